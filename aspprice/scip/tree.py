"""Keeps the master's columns and the loop in step with SCIP's focus node."""

from typing import Any, NamedTuple

from aspprice.colgen.decisions import Decisions
from aspprice.colgen.loop import Loop
from aspprice.colgen.node import Inherited
from aspprice.colgen.plugins import Candidate
from aspprice.scip.master import Enforced, ScipMaster

_FIRST_TIDY = 8


class Origin(NamedTuple):
    """Which child of which candidate a node is, and the value of its parent's LP."""

    candidate: Candidate
    child: int
    value: float


class Child(NamedTuple):
    inherited: Inherited
    enforced: Enforced = Enforced()
    origin: Origin | None = None


class Tree:
    def __init__(self, master: ScipMaster, loop: Loop) -> None:
        self._master = master
        self._loop = loop
        self.present = Child(Inherited())
        self._waiting: dict[int, Child] = {}
        self._decisions: dict[int, Decisions] = {}
        #: The number of nodes with decisions at which it next forgets the closed ones.
        self._tidy_at = _FIRST_TIDY

    def add_child(self, scip_node: Any, decisions: Decisions, origin: Origin | None = None) -> None:
        inherited = self._loop.node.inherited(decisions)
        self._waiting[scip_node.getNumber()] = Child(inherited, self._master.enforced, origin)

    def tighten(self, decisions: Decisions) -> None:
        """The present node goes on under these."""
        self._decisions[self._master.model.getCurrentNode().getNumber()] = decisions = self._master.tighten(decisions)
        self._loop.tighten(decisions)

    def focus(self, scip_node: Any) -> None:
        number, parent = scip_node.getNumber(), scip_node.getParent()
        if parent is None:
            self._master.begin()
        elif number in self._waiting:
            self.present = self._waiting.pop(number)
        else:  # Someone else branched, and the parent's decisions carry over.
            self.present = Child(Inherited(self._decisions[parent.getNumber()]))
            if scip_node.getNParentBranchings() == 0:
                self._master.touch_lp()
        self._decisions[number] = self.present.inherited.decisions
        if parent is not None:
            self._master.focus(self._decisions[number], self.present.enforced)
            self._loop.focus(self.present.inherited)
        if len(self._decisions) >= self._tidy_at:
            self._forget_closed(number)

    def _forget_closed(self, present: int) -> None:
        """Keep only what open nodes may need, as decisions can hold long lists of columns."""
        nodes = [node for group in self._master.model.getOpenNodes() for node in group]
        still_open = self._waiting.keys() & {node.getNumber() for node in nodes}
        self._waiting = {number: self._waiting[number] for number in still_open}
        parents = {node.getParent().getNumber() for node in nodes if node.getNumber() not in self._waiting}
        self._decisions = {number: self._decisions[number] for number in (present, *parents)}
        self._tidy_at = len(self._decisions) + max(_FIRST_TIDY, len(nodes) // 4)
