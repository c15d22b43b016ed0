"""Runs the methods side by side on one presolved, connected graph, until its bounds meet.

Their shares of the cores follow from what can be measured: the graph's size and density, the gap
between the bounds, and how the root LP compares with them.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from aspprice import Clock
from aspprice.clock import run_until_expired
from aspprice.limits import MAX_DENSE_VERTICES
from gcp import sat
from gcp.bounds import Bounds
from gcp.branch_and_price import branch_and_price
from gcp.descent import descend, weighting
from gcp.diving import Diver
from gcp.head import head
from gcp.lower_bounds import find_clique, mycielski_bound
from gcp.scheduler import Scheduler, Turn
from gcp.settings import Pricing

_OPENING_SECONDS = 0.1  # Of local search alone, so that an easy graph never loads SCIP or CaDiCaL.
_MAX_TABLE = 50_000_000  # Vertices times colors in TabuCol's tables.
_MAX_LP_VERTICES = 3000  # Beyond this a round of the master takes longer than local search needs in all.
_MAX_DEEP_MYCIELSKI = 800
_DENSE = 0.3


@dataclass
class Portfolio:
    pricing: Pricing
    use_sat: bool
    heuristics: bool
    #: Seconds for each method, and branch-and-price's counts, over all parts of the graph.
    stats: dict[str, Any] = field(default_factory=lambda: {"seconds": {}, "nodes": 0, "rounds": 0})

    def __post_init__(self) -> None:
        self._generator = np.random.default_rng(self.pricing.seed)
        #: The methods that are running.
        self._turns: Mapping[str, Turn] = {}

    def open(self, bounds: Bounds, clock: Clock) -> None:
        """The cheap methods."""
        if self.pricing.paper:
            descend(head, bounds, self._generator, clock.within(10 * _OPENING_SECONDS))
            return
        searches = {"weighting": weighting} | ({"head": head} if self._head_fits(bounds) else {})
        seconds = _OPENING_SECONDS * min(10, max(0.1, bounds.graph.n / 300))
        methods = {name: (1.0, self._descent(search, bounds)) for name, search in searches.items()}
        self._run(bounds, methods, clock.within(seconds))
        if not bounds.closed:
            _try_mycielski(bounds, clock.within(seconds))

    def close(self, bounds: Bounds, clock: Clock) -> None:
        """Everything that may help."""
        graph, searching = bounds.graph, self.heuristics and not self.pricing.paper
        dense, wide = graph.density > _DENSE, bounds.upper > 1.5 * bounds.lower
        methods: dict[str, tuple[float, Callable[[Turn], object]]] = {}
        root_columns: list[frozenset[Hashable]] = []
        # Alone, branch-and-price has the threads to itself.
        pricing = replace(self.pricing, threads=1) if searching or self.use_sat else self.pricing

        def on_root(columns: list[frozenset[Hashable]], value: float) -> None:
            root_columns.extend(columns)
            turns = self._turns
            if "diving" in turns:
                turns["diving"].share = 1.0 if dense else 0.3
            if "sat" in turns and value < bounds.target - 1 and not dense:
                turns["branch_and_price"].share = 0.3  # The tree would have to lift the LP a whole color.

        if graph.n <= (_MAX_LP_VERTICES if searching else MAX_DENSE_VERTICES):
            share = 1.0 if graph.n > 1000 or (graph.n > 500 and wide) else 4.0 if dense or not self.use_sat else 2.0
            search = partial(branch_and_price, bounds, pricing, stats=self.stats, on_root=on_root)
            methods["branch_and_price"] = share, search
        if self.use_sat and sat.fits(bounds):
            share = 0.3 if dense and wide else 1.0 if dense else 3.0
            methods["sat"] = share, partial(sat.decide_by_sat, bounds)
        if searching:
            methods["weighting"] = (0.3 if wide else 1.5), self._descent(weighting, bounds)
            if self._head_fits(bounds):
                methods["head"] = (2.0 if wide else 0.7), self._descent(head, bounds)
            methods["clique"] = 0.1 if wide else 0.3, lambda turn: self._improve_clique(bounds, turn)
            if graph.n <= _MAX_DEEP_MYCIELSKI and not dense:  # The opening may have cut a deep nesting short.
                methods["mycielski"] = 0.2, lambda turn: _try_mycielski(bounds, turn)
            if "branch_and_price" in methods:
                methods["diving"] = 0.0, lambda turn: Diver(bounds, pricing, turn).run(root_columns)
        self._run(bounds, methods, clock)

    def _run(self, bounds: Bounds, methods: Mapping[str, tuple[float, Callable[[Turn], object]]], clock: Clock) -> None:
        if bounds.closed or clock.expired():
            return
        clock = clock.within(None)
        scheduler = Scheduler(clock, self.pricing.threads)
        self._turns = scheduler.turns
        bounds.listeners.append(lambda _: clock.stop() if bounds.closed else None)
        try:
            run_until_expired(clock, *(scheduler.task(name, *method) for name, method in methods.items()))
        finally:
            clock.stop()
            bounds.listeners.pop()
        for name, turn in scheduler.turns.items():
            self.stats["seconds"][name] = self.stats["seconds"].get(name, 0) + turn.seconds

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
    bounds.raise_lower(mycielski_bound(bounds.graph, bounds.clique, clock), "mycielski")
