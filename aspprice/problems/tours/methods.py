"""The ASP methods for tours and routes, as steps that the solver repeats."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspprice.asp.loop import ASP
from aspprice.asp.model import Predictor
from aspprice.base.arrays import Floats, Ints
from aspprice.base.clock import Clock, run_until_expired
from aspprice.base.rng import next_seed
from aspprice.base.threads import parallel_map
from aspprice.data.cities import Cities
from aspprice.search.tours.arcs import Arcs
from aspprice.search.tours.candidates import candidate_lists
from aspprice.search.tours.curve import along_curve
from aspprice.search.tours.problem import RoutingProblem
from aspprice.search.tours.route_problem import RouteProblem
from aspprice.search.tours.route_search import RouteSearch
from aspprice.search.tours.tour_problem import TourProblem
from aspprice.search.tours.tour_search import TourSearch

MAX_PAPER_CITIES = 2000  # Its samples alone then take 3 GB.
_CANDIDATES = 10
_SAMPLE_SIZE, _MAX_SAMPLE_ENTRIES = 40, 40_000
_RESTARTS_UP_TO = 2500  # A larger tour never converges, so all the time goes to the best one.
_STEP_WORK = 2.0
_SECONDS_AN_ARC = 2e-7  # To predict for all arcs, or rank them for the result. Neither can be cut short.
_SECONDS_AN_ENTRY = 8e-9  # To move an iteration's samples into the pool.


class Iteration(NamedTuple):
    orders: list[Ints]
    #: The arcs and their prediction.
    prediction: tuple[Arcs, Floats] | None = None
    samples: int = 0
    bound: float | None = None


@dataclass(frozen=True)
class Setting:
    cities: Cities
    is_tour: bool
    model: Predictor
    generator: np.random.Generator
    clock: Clock
    threads: int

    def problem(self, arcs: Arcs) -> RoutingProblem:
        return (TourProblem if self.is_tour else RouteProblem)(self.cities, arcs, self.threads)


def paper_sizes(n: int, is_tour: bool) -> tuple[int, int]:
    """The sample size, and how many of the first samples stay in the pool."""
    return (20 * n, 10 * n) if is_tour else (50 * n, 0)


def pure_sampling(setting: Setting, adaptive: bool) -> Iterator[Iteration]:
    """The paper's method. For tours it adds a greedy tour from each city."""
    n = setting.cities.n
    if n > MAX_PAPER_CITIES:
        raise ValueError(f"the paper's method needs n-by-n arrays, and is limited to {MAX_PAPER_CITIES} cities")
    problem, (size, pinned) = setting.problem(Arcs.all_pairs(n)), paper_sizes(n, setting.is_tour)
    clock = setting.clock
    clock.reserve(_SECONDS_AN_ARC * n * n + _SECONDS_AN_ENTRY * size * n)
    asp = ASP(problem, setting.model, size, setting.generator, clock, adaptive=adaptive, pinned=pinned)
    if clock.expired():
        yield Iteration([problem.best], samples=asp.num_samples)
    while True:
        asp.step()
        if setting.is_tour and (adaptive or asp.iterations == 1) and not clock.expired():
            problem.sample(asp.prediction, 0, n, 0, greedy=True)
        yield Iteration([problem.best], (problem.arcs, asp.prediction), asp.num_samples)


def guided_search(setting: Setting, adaptive: bool | None) -> Iterator[Iteration]:
    """Local search from ASP's best samples. Its results join the pool, so later samples recombine them.

    With `adaptive=None` there is no model, and the starts are drawn with a bias to short arcs.
    """
    # Triangulating many cities takes seconds, and cannot be stopped.
    lists: list[Ints] = []
    run_until_expired(setting.clock, lambda: lists.append(candidate_lists(setting.cities, _CANDIDATES)))
    if lists:
        yield from _improve(setting, lists[0], adaptive)
    else:
        yield Iteration([along_curve(setting.cities, setting.is_tour)])


def _improve(setting: Setting, candidates: Ints, adaptive: bool | None) -> Iterator[Iteration]:
    cities, generator, clock = setting.cities, setting.generator, setting.clock
    problem = setting.problem(Arcs(candidates, False))
    kind = TourSearch if setting.is_tour else RouteSearch
    searches = [kind(cities, candidates, next_seed(generator)) for _ in range(setting.threads)]
    size = max(setting.threads, min(_SAMPLE_SIZE, _MAX_SAMPLE_ENTRIES // cities.n))
    asp = None if adaptive is None else ASP(problem, setting.model, size, generator, clock, adaptive=adaptive)
    by_rank = np.tile(0.2 ** np.arange(candidates.shape[1]), cities.n)
    best, best_score, restarts = problem.best, -np.inf, 0
    # On a large instance, time may run out before a sample has been improved as far as this.
    fallback = [along_curve(cities, setting.is_tour)] if cities.n > _RESTARTS_UP_TO else []
    while True:
        starts = [best] * setting.threads
        if not restarts or (cities.n <= _RESTARTS_UP_TO and restarts % 4 != 3):
            asp.step() if asp else problem.sample(by_rank, 0, size, next_seed(generator))
            starts = [order[order >= 0] for order in problem.leaders]
        limit = clock.for_work(_STEP_WORK if restarts or setting.is_tour else np.inf)
        jobs = [(search, start, limit) for search, start in zip(searches, starts)]
        orders = parallel_map(lambda job: job[0].improve(job[1], kind.effort * cities.n, job[2]), jobs)
        for order in orders:
            samples = problem.evaluate(order)
            if asp:
                asp.pool.offer(samples)
            if samples.scores[0] > best_score:
                best, best_score = order, samples.scores[0]
        orders, restarts = orders + fallback, restarts + 1
        yield Iteration(orders, (problem.arcs, asp.prediction), asp.num_samples) if asp else Iteration(orders)
