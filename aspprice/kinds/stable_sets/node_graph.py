"""SAME and DIFFER decisions, and the pricing graph that they leave at each node.

SAME(u, v) allows only columns with both or neither, and merges v into u. DIFFER(u, v) forbids
columns with both, and adds a conflict. Either way pricing stays a stable set problem.

Each kind of column has a vertex of its own, its *marker*, so DIFFER can also keep a vertex out of a kind.
"""

import enum
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Floats, Ints


class Rule(enum.Enum):
    SAME = enum.auto()
    DIFFER = enum.auto()
    #: u conflicts with everything, so it has one possible column, which exists. It is not priced.
    CLOSED = enum.auto()
    #: Column number u has an upper or a lower bound. The graph stays as it is.
    CAPPED = enum.auto()
    RAISED = enum.auto()


ON_COLUMNS = (Rule.CAPPED, Rule.RAISED)


class Decision(NamedTuple):
    rule: Rule
    u: int
    v: int


class _Change(NamedTuple):
    """A decision, and what it overwrote."""

    decision: Decision
    row: Bits
    merged: Ints


class NodeGraph:
    """The conflict graph under a sequence of decisions. It moves by undoing and redoing the difference."""

    def __init__(self, conflicts: Bits, markers: int = 0) -> None:
        self.conflicts = conflicts.copy()
        self._n = len(conflicts)
        self.representative = np.arange(self._n)
        self.active = np.arange(self._n) < self._n - markers
        #: Whether branching has put a bound on some column.
        self.has_bounded_columns = False
        self._trail: list[_Change] = []

    def move_to(self, decisions: tuple[Decision, ...]) -> None:
        self.has_bounded_columns = any(rule not in (Rule.SAME, Rule.DIFFER) for rule, _, _ in decisions)
        decisions, shared = tuple(decision for decision in decisions if decision.rule not in ON_COLUMNS), 0
        while shared < min(len(decisions), len(self._trail)) and self._trail[shared].decision == decisions[shared]:
            shared += 1
        while len(self._trail) > shared:
            self._undo(self._trail.pop())
        for decision in decisions[shared:]:
            self._apply(decision)

    @property
    def decisions(self) -> list[Decision]:
        return [change.decision for change in self._trail]

    def merged_weights(self, weights: Floats) -> Floats:
        return np.bincount(self.representative[: len(weights)], weights, self._n).astype(np.float64)

    def merged_maxima(self, values: Floats) -> Floats:
        merged = np.zeros(self._n)
        np.maximum.at(merged, self.representative[: len(values)], values)
        return merged * self.active

    def expanded(self, sets: Bits) -> Bits:
        """Sets of active vertices, with the vertices that were merged into them."""
        if not self._trail:
            return sets
        return bitset.pack(bitset.unpack(sets, self._n)[:, self.representative])

    def _apply(self, decision: Decision) -> None:
        rule, u, v = decision
        merged = np.flatnonzero((self.representative == v) & (rule is Rule.SAME))
        self._trail.append(_Change(decision, self.conflicts[u].copy(), merged))
        if rule is Rule.DIFFER:
            self._set_row(u, self.conflicts[u] | bitset.from_lists([[v]], self._n)[0])
            return
        self._set_row(u, self.conflicts[u] | self.conflicts[v])
        self.representative[merged] = u
        self.active[v] = False

    def _undo(self, change: _Change) -> None:
        rule, u, v = change.decision
        self._set_row(u, change.row)
        self.representative[change.merged] = v
        self.active[v] |= rule is not Rule.DIFFER

    def _set_row(self, u: int, row: Bits) -> None:
        self.conflicts[u] = row
        bitset.set_column(self.conflicts, u, bitset.unpack(row, self._n))


def obeying(sets: Bits, decisions: tuple[Decision, ...]) -> Bools:
    """Which of the sets the decisions allow."""
    allowed = np.ones(len(sets), dtype=bool)
    for rule, u, v in (decision for decision in decisions if decision.rule not in ON_COLUMNS):
        has_u, has_v = bitset.having(sets, u), bitset.having(sets, v)
        allowed &= ~(has_u & has_v) if rule is Rule.DIFFER else has_u == has_v
    return allowed
