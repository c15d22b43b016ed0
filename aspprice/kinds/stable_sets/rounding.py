"""Rounding for demands above 1, where the tree would take a node for each column that it rounds."""

from collections.abc import Iterator

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node
from aspprice.data.graph import Graph
from aspprice.kinds.stable_sets.farley import Farley
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.stable_sets.start import partition_from

_MAX_COPIES = 4000
_WORK, _SHARE = 0.15, 0.05  # A thorough try takes the first, and that share of the work so far.


class DemandRounding:
    """Calls 1, 2, 4 and so on try harder."""

    recurs = False

    def __init__(self, farley: Farley) -> None:
        self._farley = farley
        self._calls = 0

    @staticmethod
    def applies(formulation: Formulation) -> bool:
        return formulation.is_plain and not formulation.branches_on_rows

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        farley, context = self._farley, node.context
        self._calls += 1
        allowed = _WORK + _SHARE * context.age.work if self._calls.bit_count() == 1 else _WORK / 40
        with context.statistics.timing("rounding"):
            limited = clock.for_work(allowed)
            sets, values = _rounded(farley.sets, *farley.merged(lp), farley.demands, context.generator, limited)
        if farley.costs(sets) @ values < farley.in_units(node.cutoff):
            yield farley.solution(sets, values, integer=True)


def _rounded(
    columns: StableSets, sets: Bits, values: Floats, demands: Floats, generator: np.random.Generator, clock: Clock
) -> tuple[Bits, Floats]:
    """Round down, and cover the little that is then missing: if time allows, within the LP's value rounded up."""
    floors, holds = np.floor(values + 1e-6), bitset.unpack(sets, columns.n)
    missing = np.maximum(np.ceil(demands - 1e-9) - floors @ holds, 0).astype(np.int64)
    extra, left, k = [], missing.copy(), int(np.ceil(values.sum() - 1e-6) - floors.sum())
    for j in np.argsort(floors - values):
        if left[holds[j]].any():
            extra.append(j)
            left[holds[j]] = np.maximum(left[holds[j]] - 1, 0)
    more = sets[extra]
    if columns.plain and 0 < k < len(extra) and missing.sum() <= _MAX_COPIES and not clock.expired():
        better = _repartitioned(columns, holds[extra[:k]], missing, generator, clock)
        more = more if better is None else better
    return np.concatenate([sets[floors > 0], more]), np.concatenate([floors[floors > 0], np.ones(len(more))])


def _repartitioned(
    columns: StableSets, start: np.ndarray, missing: Ints, generator: np.random.Generator, clock: Clock
) -> Bits | None:
    """Find as many stable sets as `start` has, by local search on a copy of each vertex for each missing unit."""
    owners = np.repeat(np.arange(columns.n), missing)
    adjacent = bitset.unpack(columns.conflicts[owners], columns.n)[:, owners] | (owners[:, None] == owners)
    graph = Graph.from_edges(range(len(owners)), np.argwhere(np.triu(adjacent, 1)))
    homes = [np.append(np.flatnonzero(start[:, v]), [-1] * times)[:times] for v, times in enumerate(missing.tolist())]
    found = partition_from(graph, len(start), np.concatenate(homes).astype(np.int64), generator, clock)
    if found is None:
        return None
    sets = bitset.from_lists((owners[found == home] for home in range(len(start))), columns.n)
    return sets[sets.any(axis=1)]
