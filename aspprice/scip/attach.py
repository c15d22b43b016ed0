"""The one call that adds the pricer to a model."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pyscipopt

from aspprice.clock import Clock
from aspprice.core.model import ModelSource
from aspprice.graph import Graph
from aspprice.limits import check_dense_size
from aspprice.pricing.problem import Stages
from aspprice.scip.formulation import Layout
from aspprice.scip.options import Options
from aspprice.scip.pricer import ASPPricer
from aspprice.scip.result import Round
from aspprice.scip.settings import configure
from aspprice.threads import resolve_threads


def attach_pricer(
    model: pyscipopt.Model,
    conflict_graph: Any,
    rows: Mapping[Any, Any],
    *,
    integer: bool = False,
    column_cost: float = 1.0,
    vertex_costs: Mapping[Any, float] | None = None,
    count_rows: Iterable[Any] = (),
    columns: Iterable[Iterable[Hashable]] = (),
    theta: int | None = None,
    stages: Stages = "asp",
    preset: str = "default",
    predictor: ModelSource = None,
    centering: bool | None = None,
    prove: bool = True,
    seed: int = 0,
    threads: int | None = None,
    on_round: Callable[[Round], object] | None = None,
    clock: Clock | None = None,
) -> ASPPricer:
    """Let `model` choose among all nonempty stable sets of `conflict_graph`, generated as needed.

    Call `model.optimize()` as usual, then `pricer.result()`.

    Args:
        model: A minimization that has not been solved yet, or has been freed with `freeTransform`.
        conflict_graph: A NetworkX graph, or an adjacency matrix whose vertices are 0 to n - 1.
        rows: Each vertex's modifiable linear constraint. A column enters its vertices' rows with 1.
        integer: Branch-and-price with integer columns, instead of column generation alone.
        column_cost: What every column costs.
        vertex_costs: What each vertex adds to a column's cost; 0 where it is missing.
        count_rows: Modifiable constraints that every column enters with 1, such as "at most K".
        columns: Stable sets to start with.
        theta: The most columns that a round adds.
        stages: A pricer's name, or the heuristic stages to run before exact pricing.
        preset: "paper" runs the method as published.
        predictor: A model file, or an object with `predict(features)`, in place of the shipped model.
        centering: Whether to center and smooth the duals. By default the master's size decides.
        prove: If false, stop once the heuristics find nothing, with no exact pricing.
        seed: Seeds all random choices.
        threads: Threads for the kernels; by default one a core.
        on_round: Called after each round of pricing.
        clock: A time limit that other threads can stop. It takes the place of SCIP's `limits/time`.
    """
    if model.getStage() != pyscipopt.SCIP_STAGE.PROBLEM:
        raise ValueError("the model is solving or solved: attach the pricer first, or after model.freeTransform()")
    if "pricers/aspprice/priority" in model.getParams():
        raise ValueError("the model already has an ASP pricer")
    graph = Graph.of(conflict_graph)
    check_dense_size(graph.n)
    layout = _layout(graph, rows, list(count_rows), column_cost, vertex_costs or {})
    options = Options(
        integer, theta, stages, preset, predictor, centering, prove, seed, resolve_threads(threads), on_round, clock
    )
    pricer = ASPPricer(graph, layout, options, columns)
    pricer._include(model)
    configure(model)
    return pricer


def _layout(
    graph: Graph, rows: Mapping[Any, Any], count_rows: list[Any], column_cost: float, vertex_costs: Mapping[Any, float]
) -> Layout:
    for name, mapping in (("rows", rows), ("vertex_costs", vertex_costs)):
        if not isinstance(mapping, Mapping):
            raise ValueError(f"{name} must be a dict with the vertices as keys")
        for label in mapping:
            if label not in graph.position:
                raise ValueError(f"{name} has an entry for {label!r}, which is not a vertex of the conflict graph")
    for label in graph.labels:
        if label not in rows:
            raise ValueError(f"vertex {label!r} has no row")
    costs = np.array([vertex_costs.get(label, 0) for label in graph.labels], dtype=np.float64)
    if not (np.isfinite(costs).all() and np.isfinite(column_cost)):
        raise ValueError("column_cost and vertex_costs must be finite numbers")
    return Layout(graph.labels, [rows[label] for label in graph.labels], count_rows, float(column_cost), costs)
