"""A copy of the user's subproblem, with a node's decisions as constraints, which SCIP solves for each objective."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.scip_models import ModelCopy
from aspprice.base.scip_work import ClockedModel
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import Box, OriginalBound, Range
from aspprice.colgen.restrictions import Pair, barred_by, coefficient_limits
from aspprice.kinds.subproblem.description import Linear

#: The objective is scaled for SCIP's absolute tolerances: its largest cost to the first, or further, until the
#: differences that matter reach the second, as long as no cost passes the third.
_LARGEST_COST, _LEAST_DIFFERENCE, _DEAREST = 1e5, 1e-4, 1e15
_WIDEST_RANGE = 1e4  # Of a variable in a big-M constraint. With a wider one, SCIP's tolerance would let it slip by 1.
_MOST_POINTS = 10


class UnboundedSubproblem(ValueError):
    def __init__(self, kind: int) -> None:
        super().__init__(kind)
        self.kind = kind

    def __str__(self) -> str:
        return f"the Subproblem of kind {self.kind} is unbounded: give its variables bounds"


class Outcome(NamedTuple):
    #: Solutions, the best first.
    points: list[Floats]
    #: No solution's objective is lower. It is minus infinity if the clock has expired.
    bound: float


class SubproblemSolver:
    def __init__(self, model: pyscipopt.Model, linear: Linear, number: int) -> None:
        self._linear = linear
        self._number = number
        copy = ModelCopy(model)
        self._model = model = copy.model
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setParam("limits/maxorigsol", _MOST_POINTS)
        self._clocked = ClockedModel(model, copy.nonzeros)
        self._variables = copy.variables(linear.variables)
        self._by_row = linear.coefficients.transposed(len(linear.constants))
        #: The decisions that the model is under, and the constraints that they have added.
        self._decisions: Decisions | None = None
        self._constraints: list[Any] = []
        #: Binary variables of ours, of which the first few are in use; and the one that says a solution is in each box.
        self._helpers: list[Any] = []
        self._helpers_in_use = 0
        self._in_box: dict[Box, Any] = {}

    def best(
        self, decisions: Decisions, costs: Floats, box_costs: dict[Box, float], precision: float, clock: Clock
    ) -> Outcome:
        """Minimize under the decisions. `precision` is the least difference in the objective that matters."""
        if decisions is not self._decisions:
            self._impose(decisions)
        variables = [*self._variables, *map(self._in_box.__getitem__, box_costs)]
        return self._solve(variables, np.append(costs, list(box_costs.values())), precision, clock)

    def cheapest_with(self, entries: Floats, costs: Floats) -> Floats | None:
        """The cheapest solution with these coefficients in the labelled rows, if there is one."""
        self._reset()
        for row, entry in enumerate(entries.tolist()):
            self._require(self._entry(row) == entry)
        return next(iter(self._solve(self._variables, costs, math.inf, Clock()).points), None)

    def _impose(self, decisions: Decisions) -> None:
        self._reset()
        self._decisions, barred, most = decisions, barred_by(decisions), coefficient_limits(decisions)
        for row in () if barred is None else np.flatnonzero(barred[self._number]).tolist():
            self._require(self._entry(row) == 0)
        for row in () if most is None else np.flatnonzero(most < self._linear.coefficient_ranges()[1]).tolist():
            self._require(self._entry(row) <= float(most[row]))  # type: ignore[index]
        for pair in decisions.of(Pair):
            u, v = self._entry(pair.u), self._entry(pair.v)
            self._require(u - v == 0 if pair.same else u + v <= 1)
        for number, least, highest in (own.range for own in decisions.of(OriginalBound) if own.kind == self._number):
            x = self._variables[number]
            self._require(x >= least if math.isfinite(least) else x <= highest)
        self._in_box = {box: self._all_of(box.ranges) for box in decisions.of(Box) if box.kind == self._number}

    def _all_of(self, ranges: tuple[Range, ...]) -> Any:
        """A variable that is 1 exactly if all the ranges hold."""
        holds = [
            self._reaches(own.number, own.least)
            if math.isfinite(own.least)
            else 1 - self._reaches(own.number, own.most + 1)
            for own in ranges
        ]
        inside = self._helper()
        for own in holds:
            self._require(inside <= own)
        self._require(inside >= pyscipopt.quicksum(holds) - len(holds) + 1)
        return inside

    def _reaches(self, number: int, threshold: float) -> Any:
        """An expression that is 1 if that integer variable is at least the threshold, and else 0."""
        x, least, most = self._variables[number], self._linear.least[number], self._linear.most[number]
        if most - least == 1:
            return x - float(least)
        reaches = self._helper()
        if most - least <= _WIDEST_RANGE:
            self._require(x >= float(least) + float(threshold - least) * reaches)
            self._require(x <= threshold - 1 + float(most - threshold + 1) * reaches)
        else:
            self._constraints.append(self._model.addConsIndicator(-x <= -threshold, reaches))
            self._constraints.append(self._model.addConsIndicator(x <= threshold - 1, reaches, activeone=False))
        return reaches

    def _helper(self) -> Any:
        if self._helpers_in_use == len(self._helpers):
            self._helpers.append(self._model.addVar(vtype="B"))
        self._helpers_in_use += 1
        return self._helpers[self._helpers_in_use - 1]

    def _entry(self, row: int) -> Any:
        terms = pyscipopt.quicksum(coefficient * self._variables[j] for j, coefficient in self._by_row.column(row))
        return terms + float(self._linear.constants[row])

    def _reset(self) -> None:
        self._model.freeTransform()
        self._decisions, self._helpers_in_use = None, 0
        while self._constraints:
            self._model.delCons(self._constraints.pop())

    def _require(self, constraint: Any) -> None:
        self._constraints.append(self._model.addCons(constraint))

    def _solve(self, variables: list[Any], costs: Floats, precision: float, clock: Clock) -> Outcome:
        model, largest = self._model, float(np.abs(costs).max(initial=0))
        exponent = math.frexp(max(min(largest / _LARGEST_COST, precision / _LEAST_DIFFERENCE), largest / _DEAREST))[1]
        scaled = zip(variables, np.ldexp(costs, -exponent).tolist())
        model.freeTransform()
        model.setObjective(pyscipopt.Expr({pyscipopt.scip.Term(x): cost for x, cost in scaled if cost}))
        model.addObjoffset(-model.getObjoffset())
        if clock.expired():
            return Outcome([], -math.inf)
        status = model.getStatus() if self._clocked.optimize(clock) else "stopped"
        if status not in ("optimal", "infeasible", "stopped"):
            return self._unbounded(status, variables, costs, clock)
        points = [np.array([solution[x] for x in self._variables]) for solution in model.getSols()[:_MOST_POINTS]]
        bounds = {"stopped": -math.inf, "infeasible": math.inf}
        return Outcome(points, bounds[status] if status in bounds else math.ldexp(model.getDualbound(), exponent))

    def _unbounded(self, status: str, variables: list[Any], costs: Floats, clock: Clock) -> Outcome:
        """Raise an error, unless presolve has left open whether it is infeasible instead, and it is."""
        if (
            status == "inforunbd"
            and costs.any()
            and not (outcome := self._solve(variables, 0 * costs, 1, clock)).points
        ):
            return outcome
        if status not in ("inforunbd", "unbounded"):
            raise RuntimeError(f"SCIP ended the Subproblem of kind {self._number} with the status {status}")
        raise UnboundedSubproblem(self._number)
