"""Pictures of colorings."""

from typing import Any

import numpy as np

from aspprice import Graph
from aspprice.extension import draw_graph
from gcp.result import Coloring, FractionalColoring


def draw_coloring(axes: Any, graph: Graph, result: Coloring) -> None:
    colors = np.unique(list(result.coloring.values()), return_inverse=True)[1]
    if result.num_colors <= 10:
        draw_graph(axes, graph, colors, c=colors, cmap="tab10", vmin=0, vmax=9)
    else:
        # Steps of the golden ratio around the hue circle keep successive colors far apart.
        draw_graph(axes, graph, colors, c=colors * 0.618034 % 1, cmap="hsv", vmin=0, vmax=1)


def draw_duals(axes: Any, graph: Graph, result: FractionalColoring) -> None:
    duals = np.array(list(result.duals.values()))
    draw_graph(axes, graph, np.argsort(np.argsort(duals)), c=duals, cmap="Wistia", vmin=0)
    axes.figure.colorbar(axes.collections[-1], ax=axes, label="dual value", shrink=0.6)
