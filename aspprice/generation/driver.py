"""The one loop of column generation. The driver alone changes the state of a node's pricing."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.base.rng import next_seed
from aspprice.core.model import ModelSource
from aspprice.generation.bounds import GAP, Accuracy, ProvedBounds
from aspprice.generation.centered import MAX_ROWS, CenteredDuals
from aspprice.generation.formulation import Formulation
from aspprice.generation.master import LP, Master
from aspprice.generation.normal_equations import blas_threads
from aspprice.generation.rounds import Round
from aspprice.generation.simplex import SimplexDuals, Verdict
from aspprice.generation.source import DualSource, Query
from aspprice.kinds.stable_sets import start
from aspprice.kinds.stable_sets.engine import Proposal
from aspprice.kinds.stable_sets.exact import Proof
from aspprice.kinds.stable_sets.node_graph import Decision
from aspprice.kinds.stable_sets.transcript import Transcript
from aspprice.pricing.problem import PricingProblem
from aspprice.pricing.settings import Settings
from aspprice.stable.fractional import exact_cover

_PLAIN_ROUNDS = 40  # A node that needs more simplex rounds is tailing off, and gets centered duals.
_MIN_CENTERED_ROWS = 40  # Smaller masters converge faster by simplex alone.
_LONG_COLUMN = 65  # Vertices.
_SECONDS_AN_ENTRY = 3.5e-6  # To add a coefficient to the master, and read it back into a result.


class Options(NamedTuple):
    """See `attach_pricer`."""

    settings: Settings
    integer: bool
    predictor: ModelSource
    seed: int
    threads: int
    on_pricing: Callable[[PricingProblem], object] | None
    scheduler: str | None
    transcript: Transcript | None


class _Best(NamedTuple):
    """The best column that a round saw."""

    stage: str = ""
    reduced_cost: float = math.nan


class Driver:
    def __init__(
        self, master: Master, formulation: Formulation, options: Options, on_round: Callable[[Round], object]
    ) -> None:
        self._master, self._options, self._on_round = master, options, on_round
        self.formulation, self.settings, self._columns = formulation, options.settings, formulation.columns
        self.accuracy, self.graph = Accuracy(formulation, options.integer), self._columns.root()
        self._engine = self.settings.engine(self._columns, options.predictor, formulation.covering, options.threads)
        self._bounds, self._generator = ProvedBounds(self.accuracy), np.random.default_rng(options.seed)
        #: Sets to add in the next round, each batch with its values if it is a whole solution.
        self._inbox: deque[tuple[Bits, Floats | None]] = deque()
        #: The last centered duals, and the running average that simplex duals are smoothed with.
        self.center: Floats | None = None
        self._average: Floats | None = None
        if options.integer:  # An LP does without these modules, and starts sooner.
            from aspprice.generation.finishing import Finisher
            from aspprice.kinds.stable_sets.rounding import Rounder

            self._finisher = Finisher(self, master, self._engine, options.scheduler)
            self._rounder = Rounder(self, master, self._engine.ledger)
        self._finished = False
        self.threads, self.transcript = options.threads, options.transcript
        self._root_duals: Floats = np.zeros(len(formulation.lower))
        self._at_root, self._started, self._rounds, self._added, self._last_seconds = True, False, 0, 0, 0.0

    # What the solver's plugins call.

    def focus(self, decisions: tuple[Decision, ...], bound: float, at_root: bool) -> None:
        """Move to another node, which inherits that bound."""
        self.graph.move_to(decisions)
        self._bounds.node, self._at_root, self._rounds = max(bound, self._bounds.root), at_root, 0
        self._finished = False

    def suggest(self, sets: Bits, values: Floats | None) -> None:
        """Any thread may call this."""
        self._inbox.append((sets, values))

    def price(self, lp: LP, clock: Clock) -> Verdict:
        """Answer one solution of the solver's LP."""
        if self._at_root and math.isfinite(lp.value):
            self._root_duals = lp.duals
        self._added = 0
        self._take_inbox()
        self._rounds += 1
        if not self._started:
            self._start(clock)
        elif self._rounds % _PLAIN_ROUNDS == 0 and self._tails_off(lp):
            self._run_centered(np.zeros(self._columns.n), clock)
        if self._added:
            self._emit(lp.value, SimplexDuals.name, self._added, _Best())
            return Verdict.ADDED
        source = SimplexDuals(self, lp, self._average)
        added, best = self._round(source, clock)
        self._average = source.center
        if source.verdict is Verdict.SOLVED:
            self._conclude(source)
        self._emit(lp.value, source.name, added, best)
        if source.verdict in (Verdict.SOLVED, Verdict.STOPPED) and lp.fractional and not self._finished:
            return self._finish(source, clock)
        return source.verdict

    def overall_bound(self, claimed: float) -> float:
        return self._bounds.overall(claimed)

    def root_duals(self) -> tuple[Floats, bool]:
        """The duals, and whether they prove the root's bound."""
        certificate = self._bounds.certificate
        return (self._root_duals, False) if certificate is None else (certificate, True)

    # What the sources of duals see: `NodeView`.

    @property
    def at_root(self) -> bool:
        return self._at_root

    @property
    def demands(self) -> Floats:
        return self.graph.merged_maxima(self.formulation.demands)

    @property
    def bound(self) -> float:
        return self._bounds.node

    @property
    def cutoff(self) -> float:
        return self._master.cutoff

    def seed(self) -> int:
        return next_seed(self._generator)

    def enough(self, value: float) -> float:
        return self.accuracy.enough(value, self.cutoff)

    def problem(self, query: Query, clock: Clock) -> PricingProblem:
        problem = PricingProblem(
            self.graph.conflicts,
            query.weights,
            query.threshold,
            self.graph.active,
            self.settings.theta or query.wanted,
            self._generator,
            clock,
            self._options.threads,
            precision=query.precision,
            kind=query.kind,
            cost_weight=1 / query.unit,
            noise=self.accuracy.epsilon
            / (query.unit if math.isfinite(query.unit) else 1 / self.formulation.solver_scale),
        )
        if self.graph.has_bounded_columns and (query.final or not self._columns.hereditary):
            capped = self._master.capped()
            capped = self._columns.unmarked(capped[self._columns.kinds_of(capped) == query.kind])
            problem.excluded = capped if len(capped) else None
        return self._columns.posed(problem, self.graph)

    def add(self, sets: Bits, kind: int = 0) -> int:
        new = self._master.unknown(self._columns.marked(self.graph.expanded(sets), kind))
        if len(new):
            self._add_columns(new)
        return len(new)

    def lagrangian(self, lp: LP) -> float:
        return self._master.lagrangian(lp)

    # The loop.

    def _round(self, source: DualSource, clock: Clock) -> tuple[int, _Best]:
        """Price the source's queries until one adds columns."""
        best, added = _Best(), 0
        for query in source.queries(clock):
            problem, proof = self.problem(query, clock), None
            if self._options.on_pricing and query.heuristics:
                self._options.on_pricing(problem)
            found = self._engine.propose(problem) if query.heuristics else Proposal(problem.no_sets())
            if (threshold := query.aim(problem, found)) is not None:
                proof = self._prove(query, problem.within(query.seconds), threshold)
                sets = np.concatenate([proof.sets, found.sets])
                found = Proposal(sets, float(problem.weigh(sets).max(initial=found.best_weight)), "exact")
            if found.best_weight > 0 or len(found.sets):
                reduced_cost = (problem.threshold - found.best_weight) / (problem.cost_weight or 1)
                best = best if added and best.reduced_cost < reduced_cost else _Best(found.stage, reduced_cost)
            elif proof:
                best = best._replace(stage="exact")
            added += source.take(problem, found.sets, proof)
            if added and not query.more:
                break
        return added, best

    def _prove(self, query: Query, problem: PricingProblem, threshold: float) -> Proof:
        columns, decisive = self._columns, not query.final and self._would_close(problem, threshold)
        if not (query.final or columns.uniform):  # Each set has its own threshold, so the duals are scaled instead.
            scale = max(threshold, columns.unit / query.unit)
            scaled = Query.in_units(columns, np.maximum(problem.weights, 0) / scale, problem.wanted)
            problem, threshold = self.problem(scaled, problem.clock), -math.inf
        with problem.clock.decisive() if decisive else nullcontext():
            proof = self._engine.prove(problem, threshold)
        self._certify(proof.duals)
        return proof

    def _would_close(self, problem: PricingProblem, threshold: float) -> bool:
        if not (self._at_root and self._options.integer and threshold > 0):
            return False
        hoped = self.formulation.safe_bound(np.maximum(problem.weights, 0) / threshold)
        return self.accuracy.rounded(hoped) >= self.cutoff

    def _conclude(self, source: SimplexDuals) -> None:
        if self.formulation.shared:  # Its bound holds only if the other pricers find nothing, which the solver sees to.
            self._bounds.note(source.value, source.lagrangian)
            return
        if source.lagrangian > self.bound + 2 * GAP * abs(source.lagrangian) or source.lagrangian == math.inf:
            # Rows that the safe bound relaxes are binding, so the LP's own duals say more.
            self._raise_bound(source.lagrangian, None)
        self._bounds.note(source.value, self.bound)
        self._prune_if_closed()

    def _prune_if_closed(self) -> None:
        if math.isfinite(self.bound) and self.accuracy.rounded(self.bound) >= self.cutoff:
            self._master.raise_bound(self.accuracy.rounded(self.bound))

    def _finish(self, source: SimplexDuals, clock: Clock) -> Verdict:
        """Try to settle the node over a list of all its columns, before the solver branches."""
        self._finished, self._added = True, 0
        for rounded in self._rounder.solutions(self._generator, clock):
            self._add_columns(*rounded)
        for bound, solution in self._finisher.steps(source, clock):
            before = self._added
            if solution:
                self._add_columns(*solution)
            self._raise_bound(bound, self._bounds.certificate)
            self._take_inbox()
            self._emit(source.value, "enumeration", self._added - before, _Best())
        if self._added:
            return Verdict.ADDED
        if self.accuracy.rounded(self.bound) < self.cutoff:
            return source.verdict
        self._bounds.note(source.value, self.bound)
        self._prune_if_closed()
        return Verdict.SOLVED

    def _certify(self, unit_duals: Floats) -> None:
        """Raise the node's bound by duals that weigh none of its columns above their cost in units."""
        if self.transcript:
            self.transcript.add_duals(self.graph, unit_duals)
        self._raise_bound(self.formulation.safe_bound(unit_duals), self.formulation.row_duals(unit_duals))

    def _raise_bound(self, bound: float, certificate: Floats | None) -> None:
        if self._bounds.raise_to(bound, self._at_root, certificate) and math.isfinite(bound):
            self._bounds.note(bound, bound)
            self._master.raise_bound(self.accuracy.rounded(bound))

    def _emit(self, value: float, source: str, added: int, best: _Best) -> None:
        seconds, node, claimed, incumbent = self._master.status()
        stages, offset = self._engine.ledger.take(), self.formulation.offset
        pricing_seconds = sum(entry["seconds"] for name, entry in stages.items() if name != "add_columns")
        master_seconds, self._last_seconds = max(0.0, seconds - self._last_seconds - pricing_seconds), seconds
        stages[f"{source}_master"] = {"calls": 1, "seconds": master_seconds, "columns": added}
        bound = self._bounds.overall(claimed) + offset
        round = Round(seconds, node, value + offset, bound, incumbent + offset, added, best.stage)
        times = {"master_seconds": master_seconds, "pricing_seconds": pricing_seconds}
        self._on_round(round.updated(reduced_cost=best.reduced_cost, duals=source, stages=stages, **times))

    def _add_columns(self, columns: Bits, values: Floats | None = None, own: Floats | None = None) -> None:
        with self._engine.ledger.timing("add_columns") as entry:
            new = len(self._master.unknown(columns[bitset.distinct(columns)]))
            self._master.add(columns, values, own)
            entry["columns"] += new
            self._added += new

    def _take_inbox(self, centered: CenteredDuals | None = None) -> None:
        while self._inbox:
            sets, values = self._inbox.popleft()
            if centered and values is not None and self._at_root:
                centered.include(sets)
            self._engine.remember(sets)
            self._add_columns(sets, values)

    # Before simplex duals are worth pricing on.

    def _start(self, clock: Clock) -> None:
        self._started = True
        if self.settings.start == "random" and self._columns.plain:
            self.add(start.random_sets(self._columns, self._generator, self._options.threads))
        if not self.formulation.separable:
            return
        demands, clique = self.demands, np.zeros_like(self.demands)
        if (cover := self._columns.cover(self.graph, demands, self.formulation.covering)) is None:
            return
        if self.settings.start == "cover":
            self._certify(clique := self._columns.first_duals(demands, next_seed(self._generator), clock))
            if self._columns.plain and self._meets_clique(int(clique.sum()), cover, clock):
                return
        # Long columns make the normal equations costly. If a clique is also near the optimum, few
        # duals are positive, and simplex measured faster.
        suits_simplex = len(demands) >= _LONG_COLUMN * len(cover) and len(cover) <= 2 * clique.sum()
        if self._centers() and (self.settings.centering or not suits_simplex):
            self._run_centered(clique, clock)
        elif self.settings.start == "cover":
            self.add(cover)

    def _meets_clique(self, k: int, cover: Bits, clock: Clock) -> bool:
        """Look for a partition into k sets, unless the caller has done the starting."""
        formulation = self.formulation
        if not formulation.is_plain or (formulation.demands != 1).any() or self.settings.centering is not None:
            return False
        sets = None if self._added else start.partition_into(k, self._columns, cover, self._generator, clock)
        if sets is not None:
            self._add_columns(sets, np.ones(k))
        return sets is not None

    def _centers(self) -> bool:
        rows, chosen = int(np.count_nonzero(self.demands)), self.settings.centering
        if not self.formulation.separable or not 0 < rows <= MAX_ROWS:
            return False
        return rows >= _MIN_CENTERED_ROWS if chosen is None else chosen

    def _tails_off(self, lp: LP) -> bool:
        below = not (self._at_root or self.graph.has_bounded_columns) and self._columns.hereditary
        return self.formulation.is_plain and below and math.isfinite(lp.value) and self._centers()

    def _run_centered(self, certified: Floats, whole: Clock) -> None:
        """Generate columns on centered duals, and hand the solver those that carry the solution."""
        if (cover := self._columns.cover(self.graph, self.demands, self.formulation.covering)) is None:
            return
        seeds, clock = self._master.usable() & bitset.pack(self.graph.active), whole.within(None)
        source = CenteredDuals(self, cover, seeds, certified, self._options.threads)
        with blas_threads(source.rows, self._options.threads):
            while not source.finished and not clock.expired():
                added, best = self._round(source, clock)
                self._take_inbox(source)
                self._try_rounding(source)
                self._emit(source.value, source.name, added, best)
                # Stop in time to hand over the best solution, or a time limit would lose it.
                clock.shorten(max(0.0, whole.remaining - _SECONDS_AN_ENTRY * float(bitset.sizes(source.columns).sum())))
        self.center = self._average = source.duals
        columns, values = source.essential()
        if not self.formulation.covering and self._columns.hereditary:
            columns, values = exact_cover(columns, values, self.demands)
        self._add_columns(self.graph.expanded(columns), values)

    def _try_rounding(self, source: CenteredDuals) -> None:
        """Where the LP's optimum is whole, this finds it long before exact pricing has proved it."""
        if not self._options.integer or not self.formulation.covering:
            return
        times = np.round(source.values)
        chosen, times = self.graph.expanded(source.columns[times > 0]), times[times > 0]
        covers = (times @ bitset.unpack(chosen, self._columns.n) >= self.demands).all()
        if covers and self.formulation.from_columns(float(self._columns.in_units(chosen) @ times)) < self.cutoff:
            self._add_columns(chosen, times)
