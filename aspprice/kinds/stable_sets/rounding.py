"""Whole solutions for masters that branch on columns, whose tree would take a node for each column that it rounds."""

import math
from collections.abc import Iterator

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.base.graph import Graph
from aspprice.generation.ledger import Ledger
from aspprice.generation.master import Master
from aspprice.generation.node import NodeView
from aspprice.kinds.stable_sets.family import StableSets
from aspprice.kinds.stable_sets.start import partition_from
from aspprice.stable.fractional import exact_cover

_MAX_COPIES = 4000
_SECONDS, _SHARE = 0.15, 0.05  # A thorough try takes the first, and that share of the time so far.


class Rounder:
    def __init__(self, node: NodeView, master: Master, ledger: Ledger) -> None:
        self._node, self._master, self._ledger, self._age, self._calls = node, master, ledger, Clock(), 0

    def solutions(self, generator: np.random.Generator, clock: Clock) -> Iterator[tuple[Bits, Floats, Floats | None]]:
        """Columns, their values and those of the user's variables. Calls 1, 2, 4 and so on try harder."""
        node, formulation, columns = self._node, self._node.formulation, self._node.formulation.columns
        if formulation.branches_on_pairs:
            return
        self._calls += 1
        thorough = self._calls.bit_count() == 1
        seconds = _SECONDS + _SHARE * self._age.charged if thorough else _SECONDS / 40
        with self._ledger.timing("rounding"):
            if formulation.is_plain and formulation.separable and columns.hereditary:
                sets, values = _rounded(
                    columns, *self._master.solution(), node.demands, generator, clock.within(seconds)
                )
                if formulation.from_columns(float(columns.in_units(sets) @ values)) < node.cutoff:
                    whole = (sets, values) if formulation.covering else exact_cover(sets, values, np.ceil(node.demands))
                    yield *whole, None
            if thorough and node.accuracy.rounded(node.bound) < node.cutoff and not clock.expired():
                limit = node.cutoff - node.accuracy.step * 0.4
                mip = self._master.sub_mip(self._master.usable(), limit)
                mip.run(min(seconds, clock.remaining), limit)
                if math.isfinite(mip.value):
                    yield mip.solution()


def _rounded(
    columns: StableSets, sets: Bits, values: Floats, demands: Floats, generator: np.random.Generator, clock: Clock
) -> tuple[Bits, Floats]:
    """Round down, and cover the little that is then missing: if time allows, within the LP's value rounded up."""
    whole, holds = np.floor(values + 1e-6), bitset.unpack(sets, columns.n)
    missing = np.maximum(np.ceil(demands - 1e-9) - whole @ holds, 0).astype(np.int64)
    extra, left, k = [], missing.copy(), int(np.ceil(values.sum() - 1e-6) - whole.sum())
    for j in np.argsort(whole - values):
        if left[holds[j]].any():
            extra.append(j)
            left[holds[j]] = np.maximum(left[holds[j]] - 1, 0)
    more = sets[extra]
    if columns.plain and 0 < k < len(extra) and missing.sum() <= _MAX_COPIES and not clock.expired():
        better = _repartitioned(columns, holds[extra[:k]], missing, generator, clock)
        more = more if better is None else better
    return np.concatenate([sets[whole > 0], more]), np.concatenate([whole[whole > 0], np.ones(len(more))])


def _repartitioned(
    columns: StableSets, start: np.ndarray, missing: Ints, generator: np.random.Generator, clock: Clock
) -> Bits | None:
    """As many stable sets as `start` has, by local search on a copy of each vertex for each unit that is missing."""
    owners = np.repeat(np.arange(columns.n), missing)
    adjacent = bitset.unpack(columns.conflicts[owners], columns.n)[:, owners] | (owners[:, None] == owners)
    graph = Graph.from_edges(range(len(owners)), np.argwhere(np.triu(adjacent, 1)))
    homes = [np.append(np.flatnonzero(start[:, v]), [-1] * times)[:times] for v, times in enumerate(missing.tolist())]
    found = partition_from(graph, len(start), np.concatenate(homes).astype(np.int64), generator, clock)
    if found is None:
        return None
    sets = bitset.from_lists((owners[found == home] for home in range(len(start))), columns.n)
    return sets[sets.any(axis=1)]
