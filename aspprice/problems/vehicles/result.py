"""The result of `vrp`: routes in the user's labels, and their forms as text, as a table and as CVRPLIB's `.sol`."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from aspprice.base.result import Result, format_number
from aspprice.data.deliveries import Deliveries, Visit
from aspprice.data.fleet import Route
from aspprice.io.writing import SKIPPED, TRIPS_HEADER, printable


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
    """The `Result` of `vrp`. Its objective is the sum of fixed costs, distances times rates, and penalties.

    Attributes:
        deliveries: The stops and the fleet, as they were read.
        plan: The routes, by the positions of stops and vehicles. `solution` and `routes` have them by their labels.

    Examples:
        >>> import aspprice
        >>> stops = {"id": ["depot", "a", "b"], "x": [0, 3, -5], "y": [0, 4, 0], "demand": [0, 6, 6]}
        >>> sorted(aspprice.vrp(stops, capacity=8).solution)
        [['a'], ['b']]
    """

    problem = "vrp"

    deliveries: Deliveries
    plan: tuple[Route, ...]

    @property
    def numbered(self) -> tuple[tuple[int, ...], ...]:
        """Each route's customers by their numbers, from 1 in the order of the file."""
        return tuple(route.stops for route in self.plan)

    @property
    def solution(self) -> list[list[Hashable]]:
        """Each route's customers in order."""
        return [[self.deliveries.labels[v] for v in stops] for stops in self.numbered]

    @property
    def vehicles(self) -> list[str]:
        """Each route's type of vehicle."""
        return [self.deliveries.types[route.vehicle].name for route in self.plan]

    @property
    def skipped(self) -> list[Hashable]:
        """The customers that are on no route, and whose penalties are paid."""
        return [self.deliveries.labels[v] for v in self.deliveries.skipped(self.plan)]

    @property
    def routes(self) -> list[Trip]:
        """Each route with its length, its load and its times."""
        trips = []
        for route, labels in zip(self.plan, self.solution):
            departure, *visits = self.deliveries.visits(route)
            trips.append(
                Trip(tuple(labels), self.deliveries.length(route), visits[-1].load, departure.start, tuple(visits))
            )
        return trips

    @property
    def rounding(self) -> str:
        """How each distance was rounded."""
        return self.deliveries.rounding

    def summary(self) -> dict[str, str]:
        skipped = {} if self.deliveries.penalties is None else {"skipped": str(len(self.skipped))}
        return super().summary() | {"vehicles": str(len(self.plan)), **skipped, "rounding": self.rounding}

    def as_text(self) -> str:
        """List each route with its load, and if times matter, the start of each service."""
        shown, is_timed, lines = self.deliveries.shown, self.deliveries.is_timed, []
        for k, (route, trip) in enumerate(zip(self.plan, self.routes), 1):
            times = f", from {shown(trip.departure)} to {shown(trip.visits[-1].arrival)}" * is_timed
            lines.append(f"route {k}: {self._facts(route, trip)}{times}")
            names = (printable(str(label)) for label in trip.customers)
            stops = (name + f" at {shown(visit.start)}" * is_timed for name, visit in zip(names, trip.visits))
            lines.append("  " + ", ".join(stops))
        if skipped := self.skipped:
            lines.append("skipped: " + ", ".join(printable(str(label)) for label in skipped))
        return "\n".join([*lines, ""])

    def as_table(self) -> tuple[list[str], Iterator[list[object]]]:
        """The header, and a row for each stop. A route begins and ends with a row for its depot."""
        rows = [row for k, route in enumerate(self.plan, 1) for row in self._rows(k, route)]
        return list(TRIPS_HEADER), iter([*rows, *([SKIPPED, k, label] for k, label in enumerate(self.skipped, 1))])

    def as_sol(self) -> str:
        """Return the text of a `.sol` file of CVRPLIB."""
        lines = [f"Route #{k}: {' '.join(map(str, stops))}" for k, stops in enumerate(self.numbered, 1)]
        if len(self.deliveries.types) > 1:
            lines.append(f"Types {' '.join(str(route.vehicle + 1) for route in self.plan)}")
        return "\n".join([*lines, f"Cost {self.objective}", ""])

    def _facts(self, route: Route, trip: Trip) -> str:
        deliveries, vehicle = self.deliveries, self.deliveries.types[route.vehicle]
        is_named = deliveries.fleet and vehicle.name != str(deliveries.labels[vehicle.depot])
        facts = [printable(vehicle.name)] if is_named else []
        facts += [f"depot {printable(str(deliveries.labels[vehicle.depot]))}"] * (deliveries.depots > 1)
        facts += [f"cost {format_number(deliveries.route_cost(route))}"] * deliveries.has_costs
        facts += [f"length {format_number(trip.length)}", f"load {trip.load:.12g}"]
        if deliveries.volumes is not None:
            facts.append(f"volume {deliveries.volumes[list(route.stops)].sum():.12g}")
        return ", ".join(facts)

    def _rows(self, number: int, route: Route) -> Iterator[list[object]]:
        deliveries, nodes = self.deliveries, self.deliveries.nodes_of(route)
        vehicle = deliveries.types[route.vehicle].name
        shown = deliveries.shown if deliveries.has_clock else lambda time: round(float(time), 6)
        for stop, (v, visit) in enumerate(zip(nodes, deliveries.visits(route))):
            leg = round(float(deliveries.distances[nodes[stop - 1], v]), 9) if stop else 0
            departure = shown(visit.start + deliveries.stays[v]) if stop < len(nodes) - 1 else ""
            times = shown(visit.arrival), shown(visit.start), departure
            yield [number, stop, deliveries.labels[v], round(visit.load, 9), *times, leg, vehicle]

    def _payload(self) -> dict[str, Any]:
        routes = [
            {"length": trip.length, "load": trip.load, "departure": trip.departure, "return": trip.visits[-1].arrival}
            | {"starts": [visit.start for visit in trip.visits[:-1]], "cost": self.deliveries.route_cost(route)}
            | {"depot": self.deliveries.labels[self.deliveries.types[route.vehicle].depot]}
            for route, trip in zip(self.plan, self.routes)
        ]
        fleet = {"vehicles": self.vehicles, "skipped": self.skipped}
        return {"solution": self.solution, "routes": routes, "rounding": self.rounding, **fleet}
