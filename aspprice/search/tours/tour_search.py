"""Iterated Lin-Kernighan: kick the tour with a double bridge, optimize, and keep it unless it is longer."""

import numpy as np

from aspprice.base import rng, work
from aspprice.base.arrays import Array, Ints
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.data.cities import Cities
from aspprice.data.metric import distance
from aspprice.search.tours import lin_kernighan as lk

_MAX_SEGMENT = 50  # A kick stays within three segments of at most this many cities.
_KICK_WORK = 60  # Cities to look at after a kick. Their reversals must fit in the journal.


class TourSearch:
    """One thread's search."""

    #: Kicks a city, after which more rarely help.
    effort = 6

    def __init__(self, cities: Cities, candidates: Ints, seed: int) -> None:
        self._cycle = lk.new_cycle(cities.fast_metric, candidates, np.arange(cities.n))
        self._stream, self._pace = rng.new_stream(seed), work.Pace(6e-5 + min(1e-7 * cities.n, 1e-4) + 3e-9 * cities.n)

    def improve(self, order: Ints, kicks: int, clock: Clock) -> Ints:
        cycle = self._cycle
        lk.load(cycle, order)
        while cycle.counters[lk.NUM_QUEUED] and not clock.expired():
            lk.optimize(cycle, 200)
            work.spend(200 * 2e-6)
        while kicks > 0 and not clock.expired():
            _iterate(cycle, self._stream, steps := self._pace.slice(kicks))
            kicks -= steps
        return cycle.order.copy()


@kernel
def _iterate(cycle: lk.Cycle, stream: Array, kicks: int) -> None:
    for _ in range(kicks):
        cycle.counters[lk.NUM_LOGGED] = 0
        if double_bridge(cycle, stream) - lk.optimize(cycle, _KICK_WORK) > cycle.epsilon:
            lk.undo(cycle, cycle.counters[lk.NUM_LOGGED])
        for city in cycle.queue[: cycle.counters[lk.NUM_QUEUED]]:
            cycle.is_queued[city] = False
        cycle.counters[lk.NUM_QUEUED] = 0


@inlined
def double_bridge(cycle: lk.Cycle, stream: Array) -> float:
    """Turn segments B C D into D C B, which no chain can undo. Returns the change in length."""
    size = cycle.counters[lk.SIZE]
    longest = min(_MAX_SEGMENT, (size - 1) // 3)
    if longest < 1:
        return 0.0
    start = rng.below(stream, size)
    b, c, d = 1 + rng.below(stream, longest), 1 + rng.below(stream, longest), 1 + rng.below(stream, longest)
    before = _joints(cycle, start, b, c, d)
    lk.reverse(cycle, start, b + c + d)
    for offset, count in ((0, d), (d, c), (d + c, b)):
        lk.reverse(cycle, (start + offset) % size, count)
    return _joints(cycle, start, d, c, b) - before


@inlined
def _joints(cycle: lk.Cycle, start: int, first: int, second: int, third: int) -> float:
    """The length of the four edges around three consecutive segments. Their ends are queued."""
    total, size = 0.0, cycle.counters[lk.SIZE]
    for offset in (0, first, first + second, first + second + third):
        a, b = cycle.order[(start + offset - 1) % size], cycle.order[(start + offset) % size]
        total += distance(cycle.metric, a, b)
        lk.enqueue(cycle, a)
        lk.enqueue(cycle, b)
    return total
