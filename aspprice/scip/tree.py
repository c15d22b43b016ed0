"""SAME and DIFFER decisions, and the pricing graph that they leave at each node.

SAME(u, v) allows only columns with both or neither, and merges v into u. DIFFER(u, v) forbids
columns with both, and adds a conflict. Either way pricing stays a stable set problem.
"""

import enum
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from aspprice import bitset
from aspprice.arrays import Bits, Bools, Floats, Ints
from aspprice.scip.master import Master


class Kind(enum.Enum):
    SAME = enum.auto()
    DIFFER = enum.auto()
    #: u conflicts with everything, so it has one possible column, which exists. It is not priced.
    CLOSED = enum.auto()


class Decision(NamedTuple):
    kind: Kind
    u: int
    v: int


class _Change(NamedTuple):
    """A decision, and what it overwrote."""

    decision: Decision
    row: Bits
    merged: Ints


class NodeGraph:
    """The conflict graph under a sequence of decisions. It moves by undoing and redoing the difference."""

    def __init__(self, conflicts: Bits) -> None:
        self.conflicts = conflicts.copy()
        self._n = len(conflicts)
        self.representative = np.arange(self._n)
        self.active = np.ones(self._n, dtype=bool)
        self._trail: list[_Change] = []

    def move_to(self, decisions: tuple[Decision, ...]) -> None:
        shared = 0
        while shared < min(len(decisions), len(self._trail)) and self._trail[shared].decision == decisions[shared]:
            shared += 1
        while len(self._trail) > shared:
            self._undo(self._trail.pop())
        for decision in decisions[shared:]:
            self._apply(decision)

    def merged_weights(self, weights: Floats) -> Floats:
        return np.bincount(self.representative, weights, self._n).astype(np.float64)

    def merged_demands(self, demands: Floats) -> Floats:
        merged = np.zeros(self._n)
        np.maximum.at(merged, self.representative, demands)
        return merged * self.active

    def expanded(self, sets: Bits) -> Bits:
        """Sets of active vertices, with the vertices that were merged into them."""
        if not self._trail:
            return sets
        return bitset.pack(bitset.unpack(sets, self._n)[:, self.representative])

    def _apply(self, decision: Decision) -> None:
        kind, u, v = decision
        merged = np.flatnonzero((self.representative == v) & (kind is Kind.SAME))
        self._trail.append(_Change(decision, self.conflicts[u].copy(), merged))
        if kind is Kind.DIFFER:
            self._set_row(u, self.conflicts[u] | bitset.from_lists([[v]], self._n)[0])
            return
        self._set_row(u, self.conflicts[u] | self.conflicts[v])
        self.representative[merged] = u
        self.active[v] = False

    def _undo(self, change: _Change) -> None:
        _, u, v = change.decision
        self._set_row(u, change.row)
        self.representative[change.merged] = v
        self.active[v] = True

    def _set_row(self, u: int, row: Bits) -> None:
        self.conflicts[u] = row
        bitset.set_column(self.conflicts, u, bitset.unpack(row, self._n))


def obeying(sets: Bits, decisions: tuple[Decision, ...]) -> Bools:
    """Which of the sets the decisions allow."""
    allowed = np.ones(len(sets), dtype=bool)
    for kind, u, v in decisions:
        has_u, has_v = bitset.having(sets, u), bitset.having(sets, v)
        allowed &= ~(has_u & has_v) if kind is Kind.DIFFER else has_u == has_v
    return allowed


@dataclass
class Node:
    decisions: tuple[Decision, ...] = ()
    #: The columns that SCIP has not yet been told to fix here. Later ones are still to be checked.
    allowed: Bools = field(default_factory=lambda: np.ones(0, dtype=bool))
    #: How many of the decisions `allowed` accounts for.
    enforced: int = 0
    #: A proved lower bound.
    bound: float = -np.inf
    rounds: int = 0
    #: The master's value when the parent branched.
    parent_value: float | None = None


class Tree:
    """Keeps the node graph and the columns' bounds in step with SCIP's focus node."""

    def __init__(self, master: Master, conflicts: Bits) -> None:
        self._master = master
        self.graph = NodeGraph(conflicts)
        self.node = Node()
        self._waiting: dict[int, Node] = {}
        self._decisions: dict[int, tuple[Decision, ...]] = {}

    def add_child(self, scip_node: Any, decision: Decision, value: float) -> None:
        parent = self.node
        child = Node((*parent.decisions, decision), parent.allowed, parent.enforced, parent.bound, 0, value)
        self._waiting[scip_node.getNumber()] = child

    def focus(self, scip_node: Any) -> None:
        number, parent = scip_node.getNumber(), scip_node.getParent()
        if number in self._waiting:
            self.node = self._waiting.pop(number)
        elif parent is not None:  # SCIP branched by itself, and the parent's decisions carry over.
            self.node = Node(self._decisions[parent.getNumber()])
            if scip_node.getNParentBranchings() == 0:
                self._master.touch_lp()
        self._decisions[number] = self.node.decisions
        self.graph.move_to(self.node.decisions)
        self.fix_columns()

    def fix_columns(self) -> None:
        """Fix to zero the columns that break a decision, those priced in other subtrees included."""
        node, columns, model = self.node, self._master.columns, self._master.model
        known = len(node.allowed)
        old = node.allowed & obeying(columns[:known], node.decisions[node.enforced :])
        new = obeying(columns[known:], node.decisions)
        for index in np.flatnonzero(np.concatenate([node.allowed & ~old, ~new])).tolist():
            model.chgVarUb(self._master.variables[index], 0.0)
        node.allowed, node.enforced = np.concatenate([old, new]), len(node.decisions)
