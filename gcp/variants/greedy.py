"""A first solution of any variant, in time about linear in the graph's size."""

from typing import NamedTuple

import numpy as np

from aspprice.extension import Bools, Ints, inlined, kernel
from gcp.base.variant import Variant

_MAX_VISITS = 5_000_000  # Of vertices and edges, while a multicoloring's classes are chosen one by one.


def greedy(variant: Variant) -> Ints:
    """The dearest, largest or most wanted vertices go first."""
    order = np.lexsort((variant.graph.degrees, variant.weights))[::-1]
    if variant.problem == "multicoloring":
        return _multicoloring(variant, order)
    return _first_fit(variant, order).astype(np.int64)


def _multicoloring(variant: Variant, waiting: Ints) -> Ints:
    """A class takes the vertices that lack the most, and is used as often as all of them need it."""
    graph, (sizes, capacity) = variant.graph, variant.packing
    missing, ends = variant.demands.copy(), np.cumsum(variant.demands)
    colors = np.empty(len(variant.owners), np.int64)
    used = visits = 0
    while len(waiting := waiting[missing[waiting] > 0]):
        waiting = waiting[np.argsort(-missing[waiting], kind="stable")]
        if visits > _MAX_VISITS:
            break
        barred = np.zeros(graph.n, dtype=bool)
        _pick(graph.indptr, graph.indices, sizes, capacity, waiting, barred)
        chosen = waiting[~barred[waiting]]
        times = int(missing[chosen].min())
        colors[(ends - missing)[chosen, None] + np.arange(times)] = used + np.arange(times)
        missing[chosen] -= times
        used += times
        visits += graph.n + int(graph.degrees[chosen].sum())
    # The rest is partitioned once, and each class is used as often as its most wanted vertex needs it.
    homes = _first_fit(variant, waiting)
    repeats = np.zeros(graph.n + 1, np.int64)
    np.maximum.at(repeats, homes[waiting] + 1, missing[waiting])
    copy = np.arange(len(colors)) - (ends - missing)[variant.owners]
    colors[copy >= 0] = (used + np.cumsum(repeats)[homes][variant.owners] + copy)[copy >= 0]
    return colors


@kernel
def _pick(indptr: Ints, indices: Ints, sizes: Ints, room: int, order: Ints, barred: Bools) -> None:
    for v in order:
        barred[v] |= sizes[v] > room
        if not barred[v]:
            room -= sizes[v]
            for u in indices[indptr[v] : indptr[v + 1]]:
                barred[u] = True


class _Classes(NamedTuple):
    #: Each vertex's class, or -1.
    homes: Ints
    #: A tournament tree: the room in class c is at half its length plus c, and the most of all at 1.
    room: Ints
    #: The last vertex that had a neighbor in each class.
    barred_for: Ints


def _first_fit(variant: Variant, order: Ints) -> Ints:
    graph, (sizes, capacity) = variant.graph, variant.packing
    leaves = 1 << graph.n.bit_length()
    classes = _Classes(np.full(graph.n, -1), np.full(2 * leaves, capacity), np.full(leaves, -1))
    _place(graph.indptr, graph.indices, sizes, np.ascontiguousarray(order), classes)
    return classes.homes


@kernel
def _place(indptr: Ints, indices: Ints, sizes: Ints, order: Ints, classes: _Classes) -> None:
    homes, room, barred_for = classes
    for v in order:
        for u in indices[indptr[v] : indptr[v + 1]]:
            barred_for[homes[u]] = v  # No class is the last entry, which is never needed.
        home = _next_with_room(room, 0, sizes[v])
        while barred_for[home] == v:
            home = _next_with_room(room, home + 1, sizes[v])
        homes[v] = home
        node = len(room) // 2 + home
        room[node] -= sizes[v]
        while node > 1:
            node >>= 1
            room[node] = max(room[2 * node], room[2 * node + 1])


@inlined
def _next_with_room(room: Ints, first: int, size: int) -> int:
    """The next class with room for that size. There is always an empty one further on."""
    leaves = len(room) // 2
    node = leaves + first
    while room[node] < size:
        while node & 1:
            node >>= 1
        node += 1
    while node < leaves:
        node = 2 * node + (room[2 * node] < size)
    return node - leaves
