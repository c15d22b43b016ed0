"""Lists the elementary paths below some reduced cost (Baldacci, Christofides and Mingozzi).

Paths grow an arc at a time, as long as some way back keeps them below the slack. Where a column depends only on the
nodes that it visits, one path takes the place of another with the same nodes and the same last one, if it is no later,
no heavier and truly no dearer.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Bits, Floats, Ints, widen
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.base.rng import mix
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.joining import Ends, cheapest_end, joining_work
from aspprice.search.paths.labels import (
    ARC,
    COST,
    LOADS,
    NODE,
    PARENT,
    SCRATCH,
    START,
    TIME,
    arrival,
    penalty,
    step_loads,
    step_state,
    trace,
)
from aspprice.search.paths.walks import Walks

_LENGTH = 2  # The column of the values that has the true cost.
_NEXT, _ALIVE = 3, 4  # The last columns of the links: the next path of its hash, and whether none dominates it.
_DONE, _USED = range(2)
_SLICE = 10_000
_TIMES_JOINING = 5  # A path also looks for ends, but less is pruned, and each child is hashed.
_MAX_BYTES = 600_000_000


class Wanted(NamedTuple):
    """Which paths to list."""

    slack: float
    #: The arcs' true costs, by their numbers. A path dominates another only if it is cheaper by the `margin`, which is
    #: infinite if none may.
    lengths: Floats
    margin: float


class _Tree(NamedTuple):
    values: Floats
    states: Bits
    links: Ints
    #: The first path of each hash, or 0.
    table: Ints
    counts: Ints


def enumerate_paths(direction: Direction, ends: Ends, wanted: Wanted, most: int, clock: Clock) -> Walks | None:
    """None if it takes more than the `most` paths, whole or not.

    The `direction` must have all loads, those of the ends first; and if it has cycles, remember every node.
    """
    degree = int(np.diff(direction.starts).max())
    tree = _first_tree(direction, most, degree, is_hashed=wanted.margin < np.inf)
    while tree.counts[_DONE] < tree.counts[_USED]:
        if clock.expired() or tree.counts[_USED] + degree > len(tree.links):
            return None
        done = int(tree.counts[_DONE])
        _grow(direction, ends, wanted, tree, degree, _SLICE)
        work.spend(_TIMES_JOINING * joining_work(direction, int(tree.counts[_DONE]) - done))
    links = tree.links[: tree.counts[_USED]]
    paths = np.flatnonzero((links[:, NODE] == direction.depot) & (links[:, _ALIVE] > 0))[1:]
    return Walks.from_padded(trace(links, paths)[:, ::-1])


def _first_tree(direction: Direction, most: int, degree: int, is_hashed: bool) -> _Tree:
    words, columns = direction.bits.keeps.shape[1], LOADS + direction.loads.number
    rows = min(most, _MAX_BYTES // (8 * (words + columns) + 28)) + degree + 2
    arrays = np.empty((rows, columns)), np.empty((rows, words), np.int64), np.empty((rows, 5), np.int32)
    tree = _Tree(*arrays, np.zeros(is_hashed << rows.bit_length(), np.int32), np.array([START, SCRATCH + 1]))
    tree.values[START] = 0, direction.earliest[-1], 0, *direction.loads.earliest[-1]
    tree.states[START] = 0
    tree.links[START] = direction.depot, -1, -1, 0, 1
    tree.links[SCRATCH] = 0
    return tree


@kernel
def _grow(direction: Direction, ends: Ends, wanted: Wanted, tree: _Tree, degree: int, steps: int) -> None:
    values, states, links, _, counts = tree
    depot = len(direction.earliest) - 1
    for _ in range(steps):
        parent = counts[_DONE]
        if parent == counts[_USED] or counts[_USED] + degree > len(links):
            return
        counts[_DONE] += 1
        tail = widen(links[parent, NODE])
        if not links[parent, _ALIVE] or (tail == depot and parent != START):
            continue
        for arc in range(direction.starts[tail], direction.starts[tail + 1]):
            head, time = widen(direction.heads[arc]), arrival(direction, values[parent, TIME], arc)
            if time > direction.latest[head] or not step_loads(direction, values, parent, arc, SCRATCH):
                continue
            cost = values[parent, COST] + direction.costs[arc]
            paid = penalty(direction, states, parent, direction.bits.flips, head, 0, 1e300)
            below = wanted.slack - cost
            if paid > 1e300 or cheapest_end(direction, ends, head, time, values, states, parent, below, True)[0] < 0:
                continue
            new, number = counts[_USED], direction.arcs[arc]
            values[new, COST], values[new, TIME] = cost + paid, time
            values[new, _LENGTH] = values[parent, _LENGTH] + wanted.lengths[number]
            for load in range(LOADS, values.shape[1]):
                values[new, load] = values[SCRATCH, load]
            links[new, NODE], links[new, PARENT], links[new, ARC], links[new, _ALIVE] = head, parent, number, 1
            step_state(direction, states, parent, head, new)
            words = direction.bits.node_words
            counts[_USED] += not len(tree.table) or _enter(tree, new, words, wanted.margin, head == depot)


@inlined
def _is_within(values: Floats, first: int, second: int) -> bool:
    """Whether the first path is no later and no heavier than the second."""
    is_within = values[first, TIME] <= values[second, TIME]
    for load in range(LOADS, values.shape[1]):
        is_within &= values[first, load] <= values[second, load]
    return bool(is_within)


@inlined
def _enter(tree: _Tree, new: int, words: int, margin: float, is_back: bool) -> bool:
    """Add a path, unless it is dominated. Those that it dominates are as long as it, and so have not grown yet."""
    values, states, links, table, _ = tree
    key = mix(widen(links[new, NODE]))
    for word in range(words):
        key = mix(key ^ np.uint64(states[new, word]))
    slot = np.int64(key >> np.uint64(1)) & (len(table) - 1)
    other = widen(table[slot])
    while other:
        is_alike = links[other, NODE] == links[new, NODE]
        for word in range(words):
            is_alike &= states[other, word] == states[new, word]
        lead = values[new, _LENGTH] - values[other, _LENGTH]
        if is_alike and lead >= margin and (is_back or _is_within(values, other, new)):
            return False
        if is_alike and lead <= -margin and (is_back or _is_within(values, new, other)):
            links[other, _ALIVE] = 0
        other = widen(links[other, _NEXT])
    links[new, _NEXT], table[slot] = table[slot], new
    return True
