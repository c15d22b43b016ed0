"""Pictures of results: the solution on the left, and the bounds against time on the right."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.base.errors import import_extra
from aspprice.base.graph import Graph
from aspprice.base.result import Result, format_number
from aspprice.io.files import write_atomically

_MAX_VERTICES, _MAX_EDGES, _MAX_LABELS = 2000, 20_000, 60
_MAX_SPRING_VERTICES = 450
ACCENT, MUTED = "#d1495b", "#b8c0c8"


def save_picture(path: Path, draw: Callable[[Any, Any, Any], None], instance: Any, result: Result) -> None:
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=(11, 5.5), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(5, 4))
    draw(left, instance, result)
    left.set_axis_off()
    _draw_history(right, result)
    bound = "" if result.bound is None else f", bound {format_number(result.bound)}"
    figure.suptitle(f"{result.problem.replace('_', ' ')}: {format_number(result.objective)}{bound} ({result.status})")
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=120)
    write_atomically(path, image.getvalue())


def _draw_history(axes: Any, result: Result) -> None:
    points = np.array([*result.history, (result.seconds, result.objective, result.bound)], dtype=np.float64)
    for column, label, color in ((1, "best solution", ACCENT), (2, "bound", "#00798c")):
        if not np.isnan(points[:, column]).all():
            axes.step(points[:, 0], points[:, column], ".-", where="post", label=label, color=color)
    axes.set(xlabel="seconds", ylabel="objective")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)


def draw_graph(axes: Any, graph: Graph, groups: Ints, **style: Any) -> Floats:
    """Draw the vertices, with `style` for Matplotlib's scatter. Returns their places.

    A large graph goes on a circle, sorted by group, with a sample of its edges.
    """
    from matplotlib.collections import LineCollection

    places, edges = _layout(graph, groups), graph.edges()
    if len(edges) > _MAX_EDGES:
        edges = edges[np.random.default_rng(0).choice(len(edges), _MAX_EDGES, replace=False)]
        axes.set_title(f"{_MAX_EDGES:,} of the {graph.num_edges:,} edges", fontsize=9)
    alpha = min(1.0, 12 / np.sqrt(len(edges) + 1))
    axes.add_collection(LineCollection(list(places[edges]), colors=MUTED, linewidths=0.7, alpha=alpha))
    size = np.clip(9000 / max(1, graph.n), 6, 260)
    axes.scatter(*places.T, s=size, zorder=3, rasterized=graph.n > _MAX_VERTICES, **style)
    for label, place in zip(graph.labels if graph.n <= _MAX_LABELS else (), places):
        axes.text(*place, str(label)[:12], ha="center", va="center", fontsize=7, parse_math=False, zorder=4)
    axes.set_aspect("equal")
    return places


def _layout(graph: Graph, groups: Ints) -> Floats:
    if not 0 < graph.n <= _MAX_SPRING_VERTICES or graph.density > 0.3:
        angles = 2 * np.pi * np.argsort(np.argsort(groups, kind="stable")) / max(1, graph.n)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    import networkx

    drawn = networkx.empty_graph(graph.n)
    drawn.add_edges_from(graph.edges().tolist())
    return np.array(list(networkx.spring_layout(drawn, seed=0).values()))


def draw_clique(axes: Any, graph: Graph, result: Any) -> None:
    chosen = np.array(sorted(graph.position[label] for label in result.clique), dtype=np.int64)
    inside = np.isin(np.arange(graph.n), chosen)
    places = draw_graph(axes, graph, np.zeros(graph.n, dtype=np.int64), c=np.where(inside, ACCENT, MUTED))
    ends = places[chosen[graph.subgraph(chosen).edges()[:_MAX_EDGES]]]
    axes.plot(ends[:, :, 0].T, ends[:, :, 1].T, color=ACCENT, linewidth=1, zorder=2)
    axes.scatter(*places[chosen].T, s=25, color=ACCENT, zorder=3)


def draw_trip(axes: Any, cities: Any, result: Any) -> None:
    position = {label: city for city, label in enumerate(cities.labels)}
    order = np.array([position[label] for label in (*result.tour, result.tour[0])])
    places = _scaled(cities.metric.data) if cities.places is None else cities.places
    size = np.clip(3000 / cities.n, 1, 30)
    if cities.prizes is not None:
        size = size * (0.3 + 2 * cities.prizes / (cities.prizes.max() or 1))
    axes.scatter(*places.T, s=size, c=np.where(np.isin(np.arange(cities.n), order), "#30343f", MUTED), zorder=3)
    axes.plot(*places[order].T, color=ACCENT, linewidth=np.clip(40 / np.sqrt(cities.n), 0.3, 1.5))
    axes.scatter(*places[cities.depot], s=90, marker="s", color="#00798c", zorder=4)
    axes.set_aspect("equal")


def _scaled(matrix: Floats) -> Floats:
    """Places whose distances resemble the matrix, by classical multidimensional scaling."""
    squares = matrix**2
    inner = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    values, vectors = np.linalg.eigh(np.pad(inner, (0, 1)))
    return vectors[:-1, -2:] * np.sqrt(np.abs(values[-2:]))
