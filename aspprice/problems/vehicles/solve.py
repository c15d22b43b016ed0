"""`vrp`: local search for solutions, beside branch-cut-and-price for the bound."""

import logging
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from aspprice.asp.model import ModelSource
from aspprice.base import work
from aspprice.base.clock import Clock, catching_signals, run_until_expired
from aspprice.base.errors import check_choice, plural
from aspprice.base.names import PRESETS
from aspprice.base.result import Progress, Tracker
from aspprice.base.threads import resolve_threads
from aspprice.base.worker import WORKER_ERRORS, Worker
from aspprice.colgen.rounds import Round, RoundStream
from aspprice.data.deliveries import Deliveries
from aspprice.data.fleet import Route
from aspprice.io.routing.deliveries import read_deliveries
from aspprice.io.tables.table import ColumnsOption
from aspprice.problems.vehicles import search
from aspprice.problems.vehicles.best import Best
from aspprice.problems.vehicles.obstacles import check_servable, quick_bound
from aspprice.problems.vehicles.result import VRPResult

MAX_PRICED = 500  # Customers. With more, the root's LP is out of reach.
_SLICE = 0.1  # The work of local search between two reports.
_SEARCH_SHARE = 0.25  # Of a single thread.
_FRUITLESS = 20_000  # With no time limit and no proof in sight, the search ends after so many iterations in vain.


def vrp(
    instance: Any,
    *,
    customers: int | None = None,
    vehicles: int | None = None,
    rounding: str | None = None,
    metric: str | None = None,
    capacity: float | Sequence[float] | str | None = None,
    depot: object = None,
    speed: float | str | None = None,
    columns: ColumnsOption = None,
    sheet: str | None = None,
    distances: Any = None,
    times: Any = None,
    fleet: Any = None,
    depot_at: Sequence[float] | str | None = None,
    preset: str = "default",
    model: ModelSource = None,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> VRPResult:
    """Find the cheapest routes that serve the customers.

    Args:
        instance: The path of a table, a matrix, or a file of Solomon, VRPLIB, Cordeau or Golden. Or the table itself: a
            data frame, a dict of columns, or a list of dicts.
        customers: Keep only the first so many.
        vehicles: The most routes. By default there is no limit, unless a VRPLIB file has `VEHICLES`.
        rounding: Of each distance: "nearest", "tenth" (cut off) or "none". By default as is usual for the format.
        metric: For a table: "plane", or "sphere" for kilometers between latitudes and longitudes.
        capacity: Of each vehicle, in place of the file's. Two are for weight and volume.
        depot: Its label, or a list of several, in place of the file's.
        speed: Distance an hour, or such as "30km/h". Times are then in minutes; else a distance takes as much time.
        columns: For a table, the heading for each role, such as `{"demand": "Crates"}`.
        sheet: The sheet of a workbook, if several hold tables.
        distances: Your own, as a square table with labels or as rows of from, to and a value. It is a path, a table
            as above, an array in the order of the stops, or a dict by pairs of labels.
        times: The times of driving, in the same forms. They are in minutes, unless a heading says otherwise.
        fleet: A path or a table, with a row for each type: `type`, `count`, `capacity`, `volume`, `fixed-cost`, `rate`,
            `depot` and `shift`. Only the capacity is required.
        depot_at: The two coordinates of a depot that is no row.
        preset: "paper" prices by ASP's samples first, with no centered duals and no column enumeration.
        model: A model file, or an object with `predict(features)`, for ASP to choose the arcs with.
        time_limit: Seconds, or a `Clock`.
        seed: Seeds all random choices.
        threads: Cores to use; by default all, up to 8.
        progress: Called with a `Progress` at each improvement.
        settings: Fields of `Settings` to change, by name.

    Returns:
        The cheapest routes that were found.

    Raises:
        InputError: If a file cannot be read, or has something that would change the problem, such as pickups.
        ValueError: If no routes serve every customer, or none are found in time. The message gives the reason.

    Examples:
        >>> import aspprice
        >>> stops = {"id": ["depot", "a", "b"], "x": [0, 3, -5], "y": [0, 4, 0], "demand": [0, 6, 6]}
        >>> result = aspprice.vrp(stops, capacity=8, rounding="nearest")
        >>> result.objective, result.status
        (20, 'optimal')
    """
    check_choice("preset", preset, PRESETS)
    tracker, threads = Tracker(time_limit, progress), resolve_threads(threads)
    options: dict[str, Any] = {"customers": customers, "vehicles": vehicles, "rounding": rounding, "metric": metric}
    options |= {"capacity": capacity, "depot": depot, "speed": speed, "columns": columns, "sheet": sheet}
    options |= {"distances": distances, "times": times, "fleet": fleet, "depot_at": depot_at}
    if isinstance(instance, Deliveries) and any(value is not None for value in options.values()):
        raise ValueError("this instance was read already: pass its options when you read it")
    deliveries = instance if isinstance(instance, Deliveries) else read_deliveries(instance, **options)
    check_servable(deliveries)
    best = Best(deliveries, tracker)
    best.offer(_single_visits(deliveries))
    best.raise_bound(quick_bound(deliveries))
    pricing: dict[str, Any] = {"preset": preset, "predictor": model, "seed": seed, "threads": max(1, threads - 1)}
    pricing["settings"] = {"primal_heuristics": False, **(settings or {})}
    with catching_signals(tracker.clock):
        rounds = _Searches(best, threads, seed).run(pricing)
    _check_outcome(best)
    facts = deliveries.describe()
    stats = {"nodes": tracker.activity.nodes, "rounds": rounds.count, "stages": rounds.stages(), "input": facts}
    stats["settings"] = {"preset": preset, **facts.pop("options", {}), **(settings or {})}
    fields = tracker.finish(best.cost, min(best.bound, best.cost), best.closed, seed, **stats)
    return VRPResult(deliveries=deliveries, plan=tuple(sorted(best.routes)), **fields)


def _single_visits(deliveries: Deliveries) -> list[Route]:
    """A route to each customer that must be served, by the first type that can drive it."""
    customers, types = np.flatnonzero(deliveries.is_required).tolist(), range(len(deliveries.types))
    choices = ([Route((v,), k) for k in types] for v in customers)
    return [next((route for route in own[:-1] if not deliveries.fault(route)), own[-1]) for own in choices]


def _check_outcome(best: Best) -> None:
    deliveries = best.deliveries
    fleet = " with this fleet" * bool(deliveries.fleet)
    if deliveries.vehicles:
        fleet = f" with {plural(deliveries.vehicles, 'vehicle')}"
    if math.isinf(best.cost) and math.isinf(best.bound):
        raise ValueError(f"no routes serve every customer{fleet}")
    if math.isinf(best.cost):
        raise ValueError(f"no routes were found in time that serve every customer{fleet}")
    if len(best.routes) > (listed := deliveries.origin.get("fleet", math.inf)) and not deliveries.vehicles:
        warning = "the routes take %d vehicles, and the file lists %d: to keep to that, pass --vehicles"
        logging.getLogger("aspprice").warning(warning, len(best.routes), listed)


def _in_turn(tasks: Sequence[Callable[[], object]]) -> None:
    for task in tasks:
        task()


class _Searches:
    """Runs local search beside branch-and-price. With two cores each has one, and with one they take turns."""

    def __init__(self, best: Best, threads: int, seed: int) -> None:
        self._best = best
        self._clock = best.clock
        self._takes_turns = threads == 1
        self._seed = seed
        self._searched = 0.0
        self._fruitless = 0
        self._has_died = False
        self._has_started = threading.Event()
        self._is_pricing = best.deliveries.n <= MAX_PRICED

    def run(self, pricing: dict[str, Any]) -> RoundStream:
        rounds = RoundStream([self._on_round])
        if self._clock.expired() or all(vehicle.number == 0 for vehicle in self._best.deliveries.types):
            return rounds
        self._best.tracker.activity.method = "local_search" + " + branch_and_price" * self._is_pricing
        with Worker(search.WORKER, self._clock) as self._worker:
            price = partial(self._price, rounds, pricing)
            lanes: list[list[Callable[[], object]]] = [[self._start, self._search_on], [price]]
            if self._takes_turns:
                lanes = [[self._start, price, self._search_on]]
            run_until_expired(self._clock, *(partial(_in_turn, tasks) for tasks in lanes), cores=len(lanes))
        return rounds

    def _start(self) -> None:
        try:
            self._ask(search.in_integers(self._best.deliveries, self._seed))
            self._search()
        finally:
            self._has_started.set()

    def _price(self, rounds: RoundStream, pricing: dict[str, Any]) -> None:
        if not self._is_pricing:
            return
        from aspprice.problems.vehicles.master import branch_cut_and_price

        self._has_started.wait()
        branch_cut_and_price(self._best, rounds, self._clock, **pricing)
        self._is_pricing = False

    def _on_round(self, round: Round) -> None:
        self._best.tracker.activity.rounds += 1
        while self._takes_turns and self._searched + _SLICE < _SEARCH_SHARE * self._clock.work and self._search():
            pass

    def _search_on(self) -> None:
        while (self._is_pricing or not self._clock.unlimited or self._fruitless < _FRUITLESS) and self._search():
            pass

    def _search(self) -> bool:
        """Run a slice of local search. Returns whether it can go on."""
        iterations = max(1, round(_SLICE / search.iteration_work(self._best.deliveries)))
        if (answer := self._ask(iterations)) is None:
            return False
        routes, self._fruitless = answer
        self._searched += _SLICE
        work.spend(_SLICE)
        if routes is not None:
            self._best.offer([Route(*own) for own in routes])
        return True

    def _ask(self, request: object) -> Any:
        """Send a request to the search's process. None once the time is up, or the process has died."""
        if self._has_died or self._clock.remaining <= 0:
            return None
        with suppress(*WORKER_ERRORS, RuntimeError):
            return self._worker.ask(request)
        if self._clock.remaining > 0:
            logging.getLogger("aspprice").warning("PyVRP's process has ended, so there is no more local search")
        self._has_died = True
        return None
