"""Prices one kind of path: by heuristic stages, by exact labeling, or once they are listed, by looking at each."""

from dataclasses import replace

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.cuts.flows import Flow
from aspprice.colgen.cuts.subset_rows import SubsetRow
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import OriginalRow
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query, Start
from aspprice.colgen.restrictions import Exclusion
from aspprice.kinds.family import Setup
from aspprice.kinds.paths.decisions import PathsLeft, Prefix
from aspprice.kinds.paths.first_guess import first_duals, single_visits
from aspprice.kinds.paths.kind import PathKind
from aspprice.kinds.paths.memory import Memory
from aspprice.kinds.paths.node_problem import NodeProblem
from aspprice.kinds.paths.stages import FULL_DOMINANCE, Stages
from aspprice.search.paths.acyclic import Corridor
from aspprice.search.paths.enumeration import Wanted, enumerate_paths
from aspprice.search.paths.search import Found, Search, Survey
from aspprice.search.paths.walks import Walks

_LEAST_WANTED, _MOST_SPARE = 30, 200  # Of one kind and of all, where there are cycles and so each search is dear.
_ENOUGH = 8  # A stage that finds fewer is tailing off, and the next takes over.
_EXACT_SHARE = 0.5  # So does exact labeling, if it takes less than this share of the work since it last ran.
_INSPECTION_WORK = 1e-8  # For each arc of a listed path.
_CALL_WORK = 2e-4  # What Python adds to a search.
_CANDIDATES = 4  # Paths for each that is wanted. Some are alike, and some have cycles.
_FORBIDDEN = 10  # The best paths whose cycles are forbidden after a search.
_STEPS_A_PATH = 10  # The beginnings that an enumeration may make for each path that it may list.
_TREE_PATHS = 30_000  # The tree has none of the cuts, so it takes a pool only once they have thinned it to this.
#: With paths of so many arcs, or so many labels a node, forbidding every negative cycle would cost too much.
_LONG, _MANY_LABELS = 19, 250
_TIE = 1e-9  # Two costs that differ by less than this share of the dearest arc count as equal.


class PathPricer(Pricer):
    def __init__(self, kind: PathKind, setup: Setup) -> None:
        self.kinds = [kind.number]
        self.kind = kind
        # Where coefficients can cancel, a path may stay out of a row that its arcs enter.
        exclusions = [Exclusion] if kind.facts.least_coefficient else []
        self.supported = (Flow, SubsetRow, PathsLeft, OriginalRow, Prefix, *exclusions)
        #: The work of the last exact search, and that of the solve when it ended.
        self.exact_work = 0.0
        self._exact_at = 0.0
        self._context = setup.context
        self._memory = Memory(kind.network)
        self._search = Search(kind.network)
        if self._search.expansion:  # Its loads cost nothing.
            self._memory.loads = self._memory.all_loads
        self.stages = Stages(kind, self._memory, setup)
        #: Whether a path with a cycle may be in the master, as it can be in no integer solution.
        self._may_admit_cycles = setup.context.integer and kind.is_disjoint(setup.context.formulation)
        self.focus(Decisions())

    def focus(self, decisions: Decisions) -> None:
        self.node_problem = NodeProblem(self.kind, decisions, self._context.formulation.height)

    def guess(self) -> Guess:
        return first_duals(self.kind, self._context)

    def start(self, has_columns: bool, clock: Clock) -> Start:
        return Start(self.kind.columns(single_visits(self.kind)))

    def propose(self, query: Query, clock: Clock) -> Priced:
        if self.node_problem.pool is not None or not self.stages.apply:
            return self.prove(query, clock)
        ng_sets = self._memory.ng_sets if self._admits_cycles else self._memory.elementary
        assert ng_sets
        priced, name = self._priced("", NO_COLUMNS, 0.0, -np.inf), ""
        for name, found in self.stages.attempts(self.node_problem, query, ng_sets, self._candidates(query), clock):
            columns, seen = self._for_master(*found, query)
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
        if pool is None or (pool.size > _TREE_PATHS and self.node_problem.has_cuts):
            return None
        pool = self._within(pool, duals, slack)
        return self.kind.columns(pool).without(()) if pool.size <= budget.columns else None

    def narrowed(self, duals: Floats, slack: float, most: int, clock: Clock) -> PathsLeft:
        """What is left of the paths whose reduced costs are within the slack. It lists them, if there are that few."""
        problem, memory = self.node_problem, self._memory
        if problem.pool is not None:
            return PathsLeft(self.kind, problem.arcs, slack, self._within(problem.pool, duals, slack))
        below = slack + 2 * problem.error(duals, 1.0, slack) + 1e-300
        with self._context.statistics.timing("fixing"):
            survey = self._search.survey(problem.direction(duals, 1.0, memory.ng_sets, memory.loads), below, clock)
        if survey is None:
            return replace(problem.remainder, slack=slack)
        with self._context.statistics.timing("listing"):
            pool = self._listed(duals, survey, below, most, clock)
        if pool is None or pool.size > most:
            return replace(problem.remainder, arcs=survey.arcs, slack=slack)
        return PathsLeft(self.kind, survey.arcs, slack, self.kind.network.oriented(pool))

    def without_cycles(self, remainder: PathsLeft, paths: Walks) -> PathsLeft:
        """Grow the ng-sets until none of these paths keeps to them."""
        self._memory.forbid(paths)
        self._context.statistics.add({"ng_growth": {"calls": 1, "columns": int((~self.are_elementary(paths)).sum())}})
        return replace(remainder, ng_sets=self._memory.ng_sets)

    def are_elementary(self, paths: Walks) -> Bools:
        whole = self.kind.network.whole
        return np.ones(paths.size, dtype=bool) if whole.is_acyclic else paths.renamed(whole.heads).are_elementary()

    @property
    def _admits_cycles(self) -> bool:
        return self._memory.admits_cycles and not self.node_problem.is_dive

    def _wanted(self, query: Query) -> int:
        least = min(_LEAST_WANTED, _MOST_SPARE // len(self._context.formulation.kinds))
        return query.wanted if self.kind.network.whole.is_acyclic else max(least, query.wanted)

    def _candidates(self, query: Query) -> int:
        return _CANDIDATES * self._wanted(query)

    def _label(self, query: Query, clock: Clock) -> Priced:
        """Price exactly.

        Each search is a relaxation and gives a bound. Another follows if the master takes no path.
        """
        if not self.node_problem.has_arcs:
            return self._priced("", NO_COLUMNS, 0.0, np.inf)
        bound = -np.inf
        while True:
            watch = Clock()
            if (found := self._best_paths(query, clock)) is None:
                # Out of memory, a bound would say that the search has ended.
                return self._priced("labeling", NO_COLUMNS, 0.0, bound if clock.expired() else -np.inf)
            paths, costs = found
            self.exact_work, self._exact_at = watch.work, self._context.age.work
            error = self.node_problem.error(query.duals, query.cost_weight)
            bound = float(costs.min(initial=query.threshold())) - error
            columns, seen = self._for_master(paths, costs, query)
            if len(columns) or not paths.size:
                return self._priced("labeling", columns, seen, bound)

    def _best_paths(self, query: Query, clock: Clock) -> Found | None:
        """Run one search."""
        work.spend(_CALL_WORK)
        memory = self._memory
        direction = self.node_problem.direction(query.duals, query.cost_weight, memory.ng_sets, memory.loads)
        return self._search.best(direction, query.threshold(), self._candidates(query), clock)

    def _for_master(self, paths: Walks, costs: Floats, query: Query) -> tuple[Columns, float]:
        """The paths that the master takes, and their least reduced cost. Labeling comes to avoid better ones."""
        if not paths.size:
            return NO_COLUMNS, 0.0
        is_hard = len(paths.steps) > _LONG * paths.size or self._search.labels > _MANY_LABELS * len(self.kind.stops)
        self._memory.admits_cycles |= self._may_admit_cycles and is_hard
        is_taken = (self.are_elementary(paths) | self._admits_cycles) & ~self._memory.overloads(paths).any(axis=1)
        if not is_taken[0]:
            self._memory.forbid(paths.take(np.flatnonzero(np.cumsum(is_taken) == 0)[:_FORBIDDEN]))
            self._context.statistics.add({"ng_growth": {"calls": 1}})
        return self._varied(paths.take(is_taken), self._wanted(query)), float(costs[is_taken].min(initial=0))

    def _listed(self, duals: Floats, survey: Survey, below: float, most: int, clock: Clock) -> Walks | None:
        if isinstance(survey.ends, Corridor):
            return survey.ends.paths(most)
        if (elementary := self._memory.elementary) is None or not most:
            return None
        direction = self.node_problem.direction(duals, 1.0, elementary, self._memory.all_loads)
        wanted = Wanted(below, self.kind.network.whole.costs, self._margin(survey.arcs))
        useful = direction.on(survey.arcs[direction.arcs])
        return enumerate_paths(useful, survey.ends, wanted, _STEPS_A_PATH * most, clock)

    def _margin(self, arcs: Bools) -> float:
        """By how much a path must be cheaper than another with the same nodes, to take its place in a list."""
        whole = self.kind.network.whole
        if self.kind.entries is not None or whole.is_acyclic:
            return np.inf
        # Another order of the same nodes may break a row of branching or of the user's, so there a tie keeps both.
        keeps_ties = self.node_problem.has_branched or not self._context.formulation.may_choose_optimum
        return _TIE * float(np.abs(whole.costs[arcs]).max(initial=1e-280)) * keeps_ties

    def _inspect(self, pool: Walks, query: Query) -> Priced:
        with self._context.statistics.timing("pool") as entry:
            costs = self.node_problem.reduced_costs(pool, query.duals, query.cost_weight)
            work.spend(_CALL_WORK + _INSPECTION_WORK * len(pool.steps))
            improving = np.flatnonzero(costs < query.threshold())
            best = improving[np.argsort(costs[improving], kind="stable")[: self._candidates(query)]]
            columns = self._varied(pool.take(best), self._wanted(query))
            entry["columns"] += len(columns)
        least = float(costs.min(initial=np.inf))
        return self._priced("pool", columns, least, least - self.node_problem.error(query.duals, query.cost_weight))

    def _within(self, pool: Walks, duals: Floats, slack: float) -> Walks:
        costs = self.node_problem.reduced_costs(pool, duals, 1.0)
        return pool.take(costs <= slack + self.node_problem.error(duals, 1.0, slack))

    def _varied(self, paths: Walks, wanted: int) -> Columns:
        """Keep the first path with each set of nodes, of paths that come best first."""
        if not paths.size:
            return NO_COLUMNS
        firsts = dict[bytes, int]()
        for j, nodes in enumerate(paths.renamed(self.kind.network.whole.heads).sorted().as_bytes()):
            firsts.setdefault(nodes, j)
        return self.kind.columns(paths.take(np.array(list(firsts.values())[:wanted], np.int64)))

    def _priced(self, stage: str, columns: Columns, seen: float, bound: float) -> Priced:
        return Priced.of_kind(self.kind.number, len(self._context.formulation.kinds), columns, seen, bound, stage)
