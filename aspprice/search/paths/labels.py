"""Labeling in one direction: the paths from the depot that no other dominates.

A label's *state* has a bit for each node that it remembers (Baldacci, Mingozzi and Roberti's ng-routes), and one for
each subset-row cut whose rows it has visited an odd number of times. Both work alike. A node keeps some bits and flips
others, and flipping a bit that is set costs its penalty, which for a node's own bit is infinite.

So one label dominates another at its node if it is no later and no load is higher, and it is no dearer even after the
penalties of the bits that only it has.

Labels are set in the order of their times; or, where only the best paths are wanted, best first (A*).
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Floats, Ints, widen
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.search.paths import heap
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.resources import advanced, waited
from aspprice.search.paths.sieve import BLOCK, Sieve, enter, passing, signature
from aspprice.search.paths.walks import Walks

#: The columns of `Labels.values`. The third is the least cost of the labels at its node so far. The loads follow.
COST, TIME, CHEAPEST, LOADS = range(4)
#: The columns of `Labels.links`: its node, the label before it on its path and the arc from there, by its number; and
#: the label before it at its node.
NODE, PARENT, ARC, PREVIOUS = range(4)
START, SCRATCH = range(2)
_USED, _WAITING, _PENDING, _FINISHED, _ARCS, _COMPARISONS = range(6)
_MAX_BYTES = 600_000_000  # Of one direction. Growing takes half as much again for a moment.
_FIRST_ROWS = 8192
_SLICE = 20_000  # Labels that one call may look at.
_POSITIONS = 1 << 26  # More than there are arcs.
#: The work of a call, of extending a label along an arc, and of each comparison, of two labels or with a block.
_CALL_WORK, _ARC_WORK, _COMPARISON_WORK = 2e-4, 3e-8, 2e-8


class Labels(NamedTuple):
    """A row for each label. One that is not in use has the node -1."""

    values: Floats
    states: Bits
    links: Ints
    sieve: Sieve
    #: For each node, its last label and its cheapest, or -1.
    last: Ints
    cheapest: Ints
    #: The extensions that wait: their turn, their cost, and their parent and arc in one number.
    heap: Floats
    #: The rows in use; the extensions that wait; the label to extend next, or -1; the paths that are back at the depot;
    #: and the arcs and comparisons whose work is still to be reported.
    counts: Ints

    @staticmethod
    def start(direction: Direction) -> "Labels":
        rows, bits = min(_FIRST_ROWS, 2 * BLOCK * len(direction.earliest)), direction.bits
        last, cheapest = np.full((2, len(direction.earliest)), -1)
        values = np.empty((rows, LOADS + direction.loads.number))
        states, links = np.empty((rows, bits.keeps.shape[1]), np.int64), np.empty((rows, 4), np.int32)
        sieve, counts = Sieve.of(bits.keeps[:, : bits.node_words], rows // BLOCK), np.array([BLOCK, 0, START, 0, 0, 0])
        labels = Labels(values, states, links, sieve, last, cheapest, np.empty((rows, 3)), counts)
        _begin(direction, labels)
        return labels

    @property
    def size(self) -> int:
        return int(self.counts[_USED])

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (self.values, self.states, self.links, self.heap, *self.sieve))

    def grown(self, direction: Direction) -> "Labels":
        """The labels, with more room where the next step lacks it."""
        if self.size + BLOCK > len(self.links):
            sieve = self.sieve._replace(ranks=_doubled(self.sieve.ranks), signatures=_doubled(self.sieve.signatures))
            values, states, links = map(_doubled, (self.values, self.states, self.links))
            return self._replace(values=values, states=states, links=links, sieve=sieve)
        node = self.links[max(START, self.counts[_PENDING]), NODE]
        if self.counts[_WAITING] + direction.starts[node + 1] - direction.starts[node] > len(self.heap):
            return self._replace(heap=_doubled(self.heap))
        return self


class Pruning(NamedTuple):
    """A label is of no use if it is later than the `reach`, or if its cost and its completion exceed the `slack`."""

    reach: float
    slack: float = np.inf
    #: For each node and time, a bound on the cost of getting back to the depot. Column k is for times from
    #: k / scale after the depot opens.
    completions: Floats = np.zeros((0, 0))
    scale: float = 0.0
    #: If positive, labels go best first and into the depot too, until so many paths are there. Along no arc may the sum
    #: of a label's cost and its completion then fall.
    wanted: int = 0


def label(direction: Direction, pruning: Pruning, rough: bool, clock: Clock) -> Labels | None:
    """Run labeling in one direction. None if time or memory runs out.

    If `rough`, the cheaper label dominates whatever its loads and state.
    """
    labels = Labels.start(direction)
    while not clock.expired() and labels.nbytes <= _MAX_BYTES:
        is_done = _set_labels(direction, labels, pruning, rough, _SLICE)
        work.spend(_CALL_WORK + _ARC_WORK * labels.counts[_ARCS] + _COMPARISON_WORK * labels.counts[_COMPARISONS])
        if is_done:
            return labels
        labels.counts[_ARCS:] = 0
        labels = labels.grown(direction)
    return None


def finished(labels: Labels) -> tuple[Walks, Floats]:
    """The paths that best-first labeling has taken back to the depot, and their costs, the cheapest first."""
    ends = np.flatnonzero(labels.links[: labels.size, NODE] == len(labels.last) - 1)[1:]
    ends = ends[np.argsort(labels.values[ends, COST], kind="stable")]
    return Walks.from_padded(trace(labels.links, ends)[:, ::-1]), labels.values[ends, COST]


def trace(links: Ints, labels: Ints) -> Ints:
    """For each label a row of its arcs, the last first, and then -1."""
    arcs = np.full((len(labels), _trace(links, labels, np.empty((len(labels), 0), np.int32))), -1, np.int32)
    _trace(links, labels, arcs)
    return arcs


def costs_of(direction: Direction, paths: Walks) -> Floats:
    """What each walk over positions costs, with the penalties of the bits that it flips back."""
    totals = np.empty(paths.size)
    _sum_costs(direction, paths, np.zeros((1, direction.bits.keeps.shape[1]), np.int64), totals)
    return totals


def _doubled(array: np.ndarray) -> np.ndarray:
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
            total += direction.bits.penalties[word * bitset.WORD + bitset.lowest_bit(bits)]
            if total > most:
                return total
            bits = bitset.without_lowest(bits)
    return total


@inlined
def step_state(direction: Direction, states: Bits, parent: int, node: int, child: int) -> None:
    keeps, flips = direction.bits.keeps, direction.bits.flips
    for word in range(states.shape[1]):
        states[child, word] = (states[parent, word] & keeps[node, word]) ^ flips[node, word]


@inlined
def step_loads(direction: Direction, values: Floats, parent: int, arc: int, child: int) -> bool:
    """Write the child's loads after the arc. Returns whether all are within their limits."""
    loads, head = direction.loads, widen(direction.heads[arc])
    for r in range(values.shape[1] - LOADS):
        level = waited(loads, r, head, advanced(loads, r, arc, values[parent, LOADS + r], direction.is_backward))
        if level > loads.latest[head, r]:
            return False
        values[child, LOADS + r] = level
    return True


@inlined
def arrival(direction: Direction, time: float, arc: int) -> float:
    return max(time + direction.times[arc], direction.earliest[widen(direction.heads[arc])])


@kernel
def _begin(direction: Direction, labels: Labels) -> None:
    """Make the label at the depot."""
    values, links = labels.values, labels.links
    values[START, COST], values[START, TIME], values[START, CHEAPEST] = 0.0, direction.earliest[-1], 0.0
    for r in range(values.shape[1] - LOADS):
        values[START, LOADS + r] = direction.loads.earliest[-1, r]
    for word in range(labels.states.shape[1]):
        labels.states[START, word] = 0
    for unused in range(BLOCK):
        links[unused, NODE] = -1
    links[START, NODE], links[START, PARENT], links[START, PREVIOUS] = len(labels.last) - 1, -1, -1
    enter(labels.sieve, START, 0.0, 0)


@kernel
def _trace(links: Ints, labels: Ints, arcs: Ints) -> int:
    """Write as many arcs as there is room for. Returns the length of the longest path."""
    longest = 0
    for j in range(len(labels)):
        label, length = labels[j], 0
        while label != START:
            if length < arcs.shape[1]:
                arcs[j, length] = links[label, ARC]
            label, length = widen(links[label, PARENT]), length + 1
        longest = max(longest, length)
    return longest


@kernel
def _sum_costs(direction: Direction, paths: Walks, states: Bits, totals: Floats) -> None:
    """The depot must keep no bit, so that each walk leaves the state empty for the next."""
    for j in range(len(totals)):
        total = 0.0
        for k in range(paths.starts[j], paths.starts[j + 1]):
            arc = widen(paths.steps[k])
            node = widen(direction.heads[arc])
            total += direction.costs[arc] + penalty(direction, states, 0, direction.bits.flips, node, 0, np.inf)
            step_state(direction, states, 0, node, 0)
        totals[j] = total


@inlined
def _dominates(direction: Direction, labels: Labels, other: int, cost: float, time: float) -> bool:
    """Whether it dominates the label whose loads and state are in the scratch row."""
    values = labels.values
    lead = cost - values[other, COST]
    if lead < 0 or values[other, TIME] > time:
        return False
    for load in range(LOADS, values.shape[1]):
        if values[other, load] > values[SCRATCH, load]:
            return False
    return penalty(direction, labels.states, other, labels.states, SCRATCH, -1, lead) <= lead


@inlined
def _is_dominated(direction: Direction, labels: Labels, node: int, cost: float, time: float, rough: bool) -> bool:
    last = labels.last[node]
    if rough or last < 0:
        return bool(last >= 0 and labels.values[last, CHEAPEST] <= cost)
    forgotten = ~signature(labels.sieve, node, labels.states, SCRATCH)
    while last >= 0 and labels.values[last, CHEAPEST] <= cost:
        first, lanes = last & -BLOCK, passing(labels.sieve, last, cost, forgotten)
        labels.counts[_COMPARISONS] += 1 + bitset.popcount(lanes)
        while lanes:
            if _dominates(direction, labels, first + bitset.lowest_bit(lanes), cost, time):
                return True
            lanes = bitset.without_lowest(lanes)
        last = widen(labels.links[first, PREVIOUS])
    return False


@inlined
def _store(labels: Labels, node: int, parent: int, arc: int, cost: float, time: float) -> int:
    values, links, previous = labels.values, labels.links, labels.last[node]
    new = previous + 1
    if new % BLOCK == 0:
        new = labels.counts[_USED]
        labels.counts[_USED] += BLOCK
        for unused in range(new, new + BLOCK):
            links[unused, NODE] = -1
    if previous < 0 or cost < values[previous, CHEAPEST]:
        labels.cheapest[node] = new
    values[new, COST], values[new, TIME] = cost, time
    values[new, CHEAPEST] = values[labels.cheapest[node], COST]
    links[new, NODE], links[new, PARENT], links[new, ARC], links[new, PREVIOUS] = node, parent, arc, previous
    for load in range(LOADS, values.shape[1]):
        values[new, load] = values[SCRATCH, load]
    for word in range(labels.states.shape[1]):
        labels.states[new, word] = labels.states[SCRATCH, word]
    enter(labels.sieve, new, cost, signature(labels.sieve, node, labels.states, SCRATCH))
    labels.last[node] = new
    return new


@inlined
def _extend(direction: Direction, labels: Labels, pruning: Pruning, rough: bool, parent: int) -> None:
    values, states, tail = labels.values, labels.states, widen(labels.links[parent, NODE])
    depot = len(labels.last) - 1
    labels.counts[_ARCS] += direction.starts[tail + 1] - direction.starts[tail]
    for arc in range(direction.starts[tail], direction.starts[tail + 1]):
        head, time = widen(direction.heads[arc]), arrival(direction, values[parent, TIME], arc)
        if time > min(direction.latest[head], pruning.reach) or (head == depot and not pruning.wanted):
            continue
        cost, best = values[parent, COST] + direction.costs[arc], labels.cheapest[head]
        if rough and best >= 0 and values[best, COST] <= cost:
            continue
        cost += penalty(direction, states, parent, direction.bits.flips, head, 0, 1e300)
        bucket = int((time - direction.earliest[-1]) * pruning.scale)
        promise = cost + pruning.completions[head, bucket] if len(pruning.completions) else -np.inf
        if cost > 1e300 or promise >= pruning.slack or not step_loads(direction, values, parent, arc, SCRATCH):
            continue
        step_state(direction, states, parent, head, SCRATCH)
        if rough or head == depot or not _is_dominated(direction, labels, head, cost, time, False):
            turn = promise if pruning.wanted else time
            heap.push(labels.heap, labels.counts[_WAITING], turn, cost, float(parent * _POSITIONS + arc))
            labels.counts[_WAITING] += 1


@inlined
def _set_next(direction: Direction, labels: Labels, rough: bool) -> int:
    """Take the extension whose turn it is. Returns its label, or -1 if there is nothing to extend."""
    cost, origin = labels.heap[0, 1], int(labels.heap[0, 2])
    labels.counts[_WAITING] -= 1
    heap.drop_first(labels.heap, labels.counts[_WAITING])
    parent, arc = origin // _POSITIONS, origin % _POSITIONS
    node, time = widen(direction.heads[arc]), arrival(direction, labels.values[parent, TIME], arc)
    step_loads(direction, labels.values, parent, arc, SCRATCH)
    step_state(direction, labels.states, parent, node, SCRATCH)
    is_back = node == len(labels.last) - 1
    if not is_back and _is_dominated(direction, labels, node, cost, time, rough):
        return -1
    labels.counts[_FINISHED] += is_back
    new = _store(labels, node, parent, widen(direction.arcs[arc]), cost, time)
    return -1 if is_back else new


@kernel
def _set_labels(direction: Direction, labels: Labels, pruning: Pruning, rough: bool, steps: int) -> bool:
    """Extend labels for so many steps, or until an array is full. Returns whether it has ended."""
    counts = labels.counts
    for _ in range(steps):
        if counts[_PENDING] >= 0:
            node = widen(labels.links[counts[_PENDING], NODE])
            if counts[_WAITING] + direction.starts[node + 1] - direction.starts[node] > len(labels.heap):
                return False
            _extend(direction, labels, pruning, rough, counts[_PENDING])
            counts[_PENDING] = -1
        if not counts[_WAITING] or 0 < pruning.wanted <= counts[_FINISHED]:
            return True
        if counts[_USED] + BLOCK > len(labels.links):
            return False
        counts[_PENDING] = _set_next(direction, labels, rough)
    return False
