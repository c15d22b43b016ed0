"""A subproblem as the user describes it, and as checked arrays."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.arrays import Bools, Floats
from aspprice.generation.formulation import least_products
from aspprice.kinds.family import Rows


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

    names: list[str]
    least: Floats
    most: Floats
    whole: Bools
    #: In the user's sense.
    costs: Floats
    offset: float
    #: A row for each label.
    labels: list[Any]
    coefficients: Floats
    constants: Floats

    @property
    def in_entries(self) -> Bools:
        return np.asarray(self.coefficients.any(axis=0))

    @property
    def has_whole_entries(self) -> bool:
        return bool(
            self.whole[self.in_entries].all() and not (self.coefficients % 1).any() | (self.constants % 1).any()
        )

    def entry_ranges(self) -> tuple[Floats, Floats]:
        lowest, highest = (least_products(sign * self.coefficients, self.least, self.most) for sign in (1, -1))
        return self.constants + lowest.sum(axis=1), self.constants - highest.sum(axis=1)


def read_linear(subproblem: Subproblem, number: int, rows: Rows, integer: bool) -> Linear:
    model, name = subproblem.model, f"the Subproblem of kind {number}"
    if plugins := _plugins(model) - _plugins(None):
        raise ValueError(f"{name} has the Python plugin {min(plugins)}, which a copy would lack: use an Oracle")
    variables = model.getVars(transformed=False)
    position = {x.ptr(): j for j, x in enumerate(variables)}
    coefficients, constants = np.zeros((len(subproblem.entries), len(variables))), np.zeros(len(subproblem.entries))
    for i, (label, entry) in enumerate(subproblem.entries.items()):
        if label not in rows.position:
            raise ValueError(f"{name} has an entry for {label!r}, which is not the label of a row")
        if not isinstance(entry, pyscipopt.Expr | Real) or (expression := pyscipopt.Expr() + entry).degree() > 1:
            raise ValueError(f"{name} has an entry for {label!r} that is not a linear expression")
        for term, coefficient in expression.terms.items():
            if not len(term):
                constants[i] = coefficient
            elif term[0].ptr() in position:
                coefficients[i, position[term[0].ptr()]] = coefficient
            else:
                raise ValueError(f"{name} has an entry for {label!r} with {term[0].name}, a variable of another model")
    bounds = np.array([(x.getLbOriginal(), x.getUbOriginal()) for x in variables]).reshape(-1, 2)
    least, most = np.where(np.abs(bounds) >= model.infinity(), np.copysign(np.inf, bounds), bounds).T
    whole = np.array([x.vtype() != "CONTINUOUS" for x in variables], dtype=bool)
    for j in np.flatnonzero(integer & coefficients.any(axis=0) & ~(whole & np.isfinite(most - least)))[:1]:
        raise ValueError(f"integer=True needs bounded integer variables in the entries of {name}, not {variables[j]}")
    costs, names = np.array([x.getObj() for x in variables]), [x.name for x in variables]
    least, most = np.where(whole, np.ceil(least), least), np.where(whole, np.floor(most), most)
    return Linear(
        names, least, most, whole, costs, model.getObjoffset(), list(subproblem.entries), coefficients, constants
    )


def _plugins(model: pyscipopt.Model | None) -> set[str]:
    """Each has parameters under its name."""
    parameters = _defaults() if model is None else model.getParams()
    return {"/".join(name.split("/")[:2]) for name in parameters}


@cache
def _defaults() -> list[str]:
    return list(pyscipopt.Model().getParams())
