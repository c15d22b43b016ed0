"""Pictures of colorings."""

from functools import partial
from typing import Any

import numpy as np

from aspprice import Graph
from aspprice.extension import PALETTE, Ints, Panel, draw_matrix, draw_network, is_network
from gcp.result import Coloring, FractionalColoring


def coloring_panels(graph: Graph, result: Coloring) -> list[Panel]:
    if result.problem == "multicoloring":
        return [partial(_draw_schedule, list(result.coloring.values()))]
    colors = np.unique(list(result.coloring.values()), return_inverse=True)[1]
    weighted = [partial(_draw_weights, graph, colors, result)] if result.problem != "coloring" and graph.n else []
    return [partial(_draw_coloring, graph, colors), *weighted]


def dual_panels(graph: Graph, result: FractionalColoring) -> list[Panel]:
    return [partial(_draw_duals, graph, np.array(list(result.duals.values())))]


def _draw_coloring(graph: Graph, colors: Ints, axes: Any) -> None:
    sizes = np.bincount(colors.astype(np.int64))
    if is_network(graph) and len(sizes) <= len(PALETTE):
        draw_network(axes, graph, c=[PALETTE[color] for color in colors])
        return
    blocks = [(size, PALETTE[color % len(PALETTE)]) for color, size in enumerate(sizes.tolist())]
    draw_matrix(axes, graph, np.argsort(colors, kind="stable"), blocks, "edges, by color: no class's square holds one")


def _draw_weights(graph: Graph, colors: Ints, result: Coloring, axes: Any) -> None:
    by_cost, totals = result.problem == "max_coloring", np.zeros(colors.max() + 1)
    (np.maximum if by_cost else np.add).at(totals, colors, 1 if graph.weights is None else graph.weights)
    axes.bar(range(len(totals)), totals, color=[PALETTE[color % len(PALETTE)] for color in range(len(totals))])
    if not by_cost:
        axes.axhline(result.stats["settings"]["capacity"], color="black", linewidth=1)
    axes.set(xlabel="color", ylabel="weight")
    axes.set_title("each color's heaviest vertex" if by_cost else "each color's load, and the capacity", size=10)


def _draw_schedule(colors: list[list[int]], axes: Any) -> None:
    """A row for each vertex, with a bar over each run of its colors."""
    for row, own in enumerate(sorted(colors)):
        runs = np.split(own, np.flatnonzero(np.diff(own) > 1) + 1) if own else []
        axes.broken_barh([(run[0], len(run)) for run in runs], (row - 0.4, 0.8), color=PALETTE[row % 10])
    axes.set(xlabel="color", ylabel="vertex, by its first color")
    axes.set_title("the colors of each vertex", size=10)


def _draw_duals(graph: Graph, duals: np.ndarray, axes: Any) -> None:
    if is_network(graph):
        draw_network(axes, graph, c=duals, cmap="YlOrRd", vmin=0, edgecolors="gray", linewidths=0.5)
        axes.figure.colorbar(axes.collections[-1], ax=axes, label="dual value", shrink=0.6)
        return
    axes.fill_between(np.arange(graph.n + 1), [*np.sort(duals)[::-1], 0], step="post", color=PALETTE[9])
    axes.set(xlabel="vertices, dearest first", ylabel="dual value", ylim=(0, None))
    axes.set_title("the duals add up to the bound", size=10)
