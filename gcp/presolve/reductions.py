"""Removes vertices that can be colored last, whatever the rest gets.

A vertex with fewer than k neighbors always finds one of k colors free. A vertex whose neighbors are
all neighbors of another can copy that one's color. Both also hold for fractional colorings.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Bools, Ints, inlined, inlined_view, kernel, widen, work
from gcp.base.greedy import first_fit

LOW_DEGREE = -1
_MAX_CANDIDATES = 5000  # A vertex whose neighbors are all hubs is not worth a search for a dominator.


@dataclass(frozen=True)
class Presolved:
    graph: Graph
    core: Graph
    #: The core's vertices in `graph`.
    kept: Ints
    #: The other vertices, in the order to put them back, and each one's dominator or LOW_DEGREE.
    removed: Ints
    dominators: Ints

    def lift(self, core_colors: Ints) -> Ints:
        """A coloring of the graph with at most max(k, the core's) colors."""
        colors = np.full(self.graph.n, -1, dtype=np.int32)
        colors[self.kept] = core_colors
        # A dominated vertex finds at least its dominator's color free, so first fit serves both rules.
        return first_fit(self.graph, colors, self.removed)


class _State(NamedTuple):
    indptr: Ints
    indices: Ints
    degrees: Ints
    alive: Bools
    removed: Ints
    dominators: Ints
    #: How many vertices are removed, and how many of those their neighbors' degrees reflect.
    counts: Ints
    candidates: Ints


def presolve(graph: Graph, k: int, clock: Clock) -> Presolved:
    n = graph.n
    removed, dominators, candidates = np.empty((3, n), dtype=np.int64)
    alive, counts = np.ones(n, dtype=bool), np.zeros(2, dtype=np.int64)
    state = _State(graph.indptr, graph.indices, graph.degrees, alive, removed, dominators, counts, candidates)
    _remove_low_degrees(state, k)
    pace, before = work.Pace(2e-7 + 2e-7 * graph.num_edges / max(1, n)), -1
    while before != counts[0] and not clock.expired():
        before, start = counts[0], 0
        while start < n and not clock.expired():
            stop = start + pace.slice(n - start)
            _remove_dominated(state, k, start, stop)
            start = stop
    kept, backwards = np.flatnonzero(alive), np.arange(counts[0])[::-1]
    return Presolved(graph, graph.subgraph(kept), kept, removed[backwards], dominators[backwards])


@inlined_view
def _neighbors(state: _State, v: int) -> Ints:
    return state.indices[state.indptr[v] : state.indptr[v + 1]]


@inlined
def _remove(state: _State, v: int, dominator: int) -> None:
    state.alive[v] = False
    state.removed[state.counts[0]] = v
    state.dominators[state.counts[0]] = dominator
    state.counts[0] += 1


@inlined
def _propagate(state: _State, k: int) -> None:
    while state.counts[1] < state.counts[0]:
        for u in _neighbors(state, state.removed[state.counts[1]]):
            state.degrees[u] -= 1
            if state.alive[u] and state.degrees[u] < k:
                _remove(state, widen(u), LOW_DEGREE)
        state.counts[1] += 1


@kernel
def _remove_low_degrees(state: _State, k: int) -> None:
    for v in range(len(state.alive)):
        if state.degrees[v] < k:
            _remove(state, v, LOW_DEGREE)
    _propagate(state, k)


@kernel
def _remove_dominated(state: _State, k: int, start: int, stop: int) -> None:
    for v in range(start, stop):
        dominator = _dominator(state, v) if state.alive[v] else -1
        if dominator >= 0:
            _remove(state, v, dominator)
            _propagate(state, k)


@inlined
def _dominator(state: _State, v: int) -> int:
    """Another vertex that is adjacent to all of v's neighbors, and so not to v; or -1."""
    rarest = -1
    for u in _neighbors(state, v):
        if state.alive[u] and (rarest < 0 or state.degrees[u] < state.degrees[rarest]):
            rarest = u
    if rarest < 0 or state.degrees[rarest] > _MAX_CANDIDATES:
        return -1
    size = 0
    for w in _neighbors(state, rarest):
        if w != v and state.alive[w] and state.degrees[w] >= state.degrees[v] and not _holds(_neighbors(state, v), w):
            state.candidates[size] = w
            size += 1
    for w in state.candidates[:size]:
        if _covers(state, w, v):
            return w
    return -1


@inlined
def _covers(state: _State, w: int, v: int) -> bool:
    for u in _neighbors(state, v):
        if state.alive[u] and not _holds(_neighbors(state, w), u):
            return False
    return True


@inlined
def _holds(increasing: Ints, value: int) -> bool:
    low, size = 0, len(increasing)
    while size > 1:
        half = size >> 1
        low += half * (increasing[low + half] <= value)
        size -= half
    return size == 1 and increasing[low] == value
