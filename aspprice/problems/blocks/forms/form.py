"""What a block is to the master, and the general form, which SCIP prices."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pyscipopt
from scipy import sparse

from aspprice.base.arrays import Floats
from aspprice.kinds.column import ChosenColumn, Column
from aspprice.kinds.subproblem.description import Subproblem
from aspprice.problems.blocks.program import Program


class Block(NamedTuple):
    program: Program
    #: Its variables' coefficients in the master's rows, whose labels are their numbers; and those rows' lower sides.
    links: sparse.csc_array
    lower: Floats

    def entries(self, point: Floats) -> dict[Hashable, float]:
        activity = self.links @ point
        return dict(zip(np.flatnonzero(activity).tolist(), activity[activity != 0].tolist()))

    def entries_of(self, variable: int, value: float) -> dict[Hashable, float]:
        own = slice(*self.links.indptr[variable : variable + 2])
        return dict(zip(self.links.indices[own].tolist(), (value * self.links.data[own]).tolist())) if value else {}


class Form:
    """A block as a kind of column. A *point* has a value for each of the block's variables."""

    #: What a result's `stats` call it.
    name: str
    #: Whether a copy of the block may have no column. Its point is then zero.
    may_idle = False
    #: A binary variable that every column needs and that stays in the master, if there is one.
    setup: int | None = None

    def __init__(self, block: Block) -> None:
        self.block = block

    def rows(self) -> set[int]:
        """The rows that its columns may enter."""
        return set(self.block.links.indices.tolist())

    def kind(self, count_row: Any) -> Any:
        raise NotImplementedError

    def point(self, column: ChosenColumn) -> Floats:
        raise NotImplementedError

    def column(self, point: Floats, kind: int) -> Column | None:
        """The column of a feasible point, or of one that is no worse in any solution. None if it is idle."""
        raise NotImplementedError


class General(Form):
    name = "SCIP"

    def kind(self, count_row: Any) -> Subproblem:
        model, variables = as_scip_model(self.block.program)
        by_row = self.block.links.tocsr()
        entries = {row: linear_sum(by_row, row, variables) for row in sorted(self.rows())}
        return Subproblem(model, entries, [count_row])

    def point(self, column: ChosenColumn) -> Floats:
        return np.array([column.data[f"x{j}"] for j in range(len(self.block.program.costs))])

    def column(self, point: Floats, kind: int) -> Column:
        return Column(self.block.entries(point), kind=kind)


def as_scip_model(program: Program) -> tuple[pyscipopt.Model, list[Any]]:
    model = pyscipopt.Model()
    model.hideOutput()
    facts = zip(program.is_integer.tolist(), program.least.tolist(), program.most.tolist(), program.costs.tolist())
    variables = [
        model.addVar(f"x{j}", "I" if is_integer else "C", *rest) for j, (is_integer, *rest) in enumerate(facts)
    ]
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
