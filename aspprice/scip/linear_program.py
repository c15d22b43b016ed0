"""A linear program apart from the master's, on SCIP's own LP solver."""

from contextlib import suppress

import numpy as np
import pyscipopt

from aspprice.base import work
from aspprice.base.arrays import Floats, Ints
from aspprice.base.scip_work import Size
from aspprice.colgen.master import LP
from aspprice.colgen.matrix import Matrix


class ScipLinearProgram:
    """Costs are multiplied by the `scale`, as in the master."""

    def __init__(self, lower: Floats, upper: Floats, scale: float) -> None:
        self._lp = pyscipopt.LP()
        self._scale = scale
        self._lp.addRows([[] for _ in lower], self._finite(lower), self._finite(upper))
        #: New columns keep the last basis feasible, and new bounds keep it optimal.
        self._has_new_columns = False
        self._nonzeros = 0

    def add_columns(self, costs: Floats, matrix: Matrix, least: Floats, most: Floats) -> None:
        if len(costs):
            entries = [list(matrix.column(j)) for j in range(len(matrix))]
            self._lp.addCols(entries, (self._scale * costs).tolist(), self._finite(least), self._finite(most))
            self._has_new_columns = True
            self._nonzeros += len(matrix.rows)

    def set_upper_bounds(self, columns: Ints, most: float) -> None:
        for column in columns.tolist():
            self._lp.chgBound(column, 0.0, min(most, self._lp.infinity()))

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self._lp.chgSide(row, *self._finite(np.array([lower, upper])))

    def solve(self) -> LP | None:
        by_dual_simplex, self._has_new_columns = not self._has_new_columns, False
        with suppress(Exception):  # PySCIPOpt raises no narrower class for an error in the LP solver.
            value = self._lp.solve(by_dual_simplex)
            size = Size(self._lp.nrows(), self._lp.ncols(), self._nonzeros)
            work.spend(size.lp_work + self._lp.getNIterations() * size.pivot_work)
            if self._lp.isOptimal():
                return LP(value / self._scale, np.array(self._lp.getDual()) / self._scale, False)
        return None

    def solve_within(self, most_work: float) -> LP | None:
        """Solve by the dual simplex method, unless that takes more work."""
        pivots = most_work / Size(self._lp.nrows(), self._lp.ncols(), self._nonzeros).pivot_work
        self._lp.setIntParam(pyscipopt.SCIP_LPPARAM.LPITLIM, int(pivots))
        self._has_new_columns = False
        return self.solve()

    def _finite(self, numbers: Floats) -> list[float]:
        return np.clip(numbers, -self._lp.infinity(), self._lp.infinity()).tolist()
