"""The one loop of column generation. It answers each solution of the solver's LP with columns or a verdict."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.limits import OPTIMAL_GAP
from aspprice.colgen.bounds import ProvedBounds
from aspprice.colgen.centered import CenteredDuals
from aspprice.colgen.centering import Centering
from aspprice.colgen.central_master import CentralMaster
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.context import Context
from aspprice.colgen.decisions import Cut, Decisions
from aspprice.colgen.formulation import Guarantee
from aspprice.colgen.inbox import Inbox
from aspprice.colgen.master import LP, Master
from aspprice.colgen.node import Inherited, Node
from aspprice.colgen.normal_equations import blas_threads
from aspprice.colgen.plugins import INTEGRALITY, Heuristic, Plugins
from aspprice.colgen.pricing import Pricer
from aspprice.colgen.reporter import Reporter
from aspprice.colgen.rounds import Round
from aspprice.colgen.simplex import SimplexDuals, Verdict

_SECONDS_A_NONZERO = 3.5e-6  # To add a coefficient to the master, and read it back into a result.
_SLOW_SIMPLEX = 400  # Columns. With fewer, the simplex method takes no time to speak of, and tidies the solution.
_WITHIN = 0.8 * OPTIMAL_GAP
_PATIENCE = 0.3  # The share of a time limit that the root's LP may take before there must be a solution.


class Loop:
    def __init__(
        self,
        context: Context,
        master: Master,
        pricer: Pricer,
        centering: Centering,
        plugins: Plugins,
        on_round: Callable[[Round], object],
    ) -> None:
        self._context = context
        self._master = master
        self._pricer = pricer
        self._centering = centering
        self._heuristics, self._separators, self._mergers, self._enumerator, self._early_heuristics = plugins
        self._fixes_by_reduced_cost = any(separator.fixes for separator in plugins.separators)
        self.bounds = ProvedBounds(context.accuracy, Guarantee.NONE not in context.formulation.guarantees)
        self.inbox = Inbox(master, pricer, context.statistics)
        self._reporter = Reporter(master, self.bounds, context.statistics, on_round)
        self.root = self.node = self._new_node(Inherited(), at_root=True)
        self._started = False
        #: Whether it has proved an LP, and stops the solver before its simplex method runs.
        self.ended = False
        #: Whether the present node's last LP was priced to its end.
        self.is_solved = False
        #: Whether the present node has had its heuristics and its enumerator.
        self._searched = False
        #: The running average that simplex duals are smoothed with.
        self._average: Floats | None = None
        #: Decisions that cut the LP's solution off. The solver must take them up in place of branching.
        self.tighter: Decisions | None = None
        #: The rounds on simplex duals so far, and the nodes that have had any.
        self._rounds = 0
        self._nodes = 1

    @property
    def rounds_a_node(self) -> float:
        return self._rounds / self._nodes

    def focus(self, inherited: Inherited) -> None:
        """Move to a node below the root."""
        if inherited.decisions.cuts != self.node.decisions.cuts:  # The average has a dual for each cut.
            self._average = None
        self._nodes += 1
        self.node = self._new_node(inherited._replace(bound=max(inherited.bound, self.bounds.root)), at_root=False)
        self._searched = self.is_solved = False
        self._centering.begin_lp()
        self.tighter = None

    def tighten(self, decisions: Decisions) -> None:
        self.node.tighten(decisions)
        self.tighter = self._average = None
        self._centering.begin_lp()

    def price(self, lp: LP, clock: Clock) -> Verdict:
        verdict = self._price(lp, clock)
        self.is_solved = verdict is Verdict.SOLVED
        return verdict

    def _price(self, lp: LP, clock: Clock) -> Verdict:
        node, size = self.node, self._master.size
        self.tighter = None
        node.simplex_duals = lp.duals if math.isfinite(lp.value) else node.simplex_duals
        self._rounds += 1
        self.inbox.take_suggestions()
        if lp.fractional and self._mergers and self._merges():
            lp = lp._replace(fractional=False)
        if not self._started:
            self._start(clock)
        elif not node.closed and self._centering.is_due(node):
            self._run_centered(clock)
        if self.ended:
            self._reporter.report(node, CenteredDuals.name, self._master.status().incumbent, self._master.size - size)
            return Verdict.GAVE_UP
        verdict = Verdict.ADDED
        if self._master.size == size:
            source = SimplexDuals(node, self._master, lp, self._average, self.inbox.add, self._fixes_by_reduced_cost)
            verdict, self._average = source.round(clock), source.average
            if verdict is Verdict.SOLVED:
                self._conclude(lp.value, source.bound)
        self._reporter.report(node, SimplexDuals.name, lp.value, self._master.size - size)
        if verdict is not Verdict.ADDED and lp.fractional and not (self._searched or node.closed):
            return self._before_branching(lp.value, verdict, clock)
        return verdict

    def abandon(self, value: float) -> None:
        """Note that the solver drops the present node at that value, whatever has been proved there."""
        self.bounds.note(max(value, self._master.status().incumbent), self.node.bound)

    def _merges(self) -> bool:
        """Whether the LP's solution is an integer one once its columns are merged. If so, it is offered."""
        solution = self._master.solution()
        for merger in self._mergers:
            solution = merger(solution) or solution
        assert solution.own is not None
        values = np.append(solution.values, solution.own[self.node.formulation.own.is_integer])
        if np.abs(values - np.round(values)).max(initial=0) > INTEGRALITY:
            return False
        solution = solution._replace(values=np.round(solution.values)).positive()
        if self.node.formulation.cost_of(solution) < self.node.cutoff:
            self.inbox.offer(solution)
        return True

    def _new_node(self, inherited: Inherited, at_root: bool) -> Node:
        formulation = self._context.formulation
        if len(formulation.own.costs) and not at_root:
            formulation = formulation.bounding_own(*self._master.own_bounds())
        master = self._master
        return Node(self._context, self._pricer, formulation, inherited, lambda: master.cutoff, self._raise, at_root)

    def _raise(self, bound: float) -> None:
        if self.node.at_root:
            self.bounds.root = bound
        if math.isfinite(bound):
            self.bounds.note(self._master.status().incumbent if self.node.closed else bound, bound)
            self._master.raise_bound(self._context.accuracy.rounded(bound))

    def _conclude(self, value: float, bound: float = -math.inf) -> None:
        """Note the bound of a node whose LP is solved.

        Beside another pricer only the LP's `bound` counts, once that one has found nothing either.
        """
        self.bounds.note(value, bound if self._context.formulation.shared else self.node.bound)
        if self.node.closed:
            self._raise(self.node.bound)

    def _start(self, clock: Clock) -> None:
        self._started = True
        node, start = self.node, self._pricer.start(self._master.size > 0, clock)
        self.inbox.add(start.columns)
        node.certify(start.feasible)
        if start.solution:
            self.inbox.offer(start.solution)
        elif self._centering.applies(node) and (self._context.settings.centering or not start.suits_simplex):
            self._run_centered(clock)
        else:
            self.inbox.add(start.fallback)

    def _run_centered(self, clock: Clock) -> None:
        """Generate columns on centered duals, and hand the solver those that carry the solution."""
        node, source = self.node, self._centering.source(self.node, self._master.usable())
        master = source.master
        with blas_threads(master.height, self._context.threads):
            if self._heuristics and node.at_root and math.isinf(node.cutoff):
                self._generate(source, clock.within(_PATIENCE * clock.remaining))
                if not source.finished:
                    node.center = master.center
                    self._seek_solutions(self._heuristics, master.value, master.solution, master.columns, clock)
            self._generate(source, clock)
            self._centering.has_run(node, source)
            if self._context.integer and master.leads_search and master.is_feasible and not node.closed:
                # Enumeration waits for the cuts, which shorten its lists, and they wait for the simplex method.
                search = partial(self._seek_solutions, self._heuristics) if self._separators else self._search
                search(master.value, master.solution, master.columns, clock)
        if not (node.closed and master.leads_search):
            self._hand_over(master)
        self._average = master.center.duals

    def _hand_over(self, master: CentralMaster) -> None:
        node, context = self.node, self._context
        columns, solution = master.handover(node.bound)
        may_end = not (context.integer or context.settings.last_simplex) and node.formulation.is_plain
        is_slow = len(columns) >= _SLOW_SIMPLEX and math.isfinite(node.bound)
        if may_end and is_slow and (optimal := master.solution_within(node.bound + _WITHIN * abs(node.bound))):
            columns, solution = optimal.columns, optimal
            self.ended = True
        self.inbox.add(columns)
        if solution:
            self.inbox.offer(solution)

    def _generate(self, source: CenteredDuals, outer: Clock) -> None:
        node, master, clock = self.node, source.master, outer.for_work()
        while not source.finished and not clock.expired():
            added = source.round(clock)
            for solution in self.inbox.take_suggestions() if node.at_root else ():
                master.add(solution.columns, beyond_capacity=True)
            if self._context.integer:
                self._try_rounding(master.solution)
            self._reporter.report(node, source.name, source.value if master.is_feasible else math.inf, added)
            # Stop in time to hand over the best solution, or a time limit would lose it.
            clock.shorten(max(0.0, outer.remaining - _SECONDS_A_NONZERO * len(master.solution.columns.matrix.rows)))

    def _try_rounding(self, lp: Solution) -> None:
        """Offer the LP's solution, rounded. That finds an integer optimum long before exact pricing has proved it."""
        rounded = lp._replace(values=np.round(lp.values))
        if rounded.cost < self.node.cutoff and self.node.formulation.accepts(rounded):
            self.inbox.offer(rounded.positive())

    def _before_branching(self, value: float, verdict: Verdict, clock: Clock) -> Verdict:
        size, lp = self._master.size, self._master.solution()
        if self._separators and verdict is not Verdict.GAVE_UP:
            self._seek_solutions(self._early_heuristics, value, lp, self._master.usable(), clock)
            if self._master.size == size and not self.node.closed:
                self._separate(lp, value, clock)
        if self._master.size == size and not self.tighter:
            self._search(value, lp, self._master.usable(), clock)
        if verdict is Verdict.GAVE_UP:
            return verdict
        if self._master.size > size:
            return Verdict.ADDED
        if not self.node.closed:
            return verdict
        self._conclude(value)
        return Verdict.SOLVED

    def _separate(self, lp: Solution, value: float, clock: Clock) -> None:
        node, decisions = self.node, self.node.decisions
        for separator in self._separators:
            decisions = separator.separate(node, decisions, lp, value, clock)
        # No solution depends on a cut, so one that a pricer would ignore is left out. Each of the others is copied, as
        # one object is one row of one subtree, and a separator may bring a cut again after it has left the LP.
        added = decisions.since(node.decisions).made
        supported = (copy.copy(own) if isinstance(own, Cut) else own for own in added if node.supports([own]))
        decisions = decisions.without(set(added)).plus(supported)
        # The LP may keep a trace of a column that is fixed to zero. Counting it would repeat this call forever.
        in_use = lp.columns[lp.values > INTEGRALITY]
        if decisions.cuts != node.decisions.cuts or not decisions.since(node.decisions).allows(in_use).all():
            self.tighter = decisions
        else:
            node.tighten(decisions)

    def _search(self, value: float, lp: Solution, pool: Columns, clock: Clock) -> None:
        """A short list often settles a node sooner than a dive ends. A long one is shorter with a good solution."""
        self._searched = True
        if self._heuristics and self.node.at_root and math.isinf(self.node.cutoff):
            for _ in self._advances(value, clock, quick=True):
                pass
        self._seek_solutions(self._heuristics, value, lp, pool, clock)
        for _ in self._advances(value, clock, quick=False):
            self._seek_solutions([h for h in self._heuristics if h.recurs], value, lp, pool, clock)

    def _seek_solutions(
        self, heuristics: Sequence[Heuristic], value: float, lp: Solution, pool: Columns, clock: Clock
    ) -> None:
        for heuristic in heuristics:
            if self.node.closed or clock.expired():
                return
            for solution in heuristic.solutions(self.node, lp, pool, clock):
                size = self._master.size
                self.inbox.offer(solution)
                self._reporter.report(self.node, "primal", value, self._master.size - size)

    def _advances(self, value: float, clock: Clock, quick: bool) -> Iterator[None]:
        """Runs the enumerator, and pauses after each stretch of its work."""
        for bound, solution, tree in (
            self._enumerator.advances(self.node, value, quick, clock) if self._enumerator else ()
        ):
            size = self._master.size
            if solution:
                self.inbox.offer(solution)
            self.node.raise_bound(bound)
            self.inbox.take_suggestions()
            self._reporter.report(self.node, "enumeration", value, self._master.size - size, tree)
            yield
