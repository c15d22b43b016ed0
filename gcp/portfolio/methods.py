"""Runs the methods side by side on one presolved, connected graph, until its bounds meet."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aspprice import Clock
from aspprice.extension import MAX_DENSE_VERTICES, partition, run_until_expired
from gcp.base.bounds import Bounds
from gcp.base.settings import Pricing
from gcp.base.watch import Watch
from gcp.exact import backtracking, sat
from gcp.exact.branch_and_price import branch_and_price
from gcp.exact.lower_bounds import find_clique, mycielski_bound
from gcp.heuristics.descent import Search, descend
from gcp.heuristics.diving import Diver
from gcp.heuristics.edge_weighting import by_edge_weights
from gcp.heuristics.head import Head
from gcp.heuristics.job_queue import JobQueue
from gcp.heuristics.partialcol import aim_low
from gcp.portfolio.shares import Shares, first_shares
from gcp.portfolio.slicer import TimeSlicer, Turn
from gcp.portfolio.steering import Steering

_OPENING_WORK = 0.1  # Of local search alone, so that an easy graph never loads SCIP or CaDiCaL.
_MAX_TABLE = 50_000_000  # Vertices times colors in a local search's tables.
_MIN_TABLE_VERTICES = 100  # A smaller graph needs none of those searches, and so need not wait for their compiling.
_HEADS = ("head", "second_head")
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
    #: End the opening of a small graph with plain backtracking, which leaves no certificate and no rounds to watch.
    backtracking: bool = False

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
            limit = clock.for_work(10 * _OPENING_WORK)
            self._head(bounds, limit).work(limit)
            return
        allowed = _OPENING_WORK * min(10, max(0.1, bounds.graph.n / 300))
        self.search(bounds, clock.for_work(allowed))
        if not bounds.closed:
            _try_mycielski(bounds, clock.for_work(allowed))
        if self.plan.backtracking and backtracking.fits(bounds):
            backtracking.decide_by_backtracking(bounds, clock)

    def search(self, bounds: Bounds, clock: Clock) -> None:
        """Run only the local searches."""
        methods: Methods = {"weighting": (1.0, self._descent(partition, bounds))}
        if self._tables_fit(bounds):
            methods["head"] = 1.0, self._head(bounds, clock).work
        self.run(bounds, methods, clock)

    def close(self, bounds: Bounds, clock: Clock) -> None:
        """Everything that may help."""
        shares = first_shares(bounds, self.plan.sat)
        steering = Steering(bounds, shares, lambda: self.turns)
        # Alone, branch-and-price has the threads to itself.
        pricing = replace(self.pricing, threads=1) if self.plan.searching or self.plan.sat else self.pricing
        methods: Methods = {}
        if bounds.graph.n <= (MAX_LP_VERTICES if self.plan.searching else MAX_DENSE_VERTICES):
            hooks: Any = {"watch": self.watch, "on_root": steering.on_root, "on_course": steering.on_course}
            methods["branch_and_price"] = shares.branch_and_price, partial(branch_and_price, bounds, pricing, **hooks)
            if self.plan.searching:
                methods["diving"] = 0.0, lambda turn: Diver(bounds, pricing, turn).run(steering.root_columns)
        if self.plan.sat and shares.sat and sat.fits(bounds):
            methods["sat"] = shares.sat, partial(sat.decide_by_sat, bounds, proving=pricing.proving)
        if self.plan.searching:
            methods |= self._searches(bounds, shares, clock)
        self.run(bounds, methods, clock, steering.on_bounds)

    def _searches(self, bounds: Bounds, shares: Shares, clock: Clock) -> Methods:
        methods: Methods = {"weighting": (shares.vertex_weights, self._descent(partition, bounds))}
        if self._tables_fit(bounds):
            relay = self._head(bounds, clock)
            methods |= {name: (share, relay.work) for name, share in zip(_HEADS[: self.pricing.threads], shares.heads)}
            if shares.edge_weights:
                methods["edge_weighting"] = shares.edge_weights, self._descent(by_edge_weights, bounds)
            if shares.partialcol:
                methods["partialcol"] = shares.partialcol, partial(aim_low, bounds, self.new_generator())
        methods["clique"] = shares.clique, partial(self._improve_clique, bounds)
        if bounds.graph.n <= _MAX_DEEP_MYCIELSKI and shares.mycielski:  # The opening may have cut a deep nesting short.
            methods["mycielski"] = shares.mycielski, partial(_try_mycielski, bounds)
        return methods

    def run(self, bounds: Bounds, methods: Methods, clock: Clock, steer: Callable[[], object] = lambda: None) -> None:
        """Run the methods side by side. `steer` is called whenever the bounds change."""
        if bounds.closed or clock.expired():
            return
        clock = clock.for_work()
        slicer = TimeSlicer(
            clock, self.pricing.threads, lambda names: setattr(self.watch.activity, "method", " + ".join(names))
        )
        self.turns = slicer.turns

        def on_change(_: Bounds) -> None:
            slicer.credit_caller()
            steer()
            if bounds.closed:
                clock.finish()

        bounds.listeners.append(on_change)
        try:
            tasks = [slicer.task(name, *method) for name, method in methods.items()]
            run_until_expired(clock, *tasks, cores=min(len(tasks), slicer.cores) or 1)
        finally:
            clock.finish()
            bounds.listeners.pop()
        for name, turn in slicer.turns.items():
            self.seconds[name] = self.seconds.get(name, 0) + turn.seconds

    def new_generator(self) -> np.random.Generator:
        return self._generator.spawn(1)[0]

    def _descent(self, search: Search, bounds: Bounds) -> Callable[[Turn], None]:
        return partial(descend, search, bounds, self.new_generator())

    def _head(self, bounds: Bounds, clock: Clock) -> JobQueue:
        return JobQueue(Head(bounds, self.new_generator(), clock).steps())

    @staticmethod
    def _tables_fit(bounds: Bounds) -> bool:
        return _MIN_TABLE_VERTICES <= bounds.graph.n <= _MAX_TABLE / bounds.upper

    def _improve_clique(self, bounds: Bounds, turn: Turn) -> None:
        """Longer and longer searches, each handing in its clique, until one proves it the largest."""
        allowed, proved = 0.1, False
        while not proved and not turn.expired():
            limit = turn.for_work(allowed)
            bounds.offer_clique(find_clique(bounds.graph, limit, int(self._generator.integers(1 << 31)), 1, exact=True))
            proved, allowed = limit.remaining > 0, 3 * allowed


def _try_mycielski(bounds: Bounds, clock: Clock) -> None:
    bound, steps = mycielski_bound(bounds.graph, bounds.clique, clock)
    bounds.raise_lower(bound, "mycielski", lambda: steps)
