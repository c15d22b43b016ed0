"""Checks routes against their instance."""

from typing import Any

from aspprice.base.checks import cell_numbering, check_claims, is_finite, positions, require
from aspprice.base.limits import OPTIMAL_GAP
from aspprice.data.deliveries import Deliveries
from aspprice.data.fleet import Route


def check_routes(deliveries: Deliveries, result: dict[str, Any]) -> None:
    """A `.sol` file has its customers and types `numbered` from 1, and a `cost` with so many `digits`."""
    listed, labels = result["solution"], deliveries.labels
    require(isinstance(listed, list) and all(isinstance(own, list) for own in listed), "expected a list of routes")
    numbers = cell_numbering(range(len(labels)) if result.get("numbered") else labels)
    served = set(positions([label for route in listed for label in route], numbers))
    require(served.isdisjoint(deliveries.depot_nodes), "a route lists the depot")
    routes = [Route(tuple(positions(own, numbers)), k) for own, k in zip(listed, _types(deliveries, result)) if own]
    skipped = deliveries.skipped(routes)
    for v in [v for v in skipped if deliveries.is_required[v]][:1]:
        require(False, f"customer {labels[v]!r} is on no route")
    if "skipped" in result:
        require(sorted(positions(result["skipped"], numbers)) == skipped, "the customers that it skips are others")
    require((fault := deliveries.fleet_fault(routes)) is None, str(fault))
    for k, route in enumerate(routes, 1):
        require((fault := deliveries.fault(route)) is None, f"route {k} fails: {fault}")
    cost, stated = deliveries.cost(routes), result.get("cost", result.get("objective"))
    if stated is not None and is_finite(stated):
        error = max(1e-12 * cost, 0.5000001 * 10.0 ** -result["digits"] if "cost" in result else 0)
        require(abs(stated - cost) <= error, f"the objective is given as {stated}, and is {cost}")
    check_claims(result, cost, gap=OPTIMAL_GAP if deliveries.digits is None else 1e-12)


def _types(deliveries: Deliveries, result: dict[str, Any]) -> list[int]:
    """The position of each route's type of vehicle. With only one type, a result need not say."""
    types, named = deliveries.types, result.get("vehicles")
    if len(types) == 1 or not result["solution"]:
        return [0] * len(result["solution"])
    require(isinstance(named, list) and len(named) == len(result["solution"]), "it does not say each route's vehicle")
    names = range(1, len(types) + 1) if result.get("numbered") else [own.name for own in types]
    numbers = cell_numbering(names)
    for name in [name for name in map(str, result["vehicles"]) if name not in numbers][:1]:
        require(False, f"{name!r} is no type of vehicle")
    return [numbers[str(name)] for name in result["vehicles"]]
