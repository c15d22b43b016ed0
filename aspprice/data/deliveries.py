"""An instance of vehicle routing. Node 0 is the depot, and the customers follow in the order of their file."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Floats
from aspprice.base.errors import check_choice
from aspprice.base.names import ROUNDINGS
from aspprice.data.cities import MAX_MAGNITUDE

_ROUNDING = 2e-12  # By this share a sum of loads or times may pass its limit.
_MAX_DIGITS = 4


class Visit(NamedTuple):
    #: The load that has been delivered so far, this customer's included.
    load: float
    arrival: float
    #: Of the service, which may have to wait for the window.
    start: float


@dataclass(frozen=True, eq=False, repr=False)
class Deliveries:
    labels: Sequence[Hashable]
    distances: Floats
    demands: Floats
    capacity: float = math.inf
    #: For the start of service. The depot's bounds the departure and the return.
    windows: Floats | None = None
    service: Floats | float = 0.0
    #: Distance an hour, with all times in minutes. Without it, a unit of distance takes a unit of time.
    speed: float | None = None
    vehicles: int | None = None
    #: What was done to the distances: one of `ROUNDINGS`, or `file` if they are as the file defines them.
    rounding: str = "none"
    places: Floats | None = None
    #: Whether times are shown as on a clock.
    has_clock: bool = False
    origin: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.n:
            raise ValueError("there are no customers")
        for name, numbers in (("distance", self.distances), ("demand", self.demands), ("service time", self.service)):
            if not ((np.asarray(numbers) >= 0) & (np.asarray(numbers) <= MAX_MAGNITUDE)).all():
                raise ValueError(f"a {name} must be a number from 0 to {MAX_MAGNITUDE:.0e}")
        for v in () if self.windows is None else np.flatnonzero(self.windows[:, 0] > self.windows[:, 1])[:1]:
            raise ValueError(f"the window of {self.labels[v]!r} closes before it opens")
        if not self.capacity > 0 or not (self.speed is None or 0 < self.speed < math.inf):
            raise ValueError("the capacity and the speed must be above 0")
        if self.vehicles is not None and (self.vehicles < 1 or self.vehicles % 1):
            raise ValueError(f"the vehicles must be a whole number of 1 or more, not {self.vehicles}")

    @property
    def n(self) -> int:
        """The number of customers."""
        return len(self.labels) - 1

    @cached_property
    def times(self) -> Floats:
        """The times from the start of one service to the arrival at the next."""
        service = np.broadcast_to(self.service, self.n + 1)
        return self.distances * (60 / self.speed if self.speed else 1) + service[:, None]

    @cached_property
    def digits(self) -> int | None:
        """The decimals of the distances, if they have only a few."""
        return decimals(self.distances)

    def length(self, routes: Sequence[Sequence[int]]) -> float:
        total = math.fsum(self.distances[arc] for stops in routes for arc in pairwise([0, *stops, 0]))
        return total if self.digits is None else round(total, self.digits or None)

    def visits(self, stops: Sequence[int]) -> Iterator[Visit]:
        """The departure, each stop, and the return. It leaves no earlier than the first window needs."""
        opens = np.zeros(self.n + 1) if self.windows is None else self.windows[:, 0]
        load, time = 0.0, float(max(opens[0], opens[stops[0]] - self.times[0, stops[0]]))
        yield Visit(load, time, time)
        for tail, head in pairwise([0, *stops, 0]):
            load += self.demands[head]
            arrival = time + self.times[tail, head]
            time = max(arrival, opens[head])
            yield Visit(float(load), float(arrival), float(time))

    def fault(self, stops: Sequence[int]) -> str | None:
        """Why one vehicle cannot drive this route."""
        _, *visits = self.visits(stops)
        if exceeds(visits[-1].load, self.capacity):
            return f"its load of {visits[-1].load:.12g} exceeds the capacity of {self.capacity:.12g}"
        for v, visit in zip([*stops, 0], visits) if self.windows is not None else ():
            assert self.windows is not None
            if exceeds(visit.start, self.windows[v, 1]):
                place = repr(self.labels[v]) if v else "the depot"
                return f"it reaches {place} at {self.shown(visit.start)}, after {self.shown(self.windows[v, 1])}"
        return None

    def shown(self, time: float) -> str:
        return "{:02}:{:02}".format(*divmod(round(time), 60)) if self.has_clock else f"{round(time, 4):.12g}"

    def describe(self) -> dict[str, Any]:
        capacity = {} if math.isinf(self.capacity) else {"capacity": _plain(self.capacity)}
        facts = {"customers": self.n, **capacity, "depot": str(self.labels[0]), "windows": self.windows is not None}
        return {"format": "python", **facts, **self.origin}

    def from_depot(self, depot: int, customers: int | None) -> "Deliveries":
        """The deliveries with that node first, and only the first so many of the others."""
        others = [v for v in range(self.n + 1) if v != depot]
        if customers is not None and not 1 <= customers <= len(others):
            raise ValueError(f"--customers must be from 1 to the {len(others)} that there are, not {customers}")
        order = [depot, *others[:customers]]
        demands, service = self.demands[order], np.broadcast_to(self.service, self.n + 1)[order]
        demands[0] = 0
        windows, places = (None if own is None else own[order] for own in (self.windows, self.places))
        labels, distances = [self.labels[v] for v in order], self.distances[np.ix_(order, order)]
        changes: dict[str, Any] = {"demands": demands, "service": service, "windows": windows, "places": places}
        return replace(self, labels=labels, distances=distances, **changes)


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
