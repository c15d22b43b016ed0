"""Random routing instances in the unit square, as the paper makes them."""

import numpy as np

from aspprice.base.errors import check_choice
from aspprice.base.limits import MAX_CITIES
from aspprice.base.names import PRIZE_SCHEMES
from aspprice.data.cities import Cities


def uniform_cities(n: int, seed: int) -> Cities:
    if not 1 <= n <= MAX_CITIES:
        raise ValueError(f"the number of cities must be between 1 and {MAX_CITIES:,}")
    return Cities.of(np.random.default_rng(seed).random((n, 2)))


def mean_tour_length(n: int) -> float:
    """The expected optimum: Beardwood, Halton and Hammersley's law with a term for the boundary."""
    return 0.7124 * np.sqrt(n) + 0.64


def orienteering_instance(n: int, scheme: str, seed: int) -> Cities:
    """City 0 is the depot, and has no prize. The budget is within 1 of half the mean optimal tour."""
    check_choice("prize scheme", scheme, PRIZE_SCHEMES)
    cities, generator = uniform_cities(n, seed), np.random.default_rng([seed, 1])
    away = np.linalg.norm(cities.metric.data - cities.metric.data[0], axis=1)
    prizes = {
        "constant": np.ones(n),
        "uniform": generator.integers(1, 101, n) / 100,
        "distance": (1 + np.floor(99 * away / (away.max() or 1))) / 100,
    }[scheme]
    prizes[0] = 0
    return cities.with_prizes(prizes, max(0.0, float(mean_tour_length(n) / 2 + generator.uniform(-1, 1))))
