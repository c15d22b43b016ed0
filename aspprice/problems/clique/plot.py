"""The picture of a clique, and of the prediction that led to it."""

from functools import partial
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.graph import Graph
from aspprice.problems.figure import ACCENT, INK, MUTED, Panel
from aspprice.problems.networks import draw_matrix, draw_network, is_network


def clique_panels(graph: Graph, result: Any) -> list[Panel]:
    inside = np.isin(np.arange(graph.n), [graph.position[label] for label in result.clique])
    odds = np.array(list(result.prediction.values()))
    prediction: list[Panel] = [partial(_draw_prediction, odds=odds, inside=inside)] if odds.any() else []
    return [partial(_draw_clique, graph=graph, inside=inside), *prediction]


def _draw_clique(axes: Any, graph: Graph, inside: np.ndarray) -> None:
    if not is_network(graph):
        order = np.lexsort((-graph.degrees, ~inside))
        draw_matrix(
            axes, graph, order, [(int(inside.sum()), ACCENT)], "edges, with the solution first and then by degree"
        )
        return
    places = draw_network(axes, graph, c=np.where(inside, ACCENT, MUTED))
    ends = places[inside][graph.subgraph(np.flatnonzero(inside)).edges()]
    axes.plot(ends[:, :, 0].T, ends[:, :, 1].T, color=ACCENT, linewidth=1.5, zorder=2)


def _draw_prediction(axes: Any, odds: Floats, inside: np.ndarray) -> None:
    ranks = np.argsort(np.argsort(-odds, kind="stable")) + 1
    for chosen, label, color in ((~inside, "other vertices", INK), (inside, "the solution's", ACCENT)):
        axes.scatter(ranks[chosen], odds[chosen], s=40 if color == ACCENT else 8, color=color, label=label)
    axes.set(xscale="log", xlabel="vertices, likeliest first", ylabel="probability")
    axes.set_title("ASP's last prediction", size=10)
    axes.legend(frameon=False)
