"""Makes SCIP's children: by the user's rule, or else on the user's variables, or else by the built-in rules."""

from typing import Any

from pyscipopt import SCIP_LPSOLSTAT, SCIP_RESULT

from aspprice.base.clock import Clock
from aspprice.colgen.branching.fixing import after_fixing
from aspprice.colgen.loop import Loop
from aspprice.colgen.plugins import Candidate
from aspprice.colgen.restrictions import ColumnBound
from aspprice.kinds.integer import Branching
from aspprice.scip.master import ScipMaster
from aspprice.scip.tree import Origin, Tree

_UNBOUNDED_NODES = 200  # SCIP prices no unbounded LP. It seeks a solution among the known columns, perhaps for ever.


class UnboundedMaster(ValueError):
    """The master is unbounded or infeasible."""


class Brancher:
    def __init__(self, master: ScipMaster, tree: Tree, loop: Loop, branching: Branching) -> None:
        self._master = master
        self._model = master.model
        self._tree = tree
        self._loop = loop
        self._users_rule, self._strong, self._fixers = branching

    def branch_on_lp(self, clock: Clock) -> int:
        if self._model.getLPSolstat() == SCIP_LPSOLSTAT.UNBOUNDEDRAY and self._model.getNNodes() > _UNBOUNDED_NODES:
            raise UnboundedMaster("the master's LP is unbounded, and no solution was found: give its variables bounds")
        if tighter := self._loop.tighter:
            has_new_cuts = tighter.cuts != self._loop.node.decisions.cuts
            self._tree.tighten(tighter)
            return SCIP_RESULT.CONSADDED if has_new_cuts else SCIP_RESULT.REDUCEDDOM
        node, variables = self._loop.node, self._model.getLPBranchCands()[0]
        value = self._model.getLPObjVal() / self._master.objective.scale
        if origin := self._tree.present.origin:
            self._strong.pseudo_costs.observe(origin.candidate, origin.child, value - origin.value)
        own = self._master.own_among(variables)
        if not own and all(self._master.index_of(x) is None for x in variables):
            return SCIP_RESULT.DIDNOTFIND  # Only another pricer's columns are fractional, and it has its own rule.
        lp = self._master.solution()
        candidate = next(iter(self._users_rule.candidates(node, lp, 1)), None)
        if not candidate and not own:
            candidate = self._strong.choose(node, lp, self._loop.rounds_a_node, clock)
        node.decisions = after_fixing(node, self._fixers)
        if candidate:
            self._branch_by(candidate, value)
        elif own:
            for child in filter(None, self._model.branchVar(max(own, key=self._promise))):
                self._tree.add_child(child, node.decisions)
        elif self._loop.is_solved:
            # Merged, the LP's solution is an integer one, and only rounding errors keep it open.
            self._loop.abandon(value)
            return SCIP_RESULT.CUTOFF
        else:  # A limit has cut pricing short. One child takes the node up again.
            self._tree.add_child(self._new_child(0), node.decisions)
        return SCIP_RESULT.BRANCHED

    def _promise(self, variable: Any) -> float:
        """The product of what SCIP's pseudo-costs expect of the two branches on a variable of the user's."""
        return float(self._model.getVarPseudocostScore(variable, variable.getLPSol()))

    def _branch_by(self, candidate: Candidate, value: float) -> None:
        for k, decisions in enumerate(candidate.children):
            child = self._new_child(len(candidate.children) - 1 - k)
            for bound in (decision for decision in decisions if isinstance(decision, ColumnBound)):
                variable = self._master.variable_of(bound.column)
                if bound.least:
                    self._model.chgVarLbNode(child, variable, bound.least)
                else:
                    self._model.chgVarUbNode(child, variable, bound.most)
            self._tree.add_child(child, self._loop.node.decisions.plus(decisions), Origin(candidate, k, value))

    def _new_child(self, priority: int) -> Any:
        return self._model.createChild(priority, self._model.getLocalEstimate())
