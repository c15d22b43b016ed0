"""The set-covering master: the fewest stable sets that cover every vertex."""

from collections.abc import Iterable
from typing import Any

import numpy as np

import aspprice
from aspprice import Clock, Graph
from aspprice.extension import Ints
from gcp.base.settings import Pricing


def covering_master(graph: Graph, pricing: Pricing, clock: Clock, **options: Any) -> tuple[Any, "aspprice.ASPPricer"]:
    """A SCIP model with the pricer attached. Its vertices are positions in `graph`, not labels."""
    import pyscipopt

    model = pyscipopt.Model("coloring")
    model.hideOutput()
    rows = {v: model.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in range(graph.n)}
    numbered = Graph(graph.indptr, graph.indices, range(graph.n))
    shared: dict[str, Any] = {"predictor": pricing.model, "seed": pricing.seed, "threads": pricing.threads}
    pricer = aspprice.attach_pricer(
        model,
        numbered,
        rows,
        settings=vars(pricing.settings),
        clock=clock,
        scheduler=pricing.scheduler,
        **shared,
        **options,
    )
    return model, pricer


def colors_from(n: int, cover: Iterable[Iterable[Any]]) -> Ints:
    """Color each vertex by one of the sets that hold it."""
    colors = np.full(n, -1, dtype=np.int32)
    for color, vertices in enumerate(cover):
        colors[list(vertices)] = color
    return colors
