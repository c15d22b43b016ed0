"""The decisions that look only at the rows which a column enters, or at the column as a whole."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.colgen.columns import Columns
from aspprice.colgen.decisions import Decision, Decisions


@dataclass(frozen=True, eq=False)
class Pair(Decision):
    """A Ryan-Foster branch. SAME allows the columns that enter both rows or neither, and DIFFER all but the first."""

    u: int
    v: int
    same: bool

    def allows(self, columns: Columns) -> Bools:
        return Pair.all_allow([self], columns)

    @staticmethod
    def all_allow(decisions: Sequence["Pair"], columns: Columns) -> Bools:
        rows, owners = columns.matrix.rows, columns.matrix.owners
        u, v, same = np.array([(pair.u, pair.v, pair.same) for pair in decisions]).T
        place = np.zeros(max(rows.max(initial=0), u.max(), v.max()) + 1, np.int64)
        place[u], place[v] = 1 + np.arange(len(u)), 1 + len(u) + np.arange(len(u))
        holds = np.zeros((2 * len(u) + 1, len(columns)), dtype=bool)
        holds[place[rows], owners] = True
        has_u, has_v = holds[place[u]], holds[place[v]]
        is_barred: Bools = np.where(same[:, None], has_u != has_v, has_u & has_v)
        return np.logical_not(is_barred.any(axis=0))


def leaders(pairs: Sequence[Pair], n: int) -> Ints:
    """For each row, one row that stands for all those that SAME has made equal to it."""
    leading = np.arange(n)
    for pair in pairs:
        if pair.same:
            leading[leading == pair.v] = pair.u
    return leading


@dataclass(frozen=True, eq=False)
class Exclusion(Decision):
    """Keeps the columns of some kinds out of some rows."""

    #: For each kind and labelled row, whether its columns must stay out.
    barred: Bools

    def concerns(self, kind: int) -> bool:
        return bool(self.barred[kind].any())

    def allows(self, columns: Columns) -> Bools:
        rows, owners, allowed = columns.matrix.rows, columns.matrix.owners, np.ones(len(columns), dtype=bool)
        labelled = np.flatnonzero(rows < self.barred.shape[1])
        allowed[owners[labelled[self.barred[columns.kinds[owners[labelled]], rows[labelled]]]]] = False
        return allowed

    @staticmethod
    def all_allow(decisions: Sequence["Exclusion"], columns: Columns) -> Bools:
        return Exclusion(np.logical_or.reduce([own.barred for own in decisions])).allows(columns)


def barred_by(decisions: Decisions) -> Bools | None:
    """For each kind and labelled row, whether its columns must stay out; or None, if all may enter."""
    exclusions = decisions.of(Exclusion)
    return np.logical_or.reduce([own.barred for own in exclusions]) if exclusions else None


@dataclass(frozen=True, eq=False)
class ColumnBound(Decision):
    """A bound on one column's variable. Under an upper bound the column is *capped*, and pricing looks past it."""

    column: Columns
    least: float = 0.0
    most: float = math.inf

    def concerns(self, kind: int) -> bool:
        return kind == self.column.kinds[0]


def bounded_columns(decisions: Decisions) -> Columns:
    return Columns.joined(*(bound.column for bound in decisions.of(ColumnBound)))


def capped_columns(decisions: Decisions) -> Columns:
    return Columns.joined(*(bound.column for bound in decisions.of(ColumnBound) if bound.most < math.inf))


@dataclass(frozen=True, eq=False)
class CoefficientLimits(Decision):
    """The largest coefficient that each labelled row can still use in a dive.

    It forbids no column, so a pricer may ignore it. One that keeps to it finds columns that the dive can fix.
    """

    most: Floats

    def concerns(self, kind: int) -> bool:
        return False


def coefficient_limits(decisions: Decisions) -> Floats | None:
    limits = decisions.of(CoefficientLimits)
    return limits[-1].most if limits else None
