"""A subproblem as the user describes it, and as checked arrays."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.arrays import Bools, Floats
from aspprice.base.scip_models import python_plugins, unique_names
from aspprice.colgen.formulation import least_products
from aspprice.colgen.matrix import Matrix
from aspprice.kinds.family import Rows

#: SCIP's types of constraint that are linear, and those that are once the integer variables are fixed.
_LINEAR = {"linear", "knapsack", "setppc", "logicor", "varbound"}
_LOGICAL = {"indicator", "and", "or", "xor"}


@dataclass(frozen=True)
class Subproblem:
    """A kind of column that SCIP prices. Each solution of `model` is a column, whose cost is the objective."""

    model: pyscipopt.Model
    #: A column's entry in each row, by its label, as a linear expression in the model's variables.
    entries: Mapping[Any, Any]
    #: Rows that its columns enter with 1, besides those that all columns enter.
    count_rows: Iterable[Any] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.model, pyscipopt.Model) or not isinstance(self.entries, Mapping):
            raise ValueError("a Subproblem needs a SCIP model, and a dict from row labels to linear expressions")
        if isinstance(self.count_rows, Iterator):  # It could be read only once.
            object.__setattr__(self, "count_rows", tuple(self.count_rows))


class Linear(NamedTuple):
    """The linear parts of a subproblem, in the order of its variables."""

    variables: list[Any]
    names: list[str]
    least: Floats
    most: Floats
    is_integer: Bools
    #: In the user's sense.
    costs: Floats
    offset: float
    #: A column for each variable, over the master's labelled rows; and what each row gets besides.
    coefficients: Matrix
    constants: Floats
    #: Whether a mean of its solutions is one too: of those that agree on the integer variables, and of any whose mean
    #: is integer in those variables.
    mixes: bool
    is_convex: bool

    @property
    def in_master_rows(self) -> Bools:
        return self.coefficients.lengths > 0

    @property
    def has_integer_coefficients(self) -> bool:
        numbers = np.append(self.coefficients.values, self.constants)
        return bool(self.is_integer[self.in_master_rows].all() and not (numbers % 1).any())

    def coefficient_ranges(self) -> tuple[Floats, Floats]:
        matrix, owners = self.coefficients, self.coefficients.owners
        terms = (least_products(sign * matrix.values, self.least[owners], self.most[owners]) for sign in (1, -1))
        lowest, highest = (np.bincount(matrix.rows, own, len(self.constants)) for own in terms)
        return self.constants + lowest, self.constants - highest


def read_linear(subproblem: Subproblem, number: int, rows: Rows, integer: bool) -> Linear:
    model, name = subproblem.model, f"the Subproblem of kind {number}"
    if plugins := python_plugins(model):
        raise ValueError(f"{name} has the Python plugin {min(plugins)}, which a copy would lack: use an Oracle")
    variables = model.getVars(transformed=False)
    coefficients, constants = _read_entries(subproblem, variables, rows, name)
    bounds = np.array([(x.getLbOriginal(), x.getUbOriginal()) for x in variables]).reshape(-1, 2)
    least, most = np.where(np.abs(bounds) >= model.infinity(), np.copysign(np.inf, bounds), bounds).T
    is_integer = np.array([x.vtype() != "CONTINUOUS" for x in variables], dtype=bool)
    handlers = {row.getConshdlrName() for row in model.getConss(transformed=False)}
    mixes, is_convex = handlers <= _LINEAR | _LOGICAL, handlers <= _LINEAR
    for j in np.flatnonzero((integer and not mixes) & (coefficients.lengths > 0) & ~is_integer)[:1]:
        raise ValueError(
            f"{name} has a constraint of the type {min(handlers - _LINEAR - _LOGICAL)}, so integer=True needs integer "
            f"variables in its entries, and {variables[j]} is continuous"
        )
    costs, names = np.array([x.getObj() for x in variables]), unique_names(variables)
    least, most = np.where(is_integer, np.ceil(least), least), np.where(is_integer, np.floor(most), most)
    offset = model.getObjoffset()
    return Linear(variables, names, least, most, is_integer, costs, offset, coefficients, constants, mixes, is_convex)


def _read_entries(subproblem: Subproblem, variables: list[Any], rows: Rows, name: str) -> tuple[Matrix, Floats]:
    columns: dict[int, dict[int, float]] = {x.ptr(): {} for x in variables}
    constants = np.zeros(len(rows.labels))
    for label, entry in subproblem.entries.items():
        if label not in rows.position:
            raise ValueError(f"{name} has an entry for {label!r}, which is not the label of a row")
        if not isinstance(entry, pyscipopt.Expr | Real) or (expression := pyscipopt.Expr() + entry).degree() > 1:
            raise ValueError(f"{name} has an entry for {label!r} that is not a linear expression")
        for term, coefficient in expression.terms.items():
            if not len(term):
                constants[rows.position[label]] = coefficient
            elif term[0].ptr() not in columns:
                raise ValueError(f"{name} has an entry for {label!r} with {term[0].name}, a variable of another model")
            elif coefficient:
                columns[term[0].ptr()][rows.position[label]] = coefficient
    return Matrix.from_dicts(columns.values()), constants
