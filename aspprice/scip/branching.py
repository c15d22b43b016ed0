"""Makes SCIP's children: on the user's variables first, then by the kinds' own rules, then on rows, and last
on a column's variable.

Branching on a column is complete for any master, as exact pricing looks past the columns that have an upper bound. It
is weak, so it is used only where decisions on rows could lose the optimum, or none would cut the LP's solution off.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT

from aspprice.colgen.branching import kinds
from aspprice.colgen.branching.fixing import after_fixing
from aspprice.colgen.branching.ryan_foster import RyanFoster
from aspprice.colgen.loop import Loop
from aspprice.colgen.plugins import Rule
from aspprice.scip.master import ScipMaster
from aspprice.scip.tree import Tree


class Brancher:
    def __init__(self, master: ScipMaster, tree: Tree, loop: Loop, rules: Sequence[Rule]) -> None:
        self._rules = rules
        self._master = master
        self._model = master.model
        self._tree = tree
        self._loop = loop
        self._pairs = RyanFoster(master.formulation.labelled)

    def branch_on_lp(self) -> int:
        if tighter := self._loop.tighter:
            has_new_cuts = tighter.cuts != self._loop.node.decisions.cuts
            self._tree.tighten(tighter)
            return SCIP_RESULT.CONSADDED if has_new_cuts else SCIP_RESULT.REDUCEDDOM
        node, variables = self._loop.node, self._model.getLPBranchCands()[0]
        if (before := self._tree.present.value_before_pair) is not None:
            self._pairs.observe(node.decisions.pairs[-1], self._model.getLPObjVal() - before)
        own = self._master.own_among(variables)
        columns = [x for x in variables if self._master.index_of(x) is not None]
        if not own and not columns:  # Only another pricer's columns are fractional, and it has its own way to branch.
            return SCIP_RESULT.DIDNOTFIND
        node.decisions = after_fixing(node)
        if own:
            for child in filter(None, self._model.branchVar(own[0])):
                self._tree.add_child(child, node.decisions)
        elif not self._branch_by_rule():
            self._branch_on_column(max(columns, key=lambda x: self._model.getSolVal(None, x) % 1))
        return SCIP_RESULT.BRANCHED

    def _branch_by_rule(self) -> bool:
        node, lp = self._loop.node, self._master.solution()
        rules: list[Any] = [*self._rules]
        if self._master.formulation.single_rows.any():
            rules += [kinds, self._pairs] if len(node.formulation.kinds) > 1 else [self._pairs]
        for rule in rules:
            value = self._model.getLPObjVal() if rule is self._pairs else None
            for priority, decisions in zip((1, 0), children := rule.children(node, lp)):
                self._tree.add_child(self._new_child(priority), decisions, value)
            if children:
                return True
        return False

    def _branch_on_column(self, variable: Any) -> None:
        level, decisions = self._model.getSolVal(None, variable), self._loop.node.decisions
        column = self._master.columns[np.array([self._master.index_of(variable)])]
        up, down = self._new_child(1), self._new_child(0)
        self._model.chgVarLbNode(up, variable, math.ceil(level))
        self._model.chgVarUbNode(down, variable, math.floor(level))
        self._tree.add_child(up, decisions.bounding(column, above=False))
        self._tree.add_child(down, decisions.bounding(column, above=True))

    def _new_child(self, priority: int) -> Any:
        return self._model.createChild(priority, self._model.getLocalEstimate())
