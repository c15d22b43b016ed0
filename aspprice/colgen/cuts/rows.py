"""Rows that are added during the solve: cuts, and the rows that branching makes.

`Columns` never hold their entries. A node's duals have one for each of its cuts, after those of the formulation's rows.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aspprice.base.arrays import Array, Floats
from aspprice.colgen.columns import Columns
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.matrix import Matrix


class Cut:
    """Only columns enter it, with whole entries of 0 or more."""

    lower: float = -math.inf
    upper: float = math.inf
    #: Whether all solutions meet it. Such a row may leave the LP while it is slack.
    is_valid: bool = True

    @staticmethod
    def entries(cuts: Sequence[Any], columns: Columns) -> Array:
        """For several cuts of this class: a row for each column, and a column for each cut."""
        raise NotImplementedError


def entries(cuts: Sequence[Cut], columns: Columns) -> Array:
    """For cuts of any classes."""
    table = np.zeros((len(columns), len(cuts)), np.int16)
    for family in {type(cut) for cut in cuts} if len(columns) else ():
        own = [k for k, cut in enumerate(cuts) if type(cut) is family]
        table[:, own] = family.entries([cuts[k] for k in own], columns)
    return table


def sides_with(formulation: Formulation, cuts: Sequence[Cut]) -> tuple[Floats, Floats]:
    lower, upper = [cut.lower for cut in cuts], [cut.upper for cut in cuts]
    return np.append(formulation.lower, lower), np.append(formulation.upper, upper)


def with_entries(columns: Columns, cuts: Sequence[Cut], height: int) -> Columns:
    """The columns with their entries in the cuts too, which follow so many rows."""
    if not cuts:
        return columns
    matrix, table = columns.matrix, entries(cuts, columns)
    owners, numbers = np.nonzero(table)
    ends, lengths = matrix.starts[1:][owners], matrix.lengths + np.bincount(owners, minlength=len(columns))
    rows, values = (
        np.insert(matrix.rows, ends, height + numbers),
        np.insert(matrix.values, ends, table[owners, numbers]),
    )
    return replace(columns, matrix=Matrix.of(lengths, rows, values))
