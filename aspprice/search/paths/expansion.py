"""Builds an acyclic network's loads into its nodes, so that pricing is one pass over the arcs.

A *state* is a node with the levels of some path that reaches it. Where the uses take few values, as with days and
shifts, there are few states. Those from which the same ways lead on are then merged, as in a reduced decision diagram.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Array, Floats, Ints, widen
from aspprice.base.jit import inlined, kernel
from aspprice.base.rng import mix
from aspprice.search.paths.acyclic import Dag
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.labels import LOADS, step_loads

_ARC_WORK = 6e-8
_END = -1  # The head of an arc into the depot.
_DEAD = -2  # A state from which no path ends.


class _States(NamedTuple):
    #: A row for each state, as a label has it; and the same memory as unsigned integers.
    values: Floats
    bits: Array
    nodes: Ints
    #: The states of each node form a list: its first, and the one after each; or -1.
    firsts: Ints
    following: Ints
    #: A hash table of states, with -1 where it is free.
    table: Ints


class _Arcs(NamedTuple):
    """The arcs from the k-th of the `states` are those from `starts[k]` to `starts[k + 1]`."""

    states: Ints
    starts: Ints
    heads: Ints
    numbers: Ints

    @staticmethod
    def empty(states: int, arcs: int) -> "_Arcs":
        ends = np.empty((2, arcs), np.int32)
        return _Arcs(np.empty(states, np.int32), np.zeros(states + 1, np.int64), ends[0], ends[1])


def expanded(direction: Direction, most_arcs: int) -> Dag | None:
    """The network whose paths are the feasible ones. None if it has more than so many arcs before merging."""
    nodes, room = len(direction.order), most_arcs // 2 + 2
    table = np.full(2 << room.bit_length(), -1, np.int32)
    values, lists = np.empty((room, LOADS + direction.loads.number)), np.empty((2, room), np.int32)
    states = _States(values, values.view(np.uint64), lists[0], np.full(nodes, -1, np.int32), lists[1], table)
    arcs = _Arcs.empty(room, most_arcs)
    values[0, LOADS:] = direction.loads.earliest[-1]
    count = _unfold(direction, states, arcs)
    work.spend(_ARC_WORK * (most_arcs if count < 0 else arcs.starts[count]))
    if count < 0:
        return None
    table[:] = -1
    merged = _Arcs.empty(count, arcs.starts[count])
    size = _merge(arcs, count, table, np.empty(count, np.int32), merged)
    heads, numbers = (own[: merged.starts[size]].copy() for own in merged[2:])
    heads[heads == _END] = size - 1
    return Dag(
        merged.starts[: size + 1].copy(),
        heads,
        numbers,
        np.arange(size)[::-1].copy(),
        states.nodes[merged.states[:size]],
    )


@kernel
def _unfold(direction: Direction, states: _States, arcs: _Arcs) -> int:
    """List the states in topological order, each with its arcs. Returns their number, or -1 if an array is full."""
    depot, made, done, size = len(direction.order) - 1, 1, 0, 0
    states.nodes[0], states.firsts[depot], states.following[0] = depot, 0, -1
    for node in direction.order:
        state = widen(states.firsts[node])
        while state >= 0:
            for arc in range(direction.starts[node], direction.starts[node + 1]):
                if made == len(states.nodes) or size == len(arcs.heads):
                    return -1
                if step_loads(direction, states.values, state, arc, made):
                    head = _END if direction.heads[arc] == depot else _found(states, widen(direction.heads[arc]), made)
                    arcs.heads[size], arcs.numbers[size] = head, direction.arcs[arc]
                    made, size = made + (head == made), size + 1
            arcs.states[done], arcs.starts[done + 1] = state, size
            state, done = widen(states.following[state]), done + 1
    return done


@inlined
def _found(states: _States, node: int, new: int) -> int:
    """The node's state with the levels of the `new` row. That row becomes one, if there is none yet."""
    bits, key, mask = states.bits, mix(node), len(states.table) - 1
    for load in range(LOADS, bits.shape[1]):
        key = mix(key ^ bits[new, load])
    slot = np.int64(key >> np.uint64(1)) & mask
    while states.table[slot] >= 0:
        other = widen(states.table[slot])
        is_same = states.nodes[other] == node
        for load in range(LOADS, bits.shape[1]):
            is_same &= bits[other, load] == bits[new, load]
        if is_same:
            return other
        slot = (slot + 1) & mask
    states.table[slot], states.nodes[new], states.following[new] = new, node, states.firsts[node]
    states.firsts[node] = new
    return new


@kernel
def _merge(arcs: _Arcs, count: int, table: Ints, names: Ints, merged: _Arcs) -> int:
    """Rebuild the states from the last to the first, and keep one of those with equal arcs. Returns their number."""
    size = 0
    for k in range(count - 1, -1, -1):
        end = merged.starts[size]
        for arc in range(arcs.starts[k], arcs.starts[k + 1]):
            head = _END if arcs.heads[arc] == _END else names[arcs.heads[arc]]
            if head != _DEAD:
                merged.heads[end], merged.numbers[end] = head, arcs.numbers[arc]
                end += 1
        merged.states[size], merged.starts[size + 1] = arcs.states[k], end
        names[arcs.states[k]] = _DEAD if k and end == merged.starts[size] else _equal(merged, table, size)
        size += names[arcs.states[k]] == size
    return size


@inlined
def _equal(merged: _Arcs, table: Ints, new: int) -> int:
    """An earlier state with the arcs of the `new` one; or else that one, which it then notes."""
    first, degree = merged.starts[new], merged.starts[new + 1] - merged.starts[new]
    key, mask = mix(degree), len(table) - 1
    for k in range(degree):
        key = mix(key ^ np.uint64(widen(merged.heads[first + k]) << 32 | widen(merged.numbers[first + k])))
    slot = np.int64(key >> np.uint64(1)) & mask
    while table[slot] >= 0:
        other = widen(table[slot])
        own = merged.starts[other]
        is_same = merged.starts[other + 1] - own == degree
        for k in range(degree if is_same else 0):
            is_same &= merged.heads[own + k] == merged.heads[first + k]
            is_same &= merged.numbers[own + k] == merged.numbers[first + k]
        if is_same:
            return other
        slot = (slot + 1) & mask
    table[slot] = new
    return new
