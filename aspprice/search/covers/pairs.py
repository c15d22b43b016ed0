"""The pairs of rows that a node can branch on, and what is known of each.

A pair qualifies if the columns that hold both add up to a fraction. Both children then lose the LP's solution. An
optimal basis with a fractional column has such a pair: that column has a row which is covered exactly once, and so
shares it with a different column.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.jit import kernel
from aspprice.search.covers.node import DUAL_SCALE, CoverNode
from aspprice.search.covers.simplex import LANES, Basis

#: How much of the solution holds both rows, and how much does not. How steeply the LP's value starts to rise under
#: DIFFER and under SAME. How many columns of low reduced cost hold each row, and their duals.
FEATURES = ("together", "apart", "slope_differ", "slope_same", "cheap_columns", "duals")
_INTEGRALITY = 1e-5
_CHEAP = 0.02  # A reduced cost of this share of a column's cost makes it count a quarter.


class Pairs(NamedTuple):
    rows: Ints
    #: Logarithms, a row for each feature.
    features: Floats


def fractional_pairs(node: CoverNode) -> Pairs:
    m, basis = node.rows, node.basis
    cheap, room = np.zeros(m + 1), 40 * m
    _count_cheap(node.members, node.reduced, _CHEAP * DUAL_SCALE * max(1.0, float(basis.costs.max())), cheap)
    duals = np.bincount(node.leaders, np.maximum(basis.duals[:m], 0), m).astype(float)
    rows, features = np.empty((room, 2), np.int64), np.empty((len(FEATURES), room), np.float32)
    leads = (node.leaders == np.arange(m)) & (basis.demands == 1)
    count = _list_pairs(basis, leads, cheap, duals, np.zeros((3, m)), rows, features)
    return Pairs(rows[:count], np.log(features[:, :count]))


@kernel
def _count_cheap(members: Ints, reduced: Ints, scale: float, cheap: Floats) -> None:
    for j in range(len(reduced)):
        if reduced[j] < 5 * scale:
            share = (scale / (scale + reduced[j])) ** 2
            for lanes in members:
                for k in range(LANES):
                    cheap[lanes[j, k]] += share


@kernel
def _list_pairs(
    basis: Basis, leads: Bools, cheap: Floats, duals: Floats, sums: Floats, rows: Ints, features: Floats
) -> int:
    together, slope, own_slope = sums[0], sums[1], sums[2]
    count, floor = 0, 0.01 * max(1.0, basis.costs[0])
    for u in range(len(leads)):
        for r in range(len(leads) * leads[u]):
            if bitset.contains(basis.sets[r], u) and basis.values[r] > _INTEGRALITY:
                steepness = basis.values[r] ** 2 / basis.norms[r]
                for i in range((u >> 6) + 1):
                    word = basis.sets[r, i]
                    while word:
                        v, word = bitset.WORD * i + bitset.lowest_bit(word), bitset.without_lowest(word)
                        together[v] += basis.values[r] * (v <= u)
                        slope[v] += steepness * (v <= u)
        own_slope[u] = slope[u]
        for v in range(u + 1):
            if v < u and leads[v] and _INTEGRALITY < together[v] < 1 - _INTEGRALITY and count < len(rows):
                rows[count, 0], rows[count, 1] = u, v
                features[0, count], features[1, count], features[2, count] = (
                    together[v],
                    1 - together[v],
                    slope[v] + 1e-20,
                )
                features[3, count] = max(1e-20, own_slope[u] + own_slope[v] - 2 * slope[v])
                features[4, count] = (cheap[u] + 0.1) * (cheap[v] + 0.1)
                features[5, count] = (duals[u] + floor) * (duals[v] + floor)
                count += 1
            together[v] = slope[v] = 0
    return count
