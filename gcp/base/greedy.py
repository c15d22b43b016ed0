"""Constructive colorings, in memory linear in the graph's size."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Bools, Ints, inlined, kernel

_SATURATION = 1 << 46  # A priority holds the saturation, then the degree, then the vertex.
_VERTEX_BITS = 23
_BATCH = 20_000  # Vertices that DSATUR colors between two looks at the clock.


def compact(colors: Ints) -> Ints:
    """The same classes, numbered from 0 without gaps."""
    return (np.cumsum(np.bincount(colors) > 0) - 1)[colors].astype(np.int32)


def count_colors(colors: Ints) -> int:
    return int(np.count_nonzero(np.bincount(colors)))


def is_proper(graph: Graph, colors: Ints) -> bool:
    return bool((colors >= 0).all()) and not (np.repeat(colors, graph.degrees) == colors[graph.indices]).any()


def classes_of(colors: Ints) -> list[list[int]]:
    order = np.argsort(colors, kind="stable")
    return [part.tolist() for part in np.split(order, np.flatnonzero(np.diff(colors[order])) + 1) if len(part)]


def colors_from(n: int, cover: Iterable[Iterable[Any]]) -> Ints:
    """Color each vertex by one of the sets that hold it."""
    colors = np.full(n, -1, dtype=np.int32)
    for color, vertices in enumerate(cover):
        colors[list(vertices)] = color
    return colors


def largest_classes(colors: Ints, k: int) -> Ints:
    """The k largest classes as colors 0 to k - 1, and -1 for all other vertices."""
    rank = np.argsort(np.argsort(-np.bincount(colors), kind="stable"))
    return np.where(rank < k, rank, -1)[colors].astype(np.int32)


def first_fit(graph: Graph, colors: Ints, order: Ints) -> Ints:
    """Give each vertex of `order` in turn the least color that its neighbors lack. -1 is no color."""
    colors = colors.astype(np.int32)
    _first_fit(graph.indptr, graph.indices, order.astype(np.int64), colors, np.full(graph.n + 1, -1))
    return colors


def dsatur(graph: Graph, clock: Clock) -> Ints:
    """Brélaz's rule: next color the vertex whose neighbors show the most colors. Out of time, first fit ends it."""
    n = graph.n
    priorities = np.concatenate([np.zeros(n, dtype=np.int64), graph.degrees << _VERTEX_BITS | np.arange(n)])
    state = _Dsatur(graph.indptr, graph.indices, priorities, np.zeros(len(graph.indices) + n, dtype=bool))
    colors = np.full(n, -1, dtype=np.int32)
    _build_tournament(priorities)
    for done in range(0, n, _BATCH):
        _dsatur(state, colors, min(_BATCH, n - done))
        if clock.expired():
            return first_fit(graph, colors, np.flatnonzero(colors < 0))
    return colors


@kernel
def _first_fit(indptr: Ints, indices: Ints, order: Ints, colors: Ints, taken_at: Ints) -> None:
    for v in order:
        for u in indices[indptr[v] : indptr[v + 1]]:
            taken_at[min(colors[u], len(colors))] = v  # No color, and any too high to matter, go last.
        color = 0
        while taken_at[color] == v:
            color += 1
        colors[v] = color


class _Dsatur(NamedTuple):
    indptr: Ints
    indices: Ints
    #: A tournament tree: vertex v's priority is at n + v, and the highest at 1.
    priorities: Ints
    #: Whether a neighbor of v has color c, at indptr[v] + v + c. Colors above v's degree are not
    #: recorded, as v never needs them; each counts as new.
    seen: Bools


@kernel
def _build_tournament(priorities: Ints) -> None:
    for node in range(len(priorities) // 2 - 1, 0, -1):
        priorities[node] = max(priorities[2 * node], priorities[2 * node + 1])


@kernel
def _dsatur(state: _Dsatur, colors: Ints, count: int) -> None:
    indptr, indices, priorities, seen = state
    n = len(colors)
    for _ in range(count):
        v = priorities[1] & ((1 << _VERTEX_BITS) - 1)
        color = 0
        while seen[indptr[v] + v + color]:
            color += 1
        colors[v] = color
        _set_priority(priorities, n + v, -1)
        for u in indices[indptr[v] : indptr[v + 1]]:
            slot = indptr[u] + u + color
            recorded = slot <= indptr[u + 1] + u
            if colors[u] < 0 and not (recorded and seen[slot]):
                if recorded:
                    seen[slot] = True
                _set_priority(priorities, n + u, min(priorities[n + u], 1 << 62) + _SATURATION)


@inlined
def _set_priority(priorities: Ints, node: int, priority: int) -> None:
    while node > 0 and priorities[node] != priority:
        priorities[node] = priority
        priority = max(priority, priorities[node ^ 1])
        node >>= 1
