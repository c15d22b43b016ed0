"""Runs the methods side by side on one presolved, connected graph, until its bounds meet."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aspprice import Clock
from aspprice.extension import MAX_DENSE_VERTICES, run_until_expired
from gcp.base.bounds import Bounds
from gcp.base.settings import Pricing
from gcp.base.watch import Watch
from gcp.exact import sat
from gcp.exact.branch_and_price import branch_and_price
from gcp.exact.lower_bounds import find_clique, mycielski_bound
from gcp.heuristics.descent import descend, weighting
from gcp.heuristics.diving import Diver
from gcp.heuristics.head import head
from gcp.portfolio.shares import CLOSING, RAISING, WEAK_LP, Shares, first_shares, is_dense
from gcp.portfolio.slicer import TimeSlicer, Turn

_OPENING_SECONDS = 0.1  # Of local search alone, so that an easy graph never loads SCIP or CaDiCaL.
_MAX_TABLE = 50_000_000  # Vertices times colors in TabuCol's tables.
MAX_LP_VERTICES = 3000  # Beyond this a round of the master takes longer than local search needs in all.
_MAX_DEEP_MYCIELSKI = 800

Methods = dict[str, tuple[float, Callable[[Turn], object]]]


class Plan(NamedTuple):
    """Which methods a solve may use."""

    sat: bool
    #: Look for colorings and cliques at the start, and beside the exact methods.
    opening: bool
    searching: bool
    #: Open with a second of tabu search alone.
    tabu_start: bool

    @staticmethod
    def of(preset: str, method: str, heuristics: bool) -> "Plan":
        if preset == "paper":
            return Plan(sat=False, opening=heuristics, searching=False, tabu_start=True)
        return Plan(sat=method == "auto", opening=heuristics, searching=heuristics, tabu_start=False)


@dataclass
class Portfolio:
    pricing: Pricing
    plan: Plan
    watch: Watch
    #: For each method, over all parts of the graph.
    seconds: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._generator = np.random.default_rng(self.pricing.seed)
        #: The methods that are running.
        self.turns: Mapping[str, Turn] = {}

    def open(self, bounds: Bounds, clock: Clock) -> None:
        """The cheap methods."""
        if self.plan.tabu_start:
            descend(head, bounds, self._generator, clock.within(10 * _OPENING_SECONDS))
            return
        searches = {"weighting": weighting} | ({"head": head} if self._head_fits(bounds) else {})
        seconds = _OPENING_SECONDS * min(10, max(0.1, bounds.graph.n / 300))
        methods = {name: (1.0, self._descent(search, bounds)) for name, search in searches.items()}
        self.run(bounds, methods, clock.within(seconds))
        if not bounds.closed:
            _try_mycielski(bounds, clock.within(seconds))

    def close(self, bounds: Bounds, clock: Clock) -> None:
        """Everything that may help."""
        shares, root_columns = first_shares(bounds, self.plan.sat), list[frozenset[Hashable]]()
        # Alone, branch-and-price has the threads to itself.
        pricing = replace(self.pricing, threads=1) if self.plan.searching or self.plan.sat else self.pricing

        def on_root(columns: list[frozenset[Hashable]], value: float) -> None:
            root_columns.extend(columns)
            if "diving" in self.turns:
                self.turns["diving"].start(shares.diving)
            if "sat" in self.turns and value < bounds.target - 1 and not is_dense(bounds):
                self.turns["branch_and_price"].share = WEAK_LP

        def on_course(promising: bool) -> None:
            turn = self.turns["branch_and_price"]
            turn.share = (
                (CLOSING if bounds.lower >= bounds.target else RAISING) if promising else shares.branch_and_price
            )
            if promising:
                turn.note_progress()

        methods: Methods = {}
        if bounds.graph.n <= (MAX_LP_VERTICES if self.plan.searching else MAX_DENSE_VERTICES):
            search = partial(branch_and_price, bounds, pricing, watch=self.watch, on_root=on_root, on_course=on_course)
            methods["branch_and_price"] = shares.branch_and_price, search
            if self.plan.searching:
                methods["diving"] = 0.0, lambda turn: Diver(bounds, pricing, turn).run(root_columns)
        if self.plan.sat and sat.fits(bounds):
            methods["sat"] = shares.sat, partial(sat.decide_by_sat, bounds, proving=pricing.proving)
        self.run(bounds, methods | (self._searches(bounds, shares) if self.plan.searching else {}), clock)

    def _searches(self, bounds: Bounds, shares: Shares) -> Methods:
        methods: Methods = {"weighting": (shares.weighting, self._descent(weighting, bounds))}
        if self._head_fits(bounds):
            methods["head"] = shares.head, self._descent(head, bounds)
        methods["clique"] = shares.clique, partial(self._improve_clique, bounds)
        if bounds.graph.n <= _MAX_DEEP_MYCIELSKI and shares.mycielski:  # The opening may have cut a deep nesting short.
            methods["mycielski"] = shares.mycielski, partial(_try_mycielski, bounds)
        return methods

    def run(self, bounds: Bounds, methods: Mapping[str, tuple[float, Callable[[Turn], object]]], clock: Clock) -> None:
        if bounds.closed or clock.expired():
            return
        clock = clock.within(None)
        slicer = TimeSlicer(
            clock, self.pricing.threads, lambda names: setattr(self.watch.activity, "method", " + ".join(names))
        )
        self.turns = slicer.turns

        def on_change(_: Bounds) -> None:
            slicer.credit_caller()
            if bounds.closed:
                clock.stop()

        bounds.listeners.append(on_change)
        try:
            run_until_expired(clock, *(slicer.task(name, *method) for name, method in methods.items()))
        finally:
            clock.stop()
            bounds.listeners.pop()
        for name, turn in slicer.turns.items():
            self.seconds[name] = self.seconds.get(name, 0) + turn.seconds

    def _descent(self, search: Any, bounds: Bounds) -> Callable[[Turn], None]:
        generator = self._generator.spawn(1)[0]
        return lambda turn: descend(search, bounds, generator, turn)

    @staticmethod
    def _head_fits(bounds: Bounds) -> bool:
        return bounds.graph.n * bounds.upper <= _MAX_TABLE

    def _improve_clique(self, bounds: Bounds, turn: Turn) -> None:
        """Longer and longer searches, each handing in its clique, until one proves it the largest."""
        seconds, proved = 0.1, False
        while not proved and not turn.expired():
            limit = turn.within(seconds)
            bounds.offer_clique(find_clique(bounds.graph, limit, int(self._generator.integers(1 << 31)), 1, exact=True))
            proved, seconds = limit.remaining > 0, 3 * seconds


def _try_mycielski(bounds: Bounds, clock: Clock) -> None:
    bound, steps = mycielski_bound(bounds.graph, bounds.clique, clock)
    bounds.raise_lower(bound, "mycielski", lambda: steps)
