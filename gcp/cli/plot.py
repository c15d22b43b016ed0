"""Pictures of colorings."""

from functools import partial
from typing import Any

import numpy as np

from aspprice import Graph
from aspprice.extension import PALETTE, Ints, Panel, draw_matrix, draw_network, is_network
from gcp.result import Coloring, FractionalColoring


def coloring_panels(graph: Graph, result: Coloring) -> list[Panel]:
    return [partial(_draw_coloring, graph, np.unique(list(result.coloring.values()), return_inverse=True)[1])]


def dual_panels(graph: Graph, result: FractionalColoring) -> list[Panel]:
    return [partial(_draw_duals, graph, np.array(list(result.duals.values())))]


def _draw_coloring(graph: Graph, colors: Ints, axes: Any) -> None:
    sizes = np.bincount(colors.astype(np.int64))
    if is_network(graph) and len(sizes) <= len(PALETTE):
        draw_network(axes, graph, c=[PALETTE[color] for color in colors])
        return
    blocks = [(size, PALETTE[color % len(PALETTE)]) for color, size in enumerate(sizes.tolist())]
    draw_matrix(axes, graph, np.argsort(colors, kind="stable"), blocks, "edges, by color: no class's square holds one")


def _draw_duals(graph: Graph, duals: np.ndarray, axes: Any) -> None:
    if is_network(graph):
        draw_network(axes, graph, c=duals, cmap="YlOrRd", vmin=0, edgecolors="gray", linewidths=0.5)
        axes.figure.colorbar(axes.collections[-1], ax=axes, label="dual value", shrink=0.6)
        return
    axes.fill_between(np.arange(graph.n + 1), [*np.sort(duals)[::-1], 0], step="post", color=PALETTE[9])
    axes.set(xlabel="vertices, dearest first", ylabel="dual value", ylim=(0, None))
    axes.set_title("the duals add up to the bound", size=10)
