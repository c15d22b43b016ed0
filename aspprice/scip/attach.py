"""The one call that adds the pricer to a model."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pyscipopt

from aspprice.asp.model import ModelSource, is_for, resolve_model
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.lazy import load
from aspprice.base.threads import resolve_threads
from aspprice.colgen.rounds import Round, RoundLog
from aspprice.data.graph import Graph
from aspprice.kinds.callbacks import Branch, Separate
from aspprice.kinds.column import as_column
from aspprice.kinds.paths.description import Paths, Routes
from aspprice.kinds.search import Search
from aspprice.kinds.settings import Settings
from aspprice.kinds.stable_sets.description import ColumnKind
from aspprice.kinds.stable_sets.export import PricingExport
from aspprice.kinds.stable_sets.family import StableSetColumns
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.stage import Stages
from aspprice.kinds.stable_sets.transcript import Transcript
from aspprice.kinds.subproblem.description import RecognizedBlock, Subproblem
from aspprice.scip.branch_rule import BranchRule
from aspprice.scip.description import AnyKind, Description, is_kind
from aspprice.scip.layout import Layout, read_layout
from aspprice.scip.node_watch import NodeWatch
from aspprice.scip.pricer import ASPPricer
from aspprice.scip.settings import BRANCHING_PRIORITY, configure
from aspprice.scip.solve import Options, Slot


def attach_pricer(
    model: pyscipopt.Model,
    conflict_graph: Any = None,
    rows: Mapping[Any, Any] | None = None,
    *,
    integer: bool = False,
    column_cost: float = 1.0,
    vertex_costs: Mapping[Any, float] | None = None,
    count_rows: Iterable[Any] = (),
    columns: Iterable[Any] = (),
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
    kinds: Iterable[AnyKind] | None = None,
    search: Search | None = None,
    transcript: Transcript | None = None,
    duals: Mapping[Any, float] | None = None,
    separate: Separate | None = None,
    branch: Branch | None = None,
) -> ASPPricer:
    """Let `model` choose among all columns of the `kinds`, generated as needed: by default, a graph's stable sets.

    Call `model.optimize()` as usual, then `pricer.result()`.

    Args:
        model: A model that has not been solved yet, or has been freed with `freeTransform`.
        conflict_graph: A NetworkX graph, or any other form that `Graph.of` takes. None has no conflicts.
        rows: Modifiable linear constraints, by any labels. A stable set enters its vertices' rows with 1.
        integer: Branch-and-price with integer columns, instead of column generation alone.
        column_cost: What every stable set costs.
        vertex_costs: What each vertex adds to a column's cost; 0 where it is missing.
        count_rows: Modifiable constraints that every column enters with 1, such as "at most K".
        columns: Columns to start with, each a `Column` or a set of labels.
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
        kinds: Kinds of column: any mixture of `ColumnKind`, `Patterns`, `Paths`, `Routes`, `Oracle` and `Subproblem`.
        search: A pricing problem of your own, in place of stable sets and their costs.
        transcript: For packages that write proofs of plain covering masters: it records what proves the bound.
        duals: A first guess of the rows' duals, by label.
        separate: Your own cuts. It gets a fractional LP solution as `{(kind's number, original variable): value}`,
            and returns a list of `Inequality`s that some optimal solution meets.
        branch: Your own branching rule. It gets the same, and returns the children, each a list of `Inequality`s;
            or None, to leave the node to the built-in rules.

    Returns:
        The pricer, whose `result()` has the solution and the bound.

    Raises:
        ValueError: If a row is not linear and modifiable, a kind does not fit the rows, or the model is solved or has
            a pricer of ours already.

    Examples:
        >>> import aspprice, networkx, pyscipopt
        >>> graph, master = networkx.cycle_graph(5), pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {v: master.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in graph}
        >>> pricer = aspprice.attach_pricer(master, graph, rows, integer=True)
        >>> master.optimize()
        >>> pricer.result().objective
        3.0
    """
    if model.getStage() != pyscipopt.SCIP_STAGE.PROBLEM:
        raise ValueError("the model is solving or solved: attach the pricer first, or after model.freeTransform()")
    if "pricers/aspprice/priority" in model.getParams():
        raise ValueError("the model already has an ASP pricer")
    costs: Any = {"column_cost": column_cost, "vertex_costs": vertex_costs, "max_costs": max_costs}
    shared = ColumnKind(sizes=sizes, capacity=capacity, **costs)
    described, has_callbacks = _kinds(kinds, search, shared), _has_callbacks(integer, separate=separate, branch=branch)
    given = {"theta": theta, "centering": centering, "prove": None if prove else False}
    changes = {name: value for name, value in given.items() if value is not None}
    if search and stages == "asp":  # They know nothing of the search's costs, so they run only if asked for.
        stages = []
    resolved = Settings.of(preset, stages, integer, **changes | dict(settings or {}))
    description = Description(
        conflict_graph, rows, list(count_rows), described, shared, transcript, has_callbacks, resolved.recognize
    )
    # Everything is checked before the model is changed.
    layout, first_columns = read_layout(model, description, integer), list(map(as_column, columns))
    layout.catalog.encode(first_columns)
    if transcript and (scheduler or has_callbacks or not _is_coloring(layout)):
        raise ValueError("a transcript needs a master that only covers each vertex once, with no scheduler or callback")
    predictors = _predictors(resolved, predictor, description.kinds)
    threads, guess = resolve_threads(threads), _first_duals(description.graph, duals)
    watcher = _watcher(description.graph, export_pricing, on_pricing)
    listeners = [listener for listener in (log and RoundLog(log), on_round) if listener]
    options = Options(
        resolved, integer, *predictors, seed, threads, watcher, listeners, scheduler, guess, separate, branch
    )
    pricer = ASPPricer(slot := Slot(), description, options, first_columns, clock)
    model.includePricer(pricer, "aspprice", "columns by Adaptive Solution Prediction")
    model.includeEventhdlr(NodeWatch(slot), "aspprice", "follows the focus node")
    model.includeBranchrule(BranchRule(slot, integer), "aspprice", "branch-and-price", BRANCHING_PRIORITY, -1, 1.0)
    configure(model, len(layout.formulation.kinds))
    return pricer


def _has_callbacks(integer: bool, **callbacks: object) -> bool:
    given = {name: function for name, function in callbacks.items() if function is not None}
    for name, function in given.items():
        if not callable(function):
            raise ValueError(f"{name} must be a function, not {function!r}")
        if not integer:
            raise ValueError(f"{name} needs integer=True")
    return bool(given)


def _predictors(settings: Settings, given: ModelSource, kinds: Sequence[object]) -> tuple[ModelSource, ModelSource]:
    """Check the stages and the user's model. Returns the model for sets or paths, and the one for general blocks."""
    if is_for("blocks", given) and any(isinstance(kind, Subproblem | RecognizedBlock) for kind in kinds):
        settings.built_stages(None)
        return None, resolve_model(given, "blocks", load("aspprice.search.blocks.sampling:FEATURES"))
    if all(isinstance(kind, Paths | Routes) for kind in kinds):
        resolve_model(given or "untrained", "routes", load("aspprice.search.paths.sampling:FEATURES"))
    else:
        settings.built_stages(given)
    return given, given if given == "untrained" else None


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


def _kinds(kinds: Iterable[AnyKind] | None, search: Search | None, shared: ColumnKind) -> list[AnyKind] | list[Search]:
    if search is not None:
        if not isinstance(search, Search) or kinds is not None or shared != ColumnKind(column_cost=1):
            raise ValueError("search must be a Search, whose cost function takes the place of costs, sizes and kinds")
        return [search]
    given: list[AnyKind] = [ColumnKind()] if kinds is None else list(kinds) if isinstance(kinds, Iterable) else []
    if not given or not all(map(is_kind, given)):
        raise ValueError(
            "kinds must be a list of one or more ColumnKind, Patterns, Paths, Routes, Oracle or Subproblem"
        )
    return given


def _first_duals(graph: Graph, duals: Mapping[Any, float] | None) -> Floats | None:
    if duals is None:
        return None
    if not isinstance(duals, Mapping):
        raise ValueError("duals must be a dict from row labels to numbers")
    guess = np.full(graph.n, np.nan)
    for label, dual in duals.items():
        if label not in graph.position:
            raise ValueError(f"duals has an entry for {label!r}, which is not the label of a row")
        if not isinstance(dual, Real) or not math.isfinite(dual):
            raise ValueError(f"duals gives {label!r} {dual!r}, and it must be a finite number")
        guess[graph.position[label]] = dual
    return guess


def _is_coloring(layout: Layout) -> bool:
    family, formulation = layout.catalog.families[0], layout.formulation
    is_plain = isinstance(family, StableSetColumns) and family.sets.plain and formulation.is_plain
    return is_plain and len(formulation.kinds) == 1 and bool((formulation.lower == 1).all())
