"""Rows that are added during the solve: cuts, and the rows that branching makes.

`Columns` never hold their coefficients. A node's duals have one for each of its cuts, after those of the
formulation's rows.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aspprice.base.arrays import Array, Floats
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.decisions import Cut
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.matrix import Matrix


def coefficients(cuts: Sequence[Cut], columns: Columns) -> Array:
    """The table for cuts of any classes: a row for each column, and a column for each cut."""
    table = np.zeros((len(columns), len(cuts)), np.int16)
    for family in {type(cut) for cut in cuts} if len(columns) else ():
        own = [k for k, cut in enumerate(cuts) if type(cut) is family]
        part = family.coefficients([cuts[k] for k in own], columns)
        table = table.astype(np.result_type(table, part), copy=False)
        table[:, own] = part
    return table


def violations(cuts: Sequence[Cut], solution: Solution) -> Floats:
    """By how much the solution misses each cut, as a share of its activity where that is above 1."""
    activity = solution.values @ coefficients(cuts, solution.columns)
    lower, upper = np.array([cut.lower for cut in cuts]), np.array([cut.upper for cut in cuts])
    return np.maximum(lower - activity, activity - upper) / np.maximum(np.abs(activity), 1)


def sides_with(formulation: Formulation, cuts: Sequence[Cut]) -> tuple[Floats, Floats]:
    lower, upper = [cut.lower for cut in cuts], [cut.upper for cut in cuts]
    return np.append(formulation.lower, lower), np.append(formulation.upper, upper)


def with_cut_rows(columns: Columns, cuts: Sequence[Cut], height: int) -> Columns:
    """The columns with their coefficients in the cuts too, which follow so many rows."""
    if not cuts:
        return columns
    table = coefficients(cuts, columns)
    owners, numbers = np.nonzero(table)
    in_cuts = Matrix.of(np.bincount(owners, minlength=len(columns)), height + numbers, table[owners, numbers])
    return replace(columns, matrix=columns.matrix.plus(in_cuts))


def carried_over(duals: Floats, cuts: Sequence[Cut], new_cuts: Sequence[Cut], height: int) -> Floats:
    """The duals for other cuts, after so many rows. Each cut that stays keeps its dual, and a new one has 0."""
    by_cut = dict(zip(cuts, duals[height:].tolist()))
    return np.append(duals[:height], [by_cut.get(cut, 0.0) for cut in new_cuts])
