"""The weight schemes of the clique literature."""

from dataclasses import replace
from typing import Any

import numpy as np

from aspprice.base.arrays import Array
from aspprice.base.errors import check_choice
from aspprice.base.names import WEIGHTS
from aspprice.data.graph import Graph
from aspprice.problems.clique.solve import CliqueResult, max_weight_clique


def scheme_weights(graph: Graph, scheme: str) -> Array:
    check_choice("weight scheme", scheme, WEIGHTS)
    if scheme == "mod200":
        return np.arange(1, graph.n + 1) % 200 + 1
    return np.ones(graph.n, dtype=np.int64) if scheme == "unit" or graph.weights is None else graph.weights


def solve_with_scheme(graph: Graph, weights: str = "file", **options: Any) -> CliqueResult:
    """The result records the scheme, so that `verify` needs no options."""
    result = max_weight_clique(graph, scheme_weights(graph, weights), **options)
    return replace(result, stats={**result.stats, "settings": result.stats["settings"] | {"weights": weights}})
