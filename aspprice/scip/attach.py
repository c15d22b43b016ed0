"""The one call that adds the pricer to a model."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.clock import Clock
from aspprice.base.graph import Graph
from aspprice.base.threads import resolve_threads
from aspprice.core.model import ModelSource
from aspprice.generation.driver import Options
from aspprice.generation.rounds import Round, RoundLog
from aspprice.kinds.search import Search, SearchedColumns
from aspprice.kinds.stable_sets.description import ColumnKind, resolve_kinds
from aspprice.kinds.stable_sets.export import PricingExport
from aspprice.kinds.stable_sets.family import StableSets
from aspprice.kinds.stable_sets.transcript import Transcript
from aspprice.pricing.problem import PricingProblem
from aspprice.pricing.settings import Settings
from aspprice.pricing.stage import Stages
from aspprice.scip.branch_rule import BranchRule
from aspprice.scip.layout import Layout, read_formulation
from aspprice.scip.node_watch import NodeWatch
from aspprice.scip.pricer import ASPPricer
from aspprice.scip.settings import BRANCHING_PRIORITY, configure
from aspprice.scip.solve import Slot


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
    settings: Mapping[str, Any] | None = None,
    log: str | PathLike[str] | None = None,
    export_pricing: str | PathLike[str] | None = None,
    on_pricing: Callable[[PricingProblem], object] | None = None,
    scheduler: str | None = None,
    sizes: Mapping[Any, float | Sequence[float]] | None = None,
    capacity: float | Sequence[float] | None = None,
    max_costs: Mapping[Any, float] | None = None,
    kinds: Iterable[ColumnKind] | None = None,
    search: Search | None = None,
    transcript: Transcript | None = None,
) -> ASPPricer:
    """Let `model` choose among all nonempty stable sets of `conflict_graph`, generated as needed.

    Call `model.optimize()` as usual, then `pricer.result()`.

    Args:
        model: A minimization that has not been solved yet, or has been freed with `freeTransform`.
        conflict_graph: A NetworkX graph, or any other form that `Graph.of` takes. None has no conflicts.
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
        settings: Fields of `Settings` to change, by name.
        log: A CSV file to write a row to after each round.
        export_pricing: A folder to write each pricing problem to, as a weighted DIMACS file.
        on_pricing: Called with each pricing problem, before the stages.
        scheduler: The address of a Dask scheduler, whose workers share the trees over listed columns.
        sizes: Each vertex's size, or a tuple with one for each resource; 0 where it is missing.
        capacity: The most that a column's sizes add up to, or a tuple with one for each resource.
        max_costs: A column adds the largest of these over its vertices to its cost; 0 where it is missing.
        kinds: Kinds of column, each with its own vertices, costs, capacity and count rows.
        search: A pricing problem of your own, in place of stable sets and their costs.
        transcript: For packages that write proofs of plain covering masters: it records what proves the bound.
    """
    if model.getStage() != pyscipopt.SCIP_STAGE.PROBLEM:
        raise ValueError("the model is solving or solved: attach the pricer first, or after model.freeTransform()")
    if "pricers/aspprice/priority" in model.getParams():
        raise ValueError("the model already has an ASP pricer")
    graph = _graph(conflict_graph, rows)
    costs: Any = {"column_cost": column_cost, "vertex_costs": vertex_costs, "max_costs": max_costs}
    layout = _layout(graph, rows, list(count_rows), ColumnKind(sizes=sizes, capacity=capacity, **costs), kinds, search)
    given = {"theta": theta, "centering": centering, "prove": None if prove else False}
    changes = {name: value for name, value in given.items() if value is not None}
    if search and stages == "asp":  # They know nothing of the search's costs, so they run only if asked for.
        stages = []
    resolved = Settings.of(preset, stages, integer, **changes | dict(settings or {}))
    if integer and not resolved.prove:
        raise ValueError("prove=False needs continuous columns: branch-and-price prunes by proofs")
    if integer and search and not search.exact:
        raise ValueError(
            "integer=True needs an exact search. Without one, call pricer.restricted_result() after the LP"
        )
    # Everything is checked before the model is changed.
    first_columns, threads = layout.columns.encode(columns), resolve_threads(threads)
    formulation = read_formulation(model, layout, integer)
    if transcript and (
        scheduler or not (layout.columns.plain and formulation.is_plain and (formulation.demands == 1).all())
    ):
        raise ValueError("a transcript needs a master that only covers each vertex once, and no scheduler")
    resolved.built_stages(predictor)
    options = Options(
        resolved, integer, predictor, seed, threads, _watcher(graph, export_pricing, on_pricing), scheduler, transcript
    )
    listeners = [listener for listener in (log and RoundLog(log), on_round) if listener]
    pricer = ASPPricer(slot := Slot(), layout, options, first_columns, listeners, clock)
    model.includePricer(pricer, "aspprice", "stable sets by Adaptive Solution Prediction")
    model.includeEventhdlr(NodeWatch(slot), "aspprice", "follows the focus node")
    model.includeBranchrule(BranchRule(slot, integer), "aspprice", "SAME/DIFFER", BRANCHING_PRIORITY, -1, 1.0)
    configure(model)
    return pricer


def _watcher(
    graph: Graph, folder: str | PathLike[str] | None, on_pricing: Callable[[PricingProblem], object] | None
) -> Callable[[PricingProblem], object] | None:
    if folder is None:
        return on_pricing
    export = PricingExport(folder)

    def watch(problem: PricingProblem) -> None:
        export.write(problem, graph.labels)
        if on_pricing:
            on_pricing(problem)

    return watch


def _graph(conflict_graph: Any, rows: Mapping[Any, Any]) -> Graph:
    if not isinstance(rows, Mapping):
        raise ValueError("rows must be a dict with the vertices as keys")
    graph = Graph.from_edges(list(rows), np.zeros((0, 2), int)) if conflict_graph is None else Graph.of(conflict_graph)
    for label in rows:
        if label not in graph.position:
            raise ValueError(f"rows has an entry for {label!r}, which is not a vertex of the conflict graph")
    for label in graph.labels:
        if label not in rows:
            raise ValueError(f"vertex {label!r} has no row")
    return graph


def _layout(
    graph: Graph,
    rows: Mapping[Any, Any],
    count_rows: list[Any],
    shared: ColumnKind,
    kinds: Iterable[ColumnKind] | None,
    search: Search | None,
) -> Layout:
    listed = [*(rows[label] for label in graph.labels), *count_rows]
    counted = tuple(range(graph.n, len(listed)))
    if search is not None:
        if not isinstance(search, Search) or kinds is not None or shared != ColumnKind(column_cost=1):
            raise ValueError("search must be a Search, whose cost function takes the place of costs, sizes and kinds")
        return Layout(SearchedColumns(graph, search, counted), listed)
    given = [ColumnKind()] if kinds is None else list(kinds)
    if not given or not all(isinstance(kind, ColumnKind) for kind in given):
        raise ValueError("kinds must be a list of one or more ColumnKind")
    described = [kind.over(shared) for kind in given]
    if any(kind.sizes is not None for kind in described) and all(kind.capacity is None for kind in described):
        raise ValueError("sizes need a capacity")
    resolved = resolve_kinds(graph, described)
    numbers: dict[int, int] = {}  # Kinds may share a count row.
    for k, kind in enumerate(described):
        own = [(row, row.ptr() if isinstance(row, pyscipopt.Constraint) else id(row)) for row in kind.count_rows]
        if len({key for _, key in own}) < len(own):
            raise ValueError(f"kind {k} lists a count row twice")
        for row, key in own:
            if numbers.setdefault(key, len(listed)) == len(listed):
                listed.append(row)
        resolved[k] = resolved[k]._replace(rows=(*counted, *(numbers[key] for _, key in own)))
    return Layout(StableSets(graph, resolved), listed)
