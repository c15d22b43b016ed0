"""Prices one kind of route: by heuristic stages, by exact labeling, or once they are listed, by looking at each."""

from dataclasses import replace
from functools import partial

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.units import typical, without_outliers
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.cuts.flows import Flow
from aspprice.colgen.cuts.subset_rows import SubsetRow
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import OriginalRow
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query, Start
from aspprice.colgen.restrictions import Exclusion
from aspprice.kinds.family import Setup
from aspprice.kinds.routes.fleet import Fleet
from aspprice.kinds.routes.memory import Memory
from aspprice.kinds.routes.node_problem import NodeProblem, RoutesLeft
from aspprice.kinds.routes.stages import FULL_DOMINANCE, PricingProblem, Stages
from aspprice.search.paths.enumeration import enumerate_routes
from aspprice.search.paths.paths import Paths
from aspprice.search.paths.search import Bidirectional

_LEAST_WANTED = 30
_ENOUGH = 8  # A stage that finds fewer is tailing off, and the next takes over.
_EXACT_SHARE = 0.5  # So does exact labeling, if it takes less than this share of the work since it last ran.
_INSPECTION_WORK = 1e-8  # For each stop of a listed route.
_CANDIDATES = 4  # Routes for each that is wanted. Some are alike, and some have cycles.
_FORBIDDEN = 10  # The best routes whose cycles are forbidden after a search.
_PATHS_A_ROUTE = 10  # That an enumeration may make on its way.
_TREE_ROUTES = 30_000  # The tree has none of the cuts, so it takes a pool only once they have thinned it to this.
#: With routes of so many stops, or so many labels a node, forbidding every negative cycle would cost too much.
_LONG, _MANY_LABELS = 18, 250
_TIE = 1e-9  # Two costs that differ by less than this share of the dearest arc count as equal.


class RoutePricer(Pricer):
    supported = (Exclusion, Flow, SubsetRow, RoutesLeft, OriginalRow)

    def __init__(self, fleet: Fleet, setup: Setup) -> None:
        self.kinds = [fleet.place.number]
        self.fleet = fleet
        #: The work of the last exact search, and that of the solve when it ended.
        self.exact_work = 0.0
        self._exact_at = 0.0
        self._context = setup.context
        self._stages = Stages(fleet.network, setup)
        self._memory = Memory(fleet.network)
        self._search = Bidirectional(fleet.network.is_symmetric)
        self._everyone = np.ones(fleet.network.costs.shape, dtype=bool)
        self.focus(Decisions())

    def focus(self, decisions: Decisions) -> None:
        self.node_problem = NodeProblem(self.fleet, decisions, self._context.formulation.height)

    def guess(self) -> Guess:
        """A customer pays for the way from its nearest neighbors, and for its share of a trip from the depot."""
        network = self.fleet.network
        costs = np.where(network.arcs, network.costs, np.nan)
        nearest = np.nan_to_num(np.fmin.reduce(costs, axis=0) + np.fmin.reduce(costs, axis=1))[:-1] / 2
        trips = np.nan_to_num(costs[-1] + costs[:, -1])[:-1] + self.fleet.column_cost
        duals = without_outliers(nearest) + without_outliers(trips) * network.shares[:-1]
        return Guess(duals, 0.3 * typical(duals) or self._context.accuracy.least_price)

    def start(self, has_columns: bool, clock: Clock) -> Start:
        """For each customer, the route that has only it."""
        network = self.fleet.network
        alone = [v for v in np.flatnonzero(network.arcs[-1] & network.arcs[:, -1]).tolist() if network.is_in_time([v])]
        return Start(self.fleet.columns(Paths.of([1] * len(alone), alone)))

    def propose(self, query: Query, clock: Clock) -> Priced:
        if self.node_problem.pool is not None:
            return self._inspect(self.node_problem.pool, query)
        memory, direction = self._memory, partial(self.node_problem.direction, query.duals, query.cost_weight)
        pricing = PricingProblem(
            direction(memory.remembered if self._admits_cycles else self._everyone),
            lambda: direction(memory.remembered, memory.weighs),
            self.node_problem.arcs,
            query.threshold(),
            _CANDIDATES * _wanted(query),
            clock,
        )
        priced, name = self._priced("", NO_COLUMNS, 0.0, -np.inf), ""
        for name, (paths, costs) in self._stages.attempts(pricing):
            columns, seen = self._for_master(paths, costs, query)
            self._context.statistics.add({name: {"columns": len(columns)}})
            priced = self._priced(name, columns, seen, -np.inf) if len(columns) > len(priced.columns) else priced
            if len(columns) >= _ENOUGH:
                return priced
        is_due = 0 < self.exact_work < _EXACT_SHARE * (self._context.age.work - self._exact_at)
        # Where the stages have left full dominance out, exact labeling is as quick, and takes its place.
        return self.prove(query, clock) if is_due or name != FULL_DOMINANCE else priced

    def prove(self, query: Query, clock: Clock) -> Priced:
        if self.node_problem.pool is not None:
            return self._inspect(self.node_problem.pool, query)
        with self._context.statistics.timing("labeling") as entry:
            priced = self._label(query, clock)
            entry["columns"] += len(priced.columns)
        return priced

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        pool = self.node_problem.pool
        if pool is None and not self.node_problem.has_cuts:
            pool = self.narrowed(duals, slack, budget.columns, clock).pool
        if pool is None or (pool.size > _TREE_ROUTES and self.node_problem.has_cuts):
            return None
        pool = self._within(pool, duals, slack)
        return self.fleet.columns(pool).without(()) if pool.size <= budget.columns else None

    def narrowed(self, duals: Floats, slack: float, most: int, clock: Clock) -> RoutesLeft:
        """What is left of the routes whose reduced costs are within the slack. It lists them, if there are that few."""
        node_problem, network, number = self.node_problem, self.fleet.network, self.fleet.place.number
        if node_problem.pool is not None:
            return RoutesLeft(number, node_problem.arcs, slack, self._within(node_problem.pool, duals, slack))
        below = slack + 2 * node_problem.error(duals, 1.0, slack) + 1e-300
        direction = node_problem.direction(duals, 1.0, self._memory.remembered, self._memory.weighs)
        with self._context.statistics.timing("fixing"):
            if (survey := self._search.survey(direction, node_problem.arcs, below, clock)) is None:
                return replace(node_problem.remainder, slack=slack)
        # Another order of the same customers may break a row of branching or of the user's, so there a tie keeps both.
        keeps_ties = node_problem.has_branched or not self._context.formulation.may_choose_optimum
        margin = _TIE * float(np.abs(network.costs[survey.arcs]).max(initial=1e-280)) * keeps_ties
        direction = node_problem.direction(duals, 1.0, self._everyone).on(survey.arcs)
        with self._context.statistics.timing("listing"):
            pool = enumerate_routes(direction, network.costs, survey.ends, below, margin, _PATHS_A_ROUTE * most, clock)
        if pool is None or pool.size > most:
            return replace(node_problem.remainder, arcs=survey.arcs, slack=slack)
        return RoutesLeft(number, survey.arcs, slack, pool.oriented() if network.is_symmetric else pool)

    def without_cycles(self, remainder: RoutesLeft, routes: Paths) -> RoutesLeft:
        """Grow the ng-sets until none of these routes keeps to them."""
        self._memory.forbid(routes)
        self._context.statistics.add({"ng_growth": {"calls": 1, "columns": int((~routes.are_elementary()).sum())}})
        return replace(remainder, remembered=self._memory.remembered.copy())

    @property
    def _admits_cycles(self) -> bool:
        return self._memory.admits_cycles and not self.node_problem.is_dive

    def _label(self, query: Query, clock: Clock) -> Priced:
        """Price exactly.

        Each search is a relaxation and gives a bound. Another follows if the master takes no route.
        """
        bound = -np.inf
        while True:
            watch = Clock()
            if (found := self._best_routes(query, clock)) is None:
                # Out of memory, a bound would say that the search has ended.
                return self._priced("labeling", NO_COLUMNS, 0.0, bound if clock.expired() else -np.inf)
            paths, costs = found
            self.exact_work, self._exact_at = watch.work, self._context.age.work
            error = self.node_problem.error(query.duals, query.cost_weight)
            bound = float(costs.min(initial=query.threshold())) - error
            columns, seen = self._for_master(paths, costs, query)
            if len(columns) or not paths.size:
                return self._priced("labeling", columns, seen, bound)

    def _best_routes(self, query: Query, clock: Clock) -> tuple[Paths, Floats] | None:
        """Run one labeling."""
        node_problem, memory = self.node_problem, self._memory
        direction = node_problem.direction(query.duals, query.cost_weight, memory.remembered, memory.weighs)
        wanted = _CANDIDATES * _wanted(query)
        return self._search.best(direction, node_problem.arcs, query.threshold(), wanted, False, clock)

    def _for_master(self, paths: Paths, costs: Floats, query: Query) -> tuple[Columns, float]:
        """The routes that the master takes, and their least reduced cost. Labeling comes to avoid better ones."""
        is_hard = len(paths.stops) > _LONG * paths.size or self._search.labels > _MANY_LABELS * len(self._everyone)
        self._memory.admits_cycles |= self._context.integer and is_hard
        is_taken = (paths.are_elementary() | self._admits_cycles) & self.fleet.network.are_light(paths)
        if paths.size and not is_taken[0]:
            self._memory.forbid(paths.take(np.flatnonzero(np.cumsum(is_taken) == 0)[:_FORBIDDEN]))
            self._context.statistics.add({"ng_growth": {"calls": 1}})
        return self._varied(paths.take(is_taken), _wanted(query)), float(costs[is_taken].min(initial=0))

    def _inspect(self, pool: Paths, query: Query) -> Priced:
        with self._context.statistics.timing("pool") as entry:
            costs = self.node_problem.direction(query.duals, query.cost_weight, None).reduced_costs(pool)
            work.spend(_INSPECTION_WORK * len(pool.stops))
            improving = np.flatnonzero(costs < query.threshold())
            best = improving[np.argsort(costs[improving], kind="stable")[: _CANDIDATES * _wanted(query)]]
            columns = self._varied(pool.take(best), _wanted(query))
            entry["columns"] += len(columns)
        least = float(costs.min(initial=np.inf))
        return self._priced("pool", columns, least, least - self.node_problem.error(query.duals, query.cost_weight))

    def _within(self, pool: Paths, duals: Floats, slack: float) -> Paths:
        costs = self.node_problem.direction(duals, 1.0, None).reduced_costs(pool)
        return pool.take(costs <= slack + self.node_problem.error(duals, 1.0, slack))

    def _varied(self, paths: Paths, wanted: int) -> Columns:
        """Keep the first route with each set of customers, of routes that come best first."""
        stops, firsts = paths.sorted_stops(), dict[object, int]()
        for j, key in enumerate(Paths(paths.starts, stops).keys(0)):
            firsts.setdefault(key, j)
        return self.fleet.columns(paths.take(np.array(list(firsts.values())[:wanted], np.int64)))

    def _priced(self, stage: str, columns: Columns, seen: float, bound: float) -> Priced:
        return Priced.of_kind(
            self.fleet.place.number, len(self._context.formulation.kinds), columns, seen, bound, stage
        )


def _wanted(query: Query) -> int:
    return max(_LEAST_WANTED, query.wanted)
