"""A block as checked arrays: a `Subproblem`, or a part of a model that `solve` has split."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pyscipopt
from scipy import sparse

from aspprice.base.arrays import Floats
from aspprice.base.scip_models import default_parameters, python_plugins, unique_names
from aspprice.colgen.formulation import Guarantee, Kind, least_products
from aspprice.data.program import Program
from aspprice.io.models.programs import read_program
from aspprice.kinds.family import Place, Rows
from aspprice.kinds.subproblem.description import Subproblem

#: SCIP's types of constraint that are linear, and those that are once the integer variables are fixed.
_LINEAR = {"linear", "knapsack", "setppc", "logicor", "varbound"}
_LOGICAL = {"indicator", "and", "or", "xor"}


class Source(NamedTuple):
    """A user's model that is more than its program: it has other constraints, or tolerances of its own."""

    model: pyscipopt.Model
    variables: list[Any]
    #: The types of its constraints.
    handlers: set[str]


@dataclass(frozen=True, eq=False)
class Block:
    """A *point* has a value for each of its variables. Each feasible one is a column."""

    #: Its costs are to be minimized, and each column costs the `offset` besides.
    program: Program
    offset: float
    #: The variables' coefficients in the master's labelled rows, and what each column adds to those rows besides.
    links: sparse.csc_array
    constants: Floats
    names: Sequence[Hashable]
    source: Source | None = None

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def is_part_of_model(self) -> bool:
        """Whether `solve` has made it. Its variables are then known by their numbers."""
        return isinstance(self.names, range)

    @property
    def mixes(self) -> bool:
        """Whether a mean of points that agree on the integer variables is feasible too."""
        return self.source is None or self.source.handlers <= _LINEAR | _LOGICAL

    @property
    def is_convex(self) -> bool:
        """Whether any mean of points is feasible, if it is integer in the integer variables."""
        return self.source is None or self.source.handlers <= _LINEAR

    @cached_property
    def links_by_row(self) -> sparse.csr_array:
        return self.links.tocsr()

    @cached_property
    def coefficient_ranges(self) -> tuple[Floats, Floats]:
        """The least and the most that a column adds to each labelled row."""
        links, program = self.links, self.program
        owners = np.repeat(np.arange(self.size), np.diff(links.indptr))
        terms = (least_products(sign * links.data, program.least[owners], program.most[owners]) for sign in (1, -1))
        lowest, highest = (np.bincount(links.indices, own, len(self.constants)) for own in terms)
        return self.constants + lowest, self.constants - highest

    def entries_of(self, variable: int, value: float) -> dict[Hashable, float]:
        own = slice(*self.links.indptr[variable : variable + 2])
        return dict(zip(self.links.indices[own].tolist(), (value * self.links.data[own]).tolist())) if value else {}

    def facts(self, place: Place) -> Kind:
        """What holds for all its columns, as far as the bounds of its variables show."""
        program, (lowest, highest) = self.program, self.coefficient_ranges
        is_integer = program.is_integer[np.diff(self.links.indptr) > 0].all()
        counts = bool(is_integer and not (np.append(self.links.data, self.constants) % 1).any() and (lowest >= 0).all())
        return Kind(
            place.count_rows,
            least_cost=float(least_products(program.costs, program.least, program.most).sum()) + self.offset,
            prices=np.append(program.costs, self.offset),
            integer_costs=bool(program.is_integer[program.costs != 0].all()),
            binary=counts and bool((highest <= 1).all()),
            least_coefficient=float(counts),
            may_be_empty=True,
            guarantee=Guarantee.SOLVER,
        )


def read_block(subproblem: Subproblem, number: int, rows: Rows, integer: bool) -> Block:
    model, name = subproblem.model, f"the Subproblem of kind {number}"
    if plugins := python_plugins(model):
        raise ValueError(f"{name} has the Python plugin {min(plugins)}, which a copy would lack: use an Oracle")
    variables = model.getVars(transformed=False)
    links, constants = _read_entries(subproblem.entries, variables, rows, name)
    program, others = read_program(model, variables, rows.sign)
    handlers = {row.getConshdlrName() for row in model.getConss(transformed=False)}
    has_implied_integers = any(x.vtype() not in ("BINARY", "INTEGER", "CONTINUOUS") for x in variables)
    is_plain = not (others or has_implied_integers or _has_own_tolerances(model))
    if has_implied_integers:
        program = replace(program, is_integer=np.array([x.vtype() != "CONTINUOUS" for x in variables]))
    source = None if is_plain else Source(model, variables, handlers)
    offset, names = rows.sign * model.getObjoffset(), unique_names(variables)
    block = Block(program.bounded() if is_plain else program, offset, links, constants, names, source)
    for j in np.flatnonzero((integer and not block.mixes) & (np.diff(links.indptr) > 0) & ~program.is_integer)[:1]:
        raise ValueError(
            f"{name} has a constraint of the type {min(handlers - _LINEAR - _LOGICAL)}, so integer=True needs integer "
            f"variables in its entries, and {variables[j]} is continuous"
        )
    return block


def _has_own_tolerances(model: pyscipopt.Model) -> bool:
    defaults = default_parameters().items()
    return any(model.getParam(name) != value for name, value in defaults if name.startswith("numerics/"))


def _read_entries(
    entries: Mapping[Any, Any], variables: list[Any], rows: Rows, name: str
) -> tuple[sparse.csc_array, Floats]:
    position, constants = {x.ptr(): j for j, x in enumerate(variables)}, np.zeros(len(rows.labels))
    nonzeros = []
    for label, entry in entries.items():
        if label not in rows.position:
            raise ValueError(f"{name} has an entry for {label!r}, which is not the label of a row")
        if not isinstance(entry, pyscipopt.Expr | Real) or (expression := pyscipopt.Expr() + entry).degree() > 1:
            raise ValueError(f"{name} has an entry for {label!r} that is not a linear expression")
        for term, coefficient in expression.terms.items():
            if not len(term):
                constants[rows.position[label]] = coefficient
            elif term[0].ptr() not in position:
                raise ValueError(f"{name} has an entry for {label!r} with {term[0].name}, a variable of another model")
            elif coefficient:
                nonzeros.append((coefficient, rows.position[label], position[term[0].ptr()]))
    values, *places = np.array(nonzeros, np.float64).reshape(-1, 3).T
    shape = len(constants), len(variables)
    return sparse.csc_array((values, np.array(places, np.int64)), shape), constants
