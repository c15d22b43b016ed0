"""`tsp` and `orienteering`."""

import itertools
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from aspprice.asp.model import ModelSource, resolve_model
from aspprice.base.arrays import Array, Floats, Ints
from aspprice.base.clock import Clock, catching_signals, surviving_faults
from aspprice.base.errors import check_choice
from aspprice.base.lazy import load
from aspprice.base.names import PRESETS, ROUTING_METHODS
from aspprice.base.result import Progress, Tracker
from aspprice.base.threads import resolve_threads
from aspprice.data.cities import Cities
from aspprice.problems.tours.methods import Iteration, Setting, guided_search, pure_sampling
from aspprice.problems.tours.result import RouteResult, TourResult
from aspprice.search.tours import route_problem, tour_problem
from aspprice.search.tours.arcs import Arcs

_ITERATIONS = {"default": 12, "paper": 30, "am": 10}  # When neither a time limit nor a number is given.
_REPORTED_ARCS = 5
_SECONDS_A_CITY = 1e-5  # To end the last iteration, and label its prediction.
_BASELINES = {
    "acs": "aspprice.research.baselines.ant_system:ant_colony_system",
    "am": "aspprice.research.deep.attention:sample_trips",
    "ortools": "aspprice.research.baselines.or_tools:guided_local_search",
    "scip": "aspprice.problems.tours.mip:solve_with_scip",
    "gurobi": "aspprice.research.baselines.gurobi:solve_routing",
}


def tsp(
    coordinates: Any,
    *,
    method: str = "asp",
    preset: str = "default",
    model: ModelSource = None,
    iterations: int | None = None,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    on_prediction: Callable[[Array], object] | None = None,
    metric: str | None = None,
) -> TourResult:
    """Find a short tour through all cities.

    Args:
        coordinates: A point on each row, a data frame with named columns, or `Cities`.
        method: "asp", "sssp", "local", "acs", "ortools", "am", or for a proof "scip" or "gurobi".
        preset: "paper" runs the method as published.
        model: A model file, or an object with `predict(features)`, in place of the shipped model.
            For "am", the path of a checkpoint.
        iterations: Stop after this many. With no time limit either, a few.
        time_limit: Seconds, or a `Clock`.
        seed: Seeds all random choices.
        threads: Cores to use; by default all, up to 8.
        progress: Called with a `Progress` at each improvement.
        on_prediction: Called with each iteration's prediction, one row a city: for every other city in the
            paper's preset, or else for its candidates.
        metric: "sphere" takes the points for latitudes and longitudes, and measures in kilometers.

    Returns:
        The shortest tour that was found.

    Raises:
        ValueError: If the coordinates are not finite, or there are too many cities for the method.

    Examples:
        >>> import aspprice
        >>> aspprice.tsp([(0, 0), (1, 1), (1, 0), (0, 1)]).length
        4.0
    """
    tracker, cities = Tracker(time_limit, progress), Cities.of(coordinates, metric)
    predictor: Any = model if method == "am" else resolve_model(model, "tsp", tour_problem.FEATURES)
    setting = Setting(cities, True, predictor, np.random.default_rng(seed), tracker.clock, resolve_threads(threads))
    return TourResult(**_solve(setting, method, preset, iterations, seed, tracker, on_prediction))


def orienteering(
    coordinates: Any,
    prizes: Any = None,
    budget: float | None = None,
    *,
    depot: int | None = None,
    method: str = "asp",
    preset: str = "default",
    model: ModelSource = None,
    iterations: int | None = None,
    time_limit: float | Clock | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    on_prediction: Callable[[Array], object] | None = None,
    metric: str | None = None,
) -> RouteResult:
    """Find a round trip from the depot, no longer than `budget`, that collects a high total prize.

    Args:
        coordinates: As for `tsp`. `Cities` read from a file bring their own prizes, budget and depot.
        prizes: One for each city.
        budget: The longest route allowed.
        depot: Its row; by default the first.
        method: "asp", "sssp", "local", "acs", "ortools", "am", or for a proof "scip" or "gurobi".
        preset: "paper" runs the method as published.
        model: A model file, or an object with `predict(features)`, in place of the shipped model.
            For "am", the path of a checkpoint.
        iterations: Stop after this many. With no time limit either, a few.
        time_limit: Seconds, or a `Clock`.
        seed: Seeds all random choices.
        threads: Cores to use; by default all, up to 8.
        progress: Called with a `Progress` at each improvement.
        on_prediction: Called with each iteration's prediction, one row a city: for every other city in the
            paper's preset, or else for its candidates.
        metric: "sphere" takes the points for latitudes and longitudes, and measures in kilometers.

    Returns:
        The route with the highest prize that was found.

    Raises:
        ValueError: If the prizes or the budget are missing or negative, or there are too many cities for the method.

    Examples:
        >>> import aspprice
        >>> aspprice.orienteering([(0, 0), (3, 0), (0, 9)], prizes=[0, 1, 5], budget=20).prize
        5
    """
    tracker = Tracker(time_limit, progress, maximize=True)
    cities = Cities.of(coordinates, metric).with_prizes(prizes, budget, depot)
    if cities.prizes is None or cities.budget is None:
        raise ValueError("orienteering needs prizes and a budget")
    predictor: Any = model if method == "am" else resolve_model(model, "op", route_problem.FEATURES)
    setting = Setting(cities, False, predictor, np.random.default_rng(seed), tracker.clock, resolve_threads(threads))
    return RouteResult(**_solve(setting, method, preset, iterations, seed, tracker, on_prediction))


def _steps(setting: Setting, method: str, preset: str) -> Iterator[Iteration]:
    if setting.cities.n <= 3:
        return _enumerated(setting)
    if method in _BASELINES:
        return load(_BASELINES[method])(setting)
    if method == "local":
        return guided_search(setting, None)
    return (pure_sampling if preset == "paper" else guided_search)(setting, method == "asp")


def _enumerated(setting: Setting) -> Iterator[Iteration]:
    """Up to three cities have one round trip for each subset."""
    cities = setting.cities
    others = [city for city in range(cities.n) if city != cities.depot]
    orders = [
        np.array([cities.depot, *chosen]) for k in range(cities.n) for chosen in itertools.combinations(others, k)
    ]
    values = [_value(setting, order) for order in orders]
    yield Iteration(orders, bound=(min if setting.is_tour else max)(value for value in values if value is not None))


def _value(setting: Setting, order: Ints) -> float | None:
    """The objective, computed afresh from the instance, or None if the order is not feasible."""
    cities = setting.cities
    if len(np.unique(order)) != len(order) or cities.depot not in order:
        raise AssertionError("a method returned a trip that repeats a city or misses the depot")
    if setting.is_tour:
        return cities.length(order) if len(order) == cities.n else None
    return cities.prize(order) if cities.length(order) <= (cities.budget or 0) else None


def _solve(
    setting: Setting,
    method: str,
    preset: str,
    iterations: int | None,
    seed: int,
    tracker: Tracker,
    on_prediction: Callable[[Array], object] | None,
) -> dict[str, Any]:
    check_choice("method", method, ROUTING_METHODS)
    check_choice("preset", preset, PRESETS)
    cities, sign = setting.cities, 1 if setting.is_tour else -1
    if iterations is None and setting.clock.unlimited and method not in ("scip", "gurobi", "ortools"):
        iterations = _ITERATIONS[{"acs": "paper", "am": "am"}.get(method, preset)]
    best = np.arange(cities.n) if setting.is_tour else np.array([cities.depot])
    objective = cities.length(best) if setting.is_tour else cities.prize(best)
    step, done, bound = Iteration([]), 0, None
    setting.clock.reserve(_SECONDS_A_CITY * cities.n)
    with catching_signals(setting.clock), surviving_faults(setting.clock):
        for step in _steps(setting, method, preset):
            for order in step.orders:
                if (value := _value(setting, order)) is not None and sign * value < sign * objective:
                    best, objective = order, value
            # A route that collects every prize cannot be beaten.
            bound = objective if not setting.is_tour and objective == cities.prize(np.arange(cities.n)) else step.bound
            tracker.update(objective, bound)
            if on_prediction and step.prediction:
                on_prediction(step.prediction[1].reshape(cities.n, -1))
            done += 1
            if done == iterations or bound == objective or setting.clock.expired():
                break
    settings = {"method": method, "preset": preset, "threads": setting.threads}
    settings |= {} if setting.is_tour else {"budget": cities.budget}
    stats = {"iterations": done, "samples": step.samples, "settings": settings, "input": cities.describe()}
    return {
        "tour": tuple(cities.labels[city] for city in cities.from_depot(best).tolist()),
        "length": cities.length(best),
        "prediction": _likeliest_arcs(cities, *step.prediction) if step.prediction else {},
        **tracker.finish(objective, bound, bound == objective, seed, **stats),
    }


def _likeliest_arcs(cities: Cities, arcs: Arcs, prediction: Floats) -> dict[tuple[Hashable, Hashable], float]:
    odds = prediction.reshape(arcs.heads.shape)
    slots = np.argsort(-odds, axis=1)[:, :_REPORTED_ARCS]
    heads, odds = (np.take_along_axis(array, slots, axis=1).tolist() for array in (arcs.heads, odds))
    labels = cities.labels
    return {(labels[i], labels[j]): p for i in range(cities.n) for j, p in zip(heads[i], odds[i]) if i != j}
