"""A program whose variables all have bounds, scaled for the kernels. Each scale is a power of 2, so nothing is lost."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.jit import inlined
from aspprice.data.program import Program

#: A row may be off by this share of its side. That is a thousandth of what SCIP allows.
_TOLERANCE = 1e-9
#: But by no more than the first, which tells integers apart; and after scaling by at least the second.
_LOOSEST, _FINEST = 1e-3, 1e-13


class Sparse(NamedTuple):
    """A matrix by rows, or by columns."""

    starts: Ints
    indices: Ints
    values: Floats

    @staticmethod
    def of(matrix: sparse.csr_array | sparse.csc_array) -> "Sparse":
        return Sparse(matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), matrix.data * 1.0)


class System(NamedTuple):
    """`lower <= rows @ x <= upper`, where a variable of the program is `scales * x`."""

    rows: Sparse
    columns: Sparse
    lower: Floats
    upper: Floats
    #: For each variable, and then for each row.
    tolerances: Floats
    scales: Floats
    is_integer: Bools

    @staticmethod
    def of(program: Program) -> "System":
        sizes = np.maximum(np.abs(program.least), np.abs(program.most))
        scales = np.where(program.is_integer, 1.0, power_of_two(sizes))
        matrix = program.matrix.copy()
        matrix.data = matrix.data * scales[matrix.indices]
        owners, units = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), np.zeros(matrix.shape[0])
        np.maximum.at(units, owners, np.abs(matrix.data))
        units = power_of_two(units)
        matrix.data /= units[owners]
        sides = np.minimum(np.abs(program.lower), np.abs(program.upper))
        of_rows = np.minimum(_TOLERANCE * np.maximum(sides, 1), _LOOSEST) / units
        tolerances = np.clip(np.append(_TOLERANCE / scales, of_rows), _FINEST, _TOLERANCE)
        lower, upper = program.lower / units, program.upper / units
        return System(
            Sparse.of(matrix), Sparse.of(matrix.tocsc()), lower, upper, tolerances, scales, program.is_integer
        )


def power_of_two(sizes: Floats | float) -> Floats:
    """The next one above each size, and 1 for 0."""
    return np.ldexp(1.0, np.frexp(sizes)[1])


@inlined
def is_feasible(system: System, point: Floats) -> bool:
    rows = system.rows
    for i in range(len(system.lower)):
        activity = 0.0
        for k in range(rows.starts[i], rows.starts[i + 1]):
            activity += rows.values[k] * point[rows.indices[k]]
        if max(system.lower[i] - activity, activity - system.upper[i]) > 2 * system.tolerances[len(point) + i]:
            return False
    return True
