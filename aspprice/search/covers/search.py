"""A search for a cover within the slack, with no LP. It wins where the slack is next to nothing.

It takes the row that the fewest columns hold, and tries each of them. A column then uses up its reduced cost, and the
duals of the rows that it covers a second time. Those that no longer fit in the slack are dropped.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.search.covers.node import CoverNode

EXHAUSTED, FOUND, PAUSED, _FULL = range(4)


class _State(NamedTuple):
    duals: Ints
    #: The rows whose duals exceed the slack, which no cover holds beyond their demands.
    once: Bits
    counts: Ints
    demands: Floats
    #: The rows whose demand is above 1, and those that the last column taken has finished covering.
    repeated: Bits
    finished: Bits
    # The lists of all depths, one after another. A set holds only rows that are still uncovered.
    names: Ints
    sets: Bits
    reduced: Ints
    # One entry a depth:
    starts: Ints
    cursors: Ints
    row: Ints
    slack: Ints
    uncovered: Bits
    depth: Ints


class CoverSearch:
    """A resumable search of a node, under the duals that last restricted it."""

    def __init__(self, node: CoverNode, slack: int) -> None:
        rows, (count, words) = node.rows, node.sets.shape
        room, demands = 2 * count + 1, node.basis.demands
        depths = int(demands.sum()) + 2
        starts, cursors, row, slacks = np.zeros((4, depths + 1), np.int64)
        duals = node.duals[:rows]
        self._state = state = _State(
            duals,
            bitset.pack(duals > slack),
            np.zeros(bitset.WORD * words, np.int32),
            demands,
            bitset.pack(demands > 1),
            np.empty(words, np.int64),
            np.empty(room, np.int32),
            np.empty((room, words), np.int64),
            np.empty(room, np.int64),
            starts,
            cursors,
            row,
            slacks,
            np.empty((depths, words), np.int64),
            np.zeros(1, np.int64),
        )
        state.names[:count], state.sets[:count] = node.names, node.sets
        state.reduced[:count] = node.reduced
        state.uncovered[0], starts[1], slacks[0], row[0] = bitset.full_set(rows), count, slack, -1
        self._pace = work.Pace(2e-9 + 7e-10 * bitset.sizes(node.sets).sum() / max(1, count))  # A step is a column.

    def run(self) -> int:
        """Search on for a slice."""
        steps = self._pace.slice()
        while (status := _explore(state := self._state, steps)) == _FULL:
            lists = {name: np.concatenate([getattr(state, name)] * 2) for name in ("names", "sets", "reduced")}
            self._state = state._replace(**lists)
        return status

    @property
    def cover(self) -> Ints:
        """The names of the columns, after FOUND."""
        state = self._state
        return state.names[state.cursors[: state.depth[0]] - 1]


@kernel
def _explore(state: _State, steps: int) -> int:
    depth, status = state.depth[0], PAUSED
    while steps > 0 and status == PAUSED:
        if state.row[depth] < 0:
            state.row[depth], state.cursors[depth] = _rarest_row(state, depth), state.starts[depth]
        j, end = state.cursors[depth], state.starts[depth + 1]
        if state.row[depth] < 0:
            status = FOUND
        elif 2 * end - state.starts[depth] > len(state.names):
            status = _FULL
        else:
            while j < end and not bitset.contains(state.sets[j], state.row[depth]):
                j += 1
            state.cursors[depth] = j + 1
            if j < end:
                _take(state, depth, j)
                steps -= end - state.starts[depth] + len(state.duals)
            depth += 1 if j < end else -1
            status = EXHAUSTED if depth < 0 else PAUSED
    state.depth[0] = depth
    return status


@inlined
def _rarest_row(state: _State, depth: int) -> int:
    counts, words = state.counts, state.sets.shape[1]
    for j in range(state.starts[depth], state.starts[depth + 1]):
        for i in range(words):
            word = state.sets[j, i]
            while word:
                counts[np.uint64(bitset.WORD * i + bitset.lowest_bit(word))] += 1
                word = bitset.without_lowest(word)
    rarest, fewest = -1, len(state.names)
    for i in range(words):
        word = state.uncovered[depth, i]
        while word:
            row = bitset.WORD * i + bitset.lowest_bit(word)
            if counts[row] < fewest:
                rarest, fewest = row, counts[row]
            counts[row], word = 0, bitset.without_lowest(word)
    return rarest


@inlined
def _take(state: _State, depth: int, taken: int) -> None:
    """List the columns that can join `taken`. Those that were tried for the same row before it cannot."""
    sets, words, end = state.sets, state.sets.shape[1], state.starts[depth + 1]
    slack = state.slack[depth + 1] = state.slack[depth] - state.reduced[taken]
    finished = state.finished
    _finish_rows(state, depth, taken)
    for i in range(words):
        state.uncovered[depth + 1, i] = state.uncovered[depth, i] & ~finished[i]
    for j in range(np.uint64(state.starts[depth]), np.uint64(state.starts[depth + 1])):
        if state.reduced[j] > slack or bitset.meet_within(sets[j], finished, state.once):
            continue
        reduced, rest = state.reduced[j], 0
        for i in range(words):
            word, sets[end, i] = sets[j, i] & finished[i], sets[j, i] & ~finished[i]
            rest |= sets[end, i]
            while word:
                reduced += state.duals[bitset.WORD * i + bitset.lowest_bit(word)]
                word = bitset.without_lowest(word)
        state.names[end], state.reduced[end] = state.names[j], reduced
        end += reduced <= slack and rest != 0 and (j >= taken or not bitset.contains(sets[j], state.row[depth]))
    state.starts[depth + 2], state.row[depth + 1] = end, -1


@inlined
def _finish_rows(state: _State, depth: int, taken: int) -> None:
    for i in range(len(state.finished)):
        state.finished[i] = state.sets[taken, i]
        word = state.sets[taken, i] & state.repeated[i]
        while word:
            row, word = bitset.WORD * i + bitset.lowest_bit(word), bitset.without_lowest(word)
            times = 0
            for earlier in range(depth + 1):
                times += bitset.contains(state.sets[state.cursors[earlier] - 1], row)
            if times < state.demands[row]:
                bitset.remove(state.finished, row)
