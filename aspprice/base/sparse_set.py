"""For kernels: a set of small numbers that is quick to change and to draw from."""

from typing import NamedTuple

from aspprice.base.arrays import Ints
from aspprice.base.jit import inlined


class SparseSet(NamedTuple):
    #: The last entry counts the others.
    items: Ints
    places: Ints


@inlined
def insert(members: SparseSet, item: int) -> None:
    members.items[members.items[-1]] = item
    members.places[item] = members.items[-1]
    members.items[-1] += 1


@inlined
def discard(members: SparseSet, item: int) -> None:
    members.items[-1] -= 1
    last = members.items[members.items[-1]]
    members.items[members.places[item]] = last
    members.places[last] = members.places[item]
