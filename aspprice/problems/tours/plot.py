"""The picture of a tour or a route, and of the arcs that the model predicts."""

from functools import partial
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.problems.figure import ACCENT, INK, MUTED, SECOND, Panel
from aspprice.problems.maps import as_map, mark_places, places_for

_MAX_PREDICTED = 5000


def trip_panels(cities: Any, result: Any) -> list[Panel]:
    places = places_for(cities.metric.data) if cities.places is None else cities.places
    position = {label: city for city, label in enumerate(cities.labels)}
    panels: list[Panel] = [partial(_draw_trip, cities, places, [position[label] for label in result.tour])]
    if result.prediction and cities.n <= _MAX_PREDICTED:
        arcs = np.array([(position[tail], position[head]) for tail, head in result.prediction])
        panels.append(partial(_draw_prediction, places, arcs, np.array(list(result.prediction.values()))))
    return panels


def _draw_trip(cities: Any, places: Floats, order: list[int], axes: Any) -> None:
    size = np.clip(3000 / cities.n, 1, 30)
    if cities.prizes is not None:
        size = size * (0.3 + 2 * cities.prizes / (cities.prizes.max() or 1))
    axes.scatter(*places.T, s=size, c=np.where(np.isin(np.arange(cities.n), order), INK, MUTED), zorder=3)
    axes.plot(*places[order + order[:1]].T, color=ACCENT, linewidth=np.clip(40 / np.sqrt(cities.n), 0.3, 1.5))
    mark_places(cities.labels, places, cities.depot, axes)
    as_map(axes, "the best trip, from the square")


def _draw_prediction(places: Floats, arcs: np.ndarray, odds: Floats, axes: Any) -> None:
    """The sampler chooses among a city's arcs in proportion, so each is drawn by its share."""
    from matplotlib.collections import LineCollection

    best = np.zeros(len(places))
    np.maximum.at(best, arcs[:, 0], odds)
    shares = odds / np.maximum(best[arcs[:, 0]], 1e-300)
    width = np.clip(50 / np.sqrt(len(places)), 0.5, 2.5)
    axes.add_collection(LineCollection(list(places[arcs]), colors=SECOND, linewidths=width * shares, alpha=shares))
    axes.scatter(*places.T, s=np.clip(1000 / len(places), 0.5, 10), color=INK, zorder=3)
    as_map(axes, "ASP's last prediction: a stronger arc is likelier")
