"""The central master for a covering LP. Any solution can be scaled to cover, and any duals to be feasible."""

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.central_master import CentralMaster
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.interior_point import LIFT, Point, Program
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.pricing import CoveringLP, Guess, Priced

_MARGIN = 1e-9  # It lets a simplex solution of the same value replace ours.


class CoveringMaster(CentralMaster):
    """The interior-point master of a covering LP.

    Its rows are those of positive demand, and its helpers their surpluses.
    """

    gap_share = 0.1
    is_feasible = True
    leads_search = False

    def __init__(self, cover: CoveringLP, base: float) -> None:
        """Start from the cover's columns. `base` is the value of the duals' floors."""
        rows = cover.demands > 0
        super().__init__(rows, Matrix.singletons(np.arange(rows.sum()), -1), cover.floors, cover.columns)
        self._cover = cover
        self._demands = cover.demands[rows]
        self._base = base
        costs = self._costs(cover.columns)
        self._unit = float(costs.min())
        duals = np.full(self.height, 0.5 * self._unit / cover.columns.matrix.among(rows).lengths.max())
        levels = np.concatenate([self._demands, np.full(len(costs), self._demands.max())])
        self._point = Point(levels, duals, np.concatenate([duals, costs]))
        self.size = np.inf
        self._keep_if_best()

    @property
    def center(self) -> Guess:
        return Guess(self.duals, float(self._point.y.mean()))

    @property
    def solution(self) -> Solution:
        """The best so far."""
        return self._best

    def solve(self, gap: float, clock: Clock, threads: int) -> None:
        costs = np.concatenate([np.zeros(self.height), self._costs(self.columns)])
        program = Program(self._matrix, costs, self._demands, np.zeros(0))
        self._approach(program, self._interior(costs[self.height :], gap), gap, clock, threads)
        self._keep_if_best()

    def steer(self, priced: Priced) -> None:
        """Estimate Farley's bound: scale the duals down until no reduced cost that was seen is negative."""
        excess = (-priced.columns.reduced_costs(self.duals) / self._costs(priced.columns)).max(initial=0)
        self.estimate = self._base + float(self._demands @ self._point.y) / (1 + excess)

    def handover(self, bound: float) -> tuple[Columns, Solution]:
        solution = self._thinned(max(self.value - max(bound, self._base), 1e-4 * self.size))
        return solution.columns, solution

    def solution_within(self, value: float) -> Solution | None:
        return self._thinned(value - self.value) if value >= self.value + _MARGIN * 2 * self.size else None

    def _thinned(self, affordable: float) -> Solution:
        """The best solution, without as many unpromising columns as that loss allows."""
        columns, values, _ = self._best
        for least_promise in (1e-2, 1e-4, 1e-6, 1e-8, 0):
            kept = self._best_promise * self._unit >= least_promise
            share = max(1e-30, self._covered_share(Solution(columns, values * kept)) - _MARGIN)
            if (values * kept) @ self._costs(columns) / share - self.size <= affordable:
                break
        return self._cover.trimmed(Solution(columns[kept], values[kept] / share))

    def _costs(self, columns: Columns) -> Floats:
        return columns.reduced_costs(self._origin)

    def _covered_share(self, solution: Solution) -> float:
        return float((solution.activity(len(self._rows))[self._rows] / self._demands).min())

    def _keep_if_best(self) -> None:
        columns, values, _ = present = super().solution
        values = values / self._covered_share(present)
        if (cost := float(values @ self._costs(columns))) < self.size:
            self.size, self.value = cost, self._base + cost
            self._best, self._best_promise = Solution(columns, values), self.promise

    def _interior(self, costs: Floats, gap: float) -> Point:
        """Shrink the duals until the new columns have slack, and lift what is too near its bound."""
        (levels, duals, _), height = self._point, self.height
        surpluses, values = levels[:height], levels[height:]
        weights = self._matrix.weigh(duals)[height:]
        violation = max(0.0, float((weights / costs).max()) - 1)
        shrink = 1 + violation + max(violation / 4, gap)
        duals, reduced_costs = duals / shrink, costs - weights / shrink
        least = LIFT * max(violation, gap) * float(costs @ values) / len(levels)
        lifted = [np.maximum(surpluses, np.minimum(least / duals, 1)), np.maximum(values, least / reduced_costs)]
        return Point(np.concatenate(lifted), duals, np.concatenate([duals, reduced_costs]))
