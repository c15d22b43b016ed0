"""A subproblem as the user describes it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pyscipopt


@dataclass(frozen=True)
class Subproblem:
    """A kind of column for each solution of a SCIP `model`, whose objective is the column's cost."""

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


@dataclass(frozen=True)
class RecognizedBlock:
    """The kind that `solve` gives for each of its blocks, which it has read and recognized already."""

    form: Any
    count_rows: Iterable[Any]
    #: Whether SCIP solves the compact model meanwhile. Where its cuts matter, SCIP is then the faster.
    is_raced: bool
