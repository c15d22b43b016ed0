"""Prices a subproblem by solving it as a MIP."""

import math

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.context import Context
from aspprice.colgen.cuts.rows import with_cut_rows
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import Box, OriginalBound, OriginalRow, Prizes
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query, Start
from aspprice.colgen.restrictions import Exclusion, Pair
from aspprice.kinds.subproblem.points import Points
from aspprice.kinds.subproblem.solver import SubproblemSolver

_ROUNDING = 2.0**-48


class SubproblemPricer(Pricer):
    supported = (Pair, Exclusion, OriginalRow, OriginalBound, Box)

    def __init__(self, points: Points, solver: SubproblemSolver, context: Context) -> None:
        self.kinds = [points.place.number]
        self._points = points
        self._solver = solver
        self._context = context
        self._samples = NO_COLUMNS
        self.focus(Decisions())

    def focus(self, decisions: Decisions) -> None:
        self._decisions = decisions
        #: The last search, which need not be made again.
        self._last: tuple[Query, Priced] | None = None

    def start(self, has_columns: bool, clock: Clock) -> Start:
        """Ask what an empty master would: for columns that meet its rows, or else for those of any profit."""
        needed = (self._context.formulation.lower > 0) * 1.0
        self._samples = self._search(Query(needed, wanted=1, cost_weight=float(not needed.any())), clock)[0]
        return Start(self._samples)

    def guess(self) -> Guess:
        return Guess.from_samples(self._samples, self._context.formulation.labelled, self._context.accuracy.least_price)

    def propose(self, query: Query, clock: Clock) -> Priced:
        return self.prove(query, clock)

    def prove(self, query: Query, clock: Clock) -> Priced:
        if not self._last or self._last[0] is not query:
            with self._context.statistics.timing("exact") as entry:
                found, costs, bound = self._search(query, clock)
                improving = found[costs < query.threshold()]
                entry["columns"] += len(improving)
            count = len(self._context.formulation.kinds)
            best = float(costs.min()) if len(costs) else 0.0
            self._last = query, Priced.of_kind(self._points.place.number, count, improving, best, bound, "exact")
        return self._last[1]

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        """Show that it has no such column, which lets the other kinds be enumerated. It can list none."""
        is_mixed = len(self._context.formulation.kinds) > 1
        return NO_COLUMNS if is_mixed and self._search(Query(duals, 1), clock)[2] > slack else None

    def _search(self, query: Query, clock: Clock) -> tuple[Columns, Floats, float]:
        """Find a best column and others that SCIP comes across. Also returns their reduced costs, and a bound."""
        points, linear, duals, decisions = self._points, self._points.linear, query.duals, self._decisions
        height = self._context.formulation.height
        number = points.place.number
        weight = points.rows.sign * query.cost_weight
        prizes, per_column = Prizes(decisions, height).of(number, duals, points.size)
        costs = weight * linear.costs - linear.coefficients.weigh(duals) - prizes
        cuts = enumerate(decisions.cuts, height)
        box_costs = {cut: -duals[place] for place, cut in cuts if type(cut) is Box and cut.kind == number}
        outcome = self._solver.best(decisions, costs, box_costs, -query.threshold(), clock)
        columns = points.columns(outcome.points).without(())
        in_rows = with_cut_rows(columns, decisions.cuts, height)
        reduced_costs = in_rows.reduced_costs(duals, query.cost_weight)
        if math.isinf(outcome.bound):
            return columns, reduced_costs, outcome.bound
        count_duals = duals[list(points.place.count_rows)]
        by_constants = float(linear.constants @ duals[: len(linear.constants)])
        terms: list[float] = [per_column, *count_duals.tolist(), by_constants, -weight * linear.offset, -outcome.bound]
        size = np.abs(terms).sum() + np.abs(duals[in_rows.matrix.rows] * in_rows.matrix.values).max(initial=0)
        return columns, reduced_costs, min(-math.fsum(terms), float(reduced_costs.min())) - _ROUNDING * float(size)
