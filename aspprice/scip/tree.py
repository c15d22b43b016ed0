"""Keeps the master's columns and the driver in step with SCIP's focus node."""

from typing import Any

from aspprice.generation.driver import Driver
from aspprice.kinds.stable_sets.node_graph import Decision
from aspprice.scip.master import Node, ScipMaster


class Tree:
    def __init__(self, master: ScipMaster, driver: Driver) -> None:
        self._master, self._driver = master, driver
        self._waiting: dict[int, Node] = {}
        self._decisions: dict[int, tuple[Decision, ...]] = {}

    def add_child(self, scip_node: Any, decisions: list[Decision], value: float) -> None:
        parent = self._master.node
        child = Node((*parent.decisions, *decisions), parent.allowed, parent.enforced, self._driver.bound, value)
        self._waiting[scip_node.getNumber()] = child

    def focus(self, scip_node: Any) -> None:
        number, parent, node = scip_node.getNumber(), scip_node.getParent(), self._master.node
        if parent is None:
            self._master.begin()
        elif number in self._waiting:
            node = self._waiting.pop(number)
        else:  # Someone else branched, and the parent's decisions carry over.
            node = Node(self._decisions[parent.getNumber()])
            if scip_node.getNParentBranchings() == 0:
                self._master.touch_lp()
        self._decisions[number] = node.decisions
        self._master.focus(node)
        self._driver.focus(node.decisions, node.bound, at_root=parent is None)
