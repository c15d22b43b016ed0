"""Local search with edge weights: k colors, and the least weight of conflicts. It excels on large structured graphs.

A move takes a conflict at random, and gives one of its ends the color that costs least. An edge gains weight whenever
it becomes a conflict, so the search does not stay where it is stuck.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice import Graph
from aspprice.extension import Array, Ints, inlined, kernel, next_seed, rng, sparse_set, widen, work

_HEAVIEST = 1 << 29  # Of one vertex's conflicts. The weights start anew before a sum could overflow.


class _State(NamedTuple):
    indptr: Ints
    indices: Ints
    #: For each entry of `indices`, the entry of the same edge at its other end, and the edge's weight.
    reverse: Ints
    weights: Ints
    colors: Ints
    #: For each vertex and color, the weight of its edges to that color.
    costs: Ints
    #: The lesser entry of each edge in conflict.
    conflicts: sparse_set.SparseSet
    stream: Array


def by_edge_weights(graph: Graph, k: int, start: Ints, generator: np.random.Generator) -> Iterator[Ints | None]:
    """Yields None after each slice, and at last a proper coloring. In `start`, -1 is no color."""
    reverse, weights, places = np.empty((3, len(graph.indices)), dtype=np.int32)
    colors = np.where(start < 0, generator.integers(k, size=graph.n), start).astype(np.int32)
    costs, conflicts = np.empty((graph.n, k), dtype=np.int32), np.empty(graph.num_edges + 1, dtype=np.int32)
    stream = rng.new_stream(next_seed(generator))
    pace = work.Pace(5e-8 + 8e-9 * graph.num_edges / graph.n + 4e-9 * k)
    state = _State(
        graph.indptr, graph.indices, reverse, weights, colors, costs, sparse_set.SparseSet(conflicts, places), stream
    )
    added = _HEAVIEST
    while True:
        if added >= _HEAVIEST:
            added = 0
            _start(state, graph.indptr[:-1].copy())
        added += _search(state, pace.slice())
        if not conflicts[-1]:
            break
        yield None
    yield colors


@kernel
def _start(state: _State, next_entries: Ints) -> None:
    state.conflicts.items[-1] = 0
    for v in range(len(state.colors)):
        for color in range(state.costs.shape[1]):
            state.costs[v, color] = 0
        for entry in range(state.indptr[v], state.indptr[v + 1]):
            u = state.indices[entry]
            state.reverse[entry] = next_entries[u]
            next_entries[u] += 1
            state.weights[entry] = 1
            state.costs[v, state.colors[u]] += 1
            if v < u and state.colors[u] == state.colors[v]:
                sparse_set.insert(state.conflicts, entry)


@kernel
def _search(state: _State, moves: int) -> int:
    """Make so many moves. Returns the weight that it added."""
    added, v = 0, -1
    for _ in range(moves):
        if not state.conflicts.items[-1]:
            break
        entry = state.conflicts.items[rng.below(state.stream, state.conflicts.items[-1])]
        first, second = widen(state.indices[entry]), widen(state.indices[state.reverse[entry]])
        v, color = _best_move(state, (first, second), v)
        added += _recolor(state, v, color)
    return added


@inlined
def _best_move(state: _State, ends: tuple[int, int], moved: int) -> tuple[int, int]:
    """The best move, but not of the vertex that has just moved. Ties go at random.

    With one color, a vertex takes its own again.
    """
    best, least, ties = (ends[0], widen(state.colors[ends[0]])), 1 << 40, 0
    for v in ends:
        if v == moved:
            continue
        costs, own = state.costs[v], state.colors[v]
        for color in range(len(costs)):
            change = costs[color] - costs[own]
            if change <= least and color != own:
                ties = ties + 1 if change == least else 1
                if ties == 1 or rng.below(state.stream, ties) == 0:
                    best, least = (v, widen(color)), change
    return best


@inlined
def _recolor(state: _State, v: int, new: int) -> int:
    old, added = np.uint32(state.colors[v]), 0
    state.colors[v] = new
    for entry in range(np.uint64(state.indptr[v]), np.uint64(state.indptr[v + 1])):
        u = np.uint32(state.indices[entry])
        state.costs[u, old] -= state.weights[entry]
        if state.colors[u] == old:
            sparse_set.discard(state.conflicts, min(widen(entry), widen(state.reverse[entry])))
        if state.colors[u] == new:
            sparse_set.insert(state.conflicts, min(widen(entry), widen(state.reverse[entry])))
            state.weights[entry] += 1
            state.weights[state.reverse[entry]] += 1
            state.costs[v, new] += 1
            added += 1
        state.costs[u, np.uint32(new)] += state.weights[entry]
    return added
