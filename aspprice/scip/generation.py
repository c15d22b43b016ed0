"""Column generation at one node: what to price on, when to search exactly, and when to stop.

A node ends in one of two ways. Either its LP is proved optimal, by exact pricing or by a bound that
meets its value. Or pricing stops early, and SCIP is told so: it then ignores the LP's value and has
only the safe bound that it was given.
"""

import enum
import math
from collections import deque
from collections.abc import Callable

import numpy as np

from aspprice import bitset
from aspprice.arrays import Bits, Floats
from aspprice.clock import Clock
from aspprice.pricing import centered
from aspprice.pricing.centered import GAP, CenteredLoop, Goal
from aspprice.pricing.certificate import clique_duals
from aspprice.pricing.engine import PricingEngine, Proof
from aspprice.pricing.problem import PricingProblem
from aspprice.rng import next_seed
from aspprice.scip.master import Master
from aspprice.scip.options import Options
from aspprice.scip.tree import Tree
from aspprice.stable.fractional import exact_cover
from aspprice.stable.greedy import completed, greedy_cover
from aspprice.stable.problem import StableSetProblem

_ROUNDING = 1e-6  # How far above an integer a bound must be to round up, relative to its size.
_SMOOTHING = 0.6  # The share of past duals in those that are priced.
_PLAIN_ROUNDS = 40  # A node that needs more simplex rounds is tailing off, and gets centered duals.
_MIN_CENTERED_ROWS = 40  # Smaller masters converge faster by simplex alone.
_LONG_COLUMN = 65
_SECONDS_AN_ENTRY = 3.5e-6  # To add a coefficient to the master, and read it back into a result.
_PAPER_START = 10  # Random columns a vertex.


class Verdict(enum.Enum):
    ADDED = enum.auto()
    #: No column can improve the LP or make it feasible, or the safe bound cuts the node off.
    SOLVED = enum.auto()
    #: Pricing on would not raise the node's bound. The LP's value is not a bound.
    STOPPED = enum.auto()
    GAVE_UP = enum.auto()


class Generation:
    """The pricer's state during one solve."""

    def __init__(
        self,
        master: Master,
        tree: Tree,
        engine: PricingEngine,
        options: Options,
        report: Callable[[float, int], None],
    ) -> None:
        self.master, self.tree, self.engine = master, tree, engine
        self._model, self._formulation = master.model, master.formulation
        self._options, self._report = options, report
        self._generator = np.random.default_rng(options.seed)
        self._integral = self._formulation.has_integral_objective(options.integer)
        self._clock = Clock()
        self._center: Floats | None = None
        self._started = False
        #: Sets to add in the next round, each batch with whether it is a whole solution.
        self.inbox: deque[tuple[Bits, bool]] = deque()
        #: The duals behind the root's bound, or None; then the last root LP's.
        self.root_certificate: Floats | None = None
        self.root_bound = -math.inf
        self.root_duals: tuple[Floats, Floats] = np.zeros(master.n), np.zeros(len(self._formulation.layout.count_rows))

    def price(self, farkas: bool, clock: Clock) -> Verdict:
        self._clock = clock
        if self._integral and not self._started:
            self._model.setObjIntegral()
        known = len(self.master.variables)
        value = math.inf if farkas else self._model.getLPObjVal()
        row_duals, count_duals = self.master.duals(farkas)
        if not farkas:
            self.master.try_lp_solution()
            if self._at_root:
                self.root_duals = row_duals, count_duals
        self._take_inbox()
        if not self._started:
            self._start()
        elif self.tree.node.rounds % _PLAIN_ROUNDS == _PLAIN_ROUNDS - 1 and self._tails_off(value):
            self._run_centered(np.zeros(self.master.n))
        self.tree.node.rounds += 1
        verdict = Verdict.ADDED
        if len(self.master.variables) == known:
            layout = self._formulation.layout
            weights = row_duals - (0 if farkas else layout.vertex_costs)
            threshold = (0 if farkas else layout.column_cost) - float(count_duals.sum())
            verdict = self._round(value, self.tree.graph.merged_weights(weights), threshold)
        self._report(value, len(self.master.variables) - known)
        return verdict

    @property
    def _at_root(self) -> bool:
        return bool(self._model.getDepth() == 0)

    def _problem(self, weights: Floats, threshold: float, wanted: int) -> PricingProblem:
        graph, options = self.tree.graph, self._options
        return PricingProblem(
            *(graph.conflicts, weights, threshold, graph.active, options.theta or wanted),
            *(self._generator, self._clock, options.threads),
        )

    def _theta(self) -> int:
        n = self.master.n
        if self._options.paper:
            return max(1, n if self._at_root else n // 10)
        return int(np.clip(n // 8, 10, 200))

    def _round(self, value: float, weights: Floats, threshold: float) -> Verdict:
        if verdict := self._settled(value):
            return verdict
        problem = self._problem(weights, threshold, self._theta())
        if self._add(self._smoothed_sets(value, problem)):
            return Verdict.ADDED
        if verdict := self._settled(value):
            return verdict
        if self._add(self.engine.propose(problem).sets):
            return Verdict.ADDED
        if not self._options.prove or self._clock.expired():
            return Verdict.GAVE_UP
        return self._exact_round(value, problem)

    def _settled(self, value: float) -> Verdict | None:
        """The verdict, if the node's bound makes more pricing pointless."""
        bound = self.tree.node.bound
        if self._rounded(bound) >= self._model.getCutoffbound():
            return Verdict.SOLVED
        if math.isinf(value):
            return None
        if self._integral and self._can_branch() and bound >= self._enough(value):
            return Verdict.STOPPED
        return Verdict.SOLVED if value - bound <= GAP * abs(value) else None

    def _can_branch(self) -> bool:
        return self._options.integer and self._model.getNLPBranchCands() > 0

    def _rounded(self, bound: float) -> float:
        if not self._integral or math.isinf(bound):
            return bound
        return math.ceil(bound - 1e-9 * max(1, abs(bound)))

    def _enough(self, value: float) -> float:
        """The least bound that says all that a master of this value can say."""
        if not self._integral:
            return value - GAP * abs(value)
        tolerance = _ROUNDING * max(1, abs(value))
        return math.ceil(min(value - 2 * tolerance, self._model.getCutoffbound())) - 1 + tolerance

    def _smoothed_sets(self, value: float, problem: PricingProblem) -> Bits:
        """Price on a running average of the duals, and keep what also improves on the real ones."""
        if self._options.paper or self._options.centering is False or math.isinf(value) or problem.threshold <= 0:
            return problem.no_sets()
        weights = problem.weights / problem.threshold
        if self._center is not None:
            weights = _SMOOTHING * self.tree.graph.merged_weights(self._center) + (1 - _SMOOTHING) * weights
        self._center = weights
        smoothed = self._problem(weights, 1.0, problem.wanted)
        sets, best_weight = self.engine.propose(smoothed)
        if self._prunes(value, smoothed, best_weight):
            sets = np.concatenate([self._prove(smoothed, self._enough(value)).sets, sets])
            if self._settled(value):
                return problem.no_sets()
        return sets[problem.weigh(sets) > problem.cutoff]

    def _prunes(self, value: float, problem: PricingProblem, best_weight: float) -> bool:
        """Whether Farley's bound would cut the node off, if the heuristics missed nothing."""
        if not self._integral or value < self._model.getCutoffbound() or best_weight <= 0:
            return False
        return self._bound_of(np.maximum(problem.weights, 0) / best_weight) > self._enough(value)

    def _exact_round(self, value: float, problem: PricingProblem) -> Verdict:
        if self._integral and math.isfinite(value) and not self._options.paper:
            if value < self._model.getCutoffbound() and not self._at_root and self._can_branch():
                return Verdict.STOPPED  # No proof could prune this node.
            if self._add(self._prove(problem, self._enough(value)).sets):
                return Verdict.ADDED
            if verdict := self._settled(value):
                return verdict
        proof = self._prove(problem)
        while len(proof.sets) and not len(self._new(proof.sets)):
            proof = self._look_past(problem, proof.sets)
        if self._add(proof.sets):
            return Verdict.ADDED
        if not proof.finished:
            return Verdict.GAVE_UP
        if self._at_root and not self._formulation.is_plain and value - self.root_bound > 4 * GAP * abs(value):
            self.root_certificate = None  # Rows that it relaxes are binding, so the LP's duals say more.
        return self._settled(value) or Verdict.SOLVED

    def _look_past(self, problem: PricingProblem, columns: Bits) -> Proof:
        """Search above columns that only seem to improve, within the LP solver's tolerance."""
        heaviest = float(problem.weigh(columns).max())
        if heaviest > problem.threshold + 1e-5 * max(1, problem.scale):
            raise RuntimeError("a column of the LP has a negative reduced cost: were its bounds changed?")
        return self._certified(self.engine.prove(problem, heaviest + problem.cutoff - problem.threshold))

    def _prove(self, problem: PricingProblem, enough: float | None = None) -> Proof:
        """Exact pricing. To show `enough`, it need only rule out sets too heavy for Farley's bound."""
        threshold = -math.inf
        if enough is not None and self._formulation.separable and self._formulation.in_columns(enough) > 0:
            demands = self.tree.graph.merged_demands(self._formulation.demands)
            dual_value = float(demands @ np.maximum(problem.weights, 0))
            threshold = dual_value / self._formulation.in_columns(enough) * (1 - GAP)
        return self._certified(self.engine.prove(problem, threshold))

    def _certified(self, proof: Proof) -> Proof:
        self._certify(proof.duals)
        return proof

    def _bound_of(self, unit_duals: Floats) -> float:
        return self._formulation.safe_bound(unit_duals)

    def _certify(self, unit_duals: Floats) -> None:
        """Raise the node's bound by duals that weigh none of its stable sets above 1."""
        bound = self._bound_of(unit_duals)
        if bound <= self.tree.node.bound:
            return
        self.tree.node.bound = bound
        if self._at_root:
            self.root_bound, self.root_certificate = bound, self._formulation.row_duals(unit_duals)
        self._model.updateNodeLowerbound(self._model.getCurrentNode(), self._rounded(bound))

    def _new(self, sets: Bits) -> Bits:
        return self.master.unknown(self.tree.graph.expanded(sets))

    def _add(self, sets: Bits) -> bool:
        """Add the node's sets to the master. Returns whether any was new."""
        columns = self._new(sets)
        if len(columns):
            self._add_columns(columns)
        return len(columns) > 0

    def _add_columns(self, columns: Bits, values: Floats | None = None) -> None:
        with self.engine.timing("add_columns") as stats:
            stats.columns += len(columns)
            indices = self.master.add(columns)
            self.tree.fix_columns()
            if values is not None:
                self.master.try_solution(indices, values)

    def _take_inbox(self) -> None:
        while self.inbox:
            sets, is_solution = self.inbox.popleft()
            self.engine.remember(sets)
            self._add_columns(sets, np.ones(len(sets)) if is_solution else None)

    def _start(self) -> None:
        self._started = True
        conflicts, demands = self.tree.graph.conflicts, self._formulation.demands
        if self._options.paper:
            if not self._options.integer:
                self._add(self._random_sets(_PAPER_START * self.master.n))
        elif self._formulation.separable:
            clique = clique_duals(conflicts, demands, next_seed(self._generator), self._clock)
            self._certify(clique)
            cover = self._cover(demands)
            # Long columns make the normal equations costly. If a clique is also near the optimum, few
            # duals are positive, and simplex measured faster.
            suits_simplex = len(demands) >= _LONG_COLUMN * len(cover) and len(cover) <= 2 * clique.sum()
            if self._centers(demands) and (self._options.centering or not suits_simplex):
                self._run_centered(clique)
            else:
                self._add(cover)

    def _random_sets(self, count: int) -> Bits:
        ones = np.ones(self.master.n)
        problem = StableSetProblem(self.tree.graph.conflicts, ones, threads=self._options.threads)
        return bitset.from_indices(problem.sample(ones, 0, count, next_seed(self._generator)).solutions, self.master.n)

    def _cover(self, demands: Floats) -> Bits:
        graph = self.tree.graph
        cover = greedy_cover(graph.conflicts, bitset.pack(demands > 0))
        return completed(graph.conflicts, cover, np.flatnonzero(graph.active)) if self._formulation.covering else cover

    def _centers(self, demands: Floats) -> bool:
        rows, chosen = int(np.count_nonzero(demands)), self._options.centering
        if self._options.paper or not self._formulation.separable or not 0 < rows <= centered.MAX_ROWS:
            return False
        return rows >= _MIN_CENTERED_ROWS if chosen is None else chosen

    def _tails_off(self, value: float) -> bool:
        """Whether a node below the root is worth a centered loop of its own."""
        demands = self.tree.graph.merged_demands(self._formulation.demands)
        return self._formulation.is_plain and not self._at_root and math.isfinite(value) and self._centers(demands)

    def _run_centered(self, certified: Floats) -> None:
        graph, formulation = self.tree.graph, self._formulation
        demands = graph.merged_demands(formulation.demands)
        rows = int(np.count_nonzero(demands))
        whole = self._clock
        self._clock = whole.within(None)
        goal = Goal(
            lambda count: formulation.in_columns(self._enough(formulation.from_columns(count))),
            self._options.prove,
        )
        loop = CenteredLoop(
            self.engine,
            lambda duals: self._problem(duals, 1.0, rows),
            demands,
            self._cover(demands),
            certified,
            goal,
        )
        loop.seed(self.master.columns[self.tree.node.allowed] & bitset.pack(graph.active))
        for added in loop:
            self._take_inbox()
            self._certify(loop.certified)
            if self._options.integer:
                self._try_rounding(loop, demands)
            self._report(formulation.from_columns(loop.value), added)
            # Stop in time to hand SCIP the best solution, or a time limit would lose it.
            handover = _SECONDS_AN_ENTRY * float(bitset.sizes(loop.columns).sum())
            self._clock.shorten(max(0.0, whole.remaining - handover))
        self._clock = whole
        self._certify(loop.certified)
        self._center = loop.duals
        columns, values = loop.essential()
        if not formulation.covering:
            columns, values = exact_cover(columns, values, demands)
        self._add_columns(graph.expanded(columns), values)

    def _try_rounding(self, loop: CenteredLoop, demands: Floats) -> None:
        """Where the LP's optimum is whole, this finds it long before exact pricing has proved it."""
        chosen = loop.columns[loop.values > 0.5]
        covers = bitset.unpack(np.bitwise_or.reduce(chosen), self.master.n)[demands > 0].all()
        if (
            covers
            and self._formulation.covering
            and self._formulation.from_columns(len(chosen)) < self._model.getCutoffbound()
        ):
            self._add_columns(self.tree.graph.expanded(chosen), np.ones(len(chosen)))
