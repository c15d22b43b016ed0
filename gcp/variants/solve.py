"""Solves a variant by branch-and-price, beside a local search of its own."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Ints, Tracker
from gcp.base.bounds import Bounds
from gcp.base.variant import Variant
from gcp.base.watch import Watch
from gcp.exact.branch_and_price import branch_and_price
from gcp.exact.sat import decide_cost_by_sat
from gcp.heuristics.diving import Diver
from gcp.portfolio.decompose import Decomposer
from gcp.portfolio.methods import MAX_LP_VERTICES, Methods, Portfolio
from gcp.portfolio.shares import is_dense
from gcp.variants.bounds import VariantBounds
from gcp.variants.ejection import descend_by_ejection
from gcp.variants.greedy import greedy
from gcp.variants.packing import fills_bins, pack_types
from gcp.variants.presolve import free_vertices, least_levels, lower_bound, with_free_vertices

_OPENING_WORK, _RELAXED_WORK = 0.05, 10.0
_PACKING_SHARE, _BESIDE_PACKING = 4.0, 0.2
_SAT_SHARES = {False: 2.0, True: 0.2}  # By whether the graph is dense, where the LP is strong.


class Outcome(NamedTuple):
    colors: Ints
    lower: int
    proof: str


def solve_variant(
    variant: Variant,
    start: Ints | None,
    goal: int | None,
    portfolio: Portfolio,
    presolve: bool,
    report: Callable[[float, float], object],
    clock: Clock,
) -> Outcome:
    """Solve a variant. With a `goal`, it only decides whether a solution costs at most that."""
    removed: Ints = np.zeros(0, np.int64)
    levels: Ints = np.zeros(0, np.int64)
    seed = portfolio.pricing.seed
    if variant.problem == "max-coloring":
        levels, witnesses = least_levels(variant, clock.for_work(1), seed)
        lower, proof = int(levels.sum()), "clique"
        if presolve and not variant.capacity:
            removed = free_vertices(variant, levels, witnesses, clock)
    else:
        lower, proof = lower_bound(variant, clock, seed)
    kept = np.delete(np.arange(variant.graph.n), removed)
    core = variant.among(kept) if len(removed) else variant
    colors = greedy(core)
    if start is not None:
        colors = min(start[kept] if len(removed) else start, colors, key=core.cost)
    bounds = VariantBounds(core, colors, lambda b: report(*map(variant.unscaled, (b.upper, b.lower))), goal, kept)
    report(variant.unscaled(bounds.upper), 0)
    bounds.raise_lower(lower, proof)
    _close(bounds, levels, portfolio, clock)
    colors = with_free_vertices(variant, kept, bounds.colors, removed) if len(removed) else bounds.colors
    return Outcome(colors, bounds.lower, bounds.proof)


def _close(bounds: VariantBounds, levels: Ints, portfolio: Portfolio, clock: Clock) -> None:
    methods: Methods = {}
    pricing, generator = portfolio.pricing, np.random.default_rng(portfolio.pricing.seed)
    searching, problem, root_columns = portfolio.plan.searching, bounds.variant.problem, list[Any]()
    if searching and problem != "multicoloring":
        methods["ejection"], pricing = (
            (1.0, partial(descend_by_ejection, bounds, generator)),
            replace(pricing, threads=1),
        )
        portfolio.run(bounds, methods, clock.for_work(_OPENING_WORK))
    if searching and problem == "coloring" and not bounds.closed:
        if is_packing := fills_bins(bounds):
            methods["ejection"] = _BESIDE_PACKING, methods["ejection"][1]
            methods["packing"] = _PACKING_SHARE, partial(pack_types, bounds, pricing, portfolio.watch)
        if bounds.proof != "capacity" or not is_packing:
            raise_to_chromatic_number(bounds, bounds.graph, bounds.colors, portfolio, clock)
        if not is_packing:
            methods["diving"] = 0.0, lambda turn: Diver(bounds, pricing, turn).run(root_columns)
    if portfolio.plan.sat and problem == "max-coloring" and not bounds.variant.capacity:
        methods["sat"] = _SAT_SHARES[is_dense(bounds)], partial(decide_cost_by_sat, bounds, levels)

    def on_root(columns: list[Any], value: float) -> None:
        root_columns.extend(columns)
        if "diving" in methods:
            portfolio.turns["diving"].start(2.0)

    if bounds.graph.n <= MAX_LP_VERTICES:
        hooks: Any = {"watch": portfolio.watch, "on_root": on_root, "on_course": lambda _: None}
        share = _BESIDE_PACKING if "packing" in methods else 2.0
        methods["branch_and_price"] = share, partial(branch_and_price, bounds, pricing, **hooks)
    else:
        methods.pop("diving", None)
    portfolio.run(bounds, methods, clock)


def raise_to_chromatic_number(bounds: Bounds, graph: Graph, colors: Ints, portfolio: Portfolio, clock: Clock) -> None:
    """Raise the bound to the graph's chromatic number, which on sparse graphs the plain methods prove far sooner."""

    def on_change(plain: Bounds) -> None:
        bounds.raise_lower(plain.lower if bounds.is_feasible else min(plain.lower, bounds.upper), plain.proof)

    plain = Bounds(graph, colors, on_change, bounds.floor, bounds.ceiling)
    unwatched = replace(portfolio, watch=Watch(Tracker(None, None), plain.variant))
    Decomposer(unwatched, reduce=True).solve(plain, clock.for_work(min(_RELAXED_WORK, clock.work_left / 4)))


def given_colors(variant: Variant, given: Mapping[Any, Any]) -> Ints:
    """A solution from the user's colors, or lists of colors, by label."""
    numbers: dict[Hashable, int] = {}
    colors = []
    for label, demand in zip(variant.graph.labels, variant.demands.tolist()):
        own = given.get(label, [])
        own = list(own) if isinstance(own, list | tuple | set) else [own]
        if len(own) != demand:
            raise ValueError(f"vertex {label!r} has {len(own)} colors, and needs {demand}")
        colors += [numbers.setdefault(color, len(numbers)) for color in own]
    if fault := variant.fault(solution := np.array(colors, dtype=np.int64)):
        raise ValueError(fault)
    return solution


def labelled_colors(variant: Variant, colors: Ints) -> dict[Hashable, Any]:
    if variant.problem != "multicoloring":
        return dict(zip(variant.graph.labels, colors.tolist()))
    parts = np.split(colors, np.cumsum(variant.demands))
    return {label: np.sort(own, kind="stable").tolist() for label, own in zip(variant.graph.labels, parts)}
