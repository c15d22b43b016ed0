"""What is known before any search: why there is no solution, or else a weak bound."""

import math

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.deliveries import Deliveries, exceeds


def check_servable(deliveries: Deliveries) -> None:
    """Names a customer that no vehicle can serve. A detour may be quicker than the direct way."""
    labels, capacity = deliveries.labels, deliveries.capacity
    for v in [v for v, demand in enumerate(deliveries.demands.tolist()) if exceeds(demand, capacity)][:1]:
        raise ValueError(
            f"no vehicle can serve customer {labels[v]!r}: its demand of {deliveries.demands[v]:.12g} "
            f"exceeds the capacity of {capacity:.12g}"
        )
    if deliveries.vehicles is not None and (least := least_vehicles(deliveries)) > deliveries.vehicles:
        raise ValueError(f"the demands fill at least {least} vehicles, and there are {deliveries.vehicles}")
    if deliveries.windows is not None and any(deliveries.fault([v]) for v in range(1, deliveries.n + 1)):
        _check_windows(deliveries, *deliveries.windows.T)


def least_vehicles(deliveries: Deliveries) -> int:
    return max(1, math.ceil(deliveries.demands.sum() / deliveries.capacity - 1e-9))


def quick_bound(deliveries: Deliveries) -> float:
    return max(_degree_bound(deliveries), _radial_bound(deliveries)) * (1 - 1e-11)


def _degree_bound(deliveries: Deliveries) -> float:
    """A bound from entering and leaving each customer once, and the depot once for each vehicle."""
    distances = np.where(np.eye(deliveries.n + 1, dtype=bool), np.inf, deliveries.distances)
    visits = np.append(least_vehicles(deliveries), np.ones(deliveries.n))
    return float(max(distances.min(axis=0) @ visits, distances.min(axis=1) @ visits))


def _radial_bound(deliveries: Deliveries) -> float:
    """A route is as long as the round trip to any of its customers, and so as their mean by demand."""
    always = np.zeros(deliveries.n + 1), np.full(deliveries.n + 1, np.inf)
    trips = _earliest(deliveries.distances, *always) + _earliest(deliveries.distances.T, *always)
    return float(trips @ deliveries.demands) / deliveries.capacity


def _check_windows(deliveries: Deliveries, opens: Floats, closes: Floats) -> None:
    starts = _earliest(deliveries.times, opens, closes)
    lasts = -_earliest(deliveries.times.T, -closes, -opens)
    for v in range(1, deliveries.n + 1):
        cause = f"no vehicle can serve customer {deliveries.labels[v]!r}"
        start = deliveries.shown(starts[v])
        if exceeds(starts[v], closes[v]):
            raise ValueError(
                f"{cause}: its window closes at {deliveries.shown(closes[v])}, and none is there by {start}"
            )
        if exceeds(starts[v], lasts[v] + 1e-9 * abs(closes[0])):
            raise ValueError(f"{cause}: after a service at {start}, none is back by {deliveries.shown(closes[0])}")


def _earliest(times: Floats, opens: Floats, closes: Floats) -> Floats:
    """Dijkstra's, through the customers that it reaches in time."""
    starts, waiting = np.full(len(opens), np.inf), np.ones(len(opens), dtype=bool)
    starts[0], v = opens[0], 0
    for _ in range(len(opens)):
        waiting[v] = False
        if not exceeds(starts[v], closes[v] + 1e-9 * abs(closes[v])):
            starts = np.minimum(starts, np.maximum(starts[v] + times[v], opens))
        v = int(np.argmin(np.where(waiting, starts, np.inf)))
    return starts
