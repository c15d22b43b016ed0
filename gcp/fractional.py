"""`fractional_color`: the fractional chromatic number, by column generation."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from aspprice import Clock, Graph, Progress, Round, Stages
from aspprice.extension import (
    MAX_DENSE_VERTICES,
    Floats,
    Ints,
    ModelSource,
    Tracker,
    catching_signals,
    run_until_expired,
    surviving_faults,
    work_to_aim,
)
from gcp.base.bounds import Bounds
from gcp.base.greedy import classes_of, count_colors, dsatur
from gcp.base.master import covering_master
from gcp.base.settings import Pricing, resolve_pricing
from gcp.base.variant import Variant
from gcp.base.watch import Target, Watch
from gcp.exact.lower_bounds import find_clique
from gcp.exact.orbits import OrbitMaster
from gcp.portfolio.methods import Plan, Portfolio
from gcp.presolve.fractional_lift import Columns, lift_columns
from gcp.presolve.reductions import presolve as run_presolve
from gcp.presolve.symmetry import automorphisms
from gcp.result import FractionalColoring, FractionalVariant, WeightedSet

_GAP = 1e-6  # Relative. The result is optimal if its objective and bound are this close.
_MIN_SYMMETRIC = 200  # Vertices. A smaller LP is quick as it is.
_ORBIT_SHARE = 0.2  # The most orbits for each vertex that repay a master of their own.
_SYMMETRY_WORK = 0.5
_ORBIT_TIME = 0.85  # Of a time limit. The usual loop then has the rest, for an early bound.
_SECONDS_A_VERTEX = 1e-6  # To lift and label the columns and the duals.
_SECONDS_A_MEMBER = 6e-7  # The same, for each member of a column.
_SECONDS_A_NONZERO = 3e-6  # The same, for one that is first read from the master.
_SECONDS_A_PAIR = 4e-6  # Each removed vertex looks through the columns, a few for each vertex of the core.


@dataclass
class _Solution:
    """The best so far on the presolved graph."""

    columns: Columns
    duals: Floats
    value: float = math.inf

    @property
    def size(self) -> int:
        """The members of all its columns."""
        return sum(len(members) for members, _ in self.columns)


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
    stages: Stages | None = None,
    theta: int | None = None,
    settings: Mapping[str, Any] | None = None,
    on_round: Callable[[Round], object] | None = None,
    log: Target = None,
    export_master: Target = None,
    export_pricing: Target = None,
    problem: str = "coloring",
    capacity: float | None = None,
    weight: str | Mapping[Any, float] = "weight",
) -> FractionalColoring:
    """Compute the fractional chromatic number: the least total weight of stable sets that cover each vertex to 1.

    Args:
        graph: A NetworkX graph, or any other form that `aspprice.Graph.of` takes.
        presolve: Remove the vertices that cannot change the value. The paper's preset does not.
        heuristics: First look for a coloring as small as a clique, which settles the LP. The paper's
            preset does not.
        centering: Whether to price on centered duals first. By default the graph's size decides.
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
        problem: "coloring"; "max-coloring", where a color costs its heaviest vertex; or "multicoloring", where a
            vertex needs as many colors as its weight.
        capacity: The most that the weights of one color's vertices add up to; by default the file's, if it has one.
        weight: The vertices' weights, for those three: the name of an attribute, or a dict.

    Returns:
        The weighted stable sets, and duals that prove the bound.

    Raises:
        ValueError: If the graph is directed or has a self-loop, or a vertex exceeds the capacity.

    Examples:
        >>> import gcp, networkx
        >>> round(gcp.fractional_color(networkx.petersen_graph()).objective, 6)
        2.5
    """
    tracker = Tracker(time_limit, progress)
    variant = Variant.of(graph, problem, capacity, weight)
    changes = {"stages": stages, "theta": theta, "centering": centering, **(settings or {})}
    pricing, described = resolve_pricing(preset, pricer, False, changes, model, seed, threads)
    watch = Watch(tracker, variant, on_round, log, export_master, export_pricing)
    if preset == "paper":
        presolve = heuristics = False
    is_studied = pricer != "asp" or any([*changes.values(), centering is False, log, export_master, export_pricing])
    graph = variant.graph
    tracker.clock.reserve(_SECONDS_A_VERTEX * graph.n)
    with catching_signals(tracker.clock):
        if variant.plain:
            columns, duals, stats = _solve(graph, presolve, heuristics, not is_studied, pricing, tracker, watch)
        else:
            (columns, duals), stats = _solve_variant(variant, pricing, tracker, watch), {}
    objective = variant.unscaled(math.fsum(weight * variant.costs[members].max() for members, weight in columns))
    bound = math.fsum(duals * variant.demands)
    objective = max(objective, bound) if objective > bound * (1 - 1e-9) else objective
    watch.export_master(lambda: (members for members, _ in columns), integer=False)
    described |= {"presolve": presolve, "heuristics": heuristics, "problem": problem, "capacity": variant.capacity}
    stats |= {**watch.stats(), "settings": described}
    return (FractionalColoring if variant.plain else FractionalVariant)(
        columns=tuple(
            WeightedSet(tuple(map(graph.labels.__getitem__, members)), weight) for members, weight in columns
        ),
        duals=dict(zip(graph.labels, duals.tolist())),
        **tracker.finish(objective, bound, objective - bound <= _GAP * bound, seed, **stats, input=graph.describe()),
    )


def _solve(
    graph: Graph, presolve: bool, heuristics: bool, by_orbits: bool, pricing: Pricing, tracker: Tracker, watch: Watch
) -> tuple[Columns, Floats, dict[str, Any]]:
    clock, bare = tracker.clock, not (presolve or heuristics)
    clique = np.arange(min(1, graph.n)) if bare else find_clique(graph, clock, pricing.seed, pricing.threads)
    reduced = run_presolve(graph, len(clique) * presolve, clock if presolve else Clock(0))
    clock.reserve(min(_SECONDS_A_PAIR * len(reduced.removed) * reduced.core.n, 0.2 * clock.remaining))
    colors = dsatur(reduced.core, clock)
    if heuristics:
        colors = _aim_at(reduced.core, len(clique), colors, pricing, watch, clock)
    best = _Solution([(members, 1.0) for members in classes_of(colors)], np.zeros(reduced.core.n))
    best.value, start = len(best.columns), best.columns
    tracker.update(max(len(best.columns), len(clique)), len(clique))
    if len(best.columns) > len(clique) and presolve and heuristics and by_orbits:
        with surviving_faults(clock):
            _use_symmetry(reduced.core, best, len(clique), pricing, tracker, watch)
        clock.reserve(_SECONDS_A_MEMBER * best.size)
    if best.value > max(len(clique), best.duals.sum()) * (1 + _GAP):
        _generate_in_time(Variant(reduced.core), reduced.kept, start, best, len(clique), pricing, tracker, watch)
    columns, duals = lift_columns(reduced, best.columns, len(clique)), np.zeros(graph.n)
    if best.duals.sum() > len(clique):
        duals[reduced.kept] = best.duals
    else:
        duals[clique] = 1
    return columns, duals, {"vertices_after_presolve": reduced.core.n, "clique": len(clique)}


def _solve_variant(variant: Variant, pricing: Pricing, tracker: Tracker, watch: Watch) -> tuple[Columns, Floats]:
    from gcp.variants.greedy import greedy

    # A vertex that costs nothing has a column of its own, and would leave the others' duals no unit.
    kept, duals = np.flatnonzero(variant.costs), np.zeros(variant.graph.n)
    core = variant.among(kept)
    colors = greedy(core)
    classes = core.classes(colors)
    best = _Solution(
        [(list(members), float(times)) for members, times in classes.items()], duals[kept], core.cost(colors)
    )
    if best.value:
        _generate_in_time(core, kept, best.columns, best, 0, pricing, tracker, watch)
    duals[kept] = best.duals * float(variant.unit)
    free = [([v], 1.0) for v in np.flatnonzero(variant.costs == 0).tolist()]
    return [(kept[members].tolist(), weight) for members, weight in best.columns] + free, duals


def _generate_in_time(
    variant: Variant,
    origin: Ints,
    start: Columns,
    best: _Solution,
    floor: int,
    pricing: Pricing,
    tracker: Tracker,
    watch: Watch,
) -> None:
    if variant.graph.n <= MAX_DENSE_VERTICES and not tracker.clock.expired():
        run_until_expired(
            tracker.clock, lambda: _generate(variant, origin, start, best, floor, pricing, tracker, watch)
        )


def _use_symmetry(graph: Graph, best: _Solution, floor: int, pricing: Pricing, tracker: Tracker, watch: Watch) -> None:
    clock = tracker.clock
    if not _MIN_SYMMETRIC <= graph.n <= MAX_DENSE_VERTICES:
        return
    group = automorphisms(graph, clock.for_work(_SYMMETRY_WORK))
    if len(np.unique(group.min(axis=0))) > _ORBIT_SHARE * graph.n:
        return

    def on_round(round: Any) -> None:
        watch.on_round(round)
        tracker.update(max(round.value, floor))

    watch.activity.method = "orbits"
    limited = clock.within(_ORBIT_TIME * clock.remaining)
    for columns, duals in OrbitMaster(graph, group, pricing, limited).solve(best.columns, on_round):
        if (value := math.fsum(weight for _, weight in columns)) < best.value:
            best.columns, best.value = columns, value
        best.duals = max(duals, best.duals, key=np.sum)
        tracker.update(max(best.value, floor), float(best.duals.sum()))


def _aim_at(graph: Graph, k: int, colors: Ints, pricing: Pricing, watch: Watch, clock: Clock) -> Ints:
    """A coloring with k colors, if one turns up in a fraction of the work that the LP would take."""
    allowed = work_to_aim(graph.n, k, count_colors(colors), clock)
    if not allowed or graph.n > MAX_DENSE_VERTICES:
        return colors
    bounds = Bounds(graph, colors, lambda _: None, enough=k, ceiling=k)
    portfolio = Portfolio(pricing, Plan.of("default", "auto", heuristics=True), watch)
    portfolio.search(bounds, clock.for_work(allowed))
    return bounds.colors


def _generate(
    variant: Variant,
    origin: Ints,
    start: Columns,
    best: _Solution,
    clique_size: int,
    pricing: Pricing,
    tracker: Tracker,
    watch: Watch,
) -> None:
    watch.activity.method = "column_generation"
    clock = tracker.clock.for_work()
    published, reserved = Clock(), 0.0

    def publish() -> None:
        nonlocal reserved
        result = pricer.result()
        if result.objective is not None and result.objective < best.value:
            best.value = result.objective
            best.columns = [(sorted(vertices), value) for vertices, value in result.columns]
            needed = max(reserved, _SECONDS_A_NONZERO * best.size)
            tracker.clock.reserve(needed - reserved)
            reserved = needed
        if result.certified and sum(result.duals.values()) > best.duals.sum():
            best.duals = np.array(list(result.duals.values()))

    def on_round(round: Any) -> None:
        nonlocal published
        watch.on_round(round)
        tracker.update(variant.unscaled(max(round.value, clique_size)), variant.unscaled(round.bound))
        if round.incumbent <= clique_size * (1 + 0.9 * _GAP):  # Lifting may add a little.
            clock.finish()  # The clique is the proof, even where presolve removed some of it.
        # The next simplex solve may outlast the clock, and then this is the result.
        if round.columns and round.incumbent < best.value and (published.work > 0.5 or clock.remaining < 1):
            publish()
            published = Clock()

    columns = [members for members, _ in start] if pricing.settings.start == "cover" else []
    hooks = {"on_round": on_round, "on_pricing": watch.on_pricing(origin)}
    model, pricer = covering_master(variant, pricing, clock, columns=columns, **hooks)
    with watch.following(pricer, origin):
        model.optimizeNogil()
    publish()
    model.free()
