"""Prices stable sets for the loop: by the knapsack table where that applies, by the stages, and by exact search."""

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.base.rng import next_seed
from aspprice.base.units import typical
from aspprice.colgen.accuracy import GAP
from aspprice.colgen.columns import Columns
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.originals import OriginalRow
from aspprice.colgen.plugins import Fixer
from aspprice.colgen.pricing import Budget, CoveringLP, Guess, Priced, Pricer, Query, Shortcuts, Start
from aspprice.colgen.restrictions import ColumnBound, Exclusion, Pair
from aspprice.kinds.family import Setup
from aspprice.kinds.settings import Settings
from aspprice.kinds.stable_sets.early_bounds import EarlyBounds
from aspprice.kinds.stable_sets.engine import PricingEngine
from aspprice.kinds.stable_sets.farley import Farley
from aspprice.kinds.stable_sets.findings import Findings
from aspprice.kinds.stable_sets.knapsacks import KnapsackPricing, Packed
from aspprice.kinds.stable_sets.node_problem import NodeProblem
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.start import first_columns
from aspprice.kinds.stable_sets.transcript import Transcript

_FEW_COLUMNS = 3  # The table's best sets are much alike. A kind with more columns needs the stages' variety too.
_MOST_FROM_TABLE = 20  # For each kind and round.


class StableSetPricing(Pricer, Shortcuts):
    supported = (Pair, Exclusion, ColumnBound, OriginalRow)

    def __init__(self, sets: StableSets, setup: Setup, transcript: Transcript | None) -> None:
        context, formulation = setup.context, setup.context.formulation
        self.kinds = sets.numbers.tolist()
        self.shortcuts = self
        self._sets = sets
        self._setup = setup
        self._node_problem = NodeProblem(sets, context.generator, context.threads, formulation.height)
        # Where a column can only gain from more vertices, it is filled up.
        maximal = not sets.vertex_costs.any() and bool(np.isinf(formulation.upper[: sets.n]).all())
        maximal &= formulation.may_choose_optimum
        self._engine = PricingEngine(
            sets, setup.settings, setup.predictor, maximal, context.statistics, context.threads
        )
        self._table = KnapsackPricing(self._node_problem) if KnapsackPricing.applies(sets) else None
        self._needs_variety = formulation.most_of_kind[sets.numbers] > _FEW_COLUMNS
        self.farley = self._early_bounds = None
        if Farley.applies(self._node_problem, formulation):
            self.farley = Farley(self._node_problem, self._engine, formulation, transcript)
            self._early_bounds = (
                EarlyBounds(self.farley, setup.on_pricing) if sets.uniform and not self._table else None
            )

    @property
    def capped(self) -> Columns:
        return self._node_problem.capped_columns

    @property
    def fixers(self) -> list[Fixer]:
        return [self._barred_beyond] if self._table else []

    def focus(self, decisions: Decisions) -> None:
        self._node_problem.focus(decisions)

    def guess(self) -> Guess:
        """Guess each dual as its vertex's least cost, which none need be below. They spread as the costs do."""
        kinds, allowed = self._sets.kinds, np.array([kind.allowed for kind in self._sets.kinds])
        floors = np.where(allowed, self._sets.vertex_costs, np.inf).min(axis=0)
        floors[np.isinf(floors)] = 0
        extras = typical((self._sets.vertex_costs - floors)[allowed])
        fixed = typical(np.array([abs(kind.cost) + typical(kind.limits.peaks) for kind in kinds]))
        return Guess(floors, 0.1 * (extras + fixed or typical(floors) or self._setup.context.accuracy.least_price))

    def start(self, has_columns: bool, clock: Clock) -> Start:
        return first_columns(self._node_problem, self.farley, self._setup, has_columns, clock)

    def cover(self) -> CoveringLP | None:
        farley = self.farley
        if farley is None or (cover := farley.cover()) is None:
            return None
        floors = farley.kind.vertex_costs
        padding = (0, self._setup.context.formulation.height - len(floors))
        return CoveringLP(
            self._columns(cover, 0),
            np.pad(farley.demands, padding),
            np.pad(floors, padding),
            lambda solution: solution if self._engine.maximal else farley.solution(*farley.merged(solution)),
        )

    def remember(self, columns: Columns, is_solution: bool) -> None:
        sets = self._sets.sets_of(columns[np.isin(columns.kinds, self._sets.numbers)])
        self._engine.remember(sets)
        if is_solution and self._early_bounds and len(sets):
            self._early_bounds.guess_from(sets)

    def propose(self, query: Query, clock: Clock) -> Priced:
        findings, watch = self._findings(query), self._setup.on_pricing
        waiting = np.ones(len(self._sets.kinds), dtype=bool)
        if self._setup.settings.stages == Settings.stages and (packed := self._pack(findings, query, clock)):
            waiting = ~packed.finished | (self._needs_variety & np.isfinite(packed.best))
        for k in range(len(waiting)) if watch else np.flatnonzero(waiting).tolist():
            problem = self._problem(k, findings, query, clock)
            if watch:
                watch(problem)
            if waiting[k]:
                found = self._engine.propose(problem)
                findings.add(k, found.sets, found.best_weight if found.stage else -np.inf, found.stage)
                if self._early_bounds:
                    self._early_bounds.offer(problem.weights, max(found.best_weight, self._sets.kinds[0].cost))
        return findings.priced(self._columns)

    def prove(self, query: Query, clock: Clock) -> Priced:
        findings, waiting = self._findings(query), np.ones(len(self._sets.kinds), dtype=bool)
        if not len(self.capped) and (packed := self._pack(findings, query, clock)):
            waiting = ~packed.finished | (packed.errors > query.precision / 2)
        # Under pairs or inequalities, the optimum that branching keeps may hold a part of a capped column.
        of_any_size = self._setup.context.formulation.branches_on_rows or bool(self._node_problem.prizes)
        for k in np.flatnonzero(waiting).tolist():
            problem = self._problem(k, findings, query, clock)
            problem.excluded = self._node_problem.capped(k)
            proof = self._engine.prove(problem, problem.threshold + query.margin, of_any_size)
            findings.add(k, proof.sets, float(problem.weigh(proof.sets).max(initial=-np.inf)), "exact")
            findings.heaviest[k] = proof.heaviest if proof.finished else np.inf
            findings.feasible = self.farley.feasible(problem, proof) if self.farley else None
        return findings.priced(self._columns)

    def prove_bound(self, query: Query, goal: float, clock: Clock) -> Priced | None:
        farley = self.farley
        if farley is None or self._table or self._node_problem.prizes or farley.in_units(goal) <= 0:
            return None
        findings, weights = self._findings(query), farley.unit_weights(query.duals)
        # Rounding the duals down loses a little, which the load leaves room for.
        load = float(farley.demands @ weights) / farley.in_units(goal) * (1 - GAP / 5)
        sets, findings.feasible = farley.prove_load(weights, load, query.wanted, clock)
        problem = self._problem(0, findings, query, clock)
        found = problem.weigh(sets)
        findings.add(0, sets[found > problem.cutoff], float(found.max(initial=-np.inf)), "exact")
        return findings.priced(self._columns)

    def early_duals(self, bound: float, goal: float, closing: bool, clock: Clock) -> Floats | None:
        return self._early_bounds.feasible_duals(bound, goal, closing, clock) if self._early_bounds else None

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        from aspprice.kinds.stable_sets.enumeration import SetsWithin, shortest_list

        weights, thresholds = self._node_problem.weights(duals, 1)
        maximal = self._engine.maximal and not self._node_problem.prizes  # An inequality may charge for a vertex.
        if self._table and not maximal:
            listed = self._table.list_above(weights, thresholds - slack, budget, clock)
            return listed and self._columns(*listed)
        lists, generator = [], self._node_problem.generator
        for k, threshold in enumerate(thresholds.tolist()):
            search = SetsWithin(self._node_problem.problem(k, weights[k], threshold, 1, clock), slack, maximal)
            if (sets := shortest_list([search], budget, next_seed(generator), clock)[1]) is None:
                return None
            lists.append(self._columns(sets, k))
            budget = budget._replace(columns=max(1, budget.columns - len(sets)))
        return Columns.joined(*lists)

    def _barred_beyond(self, duals: Floats, slack: float) -> Bools:
        assert self._table
        weights, thresholds = self._node_problem.weights(duals, 1)
        least = thresholds - slack - 1e-15 * np.abs(thresholds)
        barred = np.zeros((len(self._setup.context.formulation.kinds), self._sets.n), dtype=bool)
        barred[self._sets.numbers] = (self._table.best_holding(weights) < least[:, None])[
            :, self._node_problem.graph.representative
        ]
        return barred

    def conflicts(self) -> Floats:
        graph = self._node_problem.graph
        return bitset.sizes(graph.conflicts & bitset.pack(graph.active)) * 1.0

    def _findings(self, query: Query) -> Findings:
        weights, thresholds = self._node_problem.weights(query.duals, query.cost_weight)
        return Findings(weights, thresholds, self._sets.numbers, len(self._setup.context.formulation.kinds))

    def _problem(self, k: int, findings: Findings, query: Query, clock: Clock) -> PricingProblem:
        weights, threshold = findings.weights[k], float(findings.thresholds[k])
        return self._node_problem.problem(
            k, weights, threshold, query.wanted, clock, query.cost_weight, precision=query.precision, noise=query.noise
        )

    def _pack(self, findings: Findings, query: Query, clock: Clock) -> Packed | None:
        if self._table is None:
            return None
        with self._setup.context.statistics.timing("knapsack") as entry:
            least, wanted = findings.thresholds - query.threshold(), min(query.wanted, _MOST_FROM_TABLE)
            packed = self._table.price(findings.weights, least, wanted, clock)
            entry["columns"] += len(packed.sets)
        findings.add_all(packed)
        if self.farley:
            findings.feasible = self.farley.scaled_down(
                findings.weights[0] * self._node_problem.usable[0], packed.heaviest[0]
            )
        return packed

    def _columns(self, sets: Bits, kinds: Ints | int) -> Columns:
        return self._sets.columns(self._node_problem.graph.expanded(sets), kinds)
