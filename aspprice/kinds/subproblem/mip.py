"""A block as a SCIP model, which is solved again for each node and each objective."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.scip_models import ModelCopy
from aspprice.base.scip_work import ClockedModel
from aspprice.io.models.programs import add_row, as_scip_model
from aspprice.kinds.subproblem.block import Block
from aspprice.kinds.subproblem.node_problem import NodeProblem
from aspprice.search.blocks.tree import Goal

#: The objective is scaled for SCIP's absolute tolerances: its largest cost to the first, or further, until the
#: differences that matter reach the second, as long as no cost passes the third.
_LARGEST_COST, _LEAST_DIFFERENCE, _DEAREST = 1e5, 1e-4, 1e15
_MOST_POINTS = 10


class UnboundedSubproblem(ValueError):
    def __init__(self, kind: int) -> None:
        super().__init__(kind)
        self.kind = kind

    def __str__(self) -> str:
        return f"the Subproblem of kind {self.kind} is unbounded: give its variables bounds"


class Outcome(NamedTuple):
    #: Feasible points of the node's program, one a row.
    points: Floats
    #: No point costs less.
    bound: float = -math.inf


class BlockMip:
    def __init__(self, block: Block, number: int) -> None:
        self._number = number
        if block.source:
            copy = ModelCopy(block.source.model)
            model, variables, nonzeros = copy.model, copy.variables(block.source.variables), copy.nonzeros
        else:
            (model, variables), nonzeros = as_scip_model(block.program), block.program.matrix.nnz
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setParam("limits/maxorigsol", _MOST_POINTS)
        self._model = model
        self._clocked = ClockedModel(model, nonzeros)
        #: The block's variables, and the binary helpers that any node has needed so far.
        self._variables: list[Any] = variables
        #: The node that the model is at, and the constraints that it has added.
        self._node: NodeProblem | None = None
        self._constraints: list[Any] = []
        self._least, self._most = block.program.least, block.program.most

    def solve(self, node: NodeProblem, costs: Floats, goal: Goal, start: Floats | None, clock: Clock) -> Outcome:
        """Minimize the costs, as far as the goal asks. `start` is a feasible point, if one is known."""
        model, largest = self._model, float(np.abs(costs).max(initial=0))
        if (node.least > node.most).any():
            return Outcome(np.zeros((0, node.size)), math.inf)
        model.freeTransform()
        if node is not self._node:
            self._move_to(node)
        unit = (
            2.0
            ** math.frexp(max(min(largest / _LARGEST_COST, goal.precision / _LEAST_DIFFERENCE), largest / _DEAREST))[1]
        )
        origin = self._set_objective(costs / unit, goal.limit / unit, goal.gap)
        if start is not None:
            self._add_start(start)
        if clock.expired():
            return Outcome(np.zeros((0, node.size)))
        has_ended = self._clocked.optimize(clock)
        if has_ended and model.getStatus() not in ("optimal", "infeasible", "gaplimit"):
            return self._unbounded(node, costs, clock)
        solutions, variables = model.getSols()[:_MOST_POINTS], self._variables[: node.size]
        points = np.reshape([[solution[x] for x in variables] for solution in solutions], (len(solutions), node.size))
        points = np.where(
            node.program.is_integer, np.rint(points), np.clip(points, node.program.least, node.program.most)
        )
        if not has_ended:
            return Outcome(points)
        bound = math.inf if model.getStatus() == "infeasible" else (model.getDualbound() + origin) * unit
        return Outcome(points, min(bound, goal.limit))

    def _set_objective(self, costs: Floats, limit: float, gap: float) -> float:
        """Count the objective from the limit, so that SCIP's gap is the goal's. Returns what 0 then stands for."""
        model, terms = self._model, zip(self._variables, costs.tolist())
        has_limit = abs(limit) < _DEAREST
        model.setObjective(pyscipopt.Expr({pyscipopt.scip.Term(x): cost for x, cost in terms if cost}))
        model.addObjoffset(-limit - model.getObjoffset() if has_limit else -model.getObjoffset())
        model.setObjlimit(_LEAST_DIFFERENCE if has_limit else model.infinity())
        model.setParam("limits/gap", gap if has_limit else 0.0)
        return limit if has_limit else 0.0

    def _add_start(self, point: Floats) -> None:
        solution = self._model.createSol()
        for j in np.flatnonzero(point).tolist():
            solution[self._variables[j]] = point[j]
        self._model.addSol(solution)

    def _move_to(self, node: NodeProblem) -> None:
        model, variables = self._model, self._variables
        while self._constraints:
            model.delCons(self._constraints.pop())
        while len(variables) < node.size:
            variables.append(model.addVar(vtype="B"))
        self._node, added = node, self._constraints
        for j in np.flatnonzero((node.least != self._least) | (node.most != self._most)).tolist():
            # In this order, the lower bound is never above the upper one.
            model.chgVarLb(variables[j], max(min(node.least[j], self._least[j]), -model.infinity()))
            model.chgVarUb(variables[j], min(node.most[j], model.infinity()))
            model.chgVarLb(variables[j], max(node.least[j], -model.infinity()))
        self._least, self._most = node.least, node.most
        for terms, lower, upper in node.rows:
            added.append(add_row(model, pyscipopt.quicksum(value * variables[j] for j, value in terms), lower, upper))
        for helper, j, value in node.indicators:
            added.append(model.addConsIndicator(-variables[j] <= -value, variables[helper]))
            added.append(model.addConsIndicator(variables[j] <= value - 1, variables[helper], activeone=False))

    def _unbounded(self, node: NodeProblem, costs: Floats, clock: Clock) -> Outcome:
        """Raise an error, unless presolve has left open whether it is infeasible instead, and it is."""
        status = self._model.getStatus()
        if status not in ("inforunbd", "unbounded"):
            raise RuntimeError(f"SCIP ended the Subproblem of kind {self._number} with the status {status}")
        if status == "inforunbd" and costs.any():
            outcome = self.solve(node, 0 * costs, Goal(math.inf, 1.0, 0.0), None, clock)
            if not len(outcome.points):
                return outcome
        raise UnboundedSubproblem(self._number)
