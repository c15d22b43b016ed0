"""`color`: the chromatic number, with a proof."""

import logging
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aspprice import Clock, Graph, InputError, Progress, Round, Stages, extension
from aspprice.extension import Ints, ModelSource, Tracker, catching_signals, check_choice, check_writable
from gcp.base.bounds import Bounds
from gcp.base.evidence import Evidence
from gcp.base.greedy import classes_of, first_fit, is_proper
from gcp.base.palette import Color, Palette
from gcp.base.proof_file import write_proof
from gcp.base.settings import resolve_pricing
from gcp.base.variant import Variant
from gcp.base.watch import Target, Watch
from gcp.portfolio.decompose import Decomposer
from gcp.portfolio.methods import Plan, Portfolio
from gcp.presolve.precoloring import Precoloring, position_of
from gcp.result import VARIANT_RESULTS, Coloring

_SECONDS_A_VERTEX = 5e-7  # To lift, check and label the last coloring.


def color(
    graph: Any,
    *,
    method: str = "auto",
    colors: int | None = None,
    initial: Mapping[Any, Hashable] | Coloring | None = None,
    precolored: Mapping[Any, Color] | None = None,
    pricer: Stages = "asp",
    preset: str = "default",
    model: ModelSource = None,
    presolve: bool = True,
    heuristics: bool = True,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    stages: Stages | None = None,
    theta: int | None = None,
    settings: Mapping[str, Any] | None = None,
    on_round: Callable[[Round], object] | None = None,
    log: Target = None,
    export_master: Target = None,
    export_pricing: Target = None,
    scheduler: str | None = None,
    problem: str = "coloring",
    capacity: float | None = None,
    weight: str | Mapping[Any, float] = "weight",
    proof: Target = None,
    allowed: Mapping[Any, Iterable[Color]] | None = None,
) -> Coloring:
    """Color a graph with the fewest colors.

    Args:
        graph: A NetworkX graph, or any other form that `aspprice.Graph.of` takes.
        method: "auto" runs local search, branch-and-price and SAT side by side. "bp" leaves out SAT.
        colors: Only decide whether this many colors are enough. The answer is `colorable`.
        initial: A coloring, or an earlier result, to go on from.
        precolored: Vertices whose colors are fixed, as numbers or names. The bounds hold for colorings that keep them.
        presolve: Remove vertices, and split components and joins.
        heuristics: Search for colorings and cliques besides the exact methods.
        pricer: A pricer's name, which runs between the pool and local search, or a list of stages.
        preset: "paper" runs the method as published.
        model: A model file, or an object with `predict(features)`, in place of the shipped model.
        time_limit: Seconds, or a `Clock`.
        seed: Seeds all random choices.
        threads: Cores to use; by default all, up to 8.
        progress: Called with a `Progress` at each improvement.
        stages: Exactly these heuristic stages, and then exact pricing.
        theta: The most columns that a round adds.
        settings: Fields of `aspprice.Settings` to change, by name.
        on_round: Called with a `Round` after each round of column generation.
        log: A CSV file to write a row to after each round.
        export_master: An .lp or .mps file for the last restricted master.
        export_pricing: A folder to write each pricing problem to, as a weighted DIMACS file.
        scheduler: The address of a Dask scheduler, whose workers share the tree of branch-and-price.
        problem: "coloring"; "max-coloring", where a color costs its heaviest vertex; or "multicoloring", where a
            vertex needs as many colors as its weight.
        capacity: The most that the weights of one color's vertices add up to; by default the file's, if it has one.
        weight: The vertices' weights, for those three: the name of an attribute, or a dict.
        proof: A file for a certificate of the lower bound, which `aspprice verify --proof` checks. If it cannot be
            written in the end, the coloring is still returned, with the cause in `stats["proof_error"]`.
        allowed: The colors that each vertex may take, as numbers or names. A vertex with no entry may take any color
            that is named here or in `precolored`. If no coloring keeps the rules, or none is found in time, that is a
            `ValueError` with the cause.

    Returns:
        The best coloring that was found, and a proved lower bound.

    Raises:
        ValueError: If the graph is directed or has a self-loop, two options do not combine, or no coloring keeps the
            rules.

    Examples:
        >>> import gcp, networkx
        >>> result = gcp.color(networkx.petersen_graph(), time_limit=60)
        >>> result.num_colors, result.lower_bound, result.status
        (3, 3, 'optimal')
    """
    check_choice("method", method, ("auto", "bp"))
    if colors is not None and colors < 0:
        raise ValueError(f"colors must be 0 or more, not {colors}")
    tracker, variant = Tracker(time_limit, progress), Variant.of(graph, problem, capacity, weight)
    palette = Palette(allowed, precolored or {})
    has_rules = allowed is not None or bool(precolored)
    is_timetable = allowed is not None or (has_rules and not variant.plain)
    if problem != "coloring" and (has_rules or (colors is not None and problem == "max-coloring")):
        option = "precolored vertices" if precolored else "allowed colors" if has_rules else "a number of colors"
        raise ValueError(f"{option} cannot be given with {problem}")
    changes = {"stages": stages, "theta": theta, **(settings or {})}
    plan = Plan.of(preset, method, heuristics)
    plan = plan._replace(backtracking=plan.sat and not any((proof, on_round, log, export_master, export_pricing)))
    pricing, described = resolve_pricing(preset, pricer, True, changes, model, seed, threads, plan.searching)
    if export_master and is_timetable:
        raise ValueError("the master cannot be exported with allowed colors, or with precolored ones and a capacity")
    if proof:
        _check_provable(Path(proof), variant, palette, scheduler, plan)
        pricing = replace(pricing, proving=True, settings=replace(pricing.settings, sub_mips=False, flows=False))
    if scheduler:
        extension.check_cluster(scheduler)
        pricing = replace(pricing, scheduler=scheduler)
    watch = Watch(tracker, variant, on_round, log, export_master, export_pricing)
    portfolio = Portfolio(pricing, plan, watch)
    tracker.clock.reserve(_SECONDS_A_VERTEX * len(variant.owners))
    start = initial.named if isinstance(initial, Coloring) else initial
    with catching_signals(tracker.clock):
        if is_timetable:
            found = _solve_timetable(variant, palette, start, colors, portfolio, tracker)
        elif variant.plain:
            found = _solve(variant.graph, start, palette.precolored, colors, portfolio, presolve, heuristics, tracker)
        else:
            found = _solve_variant(variant, start, colors, portfolio, presolve, tracker)
        failure = _write_proof(Path(proof), variant.graph, found.evidence) if proof else {}
    upper, lower = found.upper, found.lower
    stats = {"seconds": dict(portfolio.seconds), "nodes": watch.activity.nodes, **watch.stats(), **failure}
    described |= {"method": method, "colors": colors, "presolve": presolve, "heuristics": heuristics}
    described["precolored"] = {str(label): color for label, color in palette.precolored.items()}
    described["allowed"] = None if palette.allowed is None else {str(v): own for v, own in palette.allowed.items()}
    described |= {"problem": problem, "capacity": variant.capacity}
    return (Coloring if variant.plain else VARIANT_RESULTS[problem])(
        coloring=found.coloring,
        proof=found.proof,
        color_names=palette.names(found.coloring.values() if has_rules else ()),
        colorable=None if colors is None or lower <= colors < upper else upper <= colors,
        **tracker.finish(
            upper, lower, upper == lower, seed, **stats, settings=described, input=variant.graph.describe()
        ),
    )


class _Found(NamedTuple):
    coloring: dict[Hashable, Any]
    upper: float
    lower: float
    proof: str
    evidence: Any = None


def _check_provable(path: Path, variant: Variant, palette: Palette, scheduler: str | None, plan: Plan) -> None:
    refused: dict[str, object] = {variant.problem: variant.problem != "coloring", "a capacity": variant.capacity}
    refused |= {"precolored vertices": palette.precolored, "allowed colors": palette.allowed is not None}
    for name, given in (refused | {"a scheduler": scheduler}).items():
        if given:
            raise ValueError(f"a proof cannot be written with {name}")
    if plan.sat and not hasattr(os, "pread"):
        raise ValueError("the SAT solver's proofs cannot be read on Windows: for a proof there, use the method bp")
    check_writable(path)


def _write_proof(path: Path, graph: Graph, evidence: Evidence) -> dict[str, str]:
    try:
        write_proof(path, graph, evidence)
    except (OSError, InputError) as error:
        cause = str(error) if isinstance(error, InputError) else f"{path}: cannot be written: {error.strerror}"
        logging.getLogger("aspprice").warning("%s; the coloring has no proof", cause)
        return {"proof_error": cause}
    return {}


def _solve(
    original: Graph,
    initial: Mapping[Any, Hashable] | None,
    precolored: Mapping[Any, int],
    goal: int | None,
    portfolio: Portfolio,
    presolve: bool,
    heuristics: bool,
    tracker: Tracker,
) -> _Found:
    precoloring = Precoloring(original, precolored)
    start = _first_coloring(original, precoloring, initial, heuristics)
    bounds = Bounds(
        precoloring.graph, start, lambda b: tracker.update(b.upper, b.lower), goal or 0, goal, precoloring.origin
    )
    tracker.update(bounds.upper, bounds.lower)
    Decomposer(portfolio, presolve).solve(bounds, tracker.clock)
    lower, proof, found = bounds.lower, bounds.proof, precoloring.lift(bounds.colors)
    if not is_proper(original, np.unique(found, return_inverse=True)[1]):
        raise AssertionError("the lifted coloring is not proper")
    portfolio.watch.export_master(lambda: classes_of(np.array(found)), integer=True)
    return _Found(dict(zip(original.labels, found)), len(set(found)), lower, proof, bounds.evidence)


def _solve_variant(
    variant: Variant,
    initial: Mapping[Any, Any] | None,
    goal: int | None,
    portfolio: Portfolio,
    presolve: bool,
    tracker: Tracker,
) -> _Found:
    from gcp.variants.solve import given_colors, labelled_colors, solve_variant

    try:
        start = None if initial is None else given_colors(variant, initial)
    except ValueError as error:
        raise ValueError(f"the initial coloring is no solution: {error}") from None
    colors, lower, proof = solve_variant(variant, start, goal, portfolio, presolve, tracker.update, tracker.clock)
    if fault := variant.fault(colors):
        raise AssertionError(f"the lifted coloring is no solution: {fault}")
    portfolio.watch.export_master(lambda: variant.classes(colors), integer=True)
    upper, bound = variant.unscaled(variant.cost(colors)), variant.unscaled(lower)
    return _Found(labelled_colors(variant, colors), upper, bound, proof)


def _solve_timetable(
    variant: Variant,
    palette: Palette,
    initial: Mapping[Any, Hashable] | None,
    goal: int | None,
    portfolio: Portfolio,
    tracker: Tracker,
) -> _Found:
    from gcp.timetable.solve import solve_timetable

    colors, lower, proof = solve_timetable(variant, palette, initial, goal, portfolio, tracker.update, tracker.clock)
    slots = np.unique(colors, return_inverse=True)[1]
    if fault := variant.fault(slots):
        raise AssertionError(f"the timetable is no solution: {fault}")
    return _Found(dict(zip(variant.graph.labels, colors.tolist())), variant.cost(slots), lower, proof)


def _first_coloring(
    original: Graph, precoloring: Precoloring, initial: Mapping[Any, Hashable] | None, heuristics: bool
) -> Ints:
    graph = precoloring.graph
    if initial is None:
        if not heuristics:
            return np.arange(graph.n)
        return first_fit(graph, np.full(graph.n, -1), np.argsort(-graph.degrees, kind="stable"))
    colors = np.full(original.n, -1, dtype=np.int32)
    numbers: dict[Hashable, int] = {}
    for label, name in initial.items():
        colors[position_of(original, label, "the initial coloring")] = numbers.setdefault(name, len(numbers))
    for v in np.flatnonzero(colors < 0)[:1]:
        raise ValueError(f"the initial coloring leaves out vertex {original.labels[v]!r}")
    edges = original.edges()
    for u, v in edges[colors[edges[:, 0]] == colors[edges[:, 1]]][:1]:
        raise ValueError(
            f"the initial coloring gives neighbors {original.labels[u]!r} and {original.labels[v]!r} one color"
        )
    merged = precoloring.merged(colors)
    if merged is None or not is_proper(graph, merged):
        raise ValueError("the initial coloring does not respect the precolored vertices")
    return merged
