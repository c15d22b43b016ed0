"""Brélaz's exact DSATUR, briefly. It closes most small graphs in less time than SCIP or CaDiCaL take to load.

The search is complete: each vertex tries every color that its colored neighbors leave it. Colors that no vertex has yet
are interchangeable, so only the first of them is tried.
"""

from typing import NamedTuple

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Ints, bitset, inlined, kernel
from gcp.base.bounds import Bounds

_MAX_VERTICES = 100  # Beyond this it seldom ends within its steps.
_MAX_COLORS = 62  # A vertex's open colors are the bits of one word.
_STEPS = 300_000  # For all numbers of colors together. They take some 25 ms, far less than loading SCIP.
_COLORED = -1  # As a vertex's open colors: so many that it is never chosen.
_FOUND, _REFUTED, _OUT_OF_STEPS = range(3)


def fits(bounds: Bounds) -> bool:
    return bounds.graph.n <= _MAX_VERTICES and bounds.target <= _MAX_COLORS


def decide_by_backtracking(bounds: Bounds, clock: Clock) -> None:
    """Ask for one color less than the best, until that is refuted or the steps are used up."""
    steps = _STEPS
    while not bounds.closed and not clock.expired():
        k = bounds.target
        search = _Search.of(bounds.graph, k)
        outcome, steps = _search(search, bounds.clique.astype(np.int64), steps)
        if outcome == _FOUND:
            bounds.offer(search.colors)
        elif outcome == _REFUTED:
            bounds.raise_lower(k + 1, "backtracking")
        else:
            return


class _Search(NamedTuple):
    #: All ones for two neighbors, and else 0.
    adjacent: Ints
    #: At each depth, the colors that each vertex may still take.
    open: Ints
    #: At each depth, the vertex, the colors that it has yet to try, and those that the vertices before it have.
    vertices: Ints
    untried: Ints
    used: Ints
    colors: Ints

    @staticmethod
    def of(graph: Graph, k: int) -> "_Search":
        n = graph.n
        adjacent = np.zeros((n, n), dtype=np.int64)
        adjacent[graph.tails(), graph.indices] = -1
        vertices, untried, used = np.zeros((3, n + 1), dtype=np.int64)
        return _Search(adjacent, np.full((n + 1, n), (1 << k) - 1), vertices, untried, used, np.zeros(n, np.int32))


@kernel
def _search(search: _Search, clique: Ints, steps: int) -> tuple[int, int]:
    """The outcome, and the steps that are left. The clique goes first, as its colors are forced."""
    depth, entering = 0, True
    while depth >= 0:
        if entering:
            if depth == len(search.colors):
                return _FOUND, steps
            if steps == 0:
                return _OUT_OF_STEPS, 0
            steps -= 1
            v = clique[depth] if depth < len(clique) else _most_constrained(search, search.open[depth])
            search.vertices[depth] = v
            search.untried[depth] = search.open[depth, v] & (2 * search.used[depth] + 1)
        entering = search.untried[depth] != 0
        if entering:
            _try_next_color(search, depth)
        depth += 1 if entering else -1
    return _REFUTED, steps


@inlined
def _try_next_color(search: _Search, depth: int) -> None:
    v, color = search.vertices[depth], bitset.lowest_bit(search.untried[depth])
    search.untried[depth] = bitset.without_lowest(search.untried[depth])
    search.colors[v] = color
    search.used[depth + 1] = search.used[depth] | 1 << color
    before, after, adjacent = search.open[depth], search.open[depth + 1], search.adjacent[v]
    for u in range(len(before)):
        after[u] = _COLORED if before[u] == _COLORED else before[u] & ~(adjacent[u] & 1 << color)
    after[v] = _COLORED


@inlined
def _most_constrained(search: _Search, open_colors: Ints) -> int:
    """A vertex with the fewest open colors; of those, the one that contests the most with its neighbors (Sewell)."""
    fewest = bitset.WORD
    for v in range(len(open_colors)):
        fewest = min(fewest, bitset.popcount(open_colors[v]))
    best, most = -1, -1
    for v in range(len(open_colors)):
        if bitset.popcount(open_colors[v]) == fewest:
            if fewest <= 1:
                return v
            contested = _contested(search.adjacent[v], open_colors, open_colors[v])
            if contested > most:
                best, most = v, contested
    return best


@inlined
def _contested(adjacent: Ints, open_colors: Ints, own: int) -> int:
    total = 0
    for u in range(len(open_colors)):
        if open_colors[u] != _COLORED:
            total += bitset.popcount(open_colors[u] & own & adjacent[u])
    return total
