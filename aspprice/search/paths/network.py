"""Where one type of vehicle may go, as labeling sees it. The depot is the last node.

Labeling goes by time, which no arc lowers. Without windows the load stands in for it, and without a capacity either,
the number of stops. Backwards, time is negated, which loses no digits however far away the horizon is. A load is
centered on zero, so that it looks the same from both ends.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats
from aspprice.data.windows import TOLERANCE, can_bind, longest_drive, loosened, timely
from aspprice.search.paths.paths import Paths

_NARROWINGS = 3


class Network(NamedTuple):
    #: Infinite where there is no arc.
    costs: Floats
    #: From the start of one service to the next.
    times: Floats
    earliest: Floats
    latest: Floats
    demands: Floats
    capacity: float
    has_windows: bool
    #: Whether each route is as good backwards.
    is_symmetric: bool

    @staticmethod
    def of(costs: Floats, demands: Floats, capacity: float, times: Floats, windows: Floats | None) -> "Network":
        """Make a network. `times` include the service at each arc's tail, and `windows` has a row for each node."""
        capacity = float(loosened(np.array([capacity]), np.minimum(demands, capacity))[0])
        arcs = np.isfinite(costs) & (demands[:, None] + demands <= capacity) & ~np.eye(len(costs), dtype=bool)
        if windows is not None:
            times = timely(np.where(arcs, times, np.inf), windows)
            arcs &= np.isfinite(times)
            times[:, -1] *= np.isfinite(windows[-1, 1]) | ~arcs[:, -1]  # It matters only if the depot closes.
            windows = _finite(windows, times, longest_drive(times, demands, capacity))
        if windows is not None:
            times, (earliest, latest) = np.where(arcs, times, 0), windows
        else:
            sizes, room = (demands, capacity) if capacity < demands.sum() else (np.ones(len(costs)), len(costs))
            halves = np.append(sizes[:-1], 0) / 2
            times, earliest, latest = halves[:, None] + halves, halves - room / 2, room / 2 - halves
        costs = np.where(arcs, costs, np.inf)
        is_symmetric = windows is None and bool((costs == costs.T).all())
        network = Network(costs, times, earliest, latest, demands, capacity, windows is not None, is_symmetric)
        return network._narrowed() if network.has_windows else network

    @property
    def depot(self) -> int:
        return len(self.costs) - 1

    @property
    def arcs(self) -> Bools:
        return np.isfinite(self.costs)

    @property
    def shares(self) -> Floats:
        """The demands, in vehicles."""
        return self.demands / max(self.capacity, 1e-300)

    def are_light(self, paths: Paths) -> Bools:
        return np.bincount(paths.owners, self.demands[paths.stops], paths.size) <= self.capacity

    def is_in_time(self, stops: list[int]) -> bool:
        time, at = float(self.earliest[-1]), self.depot
        for stop in [*stops, self.depot]:
            time, at = max(time + self.times[at, stop], self.earliest[stop]), stop
            if time > self.latest[stop]:
                return False
        return True

    def _narrowed(self) -> "Network":
        """Narrow the windows. No service starts before the earliest arrival, or after the last moment to go on."""
        earliest, latest, arcs = self.earliest.copy(), self.latest.copy(), self.arcs
        for _ in range(_NARROWINGS):
            arcs &= earliest[:, None] + self.times <= latest
            arrivals = np.where(arcs, earliest[:, None] + self.times, np.inf).min(axis=0)
            departures = np.where(arcs, latest - self.times, -np.inf).max(axis=1)
            is_open = np.maximum(earliest, arrivals) <= np.minimum(latest, departures)
            is_open[-1] = True
            arcs &= is_open & is_open[:, None]
            earliest[:-1] = np.where(is_open, np.maximum(earliest, arrivals), earliest)[:-1]
            latest[:-1] = np.where(is_open, np.minimum(latest, departures), latest)[:-1]
        return self._replace(earliest=earliest, latest=latest, costs=np.where(arcs, self.costs, np.inf))


def _finite(windows: Floats, times: Floats, drive: float) -> Floats | None:
    """The openings and the closings, within the span in which a route can be under way. None if no window binds."""
    if not can_bind(windows, drive):
        return None
    earliest, latest = windows[:, 0], loosened(windows[:, 1], np.append(times, windows[:, 0]))
    opening = max(earliest[-1], min(latest.min(), earliest[np.isfinite(earliest)].min(initial=np.inf)) - 2 * drive)
    last_start = max(opening, earliest.max())
    horizon = min(latest[-1], last_start + drive + TOLERANCE * (abs(last_start) + drive))
    return np.array([np.maximum(earliest, opening), np.minimum(latest, horizon)])
