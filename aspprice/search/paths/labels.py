"""Labeling in one direction: the paths from the depot that no other dominates, in the order of their times.

A label's *state* has a bit for each customer that it remembers (Baldacci, Mingozzi and Roberti's ng-routes), and one
for each subset-row cut whose customers it has visited an odd number of times. Both work alike. A node keeps some bits
and flips others, and flipping a bit that is set costs its penalty, which for a customer is infinite.

So one label dominates another at its node if it is no later and no heavier, and is no dearer even after the penalties
of the bits that only it has.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Floats, Ints, widen
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.search.paths.paths import Paths
from aspprice.search.paths.sieve import BLOCK, Sieve, enter, passing, signature

#: The columns of `Labels.values`. The last is the least cost of a label at its node that is no later.
COST, TIME, LOAD, CHEAPEST = range(4)
#: The columns of `Labels.links`. The last is the label before it at its node.
NODE, PARENT, PREVIOUS = range(3)
START, _SCRATCH = range(2)
_USED, _WAITING, _ARCS, _COMPARISONS = range(4)
_MAX_BYTES = 600_000_000  # Of one direction. Growing takes half as much again for a moment.
_SLICE = 20_000  # Labels that one call may look at.
_NODES = 1 << 16
#: The work of a call, of extending a label along an arc, and of each comparison, of two labels or with a block.
_CALL_WORK, _ARC_WORK, _COMPARISON_WORK = 7e-4, 3e-8, 2e-8


class Direction(NamedTuple):
    """A pricing problem as one direction sees it. Backwards, time is negated."""

    #: Reduced costs.
    costs: Floats
    times: Floats
    earliest: Floats
    latest: Floats
    demands: Floats
    capacity: float
    keeps: Bits
    flips: Bits
    penalties: Floats
    #: The first so many words of a state are customers, and the rest cuts.
    customer_words: int
    #: The heads of the arcs from node v are those from `starts[v]` to `starts[v + 1]`. See `on`.
    starts: Ints = np.zeros(0, np.int64)
    heads: Ints = np.zeros(0, np.int64)

    @property
    def depot(self) -> int:
        return len(self.costs) - 1

    def on(self, arcs: np.ndarray) -> "Direction":
        starts = np.append(0, np.cumsum(arcs.sum(axis=1)))
        return self._replace(starts=starts, heads=np.ascontiguousarray(np.nonzero(arcs)[1]))

    def mirrored(self, arcs: np.ndarray) -> "Direction":
        costs, times = np.ascontiguousarray(self.costs.T), np.ascontiguousarray(self.times.T)
        return self._replace(costs=costs, times=times, earliest=-self.latest, latest=-self.earliest).on(arcs.T)

    def time_at(self, share: float) -> float:
        """The time at that share of the way from the depot's opening to its closing."""
        return float(self.earliest[-1] + share * (self.latest[-1] - self.earliest[-1]))

    def reduced_costs(self, paths: Paths) -> Floats:
        totals = np.empty(paths.size)
        _price(self, paths.starts, paths.stops, np.zeros((2, self.keeps.shape[1]), np.int64), totals)
        return totals


class Labels(NamedTuple):
    """A row for each label. One that is not in use has the node -1."""

    values: Floats
    states: Bits
    links: Ints
    sieve: Sieve
    #: For each node, its last label and its cheapest, or -1.
    last: Ints
    cheapest: Ints
    #: A binary heap of the extensions that wait: their time, their cost, and their parent and node in one number.
    heap: Floats
    #: The rows in use, the extensions that wait, and the arcs and comparisons whose work is still to be reported.
    counts: Ints

    @staticmethod
    def start(direction: Direction) -> "Labels":
        nodes = len(direction.costs)
        rows, words = 2 * BLOCK * nodes, direction.keeps.shape[1]
        last, cheapest = np.full((2, nodes), -1)
        arrays = np.empty((rows, 4)), np.empty((rows, words), np.int64), np.empty((rows, 3), np.int32)
        sieve = Sieve.of(direction.keeps[:, : direction.customer_words], rows // BLOCK)
        labels = Labels(*arrays, sieve, last, cheapest, np.empty((rows, 3)), np.array([BLOCK, 0, 0, 0]))
        labels.values[START] = 0, direction.earliest[-1], 0, 0
        labels.states[START] = 0
        labels.links[:BLOCK] = -1
        labels.links[START, NODE] = direction.depot
        last[-1] = START
        return labels

    @property
    def size(self) -> int:
        return int(self.counts[_USED])

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (self.values, self.states, self.links, self.heap, *self.sieve))

    def grown(self) -> "Labels":
        """The labels, with room for one more step."""
        if self.counts[_WAITING] + len(self.last) > len(self.heap):
            return self._replace(heap=doubled(self.heap))
        if self.size + BLOCK > len(self.links):
            sieve = self.sieve._replace(ranks=doubled(self.sieve.ranks), signatures=doubled(self.sieve.signatures))
            values, states, links = map(doubled, (self.values, self.states, self.links))
            return self._replace(values=values, states=states, links=links, sieve=sieve)
        return self


class Pruning(NamedTuple):
    """A label is of no use if it is later than the `reach`, or if its cost and its completion exceed the `slack`."""

    reach: float
    slack: float = np.inf
    #: For each node and time, a bound on the cost of getting back to the depot. Column k is for times from
    #: k / scale after the depot opens.
    completions: Floats = np.zeros((0, 0))
    scale: float = 0.0


def label(direction: Direction, pruning: Pruning, rough: bool, clock: Clock) -> Labels | None:
    """Run labeling in one direction. None if time or memory runs out.

    If `rough`, the cheaper label dominates whatever its load and state.
    """
    labels, first = Labels.start(direction), True
    while first or labels.counts[_WAITING]:
        labels = labels.grown()
        if clock.expired() or labels.nbytes > _MAX_BYTES:
            return None
        _set_labels(direction, labels, pruning, rough, first, _SLICE)
        work.spend(_CALL_WORK + _ARC_WORK * labels.counts[_ARCS] + _COMPARISON_WORK * labels.counts[_COMPARISONS])
        labels.counts[_ARCS:] = 0
        first = False
    return labels


def trace(links: Ints, labels: Ints) -> Ints:
    """For each label a row of its stops, the last first, and then -1."""
    depot, columns = links[START, NODE], []
    while labels.any():
        nodes = links[labels, NODE]
        columns.append(np.where(nodes == depot, -1, nodes))
        labels = np.maximum(links[labels, PARENT], START)
    return np.array(columns, np.int32).reshape(len(columns), len(labels)).T


def doubled(array: np.ndarray) -> np.ndarray:
    larger = np.empty((2 * len(array), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


@inlined
def penalty(direction: Direction, first: Bits, i: int, second: Bits, j: int, invert: int, most: float) -> float:
    """Sum the penalties of the bits that row i has and row j has too, or with an `invert` of -1 lacks.

    It may stop above the `most`.
    """
    total = 0.0
    for word in range(first.shape[1]):
        bits = first[i, word] & (second[j, word] ^ invert)
        while bits:
            total += direction.penalties[word * bitset.WORD + bitset.lowest_bit(bits)]
            if total > most:
                return total
            bits = bitset.without_lowest(bits)
    return total


@inlined
def step_state(direction: Direction, states: Bits, parent: int, node: int, child: int) -> None:
    for word in range(states.shape[1]):
        states[child, word] = (states[parent, word] & direction.keeps[node, word]) ^ direction.flips[node, word]


@kernel
def _price(direction: Direction, starts: Ints, stops: Ints, states: Bits, totals: Floats) -> None:
    depot = len(direction.costs) - 1
    for j in range(len(totals)):
        total, at = 0.0, depot
        step_state(direction, states, 1, depot, 0)
        for k in range(starts[j], starts[j + 1]):
            node = widen(stops[k])
            total += direction.costs[at, node] + penalty(direction, states, 0, direction.flips, node, 0, np.inf)
            step_state(direction, states, 0, node, 0)
            at = node
        totals[j] = total + direction.costs[at, depot]


@inlined
def _is_before(heap: Floats, i: int, time: float, cost: float) -> bool:
    return heap[i, 0] < time or (heap[i, 0] == time and heap[i, 1] < cost)


@inlined
def _put(heap: Floats, i: int, time: float, cost: float, origin: float) -> None:
    heap[i, 0], heap[i, 1], heap[i, 2] = time, cost, origin


@inlined
def _push(labels: Labels, time: float, cost: float, origin: float) -> None:
    heap, i = labels.heap, labels.counts[_WAITING]
    labels.counts[_WAITING] += 1
    while i and not _is_before(heap, (i - 1) >> 1, time, cost):
        above = (i - 1) >> 1
        _put(heap, i, heap[above, 0], heap[above, 1], heap[above, 2])
        i = above
    _put(heap, i, time, cost, origin)


@inlined
def _drop_first(labels: Labels) -> None:
    labels.counts[_WAITING] -= 1
    heap, size, i = labels.heap, labels.counts[_WAITING], 0
    time, cost = heap[size, 0], heap[size, 1]
    while 2 * i + 1 < size:
        below = 2 * i + 1
        below += below + 1 < size and _is_before(heap, below + 1, heap[below, 0], heap[below, 1])
        if not _is_before(heap, below, time, cost):
            break
        _put(heap, i, heap[below, 0], heap[below, 1], heap[below, 2])
        i = below
    _put(heap, i, time, cost, heap[size, 2])


@inlined
def _dominates(direction: Direction, labels: Labels, other: int, cost: float, load: float) -> bool:
    """The label whose state is in the scratch row."""
    lead = cost - labels.values[other, COST]
    if lead < 0 or labels.values[other, LOAD] > load:
        return False
    return penalty(direction, labels.states, other, labels.states, _SCRATCH, -1, lead) <= lead


@inlined
def _is_dominated(direction: Direction, labels: Labels, node: int, cost: float, load: float, rough: bool) -> bool:
    """Every label so far is no later."""
    last = labels.last[node]
    if rough or last < 0:
        return bool(last >= 0 and labels.values[last, CHEAPEST] <= cost)
    forgotten = ~signature(labels.sieve, node, labels.states, _SCRATCH)
    while last >= 0 and labels.values[last, CHEAPEST] <= cost:
        first, lanes = last & -BLOCK, passing(labels.sieve, last, cost, forgotten)
        labels.counts[_COMPARISONS] += 1 + bitset.popcount(lanes)
        while lanes:
            if _dominates(direction, labels, first + bitset.lowest_bit(lanes), cost, load):
                return True
            lanes = bitset.without_lowest(lanes)
        last = widen(labels.links[first, PREVIOUS])
    return False


@inlined
def _store(labels: Labels, node: int, parent: int, cost: float, time: float, load: float) -> int:
    values, links, previous = labels.values, labels.links, labels.last[node]
    new = previous + 1
    if new % BLOCK == 0:
        new = labels.counts[_USED]
        labels.counts[_USED] += BLOCK
        for unused in range(new, new + BLOCK):
            links[unused, NODE] = -1
    if previous < 0 or cost < values[previous, CHEAPEST]:
        labels.cheapest[node] = new
    values[new, COST], values[new, TIME], values[new, LOAD] = cost, time, load
    values[new, CHEAPEST] = values[labels.cheapest[node], COST]
    links[new, NODE], links[new, PARENT], links[new, PREVIOUS] = node, parent, previous
    for word in range(labels.states.shape[1]):
        labels.states[new, word] = labels.states[_SCRATCH, word]
    enter(labels.sieve, new, cost, signature(labels.sieve, node, labels.states, _SCRATCH))
    labels.last[node] = new
    return new


@inlined
def _extend(direction: Direction, labels: Labels, pruning: Pruning, rough: bool, parent: int) -> None:
    values, states, tail = labels.values, labels.states, widen(labels.links[parent, NODE])
    labels.counts[_ARCS] += direction.starts[tail + 1] - direction.starts[tail]
    for arc in range(direction.starts[tail], direction.starts[tail + 1]):
        head = direction.heads[arc]
        time = max(values[parent, TIME] + direction.times[tail, head], direction.earliest[head])
        load = values[parent, LOAD] + direction.demands[head]
        if (
            time > min(direction.latest[head], pruning.reach)
            or load > direction.capacity
            or head == len(direction.costs) - 1
        ):
            continue
        cost, best = values[parent, COST] + direction.costs[tail, head], labels.cheapest[head]
        if rough and best >= 0 and values[best, COST] <= cost:
            continue
        cost += penalty(direction, states, parent, direction.flips, head, 0, 1e300)
        bucket = int((time - direction.earliest[-1]) * pruning.scale)
        completion = pruning.completions[head, bucket] if pruning.scale else -1e300
        if cost > 1e300 or cost + completion > pruning.slack:
            continue
        step_state(direction, states, parent, head, _SCRATCH)
        if rough or not _is_dominated(direction, labels, head, cost, load, False):
            _push(labels, time, cost, float(parent * _NODES + head))


@kernel
def _set_labels(direction: Direction, labels: Labels, pruning: Pruning, rough: bool, first: bool, steps: int) -> None:
    """Extend labels for so many steps. It returns early when an array is full."""
    heap, counts = labels.heap, labels.counts
    parent = START if first else -1
    enter(labels.sieve, START, 0.0, 0)
    for step in range(steps):
        if parent >= 0:
            _extend(direction, labels, pruning, rough, parent)
        is_full = counts[_WAITING] + len(labels.last) > len(heap) or counts[_USED] + BLOCK > len(labels.links)
        if is_full or not counts[_WAITING] or step == steps - 1:
            return
        time, cost, origin = heap[0, 0], heap[0, 1], int(heap[0, 2])
        parent, node = origin // _NODES, origin % _NODES
        _drop_first(labels)
        load = labels.values[parent, LOAD] + direction.demands[node]
        step_state(direction, labels.states, parent, node, _SCRATCH)
        is_dominated = _is_dominated(direction, labels, node, cost, load, rough)
        parent = -1 if is_dominated else _store(labels, node, parent, cost, time, load)
