"""Restricted masters of the loop's own, which the interior-point method solves only roughly.

Both count their duals from an *origin*, so that the method sees reduced costs, however large the costs are.
"""

import numpy as np

from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import NO_COLUMNS, Columns, Solution
from aspprice.colgen.interior_point import Point, Program, approach
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.pricing import Guess, Priced

_CAPACITY = 5  # Columns a row.


class CentralMaster:
    """A restricted master that the interior-point method solves roughly.

    Its variables are some `helpers`, such as slacks, and then the columns. The first `permanent` columns stay.
    """

    #: The master's gap, as a share of the gap that pricing leaves.
    gap_share: float
    #: The value of its solution, and what relative gaps are shares of.
    value: float
    size: float
    #: Whether its solution all but meets the rows.
    is_feasible: bool
    #: What the bound would be, if the heuristics had missed nothing.
    estimate: float = -np.inf
    #: Whether heuristics and column enumeration start from its solution, and do not wait for the solver's LP.
    leads_search: bool

    def __init__(self, rows: Bools, helpers: Matrix, origin: Floats, permanent: Columns = NO_COLUMNS) -> None:
        self.height = int(rows.sum())
        self.columns = permanent
        self._rows = rows
        self._helpers = helpers
        self._origin = origin
        self._permanent = len(permanent)
        self._capacity = _CAPACITY * self.height + len(permanent)
        self._matrix = Matrix.joined(helpers, self._coefficients(permanent))
        #: The last iterate, without the caps' part. A new column has x = z = 0.
        self._point = Point(np.ones(len(self._matrix)), np.zeros(self.height), np.zeros(len(self._matrix)))

    @property
    def duals(self) -> Floats:
        duals = self._origin.copy()
        duals[self._rows] += self._point.y[: self.height]
        return duals

    @property
    def center(self) -> Guess:
        """Where a master of a similar node should start."""
        raise NotImplementedError

    @property
    def solution(self) -> Solution:
        return Solution(self.columns, self._point.x[len(self._helpers) :])

    @property
    def promise(self) -> Floats:
        """x / z, which tends to infinity for optimal solutions' columns, and to 0 for others. New ones have it all."""
        x, z = self._point.x[len(self._helpers) :], self._point.z[len(self._helpers) :]
        return np.divide(x, z, out=np.full(len(x), np.inf), where=z > 0)

    def add(self, columns: Columns, beyond_capacity: bool = False) -> int:
        """Add the new ones, in place of the least promising. Returns their number."""
        if not len(columns := columns.without(set(self.columns.keys.tolist()))):
            return 0
        promise, helpers = self.promise, len(self._helpers)
        promise[: self._permanent] = np.inf
        room = self._capacity if beyond_capacity else max(self._capacity // 2, self._capacity - len(columns))
        kept = np.sort(np.argsort(-promise, kind="stable")[: max(self._permanent, room)])
        self.columns = Columns.joined(self.columns[kept] if len(kept) < len(promise) else self.columns, columns)
        self._matrix = Matrix.joined(self._helpers, self._matrix[helpers + kept], self._coefficients(columns))
        x, y, z = self._point
        x, z = (np.concatenate([v[:helpers], v[helpers + kept], np.zeros(len(columns))]) for v in (x, z))
        self._point = Point(x, y, z)
        return len(columns)

    def solve(self, gap: float, clock: Clock, threads: int) -> None:
        """Move to the point of the central path with that relative gap."""
        raise NotImplementedError

    def steer(self, priced: Priced) -> None:
        """Learn what pricing has found on the present duals."""
        raise NotImplementedError

    def seek_feasibility(self) -> None:
        """Learn that its value is good enough, and only a solution that meets the rows is missing."""

    def handover(self, bound: float) -> tuple[Columns, Solution | None]:
        """The few columns that the solver's LP needs, and a solution over them if there is one."""
        raise NotImplementedError

    def solution_within(self, value: float) -> Solution | None:
        """Find a solution with few columns that meets the rows and costs at most so much, if it has one."""
        return None

    def _coefficients(self, columns: Columns) -> Matrix:
        return columns.matrix.among(self._rows)

    def _approach(self, program: Program, start: Point, gap: float, clock: Clock, threads: int) -> None:
        x, y, z = approach(program, start, gap, self.size, clock, threads)
        self._point = Point(x[: len(self._matrix)], y, z[: len(self._matrix)])
