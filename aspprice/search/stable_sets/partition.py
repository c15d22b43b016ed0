"""Partitions the vertices into k stable sets, by a search that excels on sparse and geometric graphs.

An unplaced vertex joins the set in which its neighbors weigh least, and ejects them. A vertex gains
weight each time that it is put back, so the hard ones end up placed first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.base import rng, work
from aspprice.base.arrays import Array, Ints
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.data.graph import Graph

_WITHIN_REACH = 2.4  # A greedy partition's size over k, above which the search hardly ever succeeds.


class _State(NamedTuple):
    indptr: Ints
    indices: Ints
    #: Set k stands for none.
    homes: Ints
    weights: Ints
    unplaced: Ints
    costs: Ints
    stream: Array


def work_to_aim(n: int, k: int, greedy: int, clock: Clock) -> float:
    """The work to spend on looking for k sets, where that would settle the covering LP: a tenth of the LP's."""
    return min(0.2 * (n / 450) ** 2, 20, 0.3 * clock.work_left) if k < greedy <= _WITHIN_REACH * k else 0


def partition(graph: Graph, k: int, start: Ints, generator: np.random.Generator) -> Iterator[Ints | None]:
    """Yields None after each slice, and at last each vertex's set. In `start`, -1 is unplaced."""
    homes = np.where(start < 0, k, start).astype(np.int32)
    waiting = np.flatnonzero(start < 0)
    state = _State(
        graph.indptr,
        graph.indices,
        homes,
        weights=np.ones(graph.n, dtype=np.int64),
        unplaced=np.resize(waiting, graph.n),
        costs=np.empty(k + 1, dtype=np.int64),
        stream=rng.new_stream(rng.next_seed(generator)),
    )
    pace, left = work.Pace(3e-8 + 2e-9 * graph.num_edges * 2 / max(1, graph.n) + 2e-9 * k), len(waiting)
    while left:
        left = _search(state, left, pace.slice())
        if left:
            yield None
    yield homes


@kernel
def _search(state: _State, left: int, moves: int) -> int:
    """Make so many moves. Returns how many vertices are still unplaced."""
    k = len(state.costs) - 1
    for _ in range(moves):
        if left == 0:
            break
        slot = rng.below(state.stream, left)
        v = state.unplaced[slot]
        left -= 1
        state.unplaced[slot] = state.unplaced[left]
        neighbors = state.indices[state.indptr[v] : state.indptr[v + 1]]
        home = state.homes[v] = _cheapest_set(state, neighbors)
        if state.costs[home] > 0:
            state.weights[v] += 1
            for u in neighbors:
                if state.homes[np.uint32(u)] == home:
                    state.homes[u] = k
                    state.unplaced[left] = u
                    left += 1
    return left


@inlined
def _cheapest_set(state: _State, neighbors: Ints) -> int:
    costs = state.costs
    for home in range(len(costs)):
        costs[home] = 0
    for u in neighbors:
        costs[np.uint32(state.homes[np.uint32(u)])] += state.weights[np.uint32(u)]
    cheapest = ties = 0
    for home in range(len(costs) - 1):
        if costs[home] <= costs[cheapest]:
            ties = ties + 1 if costs[home] == costs[cheapest] else 1
            if rng.below(state.stream, ties) == 0:
                cheapest = home
    return cheapest
