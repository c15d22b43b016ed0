"""The variables of a routing problem: arcs from each city to the cities on its list."""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.jit import inlined, kernel


class Arcs(NamedTuple):
    """Variable `i * width + s` is the arc from city i to `heads[i, s]`."""

    heads: Ints
    #: Whether every row lists all cities in order, the city itself included.
    complete: bool

    @staticmethod
    def all_pairs(n: int) -> "Arcs":
        return Arcs(np.tile(np.arange(n, dtype=np.int32), (n, 1)), True)

    def encode(self, orders: Ints, both_ways: bool) -> Ints:
        """Round trips, padded with -1, as rows of variables. Arcs that are on no list are left out."""
        solutions = np.full((len(orders), orders.shape[1] * (1 + both_ways)), -1, dtype=np.int32)
        _encode(self, np.ascontiguousarray(orders, dtype=np.int32), both_ways, solutions)
        return solutions


@kernel
def _encode(arcs: Arcs, orders: Ints, both_ways: bool, solutions: Ints) -> None:
    for k in range(len(orders)):
        order, size = orders[k], 0
        for place in range(len(order)):
            if order[place] < 0:
                break
            following = order[place + 1] if place + 1 < len(order) and order[place + 1] >= 0 else order[0]
            size = _append(arcs, order[place], following, solutions[k], size)
            if both_ways:
                size = _append(arcs, following, order[place], solutions[k], size)


@inlined
def _append(arcs: Arcs, tail: int, head: int, solution: Ints, size: int) -> int:
    width = arcs.heads.shape[1]
    slot = head if arcs.complete else 0
    while slot < width and arcs.heads[tail, slot] != head:
        slot += 1
    if slot < width:
        solution[size] = tail * width + slot
    return size + (slot < width)


class Guide(NamedTuple):
    """A prediction, with each city's arcs sorted from the likeliest, so that most draws end early."""

    heads: Ints
    #: The sum of the prediction from each place in a row to its end.
    rest: Floats

    @staticmethod
    def of(arcs: Arcs, prediction: Floats) -> "Guide":
        odds = prediction.reshape(arcs.heads.shape)
        order = np.argsort(-odds.astype(np.float32), axis=1)
        odds = np.take_along_axis(odds, order, axis=1)
        rest = np.ascontiguousarray(np.cumsum(odds[:, ::-1], axis=1)[:, ::-1])
        return Guide(np.take_along_axis(arcs.heads, order, axis=1), rest)


@inlined
def likeliest(guide: Guide, city: int, is_open: Bools) -> int:
    for head in guide.heads[city]:
        if is_open[head]:
            return head
    return -1
