"""Ant colony system (Dorigo and Gambardella, 1997) for tours and routes.

An ant mostly takes the best arc by pheromone and appeal, and sometimes draws one. Taking an arc wears
its pheromone down, and only the best trip so far adds any. For routes, appeal is prize per distance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.base import rng
from aspprice.base.arrays import Array, Bools, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.base.units import ordinary_range
from aspprice.data.metric import full_matrix
from aspprice.problems.tours.methods import MAX_PAPER_CITIES, Iteration, Setting

_ANTS, _GREEDINESS, _DECAY, _LIST_SIZE = 10, 0.9, 0.1, 15  # The published settings, with beta = 2.
_COLONIES_A_STEP = 20


class _Colony(NamedTuple):
    lengths: Floats
    appeal: Floats
    #: In units of its initial value.
    pheromone: Floats
    favorites: Ints
    everyone: Ints
    #: For a tour, -1 and infinity.
    depot: int
    budget: float
    is_open: Bools
    cumulative: Floats
    stream: Array


def _new_colony(setting: Setting, prizes: Floats) -> _Colony:
    cities, n = setting.cities, setting.cities.n
    lengths = full_matrix(cities.metric)
    appeal = ((prizes + 1e-9) / (lengths / ordinary_range(lengths)[1] + 1e-9)) ** 2
    np.fill_diagonal(appeal, 0)
    return _Colony(
        lengths,
        appeal,
        pheromone=np.ones((n, n)),
        favorites=np.argsort(-appeal, axis=1)[:, :_LIST_SIZE].copy(),
        everyone=np.arange(n),
        depot=-1 if setting.is_tour else cities.depot,
        budget=np.inf if setting.is_tour else float(cities.budget or 0),
        is_open=np.empty(n, dtype=bool),
        cumulative=np.empty(n),
        stream=rng.new_stream(rng.next_seed(setting.generator)),
    )


def ant_colony_system(setting: Setting) -> Iterator[Iteration]:
    cities, n = setting.cities, setting.cities.n
    if n > MAX_PAPER_CITIES:
        raise ValueError(f"the ant colony needs n-by-n arrays, and is limited to {MAX_PAPER_CITIES} cities")
    prizes = np.ones(n) if setting.is_tour or cities.prizes is None else cities.prizes / (cities.prizes.max() or 1)
    colony = _new_colony(setting, prizes)
    orders, totals = np.empty((_ANTS, n), dtype=np.int64), np.empty(_ANTS)
    best, record, first = np.array([cities.depot]), 0.0, 0.0
    while True:
        for _ in range(_COLONIES_A_STEP):
            _release(colony, orders, totals)
            quality = 1 / (totals + 1e-30) if setting.is_tour else np.append(prizes, 0)[orders].sum(axis=1) + 1e-30
            if quality.max() > record:
                order, record = orders[np.argmax(quality)], quality.max()
                best, first = order[order >= 0], first or record
            for arcs in ((best, np.roll(best, 1)), (np.roll(best, 1), best)):
                colony.pheromone[arcs] += _DECAY * (n * record / first - colony.pheromone[arcs])
        yield Iteration([best])


@kernel
def _release(colony: _Colony, orders: Ints, totals: Floats) -> None:
    n = orders.shape[1]
    for ant in range(len(orders)):
        for city in range(n):
            colony.is_open[city], orders[ant, city] = True, -1
        home = city = colony.depot if colony.depot >= 0 else rng.below(colony.stream, n)
        length = 0.0
        for place in range(n):
            orders[ant, place], colony.is_open[city] = city, False
            following = _choose(colony, city, colony.favorites[city], colony.budget - length)
            if following < 0:
                following = _choose(colony, city, colony.everyone, colony.budget - length)
            if following < 0:
                break
            worn = colony.pheromone[city, following] + _DECAY * (1 - colony.pheromone[city, following])
            colony.pheromone[city, following] = colony.pheromone[following, city] = worn
            length, city = length + colony.lengths[city, following], following
        totals[ant] = length + colony.lengths[city, home]


@inlined
def _choose(colony: _Colony, city: int, options: Ints, budget: float) -> int:
    total, best, most = 0.0, -1, 0.0
    for slot in range(len(options)):
        other = options[slot]
        if colony.is_open[other] and colony.lengths[city, other] + colony.lengths[colony.depot, other] <= budget:
            value = colony.pheromone[city, other] * colony.appeal[city, other]
            total += value
            if value > most:
                best, most = other, value
        colony.cumulative[slot] = total
    if best < 0 or rng.uniform(colony.stream) < _GREEDINESS:
        return best
    return options[rng.spin(colony.stream, colony.cumulative, len(options))]
