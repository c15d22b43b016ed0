"""The LP relaxation of the compact model. Its duals are a first guess of the master's, and give a first bound."""

import math
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.colgen.formulation import least_products
from aspprice.colgen.matrix import Matrix
from aspprice.data.program import Program
from aspprice.scip.linear_program import ScipLinearProgram

_MOST_WORK = 0.3
_ROUNDING = 2.0**-45


class Relaxation(NamedTuple):
    duals: Floats
    #: What those duals prove, whatever their errors.
    bound: float


def relaxation_of(program: Program) -> Relaxation | None:
    """None if the LP has no optimum, or would take long."""
    columns, lp = program.matrix.tocsc(), ScipLinearProgram(program.lower, program.upper, 1.0)
    lp.add_columns(
        program.costs, Matrix.of(np.diff(columns.indptr), columns.indices, columns.data), program.least, program.most
    )
    if (solved := lp.solve_within(_MOST_WORK)) is None:
        return None
    duals = np.where(np.isfinite(np.where(solved.duals > 0, program.lower, program.upper)), solved.duals, 0)
    by_rows = least_products(duals, program.lower, program.upper)
    by_variables = least_products(program.costs - duals @ columns, program.least, program.most)
    sizes = np.maximum(np.abs(program.least), np.abs(program.most))
    error = (
        least_products(np.abs(program.costs) + np.abs(duals) @ abs(columns), sizes, sizes).sum() + np.abs(by_rows).sum()
    )
    return Relaxation(duals, math.fsum([*by_rows.tolist(), *by_variables.tolist()]) - _ROUNDING * float(error))
