"""What is known before any search: why there is no solution, or else a weak bound."""

import math

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.deliveries import Deliveries, exceeds
from aspprice.data.fleet import Route, VehicleType


def check_servable(deliveries: Deliveries) -> None:
    """Name a customer that no vehicle can serve, or a fleet that is too small. Detours may be quicker, and count."""
    types, required = _at_hand(deliveries), np.flatnonzero(deliveries.is_required).tolist()
    if required and not types:
        raise ValueError("the fleet has no vehicles")
    for noun, loads, rooms in _loads(deliveries):
        for v in [v for v in required if exceeds(loads[v], max(rooms))][:1]:
            raise ValueError(
                f"no vehicle can serve customer {deliveries.labels[v]!r}: its {noun} of {loads[v]:.12g} "
                f"exceeds the capacity of {max(rooms):.12g}"
            )
        room = sum(own * (math.inf if vehicle.number is None else vehicle.number) for own, vehicle in zip(rooms, types))
        if exceeds(total := loads[required].sum(), room):
            raise ValueError(
                f"the fleet cannot carry the {noun} of {total:.12g}: all its vehicles together take {room:.12g}"
            )
    if deliveries.vehicles is not None and (least := least_vehicles(deliveries)) > deliveries.vehicles:
        raise ValueError(f"the demands fill at least {least} vehicles, and there are {deliveries.vehicles}")
    if deliveries.is_timed and any(deliveries.fault(Route((v,))) for v in required):
        _check_times(deliveries, required, max(vehicle.shift for vehicle in types))


def least_vehicles(deliveries: Deliveries) -> int:
    if not deliveries.is_required.any():
        return 0
    return max(
        1, *(math.ceil(loads @ deliveries.is_required / max(rooms) - 1e-9) for _, loads, rooms in _loads(deliveries))
    )


def quick_bound(deliveries: Deliveries) -> float:
    """A bound from the customers that must be served, as if the largest vehicle had the lowest rate."""
    if not (vehicles := least_vehicles(deliveries)):
        return 0.0
    types, distances = _at_hand(deliveries), _with_one_depot(deliveries, deliveries.distances)
    length = max(_degree_bound(deliveries, distances, vehicles), _radial_bound(deliveries, distances))
    return (min(own.rate for own in types) * length + _least_fixed_costs(deliveries, vehicles)) * (1 - 1e-11)


def _least_fixed_costs(deliveries: Deliveries, vehicles: int) -> float:
    """Each vehicle costs at least the cheapest one, and each unit of room at least what it does in the best type."""
    costs = np.array([own.fixed_cost for own in _at_hand(deliveries)])
    by_room = (loads @ deliveries.is_required * (costs / rooms).min() for _, loads, rooms in _loads(deliveries))
    return float(max(costs.min() * vehicles, *by_room))


def _at_hand(deliveries: Deliveries) -> list[VehicleType]:
    return [vehicle for vehicle in deliveries.types if vehicle.number != 0]


def _loads(deliveries: Deliveries) -> list[tuple[str, Floats, list[float]]]:
    """The demands and any volumes, each with the room that the types at hand have for it."""
    types = _at_hand(deliveries)
    loads = [("demand", deliveries.demands, [own.capacity for own in types])]
    return loads + (
        [] if deliveries.volumes is None else [("volume", deliveries.volumes, [own.volume for own in types])]
    )


def _with_one_depot(deliveries: Deliveries, matrix: Floats) -> Floats:
    """The matrix with node 0 for whichever depot is nearest."""
    size, depots = deliveries.n + 1, deliveries.depot_nodes
    pooled = matrix[:size, :size].copy()
    pooled[0], pooled[:, 0] = matrix[depots, :size].min(axis=0), matrix[:size, depots].min(axis=1)
    return pooled


def _degree_bound(deliveries: Deliveries, distances: Floats, vehicles: int) -> float:
    """A bound from entering and leaving each customer once, and a depot once for each vehicle."""
    distances = np.where(np.eye(deliveries.n + 1, dtype=bool), np.inf, distances)
    visits = np.append(vehicles, deliveries.is_required[1 : deliveries.n + 1])
    return float(max(distances.min(axis=0) @ visits, distances.min(axis=1) @ visits))


def _radial_bound(deliveries: Deliveries, distances: Floats) -> float:
    """A route is as long as the round trip to any of its customers, and so as their mean by demand."""
    always, (_, demands, rooms) = (np.zeros(len(distances)), np.full(len(distances), np.inf)), _loads(deliveries)[0]
    trips = _earliest(distances, *always) + _earliest(distances.T, *always)
    return float(trips @ (demands * deliveries.is_required)[: len(trips)]) / max(rooms)


def _check_times(deliveries: Deliveries, customers: list[int], shift: float) -> None:
    times, spans = _with_one_depot(deliveries, deliveries.times), deliveries.spans
    opens, closes = spans[: len(times)].T.copy()
    opens[0], closes[0] = spans[deliveries.depot_nodes, 0].min(), spans[deliveries.depot_nodes, 1].max()
    starts, lasts = (
        _earliest(times, opens, closes),
        -_earliest(times.T, -closes, -opens) if closes[0] < np.inf else closes,
    )
    always = np.zeros(len(times)), np.full(len(times), np.inf)
    trips = _earliest(times, *always) + _earliest(times.T, *always)
    for v in customers:
        cause, shown = f"no vehicle can serve customer {deliveries.labels[v]!r}", deliveries.shown
        if exceeds(starts[v], closes[v]):
            raise ValueError(
                f"{cause}: its window closes at {shown(closes[v])}, and none is there by {shown(starts[v])}"
            )
        if exceeds(starts[v], lasts[v] + 1e-9 * abs(closes[0])):
            raise ValueError(f"{cause}: after a service at {shown(starts[v])}, none is back by {shown(closes[0])}")
        if exceeds(trips[v], shift):
            raise ValueError(
                f"{cause}: the round trip takes {shown(trips[v])}, and the longest shift is {shown(shift)}"
            )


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
