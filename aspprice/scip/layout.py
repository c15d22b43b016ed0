"""Reads the user's model into a `Formulation`. That is done again at each solve, as the model may change."""

from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.generation.formulation import Formulation, OwnVariables
from aspprice.kinds.stable_sets.family import StableSets
from aspprice.scip.settings import other_pricers


class Layout(NamedTuple):
    """The columns, and the constraints that they enter: the vertices' rows, and then the count rows."""

    columns: StableSets
    rows: list[Any]


def read_formulation(model: pyscipopt.Model, layout: Layout, integer: bool) -> Formulation:
    _check(model, layout)
    lower, upper = (with_infinities(model, list(map(side, layout.rows))) for side in (model.getLhs, model.getRhs))
    own, offset = _own_variables(model, layout), float(model.getObjoffset())
    formulation = Formulation(layout.columns, lower, upper, own, offset, other_pricers(model))
    formulation.check_range(integer)
    if integer and formulation.shared and not formulation.branches_on_pairs:
        raise ValueError("beside another pricer, integer=True needs rows under which no vertex is covered twice")
    return formulation


def with_infinities(model: pyscipopt.Model, values: list[float]) -> Floats:
    array = np.array(values, dtype=np.float64)
    return np.where(np.abs(array) >= model.infinity(), np.copysign(np.inf, array), array)


def _own_variables(model: pyscipopt.Model, layout: Layout) -> OwnVariables:
    own = model.getVars()
    position = {x.ptr(): j for j, x in enumerate(own)}
    entries = [
        (i, position[x.ptr()], coefficient)
        for i, row in enumerate(layout.rows)
        for x, coefficient in zip(model.getConsVars(row) or (), model.getConsVals(row) or ())
    ]
    rows, variables, coefficients = np.array(entries).reshape(-1, 3).T
    return OwnVariables(
        costs=np.array([x.getObj() for x in own]),
        least=with_infinities(model, [x.getLbOriginal() for x in own]),
        most=with_infinities(model, [x.getUbOriginal() for x in own]),
        whole=np.array([x.vtype() != "CONTINUOUS" for x in own], dtype=bool),
        rows=rows.astype(np.int64),
        variables=variables.astype(np.int64),
        coefficients=coefficients,
    )


def _check(model: pyscipopt.Model, layout: Layout) -> None:
    if model.getObjectiveSense() != "minimize":
        raise ValueError("the master maximizes: negate its objective and the column costs, and minimize")
    names = [f"the row of vertex {label!r}" for label in layout.columns.graph.labels]
    names += [f"count row {k}" for k in range(len(layout.rows) - layout.columns.n)]
    unused = {row.ptr() for row in model.getConss(transformed=False)}
    for name, row in zip(names, layout.rows):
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
