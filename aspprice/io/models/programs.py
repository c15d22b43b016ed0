"""The way between a SCIP model and a `Program`."""

from typing import Any

import numpy as np
import pyscipopt
from scipy import sparse

from aspprice.base.arrays import Floats
from aspprice.base.scip_models import with_infinities
from aspprice.data.program import Program


def read_program(model: pyscipopt.Model, variables: list[Any], sign: int) -> tuple[Program, list[int]]:
    """The linear part of a model, with its costs times the sign; and the constraints that are not plain linear rows.

    The program has an empty row for each of those.
    """
    matrix, (lower, upper), others = _read_rows(model, variables)
    is_integer = np.array([x.vtype() in ("BINARY", "INTEGER") for x in variables], dtype=bool)
    least = with_infinities(model, [x.getLbOriginal() for x in variables])
    most = with_infinities(model, [x.getUbOriginal() for x in variables])
    least = np.where(is_integer, np.ceil(least - 1e-9), least)
    most = np.where(is_integer, np.floor(most + 1e-9), most)
    costs = sign * np.array([x.getObj() for x in variables], np.float64)
    return Program(matrix, lower, upper, costs + 0.0, least + 0.0, most + 0.0, is_integer), others


def _read_rows(model: pyscipopt.Model, variables: list[Any]) -> tuple[sparse.csr_array, Floats, list[int]]:
    position = {x.ptr(): j for j, x in enumerate(variables)}
    starts, columns, values, sides, others = [0], list[int](), list[float](), list[float](), []
    for i, row in enumerate(model.getConss(transformed=False)):
        is_plain = row.isLinear() and row.isChecked() and not row.isModifiable()
        own = [position.get(x.ptr(), -1) for x in model.getConsVars(row) or ()] if is_plain else []
        if is_plain and -1 not in own:  # That is a negated variable.
            columns += own
            values += model.getConsVals(row) or ()
            sides += model.getLhs(row), model.getRhs(row)
        else:
            others.append(i)
            sides += -np.inf, np.inf
        starts.append(len(columns))
    shape = len(starts) - 1, len(variables)
    matrix = sparse.csr_array((np.array(values), np.array(columns, np.int64), starts), shape)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix, with_infinities(model, sides).reshape(-1, 2).T, others


def as_scip_model(program: Program) -> tuple[pyscipopt.Model, list[Any]]:
    """A silent model of the program, and its variables."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"misc/usesymmetry": 0, "misc/catchctrlc": False})
    facts = zip(program.is_integer.tolist(), program.least.tolist(), program.most.tolist(), program.costs.tolist())
    variables = [model.addVar("", "I" if is_integer else "C", *rest) for is_integer, *rest in facts]
    for row, sides in enumerate(zip(program.lower.tolist(), program.upper.tolist())):
        add_row(model, linear_sum(program.matrix, row, variables), *sides)
    return model, variables


def linear_sum(matrix: sparse.csr_array, row: int, variables: list[Any]) -> pyscipopt.Expr:
    own = slice(*matrix.indptr[row : row + 2])
    terms = zip(matrix.indices[own].tolist(), matrix.data[own].tolist())
    return pyscipopt.Expr({pyscipopt.scip.Term(variables[j]): value for j, value in terms})


def add_row(model: pyscipopt.Model, activity: Any, lower: float, upper: float, modifiable: bool = False) -> Any:
    sides = max(lower, -model.infinity()), min(upper, model.infinity())
    return model.addCons(pyscipopt.ExprCons(activity, *sides), modifiable=modifiable)
