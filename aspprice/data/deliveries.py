"""An instance of vehicle routing.

Node 0 is the first depot, and the customers follow in the order of their file. Any further depots come last.
"""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Bools, Floats
from aspprice.base.errors import check_choice
from aspprice.base.names import ROUNDINGS
from aspprice.data.cities import MAX_MAGNITUDE
from aspprice.data.fleet import Route, VehicleType

_ROUNDING = 2e-12  # By this share a sum of loads or times may pass its limit.
_MAX_DIGITS = 4


class Visit(NamedTuple):
    #: The load that has been delivered so far, this customer's included.
    load: float
    arrival: float
    #: Of the service, which may have to wait for the window.
    start: float


class Timing(NamedTuple):
    """When a route can be driven, if it keeps to its windows."""

    #: The time that it drives and serves, without any waiting.
    busy: float
    latest_departure: float
    earliest_return: float


@dataclass(frozen=True, eq=False, repr=False)
class Deliveries:
    labels: Sequence[Hashable]
    distances: Floats
    demands: Floats
    #: Of every vehicle, if there is no `fleet`.
    capacity: float = math.inf
    #: For the start of service. A depot's bounds the departure and the return.
    windows: Floats | None = None
    service: Floats | float = 0.0
    #: Distance an hour, with all times in minutes. Without it, a unit of distance takes a unit of time.
    speed: float | None = None
    #: The most routes in all.
    vehicles: int | None = None
    #: What was done to the distances: one of `ROUNDINGS`, or `file` if they are as the file defines them.
    rounding: str = "none"
    places: Floats | None = None
    #: Whether times are shown as on a clock.
    has_clock: bool = False
    origin: Mapping[str, Any] = field(default_factory=dict)
    #: A second kind of demand, and every vehicle's room for it if there is no `fleet`.
    volumes: Floats | None = None
    volume: float = math.inf
    #: The times of driving, in place of those that follow from the distances.
    travel: Floats | None = None
    #: What it costs to skip each customer, or infinity.
    penalties: Floats | None = None
    depots: int = 1
    fleet: tuple[VehicleType, ...] = ()

    def __post_init__(self) -> None:
        if self.n < 1:
            raise ValueError("there are no customers")
        numbers = {"distance": self.distances, "demand": self.demands, "service time": self.service}
        for name, own in (numbers | {"volume": self.volumes, "time": self.travel}).items():
            if own is not None and not ((np.asarray(own) >= 0) & (np.asarray(own) <= MAX_MAGNITUDE)).all():
                raise ValueError(f"a {name} must be a number from 0 to {MAX_MAGNITUDE:.0e}")
        if (
            self.penalties is not None
            and not (np.isposinf(self.penalties) | ((self.penalties >= 0) & (self.penalties < 1e12))).all()
        ):
            raise ValueError("a penalty must be a number from 0 to 1e12")
        for v in () if self.windows is None else np.flatnonzero(self.windows[:, 0] > self.windows[:, 1])[:1]:
            raise ValueError(f"the window of {self.labels[v]!r} closes before it opens")
        if not (self.capacity > 0 and self.volume > 0) or not (self.speed is None or 0 < self.speed < math.inf):
            raise ValueError("the capacity and the speed must be above 0")
        if self.vehicles is not None and (self.vehicles < 1 or self.vehicles % 1):
            raise ValueError(f"the vehicles must be a whole number of 1 or more, not {self.vehicles}")
        for vehicle in self.fleet:
            vehicle.check()

    @property
    def n(self) -> int:
        """The number of customers."""
        return len(self.labels) - self.depots

    @property
    def depot_nodes(self) -> list[int]:
        return [0, *range(self.n + 1, len(self.labels))]

    @cached_property
    def types(self) -> tuple[VehicleType, ...]:
        """The fleet; or else a type for each depot, which is called as that is."""
        names = [str(self.labels[v]) for v in self.depot_nodes] if self.depots > 1 else ["vehicle"]
        alike = (VehicleType(name, self.capacity, self.volume, depot=v) for name, v in zip(names, self.depot_nodes))
        return self.fleet or tuple(alike)

    @cached_property
    def is_required(self) -> Bools:
        """For each node, whether it is a customer that cannot be skipped."""
        is_customer = (np.arange(len(self.labels)) >= 1) & (np.arange(len(self.labels)) <= self.n)
        return is_customer if self.penalties is None else is_customer & np.isinf(self.penalties)

    @property
    def has_costs(self) -> bool:
        """Whether the objective is more than the routes' length."""
        return self.penalties is not None or any(own.fixed_cost or own.rate != 1 for own in self.types)

    @property
    def is_timed(self) -> bool:
        return self.windows is not None or any(own.shift < math.inf for own in self.types)

    @cached_property
    def stays(self) -> Floats:
        """Each node's service time."""
        return np.broadcast_to(self.service, len(self.labels))

    @cached_property
    def times(self) -> Floats:
        """The times from the start of one service to the arrival at the next."""
        travel = self.distances * (60 / self.speed if self.speed else 1) if self.travel is None else self.travel
        return travel + self.stays[:, None]

    @cached_property
    def spans(self) -> Floats:
        """The windows, which are wide open if there are none."""
        return np.tile([0, np.inf], (len(self.labels), 1)) if self.windows is None else self.windows

    @cached_property
    def digits(self) -> int | None:
        """The decimals of all costs, if they have only a few."""
        penalties = np.zeros(0) if self.penalties is None else self.penalties[np.isfinite(self.penalties)]
        found = [decimals(np.append(penalties, [own.fixed_cost for own in self.types]))]
        found += [decimals(rate * self.distances) for rate in {1.0, *(own.rate for own in self.types)}]
        return None if None in found else max(own or 0 for own in found)

    def nodes_of(self, route: Route) -> list[int]:
        """Its depot, its stops, and its depot again."""
        return [depot := self.types[route.vehicle].depot, *route.stops, depot]

    def length(self, route: Route) -> float:
        return self._tidied(math.fsum(self.distances[arc] for arc in pairwise(self.nodes_of(route))))

    def route_cost(self, route: Route) -> float:
        vehicle = self.types[route.vehicle]
        return self._tidied(vehicle.fixed_cost + vehicle.rate * self.length(route))

    def skipped(self, routes: Sequence[Route]) -> list[int]:
        return sorted(set(range(1, self.n + 1)).difference(*(route.stops for route in routes)))

    def cost(self, routes: Sequence[Route]) -> float:
        """What the routes cost, with the penalties of the customers that they skip."""
        penalties = [math.inf if self.penalties is None else self.penalties[v] for v in self.skipped(routes)]
        return self._tidied(math.fsum([*map(self.route_cost, routes), *penalties]))

    def timing(self, route: Route) -> Timing:
        nodes, (opens, closes) = self.nodes_of(route), self.spans.T
        busy, latest, earliest = 0.0, closes[nodes[0]], opens[nodes[0]]
        for tail, head in pairwise(nodes):
            busy += self.times[tail, head]
            latest, earliest = min(latest, closes[head] - busy), max(earliest + self.times[tail, head], opens[head])
        return Timing(float(busy), float(latest), float(earliest))

    def visits(self, route: Route) -> Iterator[Visit]:
        """The departure, each stop, and the return.

        It leaves no earlier than the first window needs. Under a shift it leaves later, if that saves waiting.
        """
        nodes, opens = self.nodes_of(route), self.spans[:, 0]
        load, time = 0.0, float(max(opens[nodes[0]], opens[nodes[1]] - self.times[nodes[0], nodes[1]]))
        if self.types[route.vehicle].shift < math.inf:
            busy, latest, earliest = self.timing(route)
            time = max(time, min(latest, earliest - busy))
        yield Visit(load, time, time)
        for tail, head in pairwise(nodes):
            load += self.demands[head]
            arrival = time + self.times[tail, head]
            time = max(arrival, opens[head])
            yield Visit(float(load), float(arrival), float(time))

    def fault(self, route: Route) -> str | None:
        """Why its vehicle cannot drive this route."""
        vehicle, (departure, *visits) = self.types[route.vehicle], self.visits(route)
        if exceeds(visits[-1].load, vehicle.capacity):
            return f"its load of {visits[-1].load:.12g} exceeds the capacity of {vehicle.capacity:.12g}"
        if self.volumes is not None and exceeds(volume := self.volumes[list(route.stops)].sum(), vehicle.volume):
            return f"its volume of {volume:.12g} exceeds the capacity of {vehicle.volume:.12g}"
        for v, visit in zip(self.nodes_of(route)[1:], visits):
            if exceeds(visit.start, self.spans[v, 1]):
                place = repr(self.labels[v]) if v != vehicle.depot else "the depot"
                return f"it reaches {place} at {self.shown(visit.start)}, after {self.shown(self.spans[v, 1])}"
        if exceeds(visits[-1].arrival, departure.start + vehicle.shift):
            away = self.shown(visits[-1].arrival - departure.start)
            return f"it is away for {away}, and its shift is {self.shown(vehicle.shift)}"
        return None

    def fleet_fault(self, routes: Sequence[Route]) -> str | None:
        """Why there are too few vehicles for these routes."""
        if len(routes) > (self.vehicles or math.inf):
            return f"it has {len(routes)} routes, and {self.vehicles} vehicles"
        for k, own in enumerate(self.types):
            if own.number is not None and (used := sum(route.vehicle == k for route in routes)) > own.number:
                return f"it takes {used} vehicles of the type {own.name!r}, and there are {own.number}"
        return None

    def shown(self, time: float) -> str:
        return "{:02}:{:02}".format(*divmod(round(time), 60)) if self.has_clock else f"{round(time, 4):.12g}"

    def describe(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"customers": self.n}
        facts |= {} if math.isinf(self.capacity) or self.fleet else {"capacity": _plain(self.capacity)}
        facts |= {"depot": str(self.labels[0]), "windows": self.windows is not None}
        facts |= {"depots": self.depots} if self.depots > 1 else {}
        facts |= {"types": len(self.fleet)} if self.fleet else {}
        return {"format": "python", **facts, **self.origin}

    def from_depots(self, depots: Sequence[int], customers: int | None) -> "Deliveries":
        """Put the nodes of a file in order, with only the first so many customers. Depots have no demand."""
        others = [v for v in range(len(self.labels)) if v not in depots]
        if customers is not None and not 1 <= customers <= len(others):
            raise ValueError(f"--customers must be from 1 to the {len(others)} that there are, not {customers}")
        order = [depots[0], *others[:customers], *depots[1:]]
        is_customer, pairs = np.isin(order, others), np.ix_(order, order)
        changes: dict[str, Any] = {"labels": [self.labels[v] for v in order], "service": self.stays[order]}
        for name in ("demands", "volumes", "windows", "places", "penalties", "distances", "travel"):
            if (own := getattr(self, name)) is not None:
                own = own[pairs if name in ("distances", "travel") else order]
                changes[name] = own * is_customer if name in ("demands", "volumes") else own
        fleet = tuple(own._replace(depot=order.index(own.depot)) for own in self.fleet)
        return replace(self, depots=len(depots), fleet=fleet, **changes)

    def _tidied(self, total: float) -> float:
        return total if self.digits is None or math.isinf(total) else round(total, self.digits or None)


def check_size(nodes: int) -> None:
    if nodes - 1 > limits.MAX_CUSTOMERS:
        raise ValueError(f"{nodes - 1:,} customers are more than the limit of {limits.MAX_CUSTOMERS:,}")


def rounded(distances: Floats, rounding: str) -> Floats:
    check_choice("rounding", rounding, ROUNDINGS)
    if rounding == "tenth":
        return np.floor(10 * distances * (1 + 1e-14)) / 10
    return np.floor(distances + 0.5) if rounding == "nearest" else distances


def exceeds(value: float, limit: float) -> bool:
    return value > limit + _ROUNDING * abs(limit)


def decimals(numbers: Floats) -> int | None:
    def are_integer(scaled: Floats) -> bool:
        return bool((np.abs(scaled - np.round(scaled)) <= 1e-14 * np.abs(scaled)).all())

    # The first few numbers rule most guesses out, which saves seconds on a large matrix.
    guesses = (digits for digits in range(_MAX_DIGITS + 1) if are_integer(numbers.ravel()[:1000] * 10**digits))
    return next((digits for digits in guesses if are_integer(numbers * 10**digits)), None)


def _plain(number: float) -> float:
    return int(number) if number % 1 == 0 else number
