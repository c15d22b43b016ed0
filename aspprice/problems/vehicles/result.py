"""The result of `vrp`: routes in the user's labels, and their forms as text, as a table and as CVRPLIB's `.sol`."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from aspprice.base.result import Result, format_number
from aspprice.data.deliveries import Deliveries, Visit
from aspprice.io.writing import ROUTES_HEADER, printable


class Trip(NamedTuple):
    """One vehicle's route."""

    customers: tuple[Hashable, ...]
    length: float
    load: float
    departure: float
    #: One for each customer, and last the return to the depot.
    visits: tuple[Visit, ...]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class VRPResult(Result):
    problem = "vrp"

    deliveries: Deliveries
    #: The customers by their numbers, from 1 in the order of the file.
    numbered: tuple[tuple[int, ...], ...]

    @property
    def solution(self) -> list[list[Hashable]]:
        """Each route's customers in order."""
        return [[self.deliveries.labels[v] for v in stops] for stops in self.numbered]

    @property
    def routes(self) -> list[Trip]:
        trips = []
        for stops, labels in zip(self.numbered, self.solution):
            departure, *visits = self.deliveries.visits(stops)
            length = self.deliveries.length([stops])
            trips.append(Trip(tuple(labels), length, visits[-1].load, departure.start, tuple(visits)))
        return trips

    @property
    def rounding(self) -> str:
        return self.deliveries.rounding

    def summary(self) -> dict[str, str]:
        return super().summary() | {"vehicles": str(len(self.numbered)), "rounding": self.rounding}

    def as_text(self) -> str:
        """List each route with its load, and if there are windows, the start of each service."""
        shown, is_timed, lines = self.deliveries.shown, self.deliveries.windows is not None, []
        for k, trip in enumerate(self.routes, 1):
            times = f", from {shown(trip.departure)} to {shown(trip.visits[-1].arrival)}" * is_timed
            lines.append(f"route {k}: length {format_number(trip.length)}, load {trip.load:.12g}{times}")
            names = (printable(str(label)) for label in trip.customers)
            stops = (name + f" at {shown(visit.start)}" * is_timed for name, visit in zip(names, trip.visits))
            lines.append("  " + ", ".join(stops))
        return "\n".join([*lines, ""])

    def as_table(self) -> tuple[list[str], Iterator[list[object]]]:
        """The header, and a row for each stop."""
        shown = self.deliveries.shown if self.deliveries.has_clock else lambda time: round(time, 6)
        rows: Iterator[list[object]] = (
            [k, stop, label, round(visit.load, 9), shown(visit.arrival), shown(visit.start)]
            for k, trip in enumerate(self.routes, 1)
            for stop, (label, visit) in enumerate(zip(trip.customers, trip.visits), 1)
        )
        return list(ROUTES_HEADER), rows

    def as_sol(self) -> str:
        lines = [f"Route #{k}: {' '.join(map(str, stops))}" for k, stops in enumerate(self.numbered, 1)]
        return "\n".join([*lines, f"Cost {self.objective}", ""])

    def _payload(self) -> dict[str, Any]:
        routes = [
            {"length": trip.length, "load": trip.load, "departure": trip.departure, "return": trip.visits[-1].arrival}
            | {"starts": [visit.start for visit in trip.visits[:-1]]}
            for trip in self.routes
        ]
        return {"solution": self.solution, "routes": routes, "rounding": self.rounding}
