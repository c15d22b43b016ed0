"""The best routes and the bound of one solve, which its two searches share."""

import math
import threading

from aspprice.base.limits import OPTIMAL_GAP
from aspprice.base.result import Tracker
from aspprice.data.deliveries import Deliveries


class Best:
    def __init__(self, deliveries: Deliveries, tracker: Tracker) -> None:
        self.deliveries = deliveries
        self.tracker = tracker
        #: It stops once the two meet.
        self.clock = tracker.clock.for_work()
        self.routes: list[list[int]] = []
        self.length = math.inf
        self.bound = 0.0
        self._lock = threading.Lock()

    @property
    def closed(self) -> bool:
        return self.bound >= self.length * (1 - OPTIMAL_GAP * (self.deliveries.digits is None))

    def offer(self, routes: list[list[int]]) -> None:
        """Keep the routes if they are a better solution, in the instance's own numbers."""
        deliveries = self.deliveries
        if (length := deliveries.length(routes)) >= self.length or len(routes) > (deliveries.vehicles or math.inf):
            return
        is_whole = sorted(stop for stops in routes for stop in stops) == list(range(1, deliveries.n + 1))
        with self._lock:
            if is_whole and length < self.length and not any(map(deliveries.fault, routes)):
                self.routes, self.length = routes, length
                self._changed()

    def raise_bound(self, bound: float) -> None:
        if (digits := self.deliveries.digits) is not None and math.isfinite(bound):
            bound = round(math.ceil(bound * 10**digits - 1e-3) / 10**digits, digits or None)
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._changed()

    def _changed(self) -> None:
        self.tracker.update(self.length, min(self.bound, self.length))
        if self.closed:
            self.clock.finish()
