"""`color`: the chromatic number, with a proof."""

import copy
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from aspprice import Clock, Graph, Progress, Stages
from aspprice.arrays import Ints
from aspprice.clock import catching_signals
from aspprice.core.model import ModelSource
from aspprice.errors import check_choice
from aspprice.result import Tracker
from aspprice.threads import resolve_threads
from gcp.bounds import Bounds
from gcp.decompose import Decomposer
from gcp.greedy import first_fit, is_proper
from gcp.portfolio import Portfolio
from gcp.precoloring import Precoloring, position_of
from gcp.result import Coloring
from gcp.settings import Pricing

_SECONDS_A_VERTEX = 5e-7  # To lift, check and label the last coloring.


def color(
    graph: Any,
    *,
    method: str = "auto",
    colors: int | None = None,
    initial: Mapping[Any, Hashable] | Coloring | None = None,
    precolored: Mapping[Any, int] | None = None,
    pricer: Stages = "asp",
    preset: str = "default",
    model: ModelSource = None,
    presolve: bool = True,
    heuristics: bool = True,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Coloring:
    """Color a NetworkX graph or an adjacency matrix with the fewest colors.

    Args:
        method: "auto" runs local search, branch-and-price and SAT side by side. "bp" leaves out SAT.
        colors: Only decide whether this many colors are enough. The answer is `colorable`.
        initial: A coloring, or an earlier result, to go on from.
        precolored: Vertices whose colors are fixed. The bounds then hold for colorings that keep them.
        presolve: Remove vertices, and split components and joins.
        heuristics: Search for colorings and cliques besides the exact methods.
    """
    check_choice("method", method, ("auto", "bp"))
    if colors is not None and colors < 0:
        raise ValueError(f"colors must be 0 or more, not {colors}")
    tracker, original = Tracker(time_limit, progress), Graph.of(graph)
    pricing = Pricing(pricer, preset, model, seed, resolve_threads(threads))
    portfolio = Portfolio(pricing, use_sat=method == "auto" and not pricing.paper, heuristics=heuristics)
    precoloring = Precoloring(original, precolored or {})
    tracker.clock.reserve(_SECONDS_A_VERTEX * original.n)
    with catching_signals(tracker.clock):
        start = _first_coloring(original, precoloring, initial, heuristics)
        bounds = Bounds(precoloring.graph, start, lambda b: tracker.update(b.upper, b.lower), colors or 0, colors)
        tracker.update(bounds.upper, bounds.lower)
        Decomposer(portfolio, presolve).solve(bounds, tracker.clock)
    lower, proof, found = bounds.lower, bounds.proof, precoloring.lift(bounds.colors)
    if not is_proper(original, np.unique(found, return_inverse=True)[1]):
        raise AssertionError("the lifted coloring is not proper")
    upper = len(set(found))
    settings = pricing.describe() | {"method": method, "colors": colors, "presolve": presolve, "heuristics": heuristics}
    settings["precolored"] = {str(label): int(color) for label, color in (precolored or {}).items()}
    return Coloring(
        coloring=dict(zip(original.labels, found)),
        proof=proof,
        colorable=None if colors is None or lower <= colors < upper else upper <= colors,
        **tracker.finish(upper, lower, upper == lower, seed, **copy.deepcopy(portfolio.stats), settings=settings),
    )


def _first_coloring(
    original: Graph, precoloring: Precoloring, initial: Mapping[Any, Hashable] | Coloring | None, heuristics: bool
) -> Ints:
    graph = precoloring.graph
    if initial is None:
        if not heuristics:
            return np.arange(graph.n)
        return first_fit(graph, np.full(graph.n, -1), np.argsort(-graph.degrees, kind="stable"))
    colors = np.full(original.n, -1, dtype=np.int32)
    numbers: dict[Hashable, int] = {}
    for label, name in (initial.coloring if isinstance(initial, Coloring) else initial).items():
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
