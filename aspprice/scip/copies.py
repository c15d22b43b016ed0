"""Copies of the user's model with given columns written out. A copy lacks the user's Python plugins."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.arrays import Bits, Floats
from aspprice.generation.formulation import Formulation
from aspprice.scip.layout import Layout


class Copy(NamedTuple):
    model: pyscipopt.Model
    columns: list[Any]
    own: list[Any]


def copy_with(
    model: pyscipopt.Model,
    layout: Layout,
    own_variables: Sequence[Any],
    sets: Bits,
    kind: str,
    unit: float | None = None,
) -> Copy:
    """With a `unit`, the objective counts in that, and has no offset."""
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
    rows, costs = [twin[row.ptr()] for row in layout.rows], layout.columns.costs(sets)
    columns = [copy.addVar(f"column_{k}", kind, obj=cost) for k, cost in enumerate(costs.tolist())]
    for variable, entered in zip(columns, layout.columns.rows_of(sets)):
        for row in entered:
            copy.addCoefLinear(rows[row], variable, 1.0)
    for row in copy.getConss(False):
        copy.setModifiable(row, False)
    if unit:
        pairs = [*zip(columns, costs.tolist()), *((own[x.ptr()], x.getObj()) for x in own_variables)]
        copy.setObjective(pyscipopt.Expr({pyscipopt.scip.Term(x): cost / unit for x, cost in pairs if cost}))
    return Copy(copy, columns, [own[x.ptr()] for x in own_variables])


class ListedMIP:
    """As the list has every column that matters, SCIP's presolve, cuts and conflict analysis may all be on."""

    def __init__(
        self,
        model: pyscipopt.Model,
        layout: Layout,
        formulation: Formulation,
        own: Sequence[Any],
        sets: Bits,
        limit: float,
    ) -> None:
        self._sets, self._formulation = sets, formulation
        self._step, self._limit = formulation.step(True), limit
        self._unit = self._step or formulation.least_price
        self._copy = copy_with(model, layout, own, sets, "I", self._unit)
        self._copy.model.setObjlimit(min(1e19, (limit + self._step / 2) / self._unit))

    @property
    def value(self) -> float:
        model = self._copy.model
        value = model.getSolObjVal(model.getBestSol()) * self._unit if model.getNSols() else math.inf
        if value >= self._limit + self._step / 2:
            return math.inf
        return self._step * round(value / self._step) if self._step else value

    def solution(self) -> tuple[Bits, Floats, Floats]:
        best, whole = self._copy.model.getBestSol(), self._formulation.own.whole
        values, own = np.round([best[x] for x in self._copy.columns]), np.array([best[x] for x in self._copy.own])
        return self._sets[values > 0], values[values > 0], np.where(whole, np.round(own), own)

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
