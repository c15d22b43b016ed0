"""Prices a general block as a MIP: by its stages, and then by SCIP."""

import math
from collections.abc import Sequence

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.rng import next_seed
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.context import Context
from aspprice.colgen.cuts.rows import with_cut_rows
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import Box, OriginalBound, OriginalRow, Prizes
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query, Start
from aspprice.colgen.restrictions import Exclusion, Pair
from aspprice.kinds.subproblem.mip import Outcome
from aspprice.kinds.subproblem.node_problem import NodeProblem
from aspprice.kinds.subproblem.points import Points
from aspprice.kinds.subproblem.stages.pipeline import Pipeline
from aspprice.kinds.subproblem.stages.problem import BlockProblem, Memory
from aspprice.kinds.subproblem.stages.stage import BlockStage
from aspprice.search.blocks.tree import Goal

_ROUNDING = 2.0**-50
#: A search stops early once no reduced cost can be lower than its best column's by this share of it.
_GAP = 0.1
_CALL_WORK = 5e-4  # What Python adds to a search.


class BlockPricer(Pricer):
    supported = (Pair, Exclusion, OriginalRow, OriginalBound, Box)

    def __init__(self, points: Points, stages: Sequence[BlockStage], context: Context) -> None:
        self.kinds = [points.place.number]
        self._points = points
        self._context = context
        self._pipeline = Pipeline(stages, context.statistics)
        self._memory = Memory(points.block, points.place.number, next_seed(context.generator))
        self._samples = NO_COLUMNS
        self.focus(Decisions())

    def focus(self, decisions: Decisions) -> None:
        self._decisions = decisions
        self._node: NodeProblem | None = None
        #: The last query, its problem and its answer.
        self._last: tuple[Query, BlockProblem, Priced] | None = None

    def start(self, has_columns: bool, clock: Clock) -> Start:
        """Ask what an empty master would: for columns that meet its rows, or else for those of any profit."""
        needed = (self._context.formulation.lower > 0) * 1.0
        problem = self._problem(Query(needed, wanted=1, cost_weight=float(not needed.any())), math.inf)
        outcome = self._pipeline.propose(problem, clock)[0]
        if not len(outcome.points) and outcome.bound < math.inf:
            outcome = self._pipeline.prove(problem, clock)[0]
        self._samples = self._points.columns(outcome.points[:, : self._points.size]).without(())
        return Start(self._samples)

    def guess(self) -> Guess:
        return Guess.from_samples(self._samples, self._context.formulation.labelled, self._context.accuracy.least_price)

    def propose(self, query: Query, clock: Clock) -> Priced:
        if not self._last or self._last[0] is not query:
            problem = self._problem(query, 0.0)
            self._last = query, problem, self._priced(query, problem, *self._pipeline.propose(problem, clock))
        return self._last[2] if len(self._last[2].columns) or self._context.proves else self.prove(query, clock)

    def prove(self, query: Query, clock: Clock) -> Priced:
        last = self._last if self._last and self._last[0] is query else None
        if last and last[2].proved:
            return last[2]
        problem = last[1] if last else self._problem(query, 0.0)
        self._last = query, problem, self._priced(query, problem, *self._pipeline.prove(problem, clock))
        return self._last[2]

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        """Show that it has no such column, which lets the other kinds be enumerated. It can list none."""
        if len(self._context.formulation.kinds) == 1:
            return None
        query = Query(duals, 1)
        problem = self._problem(query, 2 * slack - 10 * query.threshold())
        priced = self._priced(query, problem, *self._pipeline.prove(problem, clock))
        return NO_COLUMNS if priced.bounds.min() > slack else None

    def _problem(self, query: Query, ceiling: float) -> BlockProblem:
        """The problem of finding points whose reduced costs are below the ceiling."""
        work.spend(_CALL_WORK)
        block, number, duals = self._points.block, self._points.place.number, query.duals
        height = self._context.formulation.height
        node = self._node = self._node or NodeProblem(block, number, self._decisions)
        prizes, per_column = Prizes(self._decisions, height).of(number, duals, block.size)
        labelled, costs = duals[: len(block.constants)], np.zeros(node.size)
        costs[: block.size] = query.cost_weight * block.program.costs - labelled @ block.links - prizes
        for place, cut in enumerate(self._decisions.cuts, height) if node.in_box else ():
            if type(cut) is Box and cut.kind == number:
                costs[node.in_box[cut]] = -duals[place]
        count_duals = duals[list(self._points.place.count_rows)].tolist()
        terms = [per_column, *count_duals, float(block.constants @ labelled), -query.cost_weight * block.offset]
        origin, precision = math.fsum(terms), -query.threshold() / 4
        goal = Goal(origin + ceiling - precision, precision, _GAP)
        return BlockProblem(node, costs, goal, self._memory, origin, _ROUNDING * float(np.abs(terms).sum()))

    def _priced(self, query: Query, problem: BlockProblem, outcome: Outcome, stage: str) -> Priced:
        formulation, costs = self._context.formulation, outcome.points @ problem.costs
        best = np.argsort(costs, kind="stable")[: min(query.wanted, np.count_nonzero(costs < problem.goal.limit))]
        columns, least = NO_COLUMNS, math.inf
        bound = outcome.bound - problem.origin - problem.error
        bound -= _ROUNDING * abs(outcome.bound) if math.isfinite(bound) else 0.0
        if len(best):
            found = self._points.columns(outcome.points[best, : self._points.size]).without(())
            in_rows = with_cut_rows(found, self._decisions.cuts, formulation.height)
            reduced_costs = in_rows.reduced_costs(query.duals, query.cost_weight)
            columns, least = found[reduced_costs < query.threshold()], float(reduced_costs.min())
            error = _ROUNDING * float(np.abs(query.duals[in_rows.matrix.rows] * in_rows.matrix.values).max(initial=0))
            bound = min(bound, least) - error
        return Priced.of_kind(self._points.place.number, len(formulation.kinds), columns, min(least, 0.0), bound, stage)
