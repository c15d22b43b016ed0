"""Reads the user's model into a `Formulation`. That is done again at each solve, as the model may change."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.clock import Clock
from aspprice.base.scip_models import sign_of, with_infinities
from aspprice.colgen.accuracy import Accuracy
from aspprice.colgen.formulation import Formulation, OwnVariables
from aspprice.colgen.matrix import Matrix
from aspprice.kinds.catalog import Catalog
from aspprice.scip.description import Description
from aspprice.scip.settings import other_pricers

_MAX_SIDE_ROWS = 500  # With more, the formulation does without them, and is a relaxation.


class Layout(NamedTuple):
    """The user's model as one solve sees it."""

    catalog: Catalog
    formulation: Formulation
    accuracy: Accuracy
    #: The constraints that columns enter, and the user's variables.
    rows: list[Any]
    own: list[Any]
    offset: float

    def for_user(self, value: float) -> float:
        """An objective value of the loop's, in the model's own sense."""
        return self.catalog.rows.sign * value + self.offset


def read_layout(model: pyscipopt.Model, description: Description, integer: bool, clock: Clock | None = None) -> Layout:
    """A solve gives its clock, and the kinds may then price in order to learn the size of their costs."""
    rows, sign = description.constraints, sign_of(model)
    _check(model, description)
    catalog, own, all_rows = description.catalog(model, integer, clock), model.getVars(), rows + _side_rows(model, rows)
    lower, upper = (with_infinities(model, list(map(side, all_rows))) for side in (model.getLhs, model.getRhs))
    if clock:
        description.check_sense(sign)
        for family in catalog.families:
            family.survey(lower, clock)
    variables = _own_variables(model, own, all_rows, sign)
    formulation = Formulation(catalog.kinds, description.graph.n, lower, upper, variables, other_pricers(model))
    formulation = replace(formulation, may_choose_optimum=not description.has_callbacks)
    for family in catalog.families:
        family.check(formulation)
    accuracy = Accuracy(formulation, integer)
    accuracy.check_range(formulation.least_objective())
    if integer and formulation.shared and not formulation.branches_on_rows:
        raise ValueError("beside another pricer, integer=True needs rows under which no vertex is covered twice")
    return Layout(catalog, formulation, accuracy, rows, own, float(model.getObjoffset()))


def _side_rows(model: pyscipopt.Model, ours: list[Any]) -> list[Any]:
    """The linear constraints on the user's variables alone."""
    known = {row.ptr() for row in ours}
    others = [row for row in model.getConss(transformed=False) if row.ptr() not in known]
    rows = [row for row in others if row.isLinear() and row.isChecked() and not row.isModifiable()]
    return [row for row in rows if model.getConsVars(row)] if len(rows) <= _MAX_SIDE_ROWS else []


def _own_variables(model: pyscipopt.Model, own: list[Any], rows: list[Any], sign: int) -> OwnVariables:
    columns: dict[int, dict[int, float]] = {x.ptr(): {} for x in own}
    for i, row in enumerate(rows):
        for x, coefficient in zip(model.getConsVars(row) or (), model.getConsVals(row) or ()):
            columns[x.ptr()][i] = columns[x.ptr()].get(i, 0) + coefficient
    return OwnVariables(
        costs=sign * np.array([x.getObj() for x in own]),
        least=with_infinities(model, [x.getLbOriginal() for x in own]),
        most=with_infinities(model, [x.getUbOriginal() for x in own]),
        is_integer=np.array([x.vtype() != "CONTINUOUS" for x in own], dtype=bool),
        matrix=Matrix.from_dicts(columns.values()),
    )


def _check(model: pyscipopt.Model, description: Description) -> None:
    names = [f"the row of vertex {label!r}" for label in description.graph.labels]
    names += [f"count row {k}" for k in range(len(description.constraints) - len(names))]
    unused = {row.ptr() for row in model.getConss(transformed=False)}
    for name, row in zip(names, description.constraints):
        if not isinstance(row, pyscipopt.Constraint):
            raise ValueError(f"{name} is {row!r}, not a constraint returned by model.addCons")
        if row.ptr() not in unused:
            raise ValueError(f"{name} is given twice, was deleted, or belongs to another model")
        unused.remove(row.ptr())
        if not row.isLinear():
            raise ValueError(f"{name} is not a linear constraint")
        if not row.isModifiable():
            raise ValueError(f"{name} is not modifiable: create it with model.addCons(..., modifiable=True)")
        if not (row.isInitial() and row.isEnforced() and row.isChecked()) or row.isRemovable() or row.isDynamic():
            raise ValueError(f"{name} may be missing from the LP: leave its other flags at their defaults")
