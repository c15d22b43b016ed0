"""Finishes a node without pricing, by listing every column that a better solution could use.

Under duals that leave no reduced cost negative, a solution costs at least their bound plus its columns' reduced costs.
One within a limit therefore uses only columns whose reduced costs fit in the slack between the two. The listing would
also find any column of negative reduced cost, so it checks the duals itself.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.base.units import common_unit
from aspprice.covering.node import UNIT
from aspprice.covering.solver import CoverSolver
from aspprice.generation.master import Master
from aspprice.generation.node import NodeView
from aspprice.generation.simplex import SimplexDuals
from aspprice.generation.source import Query
from aspprice.kinds.stable_sets.engine import PricingEngine
from aspprice.kinds.stable_sets.listing import Budget, Listing
from aspprice.stable.fractional import exact_cover

_MAX_ROWS = 700  # The dense inverse of more is slower than SCIP's sparse LP.
_MAX_COST = 100_000  # Above it the tree's tolerances would hide a step.
_MAX_WORDS = 1_500_000  # Of the list. A path of the tree keeps a few dozen copies.
_MIP_SHARE = 15  # A sub-MIP takes this many times fewer columns than the tree.
_MIP_SECONDS = 1.0  # And as long again as the solve has taken.
_NODES_A_SECOND = 1e6  # The listing may take about as long as the solve has so far, and a second more.
_WASTE = 0.1  # The share of the time that listings which come to nothing may take.
_SLICE, _REPORT_SECONDS = 0.04, 0.15


class Step(NamedTuple):
    """What a stretch of work has proved and found."""

    bound: float = -math.inf
    #: Columns, and their values and those of the user's variables.
    solution: tuple[Bits, Floats, Floats | None] | None = None


class Finisher:
    def __init__(self, node: NodeView, master: Master, engine: PricingEngine, scheduler: str | None) -> None:
        self._node, self._master, self._engine, self._scheduler = node, master, engine, scheduler
        self._columns, self._age, self._wasted = node.formulation.columns, Clock(), 0.0
        prices = np.append(self._columns.kinds[0].limits.peaks, self._columns.cost)
        #: The tree counts whole costs, of which this many make the columns' unit.
        self._scale = round(self._columns.unit / (common_unit(prices) or 1))
        self._suits_tree = prices.max() * self._scale <= _MAX_COST * self._columns.unit

    def steps(self, source: SimplexDuals, clock: Clock) -> Iterator[Step]:
        """The caller applies each step before it asks for the next.

        The root raises its bound a little at a time, as a lower limit needs far fewer columns.
        """
        node, step = self._node, self._node.accuracy.step
        if not node.settings.enumeration or not step or node.graph.has_bounded_columns or not self._columns.hereditary:
            return
        first = node.accuracy.rounded(source.value - 1e-6 * node.accuracy.size(source.value))
        while self._wasted <= _WASTE * self._age.charged + 0.05 and not clock.expired():
            least, limit, watch = max(first, node.accuracy.rounded(node.bound)), self._limit(), Clock()
            if node.at_root:
                limit = min(limit, least + step * ((least - first) // (2 * step)))
            if not node.accuracy.rounded(node.bound) <= limit < math.inf:
                return
            if (steps := self._attempt(source, limit, clock)) is None:
                self._wasted += watch.charged
                return
            yield from steps
            if node.accuracy.rounded(node.bound) <= limit:
                return

    def _limit(self) -> float:
        """The highest objective that beats the incumbent."""
        step, cutoff = self._node.accuracy.step, self._node.cutoff
        return step * (math.ceil(cutoff / step - 1e-9) - 1) if math.isfinite(cutoff) else math.inf

    def _attempt(self, source: SimplexDuals, limit: float, clock: Clock) -> Iterator[Step] | None:
        """The steps that settle whether a solution is within the limit; or None, if there are too many columns."""
        node, formulation = self._node, self._node.formulation
        most = min(node.settings.enumeration, _MAX_WORDS // bitset.words_for(self._columns.n))
        budget = Budget(_NODES_A_SECOND * (1 + self._age.charged), most)
        if formulation.is_set_covering and self._suits_tree and np.count_nonzero(node.demands) <= _MAX_ROWS:
            listed = self._list_for_tree(self._candidate_duals(source, clock), self._in_units(limit), budget, clock)
            return listed and self._by_tree(*listed, self._in_units(limit), clock)
        if not (node.settings.sub_mips and formulation.suits_sub_mip and math.isfinite(source.lagrangian)):
            return None
        # The Lagrangian bound has already paid for the most that other columns can take off it.
        slack = limit - source.lagrangian + 1e-6 * node.accuracy.size(limit)
        lists, room = [], max(1, most // _MIP_SHARE)
        for query in source.real:
            listing = Listing(node.problem(query, clock), slack, formulation.covering)
            if (sets := self._list([listing], budget._replace(sets=max(1, room)), clock)[1]) is None:
                return None
            lists.append(self._columns.marked(node.graph.expanded(sets), query.kind))
            room -= len(sets)
        return self._by_sub_mip(np.concatenate(lists), limit, clock)

    def _in_units(self, limit: float) -> int:
        return math.floor(self._node.formulation.in_columns(limit) * self._scale + 1e-6)

    def _from_units(self, cost: int) -> float:
        return self._node.formulation.from_columns(0) + cost * (self._columns.unit / self._scale)

    def _candidate_duals(self, source: SimplexDuals, clock: Clock) -> list[Floats]:
        """In the columns' unit. The further from the boundary duals are, the fewer columns they leave."""
        node, rows = self._node, self._node.demands > 0
        candidates = [np.maximum(source.real[0].weights, 0) * rows / self._columns.unit]
        for duals in [node.center, np.ones(len(rows)) if self._columns.uniform else None] if node.at_root else []:
            if duals is not None:
                problem = node.problem(Query.in_units(self._columns, np.maximum(duals, 0) * rows, 20), clock)
                problem.threshold = float(problem.weights.sum())  # Only the best weight is of interest.
                candidates.append(problem.weights / (self._engine.propose(problem).load or 1))
        return candidates

    def _list_for_tree(
        self, candidates: list[Floats], limit: int, budget: Budget, clock: Clock
    ) -> tuple[Bits, Floats] | None:
        """The list, and the duals that it is complete for. If it shows that they are too high, they are lowered."""
        node, columns, rows = self._node, self._columns, self._node.demands > 0
        for _ in range(3):
            candidates = [np.floor(duals * (1 - 1e-7) * UNIT) / UNIT for duals in candidates]
            problems = [node.problem(Query.in_units(columns, duals, 1), clock).among(rows) for duals in candidates]
            slacks = [max(0, limit / self._scale - duals.sum()) * (1 + 1e-9) + 1e-9 for duals in candidates]
            listings = [Listing(problem, slack, maximal=True) for problem, slack in zip(problems, slacks)]
            chosen, sets = self._list(listings, budget, clock)
            if sets is None:
                return None
            if columns.loads(problems[chosen], sets).max(initial=0) <= 1:
                return sets, candidates[chosen]
            candidates = [
                duals / max(1, columns.loads(problem, sets).max()) for duals, problem in zip(candidates, problems)
            ]
        return None

    def _list(self, listings: list[Listing], budget: Budget, clock: Clock) -> tuple[int, Bits | None]:
        """Run the listing that seems shortest, if any is within the budget."""
        with self._engine.ledger.timing("enumeration") as entry:
            strains = [listing.strain(budget, self._node.seed()) for listing in listings]
            chosen, limited = int(np.argmin(strains)), clock.within(5 * budget.nodes / _NODES_A_SECOND)
            sets = listings[chosen].run(budget.sets, limited) if strains[chosen] <= 1.2 else None
            entry["columns"] += 0 if sets is None else len(sets)
        return chosen, sets

    def _by_tree(self, sets: Bits, duals: Floats, limit: int, clock: Clock) -> Iterator[Step]:
        node, rows, costs = self._node, np.flatnonzero(self._node.demands), np.ones(len(sets), np.int64)
        if not self._columns.uniform:
            costs = np.round(self._columns.in_units(node.graph.expanded(sets)) * self._scale).astype(np.int64)
        solver = CoverSolver(
            bitset.restricted(sets, rows),
            costs,
            duals[rows] * self._scale,
            limit,
            self._scheduler,
            bool(node.transcript),
            node.settings.branching,
        )
        tree, reported, best = solver.tree, Clock(), limit + 1
        try:
            while solver.open and self._from_units(tree.limit) >= node.accuracy.rounded(node.bound):
                if clock.expired():
                    return
                self._advance(solver, clock)
                if (cover := min(tree.covers, key=lambda cover: cover.cost, default=None)) and cover.cost < best:
                    best = cover.cost
                    yield Step(solution=self._solution(sets[cover.names]))
                elif reported.elapsed > _REPORT_SECONDS:
                    yield Step()
                    reported = Clock()
                if math.isfinite(self._limit()):
                    tree.limit = min(tree.limit, self._in_units(self._limit()))
            if node.transcript and solver.trace and not solver.open:
                node.transcript.add(node.graph, tree.limit + 1, solver.trace)
            yield Step(self._from_units(tree.limit + 1))
        finally:
            solver.close()

    def _advance(self, solver: CoverSolver, clock: Clock) -> None:
        def counts() -> dict[str, float]:
            return {
                "nodes": solver.tree.nodes,
                "closed": solver.progress,
                "searches": solver.searches,
                "subtrees": solver.subtrees,
            }

        with self._engine.ledger.timing("enumerated_tree") as entry, clock.cores(self._node.threads) as threads:
            before = counts()
            solver.advance(_SLICE, threads)
            entry.update({name: count - before[name] for name, count in counts().items()})

    def _solution(self, cover: Bits) -> tuple[Bits, Floats, None]:
        values: Floats = np.ones(len(cover))
        if not self._node.formulation.covering:
            cover, values = exact_cover(cover, values, self._node.demands)
        return self._node.graph.expanded(cover), values, None

    def _by_sub_mip(self, sets: Bits, limit: float, clock: Clock) -> Iterator[Step]:
        """The MIP leaves out the node's bounds on the user's variables, and their plugins. So it is a relaxation."""
        # Where the LP is weak, branching on pairs beats SCIP's branching on columns. So the MIP's time is limited.
        best, clock = math.inf, clock.within(_MIP_SECONDS + self._age.charged)
        mip = self._master.sub_mip(sets, limit)
        while not clock.expired():
            with self._engine.ledger.timing("enumerated_mip"):
                bound = mip.run(min(_REPORT_SECONDS, clock.remaining), min(limit, self._limit()))
            yield Step(-math.inf if bound is None else bound, mip.solution() if mip.value < best else None)
            best = mip.value
            if bound is not None:
                return
        self._wasted += clock.charged
