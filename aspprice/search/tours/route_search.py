"""Orienteering by ruin and recreate, with annealing.

A move takes a string of cities off the route or forces a cluster onto it, and shortens the route by
Lin-Kernighan. Then it drops the cities of least prize per saved length until the budget holds, and
inserts those of most prize per added length while they fit. Exchanges arise from the two together.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import rng, work
from aspprice.base.arrays import Array, Floats, Ints, widen
from aspprice.base.bitset import assign
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import scratch
from aspprice.data.cities import Cities
from aspprice.data.metric import distance
from aspprice.search.tours import lin_kernighan as lk
from aspprice.search.tours.tour_search import double_bridge

_MAX_CHANGE = 12  # Cities that a move removes or forces in.
_HOT, _COLD = 0.7, 0.03  # Temperatures, in mean prizes.
_SLACK_VALUE = 0.5  # What unused budget is worth, as a share of the route's prize per length.
_NOISE = 0.3
_NEAR = 6  # Candidates beside which an insertion is tried.
_LENGTH, _PRIZE = range(2)


class _Saved(NamedTuple):
    #: The cities, then -1.
    order: Ints
    totals: Floats


class _Route(NamedTuple):
    cycle: lk.Cycle
    prizes: Floats
    depot: int
    budget: float
    totals: Floats
    #: A random factor for each city's appeal in this move.
    bias: Floats
    #: For a city off the route: the least length that inserting it adds, and after which city.
    detour: Floats
    anchor: Ints
    stream: Array


class RouteSearch:
    """One thread's search."""

    #: Moves a city in one cooling.
    effort = 25

    def __init__(self, cities: Cities, candidates: Ints, seed: int) -> None:
        assert cities.prizes is not None and cities.budget is not None
        self._cities, self._pace = cities, work.Pace(8e-6 + 1.7e-7 * cities.n)
        self._route = _Route(
            lk.new_cycle(cities.fast_metric, candidates, np.array([cities.depot])),
            cities.prizes.astype(np.float64),
            cities.depot,
            float(cities.budget),
            totals=scratch(2, np.float64),
            bias=np.ones(cities.n),
            detour=np.empty(cities.n),
            anchor=scratch(cities.n),
            stream=rng.new_stream(seed),
        )

    def _saved(self, order: Ints) -> _Saved:
        cities = self._cities
        padded = np.pad(order.astype(np.int64), (0, cities.n + 1 - len(order)), constant_values=-1)
        return _Saved(padded, np.array([cities.length(order), cities.prize(order)], dtype=np.float64))

    def improve(self, order: Ints, moves: int, clock: Clock) -> Ints:
        route, current, best = self._route, self._saved(order), self._saved(order)
        lk.load(route.cycle, order)
        route.totals[:] = current.totals
        done, watch, allowed = 0, Clock(), clock.work_left
        while done < moves and not clock.expired():
            cooled = max(done / moves, min(1.0, watch.work / max(allowed, 1e-9)))
            steps = self._pace.slice(moves // 20 + 1)
            _anneal(route, current, best, float(route.prizes.mean() * _HOT * (_COLD / _HOT) ** cooled), steps)
            done += steps
        return best.order[: np.argmax(best.order < 0)]


@kernel
def _anneal(route: _Route, current: _Saved, best: _Saved, temperature: float, moves: int) -> None:
    for _ in range(moves):
        _perturb(route)
        _shorten(route)
        _drop_to_budget(route)
        _fill(route)
        _shorten(route)
        _fill(route)
        length, prize = route.totals[_LENGTH], route.totals[_PRIZE]
        if (prize, -length) > (best.totals[_PRIZE], -best.totals[_LENGTH]):
            _save(route, best)
        slack_value = _SLACK_VALUE * best.totals[_PRIZE] / max(route.budget, 1e-300)
        gain = prize - current.totals[_PRIZE] + slack_value * (current.totals[_LENGTH] - length)
        if gain >= temperature * np.log(rng.uniform(route.stream)):
            _save(route, current)
        else:
            _restore(route, current)


@kernel
def _perturb(route: _Route) -> None:
    cycle, n = route.cycle, len(route.prizes)
    for city in range(n):
        route.bias[city] = 1 + _NOISE * rng.uniform(route.stream)
    count = 1 + rng.below(route.stream, 1 + rng.below(route.stream, _MAX_CHANGE))  # Mostly small.
    city = rng.below(route.stream, n)
    if rng.below(route.stream, 10) == 0:
        route.totals[_LENGTH] += double_bridge(cycle, route.stream)
    elif cycle.position[city] >= 0:
        for _ in range(count):
            following = lk.neighbor(cycle, city, True)
            if city != route.depot:
                _remove(route, city)
                route.bias[city] *= 0.3  # Or it would come straight back.
            city = following
    else:
        _force_in(route, city)
        for other in cycle.candidates[city, : count - 1]:
            if cycle.position[other] < 0:
                _force_in(route, widen(other))


@inlined
def _force_in(route: _Route, city: int) -> None:
    route.detour[city] = np.inf
    for tail in route.cycle.order[: route.cycle.counters[lk.SIZE]]:
        _consider(route, city, tail)
    _insert(route, city)
    route.bias[city] *= 5  # Or it would be the first to go.


@inlined
def _shorten(route: _Route) -> None:
    route.totals[_LENGTH] -= lk.optimize(route.cycle, 20 * len(route.prizes))


@kernel
def _drop_to_budget(route: _Route) -> None:
    cycle = route.cycle
    while route.totals[_LENGTH] > route.budget and cycle.counters[lk.SIZE] > 1:
        worst, most = -1, -np.inf
        for city in cycle.order[: cycle.counters[lk.SIZE]]:
            relief = _saving(cycle, city) / (route.prizes[city] * route.bias[city] + 1e-30)
            if city != route.depot and relief > most:
                worst, most = city, relief
        _remove(route, worst)


@kernel
def _fill(route: _Route) -> None:
    cycle, n = route.cycle, len(route.prizes)
    for city in range(n):
        if cycle.position[city] < 0:
            _price_insertion(route, city)
    while True:
        chosen, most, slack = -1, 0.0, route.budget - route.totals[_LENGTH]
        for city in range(n):
            if cycle.position[city] < 0 and route.detour[city] <= slack:
                appeal = route.prizes[city] * route.bias[city] / max(route.detour[city], cycle.epsilon)
                if appeal > most:
                    chosen, most = city, appeal
        if chosen < 0:
            return
        tail = route.anchor[chosen]
        _insert(route, chosen)
        for city in range(n):
            if cycle.position[city] < 0 and route.anchor[city] == tail:
                _price_insertion(route, city)
        for other in cycle.candidates[chosen]:
            if cycle.position[other] < 0:
                _consider(route, widen(other), tail)
                _consider(route, widen(other), chosen)


@kernel
def _price_insertion(route: _Route, city: int) -> None:
    route.detour[city], route.anchor[city] = np.inf, -1
    for other in route.cycle.candidates[city, :_NEAR]:
        if route.cycle.position[other] >= 0:
            _consider(route, city, widen(other))
            _consider(route, city, lk.neighbor(route.cycle, widen(other), False))


@inlined
def _consider(route: _Route, city: int, tail: int) -> None:
    detour = _detour(route.cycle, tail, city, lk.neighbor(route.cycle, tail, True))
    if detour < route.detour[city]:
        route.detour[city], route.anchor[city] = detour, tail


@inlined
def _detour(cycle: lk.Cycle, tail: int, city: int, head: int) -> float:
    return distance(cycle.metric, city, tail) + distance(cycle.metric, city, head) - distance(cycle.metric, tail, head)


@inlined
def _saving(cycle: lk.Cycle, city: int) -> float:
    return _detour(cycle, lk.neighbor(cycle, city, False), city, lk.neighbor(cycle, city, True))


@kernel
def _insert(route: _Route, city: int) -> None:
    cycle, place = route.cycle, route.cycle.position[route.anchor[city]] + 1
    for k in range(cycle.counters[lk.SIZE], place, -1):
        cycle.order[k] = cycle.order[k - 1]
        cycle.position[cycle.order[k]] = k
    cycle.order[place], cycle.position[city] = city, place
    cycle.counters[lk.SIZE] += 1
    route.totals[_LENGTH] += route.detour[city]
    route.totals[_PRIZE] += route.prizes[city]
    lk.enqueue(cycle, city)


@kernel
def _remove(route: _Route, city: int) -> None:
    cycle = route.cycle
    route.totals[_LENGTH] -= _saving(cycle, city)
    route.totals[_PRIZE] -= route.prizes[city]
    lk.enqueue(cycle, lk.neighbor(cycle, city, False))
    cycle.counters[lk.SIZE] -= 1
    for k in range(cycle.position[city], cycle.counters[lk.SIZE]):
        cycle.order[k] = cycle.order[k + 1]
        cycle.position[cycle.order[k]] = k
    cycle.position[city] = -1


@inlined
def _save(route: _Route, saved: _Saved) -> None:
    size = route.cycle.counters[lk.SIZE]
    assign(saved.order[:size], route.cycle.order)
    saved.order[size] = -1
    assign(saved.totals, route.totals)


@inlined
def _restore(route: _Route, saved: _Saved) -> None:
    cycle, size = route.cycle, 0
    for city in cycle.order[: cycle.counters[lk.SIZE]]:
        cycle.position[city] = -1
    while saved.order[size] >= 0:
        cycle.order[size], cycle.position[saved.order[size]] = saved.order[size], size
        size += 1
    cycle.counters[lk.SIZE] = size
    assign(route.totals, saved.totals)
