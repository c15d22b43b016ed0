"""A subproblem as the user describes it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pyscipopt


@dataclass(frozen=True)
class Subproblem:
    """A kind of column for each solution of a SCIP model: a block of a Dantzig-Wolfe reformulation.

    A column's `data` has the values of the model's variables, by name.

    Args:
        model: The block, which is left unchanged. Its objective is the column's cost.
        entries: A column's coefficient in each row, by its label, as a linear expression in the model's variables.
        count_rows: Its convexity constraints: modifiable rows that each of its columns enters with 1.

    Raises:
        ValueError: If `model` is no SCIP model, or `entries` no dict.

    Examples:
        >>> import aspprice, pyscipopt
        >>> roll = pyscipopt.Model()
        >>> pieces = roll.addVar("pieces", vtype="I")
        >>> _ = roll.addCons(30 * pieces <= 100)
        >>> roll.addObjoffset(1)
        >>> kind = aspprice.Subproblem(roll, {"pieces": pieces})
        >>> master = pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {label: master.addCons(pyscipopt.Expr() >= 10, modifiable=True) for label in ["pieces"]}
        >>> pricer = aspprice.attach_pricer(master, rows=rows, kinds=[kind], integer=True)
        >>> master.optimize()
        >>> pricer.result().objective
        4.0
    """

    model: pyscipopt.Model
    entries: Mapping[Any, Any]
    count_rows: Iterable[Any] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.model, pyscipopt.Model) or not isinstance(self.entries, Mapping):
            raise ValueError("a Subproblem needs a SCIP model, and a dict from row labels to linear expressions")
        if isinstance(self.count_rows, Iterator):  # It could be read only once.
            object.__setattr__(self, "count_rows", tuple(self.count_rows))


@dataclass(frozen=True)
class RecognizedBlock:
    """The kind that `solve` gives for each of its blocks, which it has read and recognized already."""

    form: Any
    count_rows: Iterable[Any]
    #: Whether SCIP solves the compact model meanwhile. Where its cuts matter, SCIP is then the faster.
    is_raced: bool
