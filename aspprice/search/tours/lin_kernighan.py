"""Lin-Kernighan search on a cycle through some or all of the cities.

A chain removes an edge (t1, t2), adds (t2, t3) to a candidate, and closes up by a 2-opt move, then
goes on from the new end. It must gain at every step. Or-opt and 3-opt moves are chains of two or
three steps. The chain is cut back to its best closed tour. Only cities near a change are looked at.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints, widen
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import scratch
from aspprice.base.units import ordinary_range
from aspprice.data.metric import Metric, distance, distances

_BREADTH = (5, 3, 1)  # Alternatives tried at the first steps. Later ones take the best alone.
_MAX_DEPTH = 12
#: Chains that reverse more cities than this are only closed, not extended: they cost too much to undo.
_MAX_TRIAL_REVERSAL = 1000
_ROUNDING = 1e-14  # A gain below this share of the longest edge may be a rounding error.
JOURNAL_SIZE = 4096
SIZE, NUM_QUEUED, NUM_LOGGED = range(3)
_T2, _T3, _T4, _TRIED = range(4)
_GAIN, _MERIT = range(2)


class Cycle(NamedTuple):
    metric: Metric
    candidates: Ints
    candidate_lengths: Floats
    #: Gains below this are rounding noise.
    epsilon: float
    #: The first counters[SIZE] entries are the cycle. A city outside it has position -1.
    order: Ints
    position: Ints
    counters: Ints
    #: The cities to look at.
    queue: Ints
    is_queued: Bools
    #: The first place and the size of each reversal, so that it can be undone.
    journal: Ints
    #: For each step of the chain: t2, t3, t4, the alternatives tried; and the gain and last merit.
    steps: Ints
    gains: Floats


def new_cycle(metric: Metric, candidates: Ints, order: Ints) -> Cycle:
    n = len(candidates)
    lengths = distances(metric, np.arange(n)[:, None], candidates)
    cycle = Cycle(
        metric,
        candidates,
        lengths,
        epsilon=max(1e-9 * ordinary_range(lengths)[1], _ROUNDING * float(lengths.max(initial=0))),
        order=scratch(n),
        position=scratch(n),
        counters=scratch(3),
        queue=scratch(n),
        is_queued=np.zeros(n, dtype=bool),
        journal=np.empty((JOURNAL_SIZE, 2), dtype=np.int64),
        steps=np.empty((_MAX_DEPTH + 1, 4), dtype=np.int64),
        gains=np.empty((_MAX_DEPTH + 1, 2)),
    )
    load(cycle, order)
    return cycle


def load(cycle: Cycle, order: Ints, queued: bool = True) -> None:
    size = len(order)
    cycle.order[:size] = cycle.queue[:size] = order
    cycle.position[:] = -1
    cycle.position[order] = np.arange(size)
    cycle.is_queued[:] = (cycle.position >= 0) & queued
    cycle.counters[:] = size, size * queued, 0


@inlined
def neighbor(cycle: Cycle, city: int, forward: bool) -> int:
    size = cycle.counters[SIZE]
    place = cycle.position[np.uint64(city)] + (1 if forward else size - 1)
    return cycle.order[np.uint64(place - size if place >= size else place)]


@inlined
def enqueue(cycle: Cycle, city: int) -> None:
    if not cycle.is_queued[city]:
        cycle.is_queued[city] = True
        cycle.queue[cycle.counters[NUM_QUEUED]] = city
        cycle.counters[NUM_QUEUED] += 1


@kernel
def _mirror(order: Ints, position: Ints, size: int, start: int, count: int) -> None:
    i, j = start, (start + count - 1) % size
    for _ in range(count // 2):
        a, b = order[np.uint64(i)], order[np.uint64(j)]
        order[np.uint64(i)], order[np.uint64(j)] = b, a
        position[np.uint64(a)], position[np.uint64(b)] = j, i
        i = i + 1 if i + 1 < size else 0
        j = j - 1 if j > 0 else size - 1


@inlined
def reverse(cycle: Cycle, start: int, count: int) -> None:
    """Reverse `count` cities from place `start`."""
    _mirror(cycle.order, cycle.position, cycle.counters[SIZE], start, count)
    entry = cycle.counters[NUM_LOGGED] % JOURNAL_SIZE
    cycle.journal[entry, 0], cycle.journal[entry, 1] = start, count
    cycle.counters[NUM_LOGGED] += 1


@inlined
def undo(cycle: Cycle, count: int) -> None:
    for _ in range(count):
        cycle.counters[NUM_LOGGED] -= 1
        entry = cycle.counters[NUM_LOGGED] % JOURNAL_SIZE
        _mirror(cycle.order, cycle.position, cycle.counters[SIZE], cycle.journal[entry, 0], cycle.journal[entry, 1])


@kernel
def optimize(cycle: Cycle, work: int) -> float:
    """Try chains from up to `work` queued cities, and return the total gain."""
    total = 0.0
    while cycle.counters[NUM_QUEUED] > 0 and work > 0:
        work -= 1
        cycle.counters[NUM_QUEUED] -= 1
        city = cycle.queue[cycle.counters[NUM_QUEUED]]
        cycle.is_queued[city] = False
        for side in range(2 if cycle.position[city] >= 0 and cycle.counters[SIZE] > 3 else 0):
            total += _chain(cycle, city, neighbor(cycle, city, side == 0))
    return total


@inlined
def _chain(cycle: Cycle, t1: int, t2: int) -> float:
    """Search depth first for a chain that shortens the cycle, and keep the best prefix of the first."""
    steps, gains = cycle.steps, cycle.gains
    depth = best_depth = 0
    best = cycle.epsilon
    _open_step(cycle, depth, t2, distance(cycle.metric, t1, t2))
    while depth >= 0:
        if depth == _MAX_DEPTH or steps[depth, _TRIED] == _BREADTH[min(depth, 2)] or not _choose(cycle, t1, depth):
            if best_depth > 0:
                break
            undo(cycle, min(depth, 1))
            depth -= 1
            continue
        t4, gain = steps[depth, _T4], gains[depth, _GAIN] + gains[depth, _MERIT]
        closed = gain - distance(cycle.metric, t4, t1)
        start, count = _span(cycle, t1, steps[depth, _T2], t4)
        if closed > best or (count <= _MAX_TRIAL_REVERSAL and gain > cycle.candidate_lengths[t4, 0] + best):
            reverse(cycle, start, count)
            depth += 1
            _open_step(cycle, depth, t4, gain)
            if closed > best:
                best, best_depth = closed, depth
    if best_depth == 0:
        return 0.0
    undo(cycle, depth - best_depth)
    enqueue(cycle, t1)
    for step in range(best_depth):
        for role in range(_T2, _T4 + 1):
            enqueue(cycle, steps[step, role])
    return best


@inlined
def _open_step(cycle: Cycle, depth: int, t2: int, gain: float) -> None:
    cycle.steps[depth, _T2], cycle.steps[depth, _TRIED] = t2, 0
    cycle.gains[depth, _GAIN], cycle.gains[depth, _MERIT] = gain, np.inf


@inlined
def _choose(cycle: Cycle, t1: int, depth: int) -> bool:
    """Set the step's t3 and t4 to the next best by merit: the edge removed less the edge added."""
    t2, gain, last_merit = cycle.steps[depth, _T2], cycle.gains[depth, _GAIN], cycle.gains[depth, _MERIT]
    backward = neighbor(cycle, t1, True) != t2
    best = -np.inf
    for slot in range(cycle.candidates.shape[1]):
        t3, added = widen(cycle.candidates[t2, slot]), cycle.candidate_lengths[t2, slot]
        if added >= gain:
            break
        if t3 == t1 or cycle.position[t3] < 0:
            continue
        t4 = neighbor(cycle, t3, backward)
        merit = distance(cycle.metric, t3, t4) - added
        if t4 != t2 and best < merit < last_merit and not _was_added(cycle, depth, t3, t4):
            best, cycle.steps[depth, _T3], cycle.steps[depth, _T4] = merit, t3, t4
    cycle.gains[depth, _MERIT] = best
    cycle.steps[depth, _TRIED] += 1
    return best > -np.inf


@inlined
def _was_added(cycle: Cycle, depth: int, a: int, b: int) -> bool:
    for step in range(depth):
        t2, t3 = cycle.steps[step, _T2], cycle.steps[step, _T3]
        if (t2 == a and t3 == b) or (t2 == b and t3 == a):
            return True
    return False


@inlined
def _span(cycle: Cycle, t1: int, t2: int, t4: int) -> tuple[int, int]:
    """The path from t2 to t4 that avoids t1, or the rest of the cycle if that is shorter."""
    size = cycle.counters[SIZE]
    first, last = (t2, t4) if neighbor(cycle, t1, True) == t2 else (t4, t2)
    count = (cycle.position[last] - cycle.position[first]) % size + 1
    if 2 * count <= size:
        return cycle.position[first], count
    return (cycle.position[last] + 1) % size, size - count
