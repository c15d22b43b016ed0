"""The picture of a fleet's routes: a map, and if times matter, a timeline against the windows."""

from functools import partial
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.errors import plural
from aspprice.problems.figure import INK, MUTED, SECOND, Panel
from aspprice.problems.maps import as_map, mark_places, places_for

_MOST_NAMED = 45  # Stops of a timeline. With more, only the routes are named.
_CLOCK_STEPS = 1, 5, 15, 30, 60, 120, 240, 720, 1440  # Minutes between two ticks.
_MOST_NUMBERED = 60  # Routes.


def fleet_panels(deliveries: Any, result: Any) -> list[Panel]:
    distances = deliveries.distances
    places = places_for((distances + distances.T) / 2) if deliveries.places is None else deliveries.places
    timeline = [partial(_draw_timeline, deliveries, result.plan)] * (deliveries.is_timed and bool(result.plan))
    return [partial(_draw_routes, deliveries, places, result.plan), *timeline]


def _color(number: int) -> str:
    return f"C{number % 10}"


def _draw_routes(deliveries: Any, places: Floats, routes: Any, axes: Any) -> None:
    """The legs to and from a depot are faint, as they would hide the rest. An arrow shows each route's direction."""
    size, width = np.clip(3000 / len(places), 1, 24), np.clip(40 / np.sqrt(len(places)), 0.3, 1.5)
    for k, route in enumerate(routes):
        path, color = places[deliveries.nodes_of(route)], _color(k)
        axes.plot(*path.T, color=color, linewidth=width / 2, alpha=0.5)
        axes.plot(*path[1:-1].T, "o-", color=color, linewidth=width, markersize=np.sqrt(size))
        if len(routes) <= _MOST_NUMBERED:
            _mark_route(k + 1, path, color, axes)
    if skipped := deliveries.skipped(routes):
        axes.scatter(*places[skipped].T, s=2 * size, marker="x", color=INK)
    axes.scatter(*places[deliveries.depot_nodes].T, s=90, marker="s", color=SECOND, zorder=4)
    mark_places(deliveries.labels, places, 0, axes)
    depots = "squares" if deliveries.depots > 1 else "square"
    as_map(axes, f"{plural(len(routes), 'route')} from the {depots}" + "; x is skipped" * bool(skipped))


def _mark_route(number: int, path: Floats, color: str, axes: Any) -> None:
    """Put its number and an arrow on its longest leg between customers, or else on its first."""
    inner = np.linalg.norm(np.diff(path[1:-1], axis=0), axis=1)
    tail, head = path[[1 + inner.argmax(), 2 + inner.argmax()]] if len(inner) else path[:2]
    arrow = {"arrowstyle": "-|>", "color": color, "linewidth": 0, "mutation_scale": 14, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tail + 0.9 * (head - tail), tail, arrowprops=arrow)
    circle = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": color}
    axes.text(*(tail + 0.4 * (head - tail)), str(number), size=7, ha="center", va="center", bbox=circle, zorder=5)


def _draw_timeline(deliveries: Any, routes: Any, axes: Any) -> None:
    """Draw a row for each stop. A route slants while it drives, is dotted while it waits, and thick in service."""
    rows = sum(len(route.stops) + 1 for route in routes)
    end = max(list(deliveries.visits(route))[-1].arrival for route in routes)
    start, thick = min(next(deliveries.visits(route)).start for route in routes), np.clip(250 / rows, 1, 7)
    row = 0
    ticks: dict[float, str] = {}
    for k, route in enumerate(routes):
        (departure, *visits), color = deliveries.visits(route), _color(k)
        stops, ys = list(route.stops), row + 1 + np.arange(len(route.stops))
        _, arrivals, starts = np.array(visits).T
        ends = starts[:-1] + deliveries.stays[stops]
        if deliveries.windows is not None:
            axes.hlines(
                ys,
                *np.clip(deliveries.windows[stops], start - end, 2 * end).T,
                color=MUTED,
                alpha=0.5,
                linewidth=1.4 * thick,
            )
        legs = np.append(departure.start, ends), arrivals
        axes.plot(legs, (np.append(row + 0.5, ys), np.append(ys, ys[-1] + 0.5)), color=color, linewidth=0.8)
        axes.hlines(ys, arrivals[:-1], starts[:-1], color=color, linestyle=":", linewidth=0.8)
        axes.plot((starts[:-1], ends), (ys, ys), color=color, linewidth=thick, solid_capstyle="projecting")
        names = {float(y): f"{k + 1}: {str(deliveries.labels[v])[:16]}" for y, v in zip(ys.tolist(), stops)}
        if deliveries.n <= _MOST_NAMED:
            ticks |= names
        elif len(routes) <= _MOST_NUMBERED:
            ticks[ys.mean()] = f"route {k + 1}"
        row += len(stops) + 1
    axes.set_yticks(list(ticks), list(ticks.values()), size=8 if len(ticks) <= 30 else 6, parse_math=False)
    axes.set(xlim=(start - 0.05 * (end - start) - 1e-9, end + 0.05 * (end - start) + 1e-9), ylim=(max(rows, 8), 0))
    if deliveries.has_clock:
        step = next((own for own in _CLOCK_STEPS if end - start <= 7 * own), (end - start) / 7)
        axes.set_xticks(np.arange(np.ceil(start / step) * step, end + 1e-9, step))
        axes.xaxis.set_major_formatter(lambda time, _: deliveries.shown(max(time, 0)))
    axes.set_title("driving, waiting (dotted) and service; windows are gray", size=10)
