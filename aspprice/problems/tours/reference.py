"""The best trip that can be had in a given time, to train on or to measure against."""

from dataclasses import replace

import numpy as np

from aspprice.asp.model import Untrained
from aspprice.base.arrays import Ints
from aspprice.base.clock import Clock, catching_signals
from aspprice.data.cities import Cities
from aspprice.problems.tours.methods import Setting
from aspprice.problems.tours.mip import solve_with_scip
from aspprice.problems.tours.solve import orienteering, tsp

_MAX_EXACT_CITIES = 200


def best_trip(cities: Cities, is_tour: bool, seconds: float, threads: int | None = None) -> tuple[Ints, bool]:
    """Local search, then SCIP from its result. Returns the order, and whether it is proved optimal."""
    cities, clock = replace(cities, labels=range(cities.n)), Clock(seconds)
    exact = 3 < cities.n <= _MAX_EXACT_CITIES
    with catching_signals(clock):
        solve = tsp if is_tour else orienteering
        result = solve(cities, method="local", iterations=3 if exact else None, time_limit=clock, threads=threads)
        order, bound = np.array(result.tour), result.bound
        if exact and not clock.expired():
            step = next(
                solve_with_scip(Setting(cities, is_tour, Untrained(), np.random.default_rng(0), clock, 1), order)
            )
            order, bound = step.orders[0] if step.orders else order, step.bound
    if clock.interrupted or result.status == "interrupted":
        raise KeyboardInterrupt
    return order, bound == (cities.length if is_tour else cities.prize)(order)
