"""The best routes and the bound of one solve, which its two searches share."""

import math
import threading
from collections.abc import Sequence

from aspprice.base.limits import OPTIMAL_GAP
from aspprice.base.result import Tracker
from aspprice.data.deliveries import Deliveries
from aspprice.data.fleet import Route


class Best:
    def __init__(self, deliveries: Deliveries, tracker: Tracker) -> None:
        self.deliveries = deliveries
        self.tracker = tracker
        #: It stops once the two meet.
        self.clock = tracker.clock.for_work()
        self.routes: Sequence[Route] = []
        self.cost = math.inf
        self.bound = 0.0
        self._lock = threading.Lock()

    @property
    def closed(self) -> bool:
        return self.bound >= self.cost * (1 - OPTIMAL_GAP * (self.deliveries.digits is None))

    def offer(self, routes: Sequence[Route]) -> None:
        """Keep the routes if they are a better solution, in the instance's own numbers."""
        deliveries, stops = self.deliveries, [stop for route in routes for stop in route.stops]
        if (
            (cost := deliveries.cost(routes)) >= self.cost
            or len(set(stops)) < len(stops)
            or deliveries.fleet_fault(routes)
        ):
            return
        with self._lock:
            if cost < self.cost and not any(map(deliveries.fault, routes)):
                self.routes, self.cost = routes, cost
                self._changed()

    def raise_bound(self, bound: float) -> None:
        if (digits := self.deliveries.digits) is not None and math.isfinite(bound):
            bound = round(math.ceil(bound * 10**digits - 1e-3) / 10**digits, digits or None)
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._changed()

    def _changed(self) -> None:
        self.tracker.update(self.cost, min(self.bound, self.cost))
        if self.closed:
            self.clock.finish()
