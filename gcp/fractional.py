"""`fractional_color`: the fractional chromatic number, by column generation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aspprice import Clock, Graph, Progress, Stages
from aspprice.arrays import Floats, Ints
from aspprice.clock import catching_signals, run_until_expired
from aspprice.core.model import ModelSource
from aspprice.limits import MAX_DENSE_VERTICES
from aspprice.result import Tracker
from aspprice.stable.partition import seconds_to_aim
from aspprice.threads import parallel_map, resolve_threads
from gcp.descent import weighting
from gcp.fractional_lift import Columns, lift_columns
from gcp.greedy import classes_of, count_colors, dsatur
from gcp.head import head
from gcp.lower_bounds import find_clique
from gcp.master import covering_master
from gcp.presolve import presolve as run_presolve
from gcp.result import FractionalColoring, WeightedSet
from gcp.settings import Pricing

_GAP = 1e-6  # Relative. The result is optimal if its objective and bound are this close.
_SECONDS_A_VERTEX = 1e-6  # To lift and label the columns and the duals.
_SECONDS_AN_ENTRY = 3e-6  # The same, for each member of a column.
_SECONDS_A_PAIR = 4e-6  # Each removed vertex looks through the columns, a few for each vertex of the core.


@dataclass
class _Solution:
    """The best so far on the presolved graph."""

    columns: Columns
    duals: Floats
    stats: dict[str, Any] = field(default_factory=dict)


def fractional_color(
    graph: Any,
    *,
    pricer: Stages = "asp",
    preset: str = "default",
    model: ModelSource = None,
    presolve: bool = True,
    heuristics: bool = True,
    centering: bool | None = None,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> FractionalColoring:
    """The least total weight of stable sets that cover each vertex of a graph to 1.

    `heuristics` first looks for a coloring as small as a clique, which settles the LP. The paper's
    preset uses neither that nor `presolve`. `centering` is as in `aspprice.attach_pricer`.
    """
    tracker = Tracker(time_limit, progress)
    clock, graph = tracker.clock, Graph.of(graph)
    pricing = Pricing(pricer, preset, model, seed, resolve_threads(threads), centering)
    presolve, heuristics = presolve and not pricing.paper, heuristics and not pricing.paper
    clock.reserve(_SECONDS_A_VERTEX * graph.n)
    with catching_signals(clock):
        plain = not (presolve or heuristics)
        clique = np.arange(min(1, graph.n)) if plain else find_clique(graph, clock, seed, pricing.threads)
        reduced = run_presolve(graph, len(clique) * presolve, clock if presolve else Clock(0))
        clock.reserve(min(_SECONDS_A_PAIR * len(reduced.removed) * reduced.core.n, 0.2 * clock.remaining))
        colors = dsatur(reduced.core, clock)
        if heuristics:
            colors = _aim_at(reduced.core, len(clique), colors, pricing, clock)
        best = _Solution([(members, 1.0) for members in classes_of(colors)], np.zeros(reduced.core.n))
        tracker.update(max(len(best.columns), len(clique)), len(clique))
        if len(best.columns) > len(clique) and reduced.core.n <= MAX_DENSE_VERTICES and not clock.expired():
            run_until_expired(clock, lambda: _generate(reduced.core, best, len(clique), pricing, tracker))
        columns, duals = lift_columns(reduced, best.columns, len(clique)), np.zeros(graph.n)
    if best.duals.sum() > len(clique):
        duals[reduced.kept] = best.duals
    else:
        duals[clique] = 1
    objective, bound = math.fsum(weight for _, weight in columns), math.fsum(duals)
    objective = max(objective, bound) if objective > bound - 1e-9 else objective
    settings = pricing.describe() | {"presolve": presolve, "heuristics": heuristics}
    stats = {"vertices_after_presolve": reduced.core.n, "clique": len(clique), **best.stats, "settings": settings}
    return FractionalColoring(
        columns=tuple(
            WeightedSet(tuple(map(graph.labels.__getitem__, members)), weight) for members, weight in columns
        ),
        duals=dict(zip(graph.labels, duals.tolist())),
        **tracker.finish(objective, bound, objective - bound <= _GAP * bound, seed, **stats),
    )


def _aim_at(graph: Graph, k: int, colors: Ints, pricing: Pricing, clock: Clock) -> Ints:
    """A coloring with k colors, if one turns up in a fraction of the time that the LP would take."""
    seconds = seconds_to_aim(graph.n, k, count_colors(colors))
    if not seconds or graph.n > MAX_DENSE_VERTICES:
        return colors
    limit = clock.within(min(seconds, 0.3 * clock.remaining))
    generators = np.random.default_rng(pricing.seed).spawn(2)
    searches = [search(graph, k, colors, generator, limit) for search, generator in zip((weighting, head), generators)]

    def run(group: list[Any]) -> Ints | None:
        while not limit.expired():
            for search in group:
                if (found := next(search)) is not None:
                    limit.stop()
                    return found
        return None

    results = parallel_map(run, [searches] if pricing.threads == 1 else [[search] for search in searches])
    return next((found for found in results if found is not None), colors)


def _generate(graph: Graph, best: _Solution, clique_size: int, pricing: Pricing, tracker: Tracker) -> None:
    clock = tracker.clock.within(None)
    published, reserved = Clock(), 0.0

    def publish() -> None:
        nonlocal reserved
        result = pricer.result()
        if result.objective is not None and result.objective < sum(weight for _, weight in best.columns):
            best.columns = [(sorted(vertices), value) for vertices, value in result.columns]
            needed = max(reserved, _SECONDS_AN_ENTRY * sum(len(members) for members, _ in best.columns))
            tracker.clock.reserve(needed - reserved)
            reserved = needed
        if result.certified:
            best.duals = np.array(list(result.duals.values()))
        best.stats = {"rounds": len(result.history), "stages": result.stages}

    def on_round(round: Any) -> None:
        nonlocal published
        tracker.update(max(round.value, clique_size), round.bound)
        if round.incumbent <= clique_size * (1 + _GAP / 2):
            clock.stop()  # The clique is the proof, even where presolve removed some of it.
        # The next simplex solve may outlast the clock, and then this is the result.
        if (
            round.columns
            and round.incumbent < sum(weight for _, weight in best.columns)
            and (published.elapsed > 0.5 or clock.remaining < 1)
        ):
            publish()
            published = Clock()

    start = [] if pricing.paper else [members for members, _ in best.columns]
    model, pricer = covering_master(graph, pricing, clock, columns=start, on_round=on_round)
    model.optimizeNogil()
    publish()
    model.free()
