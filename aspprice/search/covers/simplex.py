"""The dual simplex method for a covering LP with few rows and many columns, on a dense inverse of the basis.

Its duals stay feasible, so it can stop as soon as their total passes a goal. Nothing rests on its accuracy: a caller
rounds the duals and checks them in integers.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Floats, Ints
from aspprice.base.jit import inlined, summing_kernel

LANES = 4  # Members of a column are added up this many at a time.
OPTIMAL, REACHED, PAUSED = range(3)
_BLOCK = 32  # The ratio test rules out this many columns at a time.
_FEASIBILITY, _PIVOT, _HARRIS = 1e-7, 1e-7, 1e-9


class Basis(NamedTuple):
    """A basis of the LP. It keeps its own copy of its columns, so it outlives any change to the list."""

    #: For each position: the column's number, or -1 - row for the surplus of a row; its rows; and its cost.
    names: Ints
    sets: Bits
    costs: Floats
    #: Columns that branching has removed or changed. They count as fixed at 0.
    stale: Bools
    values: Floats
    inverse: Floats
    #: Of the inverse's rows, squared: the weights of steepest edge.
    norms: Floats
    #: With a last entry of 0, for the padding of the members.
    duals: Floats
    #: How often each row must be covered.
    demands: Floats

    def copy(self) -> "Basis":
        return Basis._make(array if array is self.demands else array.copy() for array in self)


def surplus_basis(demands: Floats) -> Basis:
    rows = len(demands)
    return Basis(
        names=-1 - np.arange(rows),
        sets=bitset.empty_sets(rows, rows),
        costs=np.zeros(rows),
        stale=np.zeros(rows, dtype=bool),
        values=-demands,
        inverse=-np.eye(rows),
        norms=np.ones(rows),
        duals=np.zeros(rows + 1),
        demands=demands,
    )


def refactored(basis: Basis) -> Basis:
    """The same basis with its inverse worked out afresh; or the first basis, if it has become singular."""
    rows, surplus = len(basis.names), np.flatnonzero(basis.names < 0)
    matrix = bitset.unpack(basis.sets, rows).T.astype(np.float64)
    matrix[-1 - basis.names[surplus], surplus] = -1
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return surplus_basis(basis.demands)
    if not np.abs(inverse).max() < 1e9:
        return surplus_basis(basis.demands)
    inverse[np.abs(inverse) < 1e-13] = 0
    duals = np.append(basis.costs @ inverse, 0)
    return basis._replace(values=inverse @ basis.demands, inverse=inverse, norms=(inverse**2).sum(axis=1), duals=duals)


class Columns(NamedTuple):
    """The LP's columns. `members` lists each one's rows, padded with the number of rows."""

    names: Ints
    sets: Bits
    members: Ints
    #: For each group of lanes, the number of columns up to the last that needs it.
    lengths: Ints
    #: By name.
    costs: Floats


@summing_kernel
def climb(basis: Basis, columns: Columns, goal: float, pivots: int, room: Floats) -> tuple[int, int]:
    """Pivot until the duals are worth `goal`, or are optimal. Returns which, and the number of pivots.

    `room` is for the kernel: three rows, each longer than the columns and the rows together.
    """
    rows, count = len(basis.names), len(columns.names)
    reduced, slopes, direction = room[0], room[1], room[2]
    for k in range(len(columns.lengths)):
        columns.lengths[k] = count
        while columns.lengths[k] and columns.members[k, columns.lengths[k] - 1, 0] == rows:
            columns.lengths[k] -= 1
    _sum_members(columns.members, columns.lengths, basis.duals, reduced)
    for j in range(count):
        reduced[j] = max(0.0, columns.costs[columns.names[j]] - reduced[j])
    for i in range(rows):
        reduced[count + i] = max(0.0, basis.duals[i])
    for pivot in range(pivots):
        value, leaving = _dual_value(basis), _most_infeasible(basis)
        if value >= goal or leaving < 0:
            return REACHED if value >= goal else OPTIMAL, pivot
        sign = 1.0 if basis.values[leaving] > 0 else -1.0
        for i in range(rows):
            direction[i] = sign * basis.inverse[leaving, i]
            slopes[count + i] = -direction[i]
        direction[rows] = 0
        _sum_members(columns.members, columns.lengths, direction, slopes)
        entering = _ratio_test(reduced[: count + rows], slopes)
        to_goal = (goal - value) / abs(basis.values[leaving])
        if entering < 0:  # The LP is infeasible, and this ray shows it.
            _move(basis.duals, direction, to_goal)
            return REACHED, pivot
        step = max(0.0, reduced[entering]) / slopes[entering]
        _move(basis.duals, direction, step)
        _move(reduced[: count + rows], slopes, -step)
        _exchange(basis, columns, leaving, entering, direction, slopes)
    return PAUSED, pivots


@inlined
def _dual_value(basis: Basis) -> float:
    total = 0.0
    for i in range(len(basis.demands)):
        total += basis.demands[i] * basis.duals[i]
    return total


@inlined
def _move(point: Floats, direction: Floats, step: float) -> None:
    for i in range(len(point)):
        point[i] += step * direction[i]


@inlined
def _sum_members(members: Ints, lengths: Ints, values: Floats, totals: Floats) -> None:
    for j in range(members.shape[1]):
        totals[j] = 0
    for k in range(len(members)):
        lanes = members[k]
        for j in range(lengths[k]):
            a, b, c, d = lanes[j, 0], lanes[j, 1], lanes[j, 2], lanes[j, 3]
            totals[j] += (values[a] + values[b]) + (values[c] + values[d])


@inlined
def _most_infeasible(basis: Basis) -> int:
    best, steepest = -1, 0.0
    for r in range(len(basis.names)):
        excess = abs(basis.values[r]) if basis.stale[r] else -basis.values[r]
        if excess > _FEASIBILITY and excess * excess > steepest * basis.norms[r]:
            best, steepest = r, excess * excess / basis.norms[r]
    return best


@inlined
def _ratio_test(reduced: Floats, slopes: Floats) -> int:
    """The column whose reduced cost reaches 0 first; among near ties, the one with the largest pivot."""
    best, step = -1, 1e30
    for start in range(0, len(reduced), _BLOCK):
        costs, rates, hits = reduced[start : start + _BLOCK], slopes[start : start + _BLOCK], 0
        for j in range(len(costs)):  # With no branch, so that it runs on vectors. Few blocks have a hit.
            hits += max(0.0, costs[j]) + _HARRIS < step * rates[j]
        for j in range(len(costs) * (hits > 0)):
            if max(0.0, costs[j]) + _HARRIS < step * rates[j] * (rates[j] > _PIVOT):
                best, step = start + j, (max(0.0, costs[j]) + _HARRIS) / rates[j]
    return best


@inlined
def _exchange(basis: Basis, columns: Columns, leaving: int, entering: int, column: Floats, pivot_row: Floats) -> None:
    rows, count, inverse = len(basis.names), len(columns.names), basis.inverse
    basis.stale[leaving] = False
    if entering < count:
        basis.names[leaving] = columns.names[entering]
        basis.costs[leaving] = columns.costs[columns.names[entering]]
        bitset.assign(basis.sets[leaving], columns.sets[entering])
    else:
        basis.names[leaving], basis.costs[leaving] = -1 - (entering - count), 0
        bitset.clear(basis.sets[leaving])
    for r in range(rows):
        column[r] = 0.0 if entering < count else -inverse[r, entering - count]
    for lanes in columns.members[: len(columns.members) * (entering < count)]:
        for i in lanes[entering]:
            for r in range(rows * (i < rows)):
                column[r] += inverse[r, i]
    scale = 1 / column[leaving]
    for i in range(rows):  # A copy: with the row itself the compiler fears an overlap below, and uses no vectors.
        inverse[leaving, i] = pivot_row[i] = scale * inverse[leaving, i]
    basis.values[leaving] *= scale
    basis.norms[leaving] *= scale * scale
    for r in range(rows):
        if r != leaving and abs(column[r]) > 1e-12:
            row, factor, norm = inverse[r], column[r], 0.0
            for i in range(rows):
                row[i] -= factor * pivot_row[i]
                norm += row[i] * row[i]
            basis.values[r] -= factor * basis.values[leaving]
            basis.norms[r] = norm
