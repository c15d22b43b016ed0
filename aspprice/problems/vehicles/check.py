"""Checks routes against their instance."""

from typing import Any

from aspprice.base.checks import cell_numbering, check_claims, is_finite, positions, require
from aspprice.base.limits import OPTIMAL_GAP
from aspprice.data.deliveries import Deliveries


def check_routes(deliveries: Deliveries, result: dict[str, Any]) -> None:
    """A `.sol` file has its customers `numbered` from 1, and a `cost` with so many `digits`."""
    listed, labels = result["solution"], deliveries.labels
    require(isinstance(listed, list) and all(isinstance(own, list) for own in listed), "expected a list of routes")
    numbers = cell_numbering(range(len(labels)) if result.get("numbered") else labels)
    served = set(positions([label for route in listed for label in route], numbers))
    require(0 not in served, "a route lists the depot")
    for v in [v for v in range(1, len(labels)) if v not in served][:1]:
        require(False, f"customer {labels[v]!r} is on no route")
    routes = [positions(route, numbers) for route in listed if route]
    require(
        len(routes) <= (deliveries.vehicles or len(routes)),
        f"it has {len(routes)} routes, and {deliveries.vehicles} vehicles",
    )
    for k, stops in enumerate(routes, 1):
        require((fault := deliveries.fault(stops)) is None, f"route {k} fails: {fault}")
    length, stated = deliveries.length(routes), result.get("cost", result.get("objective"))
    if stated is not None and is_finite(stated):
        error = max(1e-12 * length, 0.5000001 * 10.0 ** -result["digits"] if "cost" in result else 0)
        require(abs(stated - length) <= error, f"the objective is given as {stated}, and is {length}")
    check_claims(result, length, gap=OPTIMAL_GAP if deliveries.digits is None else 1e-12)
