"""Lists the elementary routes below some reduced cost (Baldacci, Christofides and Mingozzi).

Paths grow a stop at a time, as long as some way back keeps them below the slack. Of two with the same customers and the
same last stop, one that is no later and truly no dearer takes the other's place in any solution.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Floats, Ints, widen
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.base.rng import mix
from aspprice.search.paths.joining import Ends, cheapest_end, joining_work
from aspprice.search.paths.labels import COST, LOAD, NODE, PARENT, TIME, Direction, penalty, step_state, trace
from aspprice.search.paths.paths import Paths

_LENGTH = 3  # The last column of the values is the true cost.
_NEXT, _ALIVE = 2, 3  # The last columns of the links: the next path of its hash, and whether none dominates it.
_DONE, _USED = range(2)
_SLICE = 10_000
_TIMES_JOINING = 5  # A path also looks for ends, but less is pruned, and each child is hashed.
_MAX_BYTES = 600_000_000


class _Tree(NamedTuple):
    values: Floats
    states: Bits
    links: Ints
    #: The first path of each hash, or 0.
    table: Ints
    counts: Ints


def enumerate_routes(
    direction: Direction, lengths: Floats, ends: Ends, slack: float, margin: float, most: int, clock: Clock
) -> Paths | None:
    """The `direction` must remember every customer. None if it takes more than the `most` paths.

    A path dominates another only if its true cost, by the `lengths`, is lower by the `margin`.
    """
    words = direction.keeps.shape[1]
    rows = min(most, _MAX_BYTES // (8 * words + 56)) + len(direction.costs) + 1
    arrays = np.empty((rows, 4)), np.empty((rows, words), np.int64), np.empty((rows, 4), np.int32)
    tree = _Tree(*arrays, np.zeros(1 << rows.bit_length(), np.int32), np.array([0, 1]))
    tree.values[0] = 0, direction.earliest[-1], 0, 0
    tree.states[0] = 0
    tree.links[0] = direction.depot, -1, 0, 1
    while tree.counts[_DONE] < tree.counts[_USED]:
        if clock.expired() or tree.counts[_USED] + len(direction.costs) >= rows:
            return None
        done = int(tree.counts[_DONE])
        _grow(direction, lengths, ends, slack, margin, tree, _SLICE)
        work.spend(_TIMES_JOINING * joining_work(direction, int(tree.counts[_DONE]) - done))
    links = tree.links[: tree.counts[_USED]]
    routes = np.flatnonzero((links[:, NODE] == direction.depot) & (links[:, _ALIVE] > 0))[1:]
    return Paths.from_padded(trace(links, routes)[:, ::-1])


@kernel
def _grow(
    direction: Direction, lengths: Floats, ends: Ends, slack: float, margin: float, tree: _Tree, steps: int
) -> None:
    values, states, links, _, counts = tree
    depot = len(direction.costs) - 1
    for _ in range(steps):
        parent = counts[_DONE]
        if parent == counts[_USED] or counts[_USED] + depot >= len(links):
            return
        counts[_DONE] += 1
        tail = widen(links[parent, NODE])
        if not links[parent, _ALIVE] or (tail == depot and parent > 0):
            continue
        for arc in range(direction.starts[tail], direction.starts[tail + 1]):
            head, new = direction.heads[arc], counts[_USED]
            time = max(values[parent, TIME] + direction.times[tail, head], direction.earliest[head])
            load = values[parent, LOAD] + direction.demands[head]
            if time > direction.latest[head] or load > direction.capacity or bitset.contains(states[parent], head):
                continue
            cost = values[parent, COST] + direction.costs[tail, head]
            if (
                cheapest_end(direction, ends, head, time, values[parent, LOAD], states, parent, slack - cost, True)[0]
                < 0
            ):
                continue
            values[new, COST] = cost + penalty(direction, states, parent, direction.flips, head, 0, np.inf)
            values[new, TIME] = 0.0 if head == depot else time
            values[new, LOAD], values[new, _LENGTH] = load, values[parent, _LENGTH] + lengths[tail, head]
            links[new, NODE], links[new, PARENT], links[new, _ALIVE] = head, parent, 1
            step_state(direction, states, parent, head, new)
            counts[_USED] += _enter(tree, new, depot // bitset.WORD + 1, margin)


@inlined
def _enter(tree: _Tree, new: int, words: int, margin: float) -> bool:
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
        lead, delay = values[new, _LENGTH] - values[other, _LENGTH], values[new, TIME] - values[other, TIME]
        if is_alike and lead >= margin and delay >= 0:
            return False
        if is_alike and lead <= -margin and delay <= 0:
            links[other, _ALIVE] = 0
        other = widen(links[other, _NEXT])
    links[new, _NEXT], table[slot] = table[slot], new
    return True
