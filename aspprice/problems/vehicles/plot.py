"""The picture of a fleet's routes."""

from functools import partial
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.problems.figure import Panel
from aspprice.problems.maps import as_map, mark_places, places_for


def fleet_panels(deliveries: Any, result: Any) -> list[Panel]:
    distances = deliveries.distances
    places = places_for((distances + distances.T) / 2) if deliveries.places is None else deliveries.places
    return [partial(_draw_routes, deliveries, places, result.numbered)]


def _draw_routes(deliveries: Any, places: Floats, routes: Any, axes: Any) -> None:
    """The legs to and from the depot are faint, as they would hide the rest."""
    size, width = np.clip(3000 / len(places), 1, 24), np.clip(40 / np.sqrt(len(places)), 0.3, 1.5)
    for stops in map(list, routes):
        (line,) = axes.plot(*places[stops].T, "o-", linewidth=width, markersize=np.sqrt(size))
        axes.plot(*places[[stops[0], 0, stops[-1]]].T, color=line.get_color(), linewidth=width / 2, alpha=0.5)
    mark_places(deliveries.labels, places, 0, axes)
    as_map(axes, f"{len(routes)} routes from the square")
