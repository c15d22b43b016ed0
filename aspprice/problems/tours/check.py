"""Checks stored tours and routes."""

from typing import Any

import numpy as np

from aspprice.base.arrays import Ints
from aspprice.base.checks import check_claims, numbering, positions, require
from aspprice.data.cities import Cities


def _order(cities: Cities, result: dict[str, Any]) -> Ints:
    return np.array(positions(result["solution"], numbering(cities.labels)), dtype=np.int64)


def check_tour(cities: Cities, result: dict[str, Any]) -> None:
    order = _order(cities, result)
    require(len(order) == cities.n, f"the tour visits {len(order)} of the {cities.n} cities")
    check_claims(result, cities.length(order))


def check_route(cities: Cities, result: dict[str, Any]) -> None:
    order = _order(cities, result)
    require(
        len(order) and order[0] == cities.depot, f"the route does not begin at the depot, {cities.labels[cities.depot]}"
    )
    length = cities.length(order)
    require(length <= (cities.budget or 0), f"the route's length {length} is over the budget of {cities.budget}")
    check_claims(result, cities.prize(order), maximize=True)
