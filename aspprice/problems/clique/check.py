"""Checks a stored clique."""

import math
from typing import Any

import numpy as np

from aspprice.base.checks import check_claims, numbering, positions, require, settings_of
from aspprice.data.graph import Graph
from aspprice.problems.clique.weights import scheme_weights


def check_clique(graph: Graph, result: dict[str, Any]) -> None:
    settings = settings_of(result)
    clique = np.array(sorted(positions(result["solution"], numbering(graph.labels))), dtype=np.int64)
    edges = graph.subgraph(clique).num_edges
    if settings.get("complement"):
        require(edges == 0, f"{edges} pairs of the stable set are adjacent")
    else:
        missing = math.comb(len(clique), 2) - edges
        require(missing == 0, f"{missing} pairs of the clique are not adjacent")
    weights = scheme_weights(graph, str(settings.get("weights", "file")))[clique].tolist()
    check_claims(result, sum(weights), maximize=True)
