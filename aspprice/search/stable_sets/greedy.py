"""Greedy repair and completion of vertex sets, and greedy clique covers."""

from collections.abc import Iterator

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Ints
from aspprice.base.jit import kernel


def repaired(conflicts: Bits, sets: Bits) -> Bits:
    """The sets without each member that conflicts with an earlier one."""
    result = sets.copy()
    _repair(conflicts, result)
    return result


def are_stable(conflicts: Bits, sets: Bits) -> Bools:
    return np.asarray((repaired(conflicts, sets) == sets).all(axis=1))


def completed(conflicts: Bits, sets: Bits, order: Ints) -> Bits:
    """The stable sets, each extended by the vertices of `order` that fit, in turn."""
    result = sets.copy()
    _complete(conflicts, result, order.astype(np.int64), np.empty(sets.shape[1], dtype=np.int64))
    return result


def greedy_cover(conflicts: Bits, vertices: Bits) -> Bits:
    """Disjoint stable sets that hold all of `vertices`."""
    order = bitset.members(vertices)
    order = order[np.argsort(-bitset.sizes(conflicts[order] & vertices), kind="stable")]
    n, classes = len(conflicts), []
    while len(order):
        classes.append(completed(conflicts, bitset.empty_sets(1, n), order)[0])
        order = order[~bitset.unpack(classes[-1], n)[order]]
    return np.array(classes, dtype=np.int64).reshape(-1, conflicts.shape[1])


def edge_clique_cover(conflicts: Bits) -> Iterator[list[int]]:
    """Maximal cliques that together hold every conflict: the rows of a tight integer program."""
    uncovered = conflicts.copy()
    clique, extension = np.empty(len(conflicts), dtype=np.int64), np.empty(conflicts.shape[1], dtype=np.int64)
    for v in range(len(conflicts)):
        while uncovered[v].any():
            yield clique[: _cover_edges_at(conflicts, uncovered, v, extension, clique)].tolist()


@kernel
def _cover_edges_at(conflicts: Bits, uncovered: Bits, v: int, extension: Bits, clique: Ints) -> int:
    bitset.assign(extension, conflicts[v])
    clique[0] = v
    size = 1
    for preferred in (uncovered[v], conflicts[v]):
        for u in range(len(conflicts)):
            if bitset.contains(extension, u) and bitset.contains(preferred, u):
                bitset.intersect(extension, conflicts[u])
                clique[size] = u
                size += 1
    for u in clique[:size]:
        for w in clique[:size]:
            bitset.remove(uncovered[u], w)
    return size


@kernel
def _repair(conflicts: Bits, sets: Bits) -> None:
    for k in range(len(sets)):
        for i in range(sets.shape[1]):
            word = sets[k, i]
            while word:
                bitset.subtract(sets[k], conflicts[bitset.WORD * i + bitset.lowest_bit(word)])
                word = bitset.without_lowest(word) & sets[k, i]


@kernel
def _complete(conflicts: Bits, sets: Bits, order: Ints, free: Bits) -> None:
    for k in range(len(sets)):
        for i in range(len(free)):
            free[i] = ~sets[k, i]
        for i in range(len(free)):
            word = sets[k, i]
            while word:
                bitset.subtract(free, conflicts[bitset.WORD * i + bitset.lowest_bit(word)])
                word = bitset.without_lowest(word)
        for v in order:
            if bitset.contains(free, v):
                bitset.add(sets[k], v)
                bitset.subtract(free, conflicts[v])
