"""Copies of the user's model with given columns written out. A copy lacks the user's Python plugins."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.generation.columns import Columns, Solution
from aspprice.scip.layout import Layout


class Copy(NamedTuple):
    model: pyscipopt.Model
    columns: list[Any]
    own: list[Any]


def copy_with(model: pyscipopt.Model, layout: Layout, columns: Columns, vtype: str, unit: float | None = None) -> Copy:
    """With a `unit`, the objective counts in that, is minimized, and has no offset."""
    copy = pyscipopt.Model(sourceModel=model, origcopy=True, enablepricing=False)
    copy.resetParams()
    copy.hideOutput()
    copy.setParam("misc/catchctrlc", False)
    # SCIP 10.0.2 can lose solutions when it resumes a solve that handles symmetry (its issue 207).
    copy.setParam("misc/usesymmetry", 0)
    # SCIP copies variables and constraints in their order, and names need not be unique.
    linear = ([row for row in m.getConss(False) if row.isLinear()] for m in (model, copy))
    twin = {old.ptr(): new for old, new in zip(*linear, strict=True)}
    own = dict(zip((x.ptr() for x in model.getVars()), copy.getVars(), strict=True))
    rows, costs = [twin[row.ptr()] for row in layout.rows], columns.costs.tolist()
    variables = [copy.addVar(f"column_{j}", vtype, obj=layout.catalog.rows.sign * c) for j, c in enumerate(costs)]
    for j, variable in enumerate(variables):
        for row, entry in columns.matrix.column(j):
            copy.addCoefLinear(rows[row], variable, entry)
    for row in copy.getConss(False):
        copy.setModifiable(row, False)
    twins = [own[x.ptr()] for x in layout.own]
    if unit:
        pairs = zip([*variables, *twins], [*costs, *layout.formulation.own.costs.tolist()])
        copy.setObjective(pyscipopt.Expr({pyscipopt.scip.Term(x): cost / unit for x, cost in pairs if cost}))
    return Copy(copy, variables, twins)


class ListedMIP:
    """As the list has every column that matters, SCIP's presolve, cuts and conflict analysis may all be on."""

    def __init__(self, model: pyscipopt.Model, layout: Layout, columns: Columns, limit: float) -> None:
        self._columns = columns
        self._formulation = layout.formulation
        self._step = layout.accuracy.step
        self._limit = limit
        self._unit = self._step or layout.accuracy.least_price
        self._copy = copy_with(model, layout, columns, "I", self._unit)
        self._copy.model.setObjlimit(min(1e19, (limit + self._step / 2) / self._unit))

    @property
    def value(self) -> float:
        model = self._copy.model
        value = model.getSolObjVal(model.getBestSol()) * self._unit if model.getNSols() else math.inf
        if value >= self._limit + self._step / 2:
            return math.inf
        return self._step * round(value / self._step) if self._step else value

    def solution(self) -> Solution:
        best, whole = self._copy.model.getBestSol(), self._formulation.own.whole
        values, own = np.round([best[x] for x in self._copy.columns]), np.array([best[x] for x in self._copy.own])
        return Solution(self._columns, values, np.where(whole, np.round(own), own)).positive()

    def run(self, seconds: float, limit: float) -> float | None:
        model = self._copy.model
        model.setParam("limits/time", model.getSolvingTime() + seconds)
        model.optimizeNogil()
        if model.getStatus() in ("optimal", "infeasible"):
            return min(self.value, self._limit + self._step)
        if model.getStatus() != "timelimit":
            return -math.inf
        passed = limit < self._limit and model.getDualbound() * self._unit > limit + self._step / 2
        return limit + self._step if passed else None
