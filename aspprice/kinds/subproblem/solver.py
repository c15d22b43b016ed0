"""Solves a copy of the user's subproblem for each question."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.scip_models import ModelCopy
from aspprice.kinds.column import Column
from aspprice.kinds.family import Rows
from aspprice.kinds.search_problem import SearchProblem
from aspprice.kinds.subproblem.description import Linear
from aspprice.kinds.subproblem.point import Point

#: The objective is scaled for SCIP's absolute tolerances: its largest cost to the first, or further, until the gains
#: that matter reach the second, as long as no cost passes the third.
_LARGEST_COST, _LEAST_GAIN, _DEAREST = 1e5, 1e-4, 1e15
_SLICE = 0.2  # Seconds between looks at the clock.
_MOST_COLUMNS = 10


class SubproblemSolver:
    def __init__(self, model: pyscipopt.Model, linear: Linear, number: int, rows: Rows) -> None:
        self._linear = linear
        self._number = number
        self._rows = rows
        self._sign = rows.sign
        #: The least gain that must not go unnoticed.
        self.precision = math.inf
        copy = ModelCopy(model)
        self._model = model = copy.model
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setParam("limits/maxorigsol", _MOST_COLUMNS)
        self._variables = copy.variables(linear.variables)
        self._positions = {name: j for j, name in enumerate(linear.names)}
        self._by_row = linear.coefficients.transposed(len(rows.labels))
        #: What the present question has added to the model.
        self._constraints: list[Any] = []
        self._helpers: list[Any] = []
        #: For each excluded column, the values of the entries' variables whose cheapest column it is.
        self._sources: defaultdict[Column, list[Floats]] = defaultdict(list)

    def find(self, question: SearchProblem) -> list[Column]:
        """A best column that the question allows, and some others that SCIP came across."""
        linear = self._linear
        duals = np.array([question.duals[label] for label in self._rows.labels])
        objective = question.cost_weight * linear.costs - linear.coefficients.weigh(duals)
        while True:
            self._pose(question)
            if not (points := self._solve(objective, question.clock)):
                return []
            if question.excluded_columns and not question.cost_weight:
                points[0] = self._cheapest_like(points[0], question.clock)
            if (best := self._column(points[0])) not in question.excluded_columns:
                # The others may be dearer copies of an excluded column, of which there is no end.
                others = [] if question.excluded_columns else map(self._column, points[1:_MOST_COLUMNS])
                return [best, *filter(question.allows, others)]
            self._sources[best].append(points[0])

    def cheapest_with(self, entries: dict[Any, float]) -> Column | None:
        self._reset()
        for label in self._rows.labels:
            self._require(self._entry(label) == entries.get(label, 0))
        points = self._solve(self._sign * self._linear.costs, Clock())
        return self._column(points[0]) if points else None

    def _entry(self, label: Any) -> Any:
        row = self._rows.position[label]
        terms = pyscipopt.quicksum(coefficient * self._variables[j] for j, coefficient in self._by_row.column(row))
        return terms + float(self._linear.constants[row])

    def _reset(self) -> None:
        self._model.freeTransform()
        while self._constraints:
            self._model.delCons(self._constraints.pop())

    def _require(self, constraint: Any) -> None:
        self._constraints.append(self._model.addCons(constraint))

    def _pose(self, question: SearchProblem) -> None:
        entry = self._entry
        self._reset()
        for label in question.forbidden:
            self._require(entry(label) == 0)
        for u, v in question.together:
            self._require(entry(u) - entry(v) == 0)
        for u, v in question.apart:
            self._require(entry(u) + entry(v) <= 1)
        helpers = (self._helper(k) for k in range(1 << 62))
        for column in question.excluded_columns:
            for point in self._sources[column]:
                self._exclude(point, helpers)

    def _helper(self, k: int) -> Any:
        if k == len(self._helpers):
            self._helpers.append(self._model.addVar(vtype="B"))
        return self._helpers[k]

    def _exclude(self, point: Floats, helpers: Any) -> None:
        """One of the entries' variables must be at least 1 away. Any column that this also cuts off is dominated."""
        moves = []
        for j in np.flatnonzero(self._linear.in_entries).tolist():
            x, value, least, most = self._variables[j], point[j], self._linear.least[j], self._linear.most[j]
            if value in (least, most):
                moves.append(x - value if value == least else value - x)
                continue
            moves += [up := next(helpers), down := next(helpers)]
            self._require(x >= least + (value + 1 - least) * up)
            self._require(x <= most - (most - value + 1) * down)
        self._require(pyscipopt.quicksum(moves) >= 1)

    def _cheapest_like(self, point: Floats, clock: Clock) -> Floats:
        self._reset()
        for j in np.flatnonzero(self._linear.in_entries).tolist():
            self._require(self._variables[j] == point[j])
        return next(iter(self._solve(self._sign * self._linear.costs, clock)), point)

    def _solve(self, objective: Floats, clock: Clock) -> list[Floats]:
        """The solutions, best first. Unless the clock has expired, the first is optimal."""
        model, largest = self._model, float(np.abs(objective).max(initial=0))
        unit = max(min(largest / _LARGEST_COST, self.precision / _LEAST_GAIN), largest / _DEAREST)
        scaled = np.ldexp(objective, -math.frexp(unit)[1]).tolist()
        model.setObjective(pyscipopt.Expr({pyscipopt.scip.Term(x): c for x, c in zip(self._variables, scaled) if c}))
        model.addObjoffset(-model.getObjoffset())
        while not clock.expired():
            solved = model.getSolvingTime() if model.getStage() > pyscipopt.SCIP_STAGE.PROBLEM else 0
            model.setParam("limits/time", solved + min(_SLICE, clock.remaining + 1e-3))
            model.optimizeNogil()
            if model.getStatus() != "timelimit":
                break
        if model.getStage() == pyscipopt.SCIP_STAGE.PROBLEM:
            return []
        if model.getStatus() not in ("optimal", "infeasible", "timelimit"):
            return self._unbounded(objective, clock)
        return [self._point(solution) for solution in model.getSols()[:_MOST_COLUMNS]]

    def _unbounded(self, objective: Floats, clock: Clock) -> list[Floats]:
        """Presolve may leave open whether it is infeasible instead."""
        status = self._model.getStatus()
        self._model.freeTransform()
        if status == "inforunbd" and objective.any() and not self._solve(0 * objective, clock):
            return []
        if status not in ("inforunbd", "unbounded"):
            raise RuntimeError(f"SCIP ended the Subproblem of kind {self._number} with the status {status}")
        raise ValueError(f"the Subproblem of kind {self._number} is unbounded: give its variables bounds")

    def _point(self, solution: Any) -> Floats:
        linear, values = self._linear, np.array([solution[x] for x in self._variables])
        return np.clip(np.where(linear.whole, np.round(values), values), linear.least, linear.most) + 0.0

    def _column(self, point: Floats) -> Column:
        linear = self._linear
        activity = linear.coefficients.activity(point, len(linear.constants)) + linear.constants
        entries = {self._rows.labels[row]: float(activity[row]) for row in np.flatnonzero(activity).tolist()}
        cost = math.fsum([linear.offset, *(linear.costs * point).tolist()])
        return Column(entries, cost, Point(self._positions, point), self._number)
