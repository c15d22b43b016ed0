"""Partial colorings with vertex weights, which excel on large sparse and geometric graphs.

An uncolored vertex takes the color whose holders among its neighbors weigh least, and uncolors them.
A vertex gains weight each time that it is put back, so the hard ones end up colored first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice import Clock, Graph, rng
from aspprice.arrays import Array, Ints
from aspprice.clock import Pace
from aspprice.jit import inlined, kernel
from gcp.greedy import largest_classes


class _State(NamedTuple):
    indptr: Ints
    indices: Ints
    #: Color k stands for none.
    colors: Ints
    weights: Ints
    uncolored: Ints
    costs: Ints
    stream: Array


def weighting(graph: Graph, k: int, start: Ints, generator: np.random.Generator, clock: Clock) -> Iterator[Ints | None]:
    """Yields None after each time slice, and at last a proper coloring with k colors."""
    colors = largest_classes(start, k)
    waiting = np.flatnonzero(colors < 0)
    colors[waiting] = k
    state = _State(
        *(graph.indptr, graph.indices, colors, np.ones(graph.n, dtype=np.int64)),
        *(
            np.resize(waiting, graph.n),
            np.empty(k + 1, dtype=np.int64),
            rng.new_stream(rng.next_seed(generator)),
        ),
    )
    pace, left = Pace(), len(waiting)
    while left:
        with pace.slice() as work:
            left = _search(state, left, work)
        if left:
            yield None
    yield colors


@kernel
def _search(state: _State, left: int, moves: int) -> int:
    """Returns how many vertices are still uncolored."""
    k = len(state.costs) - 1
    for _ in range(moves):
        if left == 0:
            break
        slot = rng.below(state.stream, left)
        v = state.uncolored[slot]
        left -= 1
        state.uncolored[slot] = state.uncolored[left]
        neighbors = state.indices[state.indptr[v] : state.indptr[v + 1]]
        color = state.colors[v] = _cheapest_color(state, neighbors)
        if state.costs[color] > 0:
            state.weights[v] += 1
            for u in neighbors:
                if state.colors[np.uint32(u)] == color:
                    state.colors[u] = k
                    state.uncolored[left] = u
                    left += 1
    return left


@inlined
def _cheapest_color(state: _State, neighbors: Ints) -> int:
    costs = state.costs
    for color in range(len(costs)):
        costs[color] = 0
    for u in neighbors:
        costs[np.uint32(state.colors[np.uint32(u)])] += state.weights[np.uint32(u)]
    cheapest = ties = 0
    for color in range(len(costs) - 1):
        if costs[color] <= costs[cheapest]:
            ties = ties + 1 if costs[color] == costs[cheapest] else 1
            if rng.below(state.stream, ties) == 0:
                cheapest = color
    return cheapest
