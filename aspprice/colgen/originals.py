"""The *original variables* that each kind's columns are made of, and the decisions on them.

They are the variables of the compact model whose Dantzig-Wolfe reformulation the master is. A variable's value in a
solution is the sum of its values in the columns, each times the column's own value. So an inequality over them is a
row of the master, and its dual only changes what those variables cost in pricing.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Array, Bools, Floats, Ints
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.decisions import Cut, Decision, Decisions
from aspprice.colgen.matrix import Matrix


class OriginalVariables:
    """The original variables of one kind, numbered from 0."""

    size: int
    #: The variables that the default rule may branch on. Each is an integer in every column.
    branchable: Bools | None = None
    #: Whether it may branch on the number of the kind's columns too.
    is_countable: bool = True
    #: Whether the kind's pricer supports a `Box`.
    takes_boxes: bool = False

    def values(self, columns: Columns) -> Matrix:
        """The variables' values in some columns of this kind, as a matrix with a row for each variable."""
        raise NotImplementedError

    def name(self, number: int) -> Hashable:
        raise NotImplementedError

    def number(self, name: Hashable) -> int | None:
        """The number of the variable of that name, or None if there is none."""
        raise NotImplementedError

    def terms(self, numbers: Ints, coefficients: Floats, per_column: float = 0.0) -> "Terms":
        """A sum of some of the variables, in the form that the kind's pricer takes."""
        return Terms(self, numbers, coefficients, per_column)

    def totals(self, solution: Solution) -> tuple[Ints, Floats]:
        """The variables that are not zero in some column of a solution of this kind, and their values."""
        matrix = self.values(solution.columns)
        used, places = np.unique(matrix.rows, return_inverse=True)
        return used, np.bincount(places, matrix.values * solution.values[matrix.owners], len(used)) * 1.0

    def integer_table(self, columns: Columns) -> tuple[Ints, Floats]:
        """The integer variables that are not zero in some of these columns, and a row of their values for each."""
        assert self.branchable is not None
        matrix, is_used = self.values(columns), np.zeros(self.size, dtype=bool)
        is_used[matrix.rows] = self.branchable[matrix.rows]
        return np.flatnonzero(is_used), matrix.among(is_used).dense(int(is_used.sum()))


class LabelVariables(OriginalVariables):
    """The variables of a kind whose columns are made of their coefficients: one for each labelled row."""

    def __init__(self, rows: Mapping[Hashable, int], size: int, are_integer: bool) -> None:
        """Name the variables by the keys of `rows`, which has the row that each stands for."""
        self.size = size
        self.branchable = np.full(size, are_integer)
        self._rows = rows
        self._names: dict[int, Hashable] = {}

    def values(self, columns: Columns) -> Matrix:
        return columns.matrix.capped(np.full(self.size, np.inf))

    def name(self, number: int) -> Hashable:
        self._names = self._names or {row: name for name, row in self._rows.items()}
        return self._names[number]

    def number(self, name: Hashable) -> int | None:
        return self._rows.get(name)


class Terms(NamedTuple):
    """One kind's part of an inequality."""

    variables: OriginalVariables
    #: Distinct numbers of variables, and their coefficients.
    numbers: Ints
    coefficients: Floats
    #: What each column of the kind adds besides.
    per_column: float = 0.0

    def of(self, values: Matrix, zeros: Floats) -> Floats:
        """Sum the terms in each column, given the columns' values of the variables and a zero for each variable."""
        zeros[self.numbers] = self.coefficients
        totals = self.per_column + values.weigh(zeros)
        zeros[self.numbers] = 0
        return totals


@dataclass(frozen=True, eq=False)
class OriginalRow(Cut):
    """An inequality over original variables."""

    #: By kind.
    terms: Mapping[int, Terms]
    lower: float = -math.inf
    upper: float = math.inf
    is_valid: bool = False
    #: For one of the user's, what they wrote.
    source: Hashable = field(default=None, repr=False)

    def concerns(self, kind: int) -> bool:
        return kind in self.terms

    @staticmethod
    def coefficients(cuts: Sequence["OriginalRow"], columns: Columns) -> Array:
        table = np.zeros((len(columns), len(cuts)))
        variables = {kind: terms.variables for cut in cuts for kind, terms in cut.terms.items()}
        for kind in variables.keys() & set(columns.kinds.tolist()):
            own = np.flatnonzero(columns.kinds == kind)
            values, zeros = variables[kind].values(columns[own]), np.zeros(variables[kind].size)
            for k, cut in enumerate(cuts):
                if kind in cut.terms:
                    table[own, k] = cut.terms[kind].of(values, zeros)
        return table


class Prizes:
    """What the duals of a node's inequalities pay for each original variable. The rows' duals come `height` first."""

    def __init__(self, decisions: Decisions, height: int) -> None:
        self._rows = {place: cut for place, cut in enumerate(decisions.cuts, height) if type(cut) is OriginalRow}

    def __bool__(self) -> bool:
        return bool(self._rows)

    def of(self, kind: int, duals: Floats, size: int) -> tuple[Floats, float]:
        """The prize for a unit of each of the kind's variables, and for each of its columns."""
        prizes, per_column = np.zeros(size), 0.0
        for place, row in self._rows.items():
            if duals[place] and (terms := row.terms.get(kind)):
                prizes[terms.numbers] += duals[place] * terms.coefficients
                per_column += duals[place] * terms.per_column
        return prizes, per_column


class Range(NamedTuple):
    """The values that one original variable may have."""

    number: int
    least: float = -math.inf
    most: float = math.inf

    def holds(self, values: Matrix) -> Bools:
        """Whether the variable is within it, for each column of a matrix of values."""
        own = np.bincount(values.owners, values.values * (values.rows == self.number), len(values))
        return (self.least <= own) & (own <= self.most)


@dataclass(frozen=True, eq=False)
class OriginalBound(Decision):
    """A bound on an original variable in each column of one kind."""

    kind: int
    variables: OriginalVariables
    range: Range

    def concerns(self, kind: int) -> bool:
        return kind == self.kind

    def allows(self, columns: Columns) -> Bools:
        return OriginalBound.all_allow([self], columns)

    @staticmethod
    def all_allow(decisions: Sequence["OriginalBound"], columns: Columns) -> Bools:
        allowed = np.ones(len(columns), dtype=bool)
        for kind, variables in {bound.kind: bound.variables for bound in decisions}.items():
            own = columns.kinds == kind
            values = variables.values(columns[own])
            allowed[own] = np.all([bound.range.holds(values) for bound in decisions if bound.kind == kind], axis=0)
        return allowed


@dataclass(frozen=True, eq=False)
class Box(Cut):
    """A row that counts the columns of one kind whose variables lie within some ranges (Vanderbeck's bound sets)."""

    kind: int
    variables: OriginalVariables
    ranges: tuple[Range, ...]
    lower: float = -math.inf
    upper: float = math.inf
    is_valid: bool = False

    def concerns(self, kind: int) -> bool:
        return kind == self.kind

    @staticmethod
    def coefficients(cuts: Sequence["Box"], columns: Columns) -> Array:
        table = np.zeros((len(columns), len(cuts)), np.int16)
        for kind, variables in {box.kind: box.variables for box in cuts}.items():
            own = np.flatnonzero(columns.kinds == kind)
            values = variables.values(columns[own])
            for k, box in enumerate(cuts):
                if box.kind == kind:
                    table[own, k] = np.all([own_range.holds(values) for own_range in box.ranges], axis=0)
        return table
