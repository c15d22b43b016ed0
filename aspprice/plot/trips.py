"""Pictures of tours and routes, and of the arcs that ASP predicts."""

from functools import partial
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.plot.figure import ACCENT, INK, MUTED, SECOND, Panel

_MAX_LABELS, _MAX_PREDICTED = 30, 5000


def trip_panels(cities: Any, result: Any) -> list[Panel]:
    places = _scaled(cities.metric.data) if cities.places is None else cities.places
    position = {label: city for city, label in enumerate(cities.labels)}
    panels: list[Panel] = [partial(_draw_trip, cities, places, [position[label] for label in result.tour])]
    if result.prediction and cities.n <= _MAX_PREDICTED:
        arcs = np.array([(position[tail], position[head]) for tail, head in result.prediction])
        panels.append(partial(_draw_prediction, places, arcs, np.array(list(result.prediction.values()))))
    return panels


def fleet_panels(deliveries: Any, result: Any) -> list[Panel]:
    distances = deliveries.distances
    places = _scaled((distances + distances.T) / 2) if deliveries.places is None else deliveries.places
    return [partial(_draw_routes, deliveries, places, result.numbered)]


def _draw_routes(deliveries: Any, places: Floats, routes: Any, axes: Any) -> None:
    """The legs to and from the depot are faint, as they would hide the rest."""
    size, width = np.clip(3000 / len(places), 1, 24), np.clip(40 / np.sqrt(len(places)), 0.3, 1.5)
    for stops in map(list, routes):
        (line,) = axes.plot(*places[stops].T, "o-", linewidth=width, markersize=np.sqrt(size))
        axes.plot(*places[[stops[0], 0, stops[-1]]].T, color=line.get_color(), linewidth=width / 2, alpha=0.5)
    _mark_places(deliveries.labels, places, 0, axes)
    _as_map(axes, f"{len(routes)} routes from the square")


def _mark_places(labels: Any, places: Floats, depot: int, axes: Any) -> None:
    axes.scatter(*places[depot], s=90, marker="s", color=SECOND, zorder=4)
    for label, place in zip(labels if len(places) <= _MAX_LABELS else (), places):
        axes.annotate(str(label)[:16], place, (5, 5), textcoords="offset points", size=8, parse_math=False)


def _draw_trip(cities: Any, places: Floats, order: list[int], axes: Any) -> None:
    size = np.clip(3000 / cities.n, 1, 30)
    if cities.prizes is not None:
        size = size * (0.3 + 2 * cities.prizes / (cities.prizes.max() or 1))
    axes.scatter(*places.T, s=size, c=np.where(np.isin(np.arange(cities.n), order), INK, MUTED), zorder=3)
    axes.plot(*places[order + order[:1]].T, color=ACCENT, linewidth=np.clip(40 / np.sqrt(cities.n), 0.3, 1.5))
    _mark_places(cities.labels, places, cities.depot, axes)
    _as_map(axes, "the best trip, from the square")


def _draw_prediction(places: Floats, arcs: np.ndarray, odds: Floats, axes: Any) -> None:
    """The sampler chooses among a city's arcs in proportion, so each is drawn by its share."""
    from matplotlib.collections import LineCollection

    best = np.zeros(len(places))
    np.maximum.at(best, arcs[:, 0], odds)
    shares = odds / np.maximum(best[arcs[:, 0]], 1e-300)
    width = np.clip(50 / np.sqrt(len(places)), 0.5, 2.5)
    axes.add_collection(LineCollection(list(places[arcs]), colors=SECOND, linewidths=width * shares, alpha=shares))
    axes.scatter(*places.T, s=np.clip(1000 / len(places), 0.5, 10), color=INK, zorder=3)
    _as_map(axes, "ASP's last prediction: a stronger arc is likelier")


def _as_map(axes: Any, title: str) -> None:
    axes.set_title(title, size=10)
    axes.set_aspect("equal")
    axes.set_axis_off()


def _scaled(matrix: Floats) -> Floats:
    """Places whose distances resemble the matrix, by classical multidimensional scaling."""
    squares = matrix**2
    inner = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    values, vectors = np.linalg.eigh(np.pad(inner, (0, 1)))
    return vectors[:-1, -2:] * np.sqrt(np.abs(values[-2:]))
