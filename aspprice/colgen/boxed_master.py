"""The central master for any rows, cuts and variables, with its duals kept in a box (Marsten's boxstep).

Each row can be met by artificial variables, at the prices of the box's two walls. So the master is always feasible, and
its duals cannot swing far. The box is centered on the duals of the best estimate so far. It widens while steps to its
walls pay, and narrows while they do not.

The artificials could pay for any number of profitable columns, so one more row limits the columns' total.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.colgen.central_master import CentralMaster
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.cuts.rows import sides_with, with_cut_rows
from aspprice.colgen.interior_point import Program, interior
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.node import Node
from aspprice.colgen.pricing import Guess, Priced
from aspprice.colgen.restrictions import barred_by

_WIDER, _NARROWER = 2.0, 0.8
_WIDEST = 1e3  # Times the highest price.
_FAR = 100  # Times the largest side. A variable stays below about that.
_GOOD_SHARE = 0.3  # Of the promised rise, for a step to pay; and of the gap, for the walls to matter.
_SHORTFALL = 0.02  # The total by which a feasible solution may miss the rows.
_UNDERCUT = 0.01  # The share by which its value may be below the bound.
_UNSEEN = 1e-6  # Of the largest dual. Pricing has seen the best columns if its bounds are that near to them.
_HANDED_OVER = 2.5  # Columns a row. Equations need more than a basis, as the solution only nearly meets them.


class _Helpers(NamedTuple):
    """The user's variables and the rows' activities, each as its distance from a bound. Those with a cap come first."""

    matrix: Matrix
    costs: Floats
    caps: Floats
    #: What is left for all variables to add to each row, and what the bounds cost.
    sides: Floats
    paid: float


class BoxedMaster(CentralMaster):
    gap_share = 0.2
    is_feasible = False
    leads_search = True

    def __init__(self, node: Node, guess: Guess) -> None:
        formulation, rows = node.formulation, _live_rows(node)
        self._node = node
        self._own = _helpers(node, rows)
        height, total_side = int(rows.sum()), max(1.0, float(np.abs(self._own.sides).sum()))
        walls = (Matrix.singletons(np.arange(height), sign) for sign in (1, -1))
        helpers = Matrix.joined(self._own.matrix, *walls, Matrix.singletons(np.array([height]), 1))
        center = np.pad(guess.duals, (0, len(rows)))[: len(rows)] * rows
        super().__init__(rows, helpers, node.lagrangian.signed(center))
        self._point = self._point._replace(y=np.zeros(height + 1))
        self._sides = np.append(self._own.sides, 1 + min(formulation.most_columns_at_any_cost, _FAR * total_side))
        self._width = guess.spread
        self._widest = _WIDEST * max(guess.spread, float(node.context.accuracy.prices.max(initial=0)))
        # The dual of a convexity constraint balances those of a whole column.
        numbers = np.flatnonzero(rows)
        self._reach = np.where((formulation.labelled <= numbers) & (numbers < formulation.height), total_side, 1.0)
        self.value = np.inf
        self.size = self._width * total_side
        #: How far the next start is from the optimum; the last solution's cost; and the artificials' share of it.
        self._distance = self.size
        self._objective = 0.0
        self._pull = 0.0
        self._is_center_proved = False

    @property
    def duals(self) -> Floats:
        return self._node.lagrangian.signed(super().duals)

    @property
    def center(self) -> Guess:
        return Guess(self._origin, self._width)

    def solve(self, gap: float, clock: Clock, threads: int) -> None:
        if self._width > self._widest:
            raise np.linalg.LinAlgError("the duals diverge: the master seems infeasible")
        own, origin, walls = self._own, self._origin[self._rows], self._width * self._reach
        own_costs = own.costs - own.matrix.weigh(origin)
        column_costs = self.columns.costs - self._matrix.weigh(np.append(origin, 0))[len(self._helpers) :]
        costs = np.concatenate([own_costs, walls, walls, [0], column_costs])
        # Without a toll, variables that cost nothing and break no row would grow without end.
        toll = gap * self.size / (len(costs) * _FAR * max(1.0, float(np.abs(own.sides).max())))
        tolled = costs + toll
        tolled[len(self._helpers) - 1] = 0
        program = Program(self._matrix, tolled, self._sides, own.caps)
        start = interior(program, self._point.x, self._point.y, max(self._distance, gap * self.size))
        self._approach(program, start, gap, clock, threads)
        above, below = self._point.x[len(own.costs) : len(self._helpers) - 1].reshape(2, -1)
        shortfalls = np.abs(above - below)
        self._objective = own.paid + float(own.sides @ origin + costs @ self._point.x)
        self._pull = float(walls @ shortfalls)
        self.value = self._objective + self._pull
        self.is_feasible = shortfalls.sum() <= _SHORTFALL
        self._distance = gap * self.size

    def steer(self, priced: Priced) -> None:
        duals, total = self.duals, float(self.solution.values.sum())
        # No solution is below the bound, so here even a small shortfall cannot be made up.
        self.is_feasible &= self.value >= self._node.bound - _UNDERCUT * self.size
        if np.isfinite(self.estimate) and not self._is_center_proved:  # The heuristics may have missed these there.
            self._correct_center(priced.columns, total)
        repaired = self._node.lagrangian.repaired(duals, priced.seen)
        estimate = repaired.value + min(0.0, repaired.least_reduced_cost) * total
        rise, promised = estimate - self.estimate, self._objective - self.estimate
        if rise < 0:
            self._width *= _NARROWER
        elif rise >= _GOOD_SHARE * promised and self._pull > _GOOD_SHARE * (self._objective - estimate):
            self._width *= _WIDER
        if not self.is_feasible and self._pull > 10 * promised:
            self._width *= _WIDER
        # The convexity duals take up the new reduced costs, and a little more, so that the next start is feasible.
        start = self._node.lagrangian.repaired(duals, 1.25 * np.minimum(priced.seen, 0))
        total_dual = min(self._point.y[-1], start.least_reduced_cost)
        if rise > 0:
            self._origin, self.estimate = repaired.duals * self._rows, estimate
            self._is_center_proved = bool(
                (priced.bounds >= np.minimum(priced.seen, 0) - _UNSEEN * np.abs(duals).max()).all()
            )
        self._point = self._point._replace(y=np.append((start.duals - self._origin)[self._rows], total_dual))
        if np.isfinite(estimate):
            self._distance = max(self._distance, self._objective - estimate)
        self.size = max(self._node.context.accuracy.size(self.value), self._distance)

    def seek_feasibility(self) -> None:
        self._width *= _WIDER

    def handover(self, bound: float) -> tuple[Columns, Solution | None]:
        return self.columns[np.argsort(-self.promise, kind="stable")[: int(_HANDED_OVER * self.height)]], None

    def _correct_center(self, columns: Columns, total: float) -> None:
        """Lower the estimate by what these columns would have gained at the center."""
        node, seen = self._node, np.zeros(len(self._node.formulation.kinds))
        np.minimum.at(seen, columns.kinds, node.reduced_costs(columns, self._origin))
        if len(seen) == 1:
            self.estimate += seen[0] * total
        elif seen.any():
            repaired = node.lagrangian.repaired(self._origin, seen)
            loss = node.lagrangian.value(self._origin) - repaired.value - min(0.0, repaired.least_reduced_cost) * total
            self._origin, self.estimate = repaired.duals * self._rows, self.estimate - loss

    def _coefficients(self, columns: Columns) -> Matrix:
        columns = with_cut_rows(columns, self._node.decisions.cuts, self._node.formulation.height)
        return super()._coefficients(columns).with_row(self.height)


def _live_rows(node: Node) -> Bools:
    """Labelled rows drop out if no variable can enter them, or none can break them."""
    formulation, n = node.formulation, node.formulation.labelled
    idle = np.isinf(formulation.upper) & (min(kind.least_coefficient for kind in formulation.kinds) > 0)
    if (barred := barred_by(node.decisions)) is not None:
        idle[:n] |= barred.all(axis=0) & (formulation.upper[:n] >= 0)
    idle &= formulation.lower <= 0
    idle[formulation.own.matrix.rows] = idle[n:] = False
    idle[0] &= not idle.all()
    return np.append(~idle, np.ones(len(node.decisions.cuts), dtype=bool))


def _helpers(node: Node, rows: Bools) -> _Helpers:
    formulation, height = node.formulation, int(rows.sum())
    own, (lower, upper) = formulation.own, sides_with(formulation, node.decisions.cuts)
    matrix = Matrix.joined(own.matrix.among(rows), Matrix.singletons(np.arange(height), -1))
    costs = np.concatenate([own.costs, np.zeros(height)])
    least = np.concatenate([own.least, lower[rows]])
    most = np.concatenate([own.most, upper[rows]])
    base = np.where(np.isfinite(least), least, np.where(np.isfinite(most), most, 0))
    # A variable can move up from its base, or down. Only a free one can do both.
    ranges, signs = np.concatenate([most - base, base - least]), np.repeat([1.0, -1.0], len(base))
    # Like the columns, the user's variables must not run off with the artificials.
    coefficients = np.abs(own.matrix.values)
    largest = (1 + np.abs(base).sum()) / coefficients[coefficients > 0].min(initial=1)
    is_own = np.tile(np.arange(len(base)) < len(own.costs), 2)
    ranges[is_own & np.isinf(ranges)] = _FAR * largest
    moves = np.flatnonzero(ranges > 0)
    moves = moves[np.argsort(np.isinf(ranges[moves]), kind="stable")]
    variables, caps = moves % len(base), ranges[moves]
    return _Helpers(
        matrix[variables].scaled(signs[moves]),
        costs[variables] * signs[moves],
        caps[np.isfinite(caps)],
        -matrix.activity(base, height),
        formulation.paid + float(costs @ base),
    )
