"""The pricing graph that a node's decisions leave.

SAME(u, v) merges v into u, and DIFFER(u, v) adds a conflict. Either way pricing stays a stable set problem.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Floats, Ints
from aspprice.colgen.restrictions import Pair


class _Change(NamedTuple):
    """A decision, and what it overwrote."""

    pair: Pair
    row: Bits
    merged: Ints
    was_possible: bool


class NodeGraph:
    """The conflict graph under a node's pairs. It moves between nodes by undoing and redoing the difference."""

    def __init__(self, conflicts: Bits) -> None:
        self.conflicts = conflicts.copy()
        self._n = len(conflicts)
        self.representative = np.arange(self._n)
        self.active = np.ones(self._n, dtype=bool)
        #: Another kind's columns may make SAME join two vertices that conflict. No set holds the result.
        self._possible = np.ones(self._n, dtype=bool)
        self._trail: list[_Change] = []

    @property
    def pairs(self) -> list[Pair]:
        return [change.pair for change in self._trail]

    def move_to(self, pairs: tuple[Pair, ...]) -> None:
        shared = 0
        while shared < min(len(pairs), len(self._trail)) and self._trail[shared].pair == pairs[shared]:
            shared += 1
        while len(self._trail) > shared:
            self._undo(self._trail.pop())
        for pair in pairs[shared:]:
            self._apply(pair)

    def merged_sums(self, values: np.ndarray) -> np.ndarray:
        """Along the last axis. For flags it is whether any is set."""
        if not self._trail:
            return values
        merged, gone = values * self.active, np.flatnonzero(~self.active)
        np.add.at(merged.T, self.representative[gone], values.T[gone])
        return merged

    def merged_maxima(self, values: Floats) -> Floats:
        merged = np.zeros(self._n)
        np.maximum.at(merged, self.representative, values)
        return merged

    def usable(self, barred: Bools) -> Bools:
        """The active vertices that stand for no barred one, and for no two that conflict."""
        return self.active & self._possible & ~self.merged_sums(barred)

    def expanded(self, sets: Bits) -> Bits:
        """Sets of active vertices, with the vertices that were merged into them."""
        if not self._trail:
            return sets
        return bitset.pack(bitset.unpack(sets, self._n)[:, self.representative])

    def _apply(self, pair: Pair) -> None:
        u, v, same = pair.u, pair.v, pair.same
        merged = np.flatnonzero((self.representative == v) & same)
        self._trail.append(_Change(pair, self.conflicts[u].copy(), merged, self._possible[u]))
        if not same:
            self._set_row(u, self.conflicts[u] | bitset.from_lists([[v]], self._n)[0])
            return
        self._possible[u] &= self._possible[v] and not bitset.having(self.conflicts[u : u + 1], v)[0]
        self._set_row(u, (self.conflicts[u] | self.conflicts[v]) & ~bitset.from_lists([[u]], self._n)[0])
        self.representative[merged] = u
        self.active[v] = False

    def _undo(self, change: _Change) -> None:
        u, v, same = change.pair.u, change.pair.v, change.pair.same
        self._set_row(u, change.row)
        self.representative[change.merged] = v
        self.active[v] |= same
        self._possible[u] = change.was_possible

    def _set_row(self, u: int, row: Bits) -> None:
        self.conflicts[u] = row
        bitset.set_column(self.conflicts, u, bitset.unpack(row, self._n))
