"""Algorithm 1 for tours and routes: draw the next city in proportion to the prediction of its arc."""

from typing import NamedTuple

import numpy as np

from aspprice.base import rng
from aspprice.base.arrays import Array, Bools, Floats, Ints, widen
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import parallel_rows
from aspprice.data.metric import Metric, distance
from aspprice.search.tours.arcs import Guide, likeliest

_ATTEMPTS = 4  # Draws that may hit a closed city before the open ones are weighed one by one.
_FALLBACK_CITIES = 3000  # A walk that its lists strand goes to the nearest of this many open cities.


class Walks(NamedTuple):
    """What to sample. A route starts at `depot` and keeps to `budget`; a tour has depot -1."""

    metric: Metric
    guide: Guide
    #: The prediction in the order of the cities, if every arc is a variable; or else empty.
    by_city: Floats
    #: Whether all arcs are equally likely, as in the first sample.
    uniform: bool
    depot: int
    budget: float
    greedy: bool
    seed: int


class _Walker(NamedTuple):
    is_open: Bools
    #: The open cities, and each one's place among them.
    remaining: Ints
    place: Ints
    cumulative: Floats
    stream: Array


def sample_walks(walks: Walks, first: int, count: int, threads: int) -> tuple[Ints, Floats]:
    """The orders of the cities, padded with -1, and their lengths. Tour k starts at city k mod n."""
    n = len(walks.metric.data)
    orders, lengths = np.full((count, n), -1, dtype=np.int32), np.empty(count)

    def fill(rows: slice) -> None:
        remaining, place = np.empty((2, n), dtype=np.int32)
        walker = _Walker(np.empty(n + 64, dtype=bool), remaining, place, np.empty(n), rng.new_stream())
        _walk(walks, walker, first + rows.start, orders[rows], lengths[rows])

    parallel_rows(fill, count, threads, 5e-8 * n)
    return orders, lengths


@kernel
def _walk(walks: Walks, walker: _Walker, first: int, orders: Ints, lengths: Floats) -> None:
    n = orders.shape[1]
    for k in range(len(orders)):
        rng.restart(walker.stream, walks.seed, first + k)
        for city in range(n):
            walker.is_open[city], walker.remaining[city], walker.place[city] = True, city, city
        home = city = walks.depot if walks.depot >= 0 else (first + k) % n
        orders[k, 0], size, length = home, 1, 0.0
        left = _close(walker, home, n)
        while left > 0:
            following = _draw(walks, walker, city, left)
            left = _close(walker, following, left)
            step = distance(walks.metric, city, following)
            # A city that is out of reach now stays so, and rejecting it leaves the others' odds intact.
            if walks.depot >= 0 and length + step + distance(walks.metric, following, home) > walks.budget:
                left = _close_unreachable(walks, walker, city, walks.budget - length, left)
                continue
            orders[k, size], city = following, following
            size, length = size + 1, length + step
        lengths[k] = length + distance(walks.metric, city, home)


@inlined
def _close(walker: _Walker, city: int, left: int) -> int:
    last = walker.remaining[left - 1]
    walker.remaining[walker.place[city]], walker.place[last] = last, walker.place[city]
    walker.is_open[city] = False
    return left - 1


@inlined
def _close_unreachable(walks: Walks, walker: _Walker, city: int, budget: float, left: int) -> int:
    for slot in range(left - 1, -1, -1):
        other = widen(walker.remaining[slot])
        if distance(walks.metric, city, other) + distance(walks.metric, other, walks.depot) > budget:
            left = _close(walker, other, left)
    return left


@inlined
def _draw(walks: Walks, walker: _Walker, city: int, left: int) -> int:
    if walks.uniform:
        return walker.remaining[rng.below(walker.stream, left)]
    guide = walks.guide
    head = likeliest(guide, city, walker.is_open) if walks.greedy else _draw_by_rejection(guide, walker, city)
    if head >= 0:
        return widen(head)
    if len(walks.by_city):
        total = 0.0
        for slot in range(left):
            total += walks.by_city[city, walker.remaining[slot]]
            walker.cumulative[slot] = total
        return walker.remaining[rng.spin(walker.stream, walker.cumulative, left)]
    head = likeliest(walks.guide, city, walker.is_open)
    return head if head >= 0 else _nearest(walks.metric, city, walker.remaining[: min(left, _FALLBACK_CITIES)])


@inlined
def _draw_by_rejection(guide: Guide, walker: _Walker, city: int) -> int:
    """Draw among the arcs from the first open one on, until one is open; or give up with -1."""
    heads, rest = guide.heads[city], guide.rest[city]
    start = 0
    while start < len(heads) and not walker.is_open[heads[start]]:
        start += 1
    for _ in range(_ATTEMPTS if start < len(heads) else 0):
        slot = _last_above(rest, start, rng.uniform(walker.stream) * rest[start])
        if walker.is_open[heads[slot]]:
            return heads[slot]
    return -1


@inlined
def _last_above(falling: Floats, start: int, target: float) -> int:
    """Gallops from `start`, as a sharp prediction ends within a step or two and a uniform one anywhere."""
    stride = 1
    while start + stride < len(falling) and falling[start + stride] > target:
        start, stride = start + stride, 2 * stride
    while stride > 1:
        stride >>= 1
        if start + stride < len(falling) and falling[start + stride] > target:
            start += stride
    return start


@inlined
def _nearest(metric: Metric, city: int, others: Ints) -> int:
    nearest, least = -1, np.inf
    for other in others:
        length = distance(metric, city, widen(other))
        if length < least:
            nearest, least = other, length
    return nearest
