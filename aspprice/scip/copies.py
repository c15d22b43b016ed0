"""Copies of the user's model with given columns written out. A copy lacks the user's Python plugins."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.clock import Clock
from aspprice.base.scip_models import ModelCopy
from aspprice.base.scip_work import ClockedModel
from aspprice.colgen.columns import Columns, Solution
from aspprice.scip.layout import Layout

_DEAREST = 1e19  # In units. SCIP takes more for infinity.


class Copy(NamedTuple):
    model: pyscipopt.Model
    columns: list[Any]
    own: list[Any]


def copy_with(model: pyscipopt.Model, layout: Layout, columns: Columns, vtype: str, unit: float | None = None) -> Copy:
    """Copy the master with these columns.

    With a `unit`, the objective counts in that, is minimized, and has no offset.
    """
    source = ModelCopy(model)
    copy, rows, costs = source.model, source.constraints(layout.rows), columns.costs.tolist()
    copy.resetParam("numerics/dualfeastol")  # Only pricing needs it so tight.
    variables = [copy.addVar(f"column_{j}", vtype, obj=layout.catalog.rows.sign * c) for j, c in enumerate(costs)]
    for j, variable in enumerate(variables):
        for row, coefficient in columns.matrix.column(j):
            copy.addCoefLinear(rows[row], variable, coefficient)
    for row in copy.getConss(False):
        copy.setModifiable(row, False)
    twins = source.variables(layout.own)
    if unit:
        pairs = zip([*variables, *twins], [*costs, *layout.formulation.own.costs.tolist()])
        terms = {pyscipopt.scip.Term(x): max(-_DEAREST, min(cost / unit, _DEAREST)) for x, cost in pairs if cost}
        copy.setObjective(pyscipopt.Expr(terms))
    return Copy(copy, variables, twins)


class ListedMIP:
    """The master as a MIP over every column that matters, so SCIP's presolve, cuts and conflict analysis may be on."""

    def __init__(self, model: pyscipopt.Model, layout: Layout, columns: Columns, limit: float) -> None:
        self._columns = columns
        self._formulation = layout.formulation
        self._step = layout.accuracy.step
        self._limit = limit
        self._unit = self._step or layout.accuracy.mip_unit(limit)
        self._copy = copy_with(model, layout, columns, "I", self._unit)
        self._copy.model.setObjlimit(min(1e19, (limit + self._step / 2) / self._unit))
        # Probing thousands of columns takes seconds, in which SCIP reports no event that could stop it.
        self._copy.model.setParam("propagating/probing/maxprerounds", 0)
        nonzeros = len(columns.matrix.rows) + len(layout.formulation.own.matrix.rows)
        self._clocked = ClockedModel(self._copy.model, nonzeros)

    @property
    def value(self) -> float:
        model = self._copy.model
        value = model.getSolObjVal(model.getBestSol()) * self._unit if model.getNSols() else math.inf
        if value >= self._limit + self._step / 2:
            return math.inf
        return self._step * round(value / self._step) if self._step else value

    def solution(self) -> Solution:
        best, is_integer = self._copy.model.getBestSol(), self._formulation.own.is_integer
        values, own = np.round([best[x] for x in self._copy.columns]), np.array([best[x] for x in self._copy.own])
        return Solution(self._columns, values, np.where(is_integer, np.round(own), own)).positive()

    def run(self, limit: float, clock: Clock) -> float | None:
        model = self._copy.model
        if self._clocked.optimize(clock):
            is_solved = model.getStatus() in ("optimal", "infeasible")
            return min(self.value, self._limit + self._step) if is_solved else -math.inf
        passed = limit < self._limit and model.getDualbound() * self._unit > limit + self._step / 2
        return limit + self._step if passed else None
