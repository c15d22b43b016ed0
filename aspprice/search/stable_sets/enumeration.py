"""Lists the stable sets that reach a weight: all of them, or the maximal ones (Bron and Kerbosch, with a pivot).

A set that is still too light must take one of the vertices that a clique cover leaves, and a maximal one must take the
pivot or one of its conflicts. A node branches on whichever of the two are fewer.

Under peaks the vertices come highest first, so a set's first vertex, its *leader*, decides what it pays. Under
capacities a knapsack table bounds what the remaining vertices can add, and there is no pivot.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, rng, work
from aspprice.base.arrays import Array, Bits, Ints
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.search.stable_sets.clique_cover import Workspace, find_branches, find_branches_of_pair, new_workspace
from aspprice.search.stable_sets.packing import NO_LIMITS, Limits, keep_fitting, occupy

_DEPTH, _NUM_FOUND, _LEAST = range(3)
_TABLE_COLUMNS, _TABLE_CELLS = 2000, 4_000_000


class Estimate(NamedTuple):
    nodes: float
    sets: float


class _Knapsack(NamedTuple):
    """The most that the vertices from v on can add in a room of c times `grain` of the tightest resource."""

    table: Ints
    resource: int
    grain: int


class _State(NamedTuple):
    conflicts: Bits
    rows: Bits
    weights: Ints
    gains: Ints
    limits: Limits
    knapsack: _Knapsack
    #: What a set must weigh, by its leader.
    least: Ints
    maximal: bool
    #: Whether each set that is found raises that for its leader.
    rising: bool
    counters: Ints
    # One entry a depth. Vertices that are `passed` fit the set, and their sets are listed elsewhere.
    chosen: Bits
    weight: Ints
    room: Ints
    candidates: Bits
    passed: Bits
    branches: Bits
    space: Workspace
    found: Bits


class Enumeration:
    """The nonempty stable sets among `vertices` that weigh at least `least`. Maximal ones need weights of 0 or more.

    Each vertex must be within the `limits`, whose peaks are integer and come off a set's weight.
    """

    def __init__(
        self, conflicts: Bits, vertices: Ints, weights: Ints, least: int, maximal: bool, limits: Limits = NO_LIMITS
    ) -> None:
        peaks = limits.peaks if len(limits.peaks) else np.zeros(len(conflicts))
        self._order = order = vertices[np.lexsort((-weights[vertices], -peaks[vertices]))]
        n, words = len(order), max(2, bitset.words_for(len(order)))
        self._conflicts, self._weights = np.zeros((n, words), np.int64), np.zeros(bitset.WORD * words, np.int64)
        self._conflicts[:, : bitset.words_for(n)], self._weights[:n] = bitset.induced(conflicts, order), weights[order]
        self._n, self._least, self._maximal = (
            len(conflicts),
            np.append(peaks[order], 0).astype(np.int64) + least,
            maximal,
        )
        self._limits = Limits(
            limits.sizes[order] if len(limits.capacity) else limits.sizes,
            limits.capacity,
            peaks[order] if len(limits.peaks) else limits.peaks,
        )
        self._knapsack = _knapsack(self._limits, np.maximum(self._weights[:n], 0))
        self._node_work = 3e-7 * words
        work.spend(2e-4 + 2e-9 * (n * n + self._knapsack.table.size))

    def estimate(self, probes: int, seed: int) -> Estimate:
        """Knuth's estimate, from random paths. It is unbiased, but more often too low than too high."""
        nodes, sets = _probe(self._start(1, False), probes, rng.new_stream(seed))
        return Estimate(nodes / probes, sets / probes)

    def run(self, most: int, clock: Clock) -> Bits | None:
        """The sets; or None if there are more than `most`, or the clock runs out."""
        sets, finished = self.search(most + 1, clock)
        return sets if finished else None

    def search(self, room: int, clock: Clock, rising: bool = False, enough: float = np.inf) -> tuple[Bits, bool]:
        """Up to `room` sets, and whether they are all. It may stop once it has `enough`.

        With `rising`, a set is left out unless it beats the earlier ones with its leader.
        """
        state, pace = self._start(room, rising), work.Pace(self._node_work)
        counters = state.counters
        while counters[_DEPTH] >= 0 and counters[_NUM_FOUND] < min(room, enough) and not clock.expired():
            _explore(state, pace.slice())
        indices = bitset.to_indices(state.found[: counters[_NUM_FOUND]])
        sets = bitset.from_indices(np.append(self._order, -1).astype(np.int32)[indices], self._n)
        return sets, bool(counters[_DEPTH] < 0)

    def _start(self, room: int, rising: bool) -> _State:
        n, words = self._conflicts.shape
        chosen, candidates, passed, branches = np.zeros((4, n + 2, words), np.int64)
        candidates[0] = branches[0] = bitset.pack(np.arange(len(self._weights)) < n)
        state = _State(
            self._conflicts,
            self._conflicts.ravel(),
            self._weights,
            np.maximum(self._weights, 0),
            self._limits,
            self._knapsack,
            self._least,
            self._maximal,
            rising,
            np.array([0, 0, self._least[0]]),
            chosen,
            np.zeros(n + 2, np.int64),
            np.tile(self._limits.capacity, (n + 2, 1)),
            candidates,
            passed,
            branches,
            new_workspace(words),
            np.empty((room, words), np.int64),
        )
        if not len(self._limits.peaks):
            _choose_branches(state, 0)
        return state


def _knapsack(limits: Limits, gains: Ints) -> _Knapsack:
    """Sizes are rounded down to the grain, so whatever fits does fit in the table."""
    if not len(limits.capacity):
        return _Knapsack(np.zeros((0, 0), np.int64), 0, 1)
    resource = int(np.argmax(limits.sizes.sum(axis=0, dtype=np.float64) / np.maximum(limits.capacity, 1)))
    capacity = int(limits.capacity[resource])
    grain = capacity // min(_TABLE_COLUMNS, _TABLE_CELLS // (len(gains) + 1)) + 1
    table = np.zeros((len(gains) + 1, capacity // grain + 1), np.int64)
    for v, size in reversed(list(enumerate((limits.sizes[:, resource] // grain).tolist()))):
        table[v] = without = table[v + 1]
        np.maximum(without[size:], without[: len(without) - size] + gains[v], out=table[v, size:])
    return _Knapsack(table, resource, grain)


@kernel
def _explore(state: _State, nodes: int) -> None:
    counters = state.counters
    depth = counters[_DEPTH]
    while depth >= 0 and nodes > 0 and counters[_NUM_FOUND] < len(state.found):
        v = bitset.first_from(state.branches[depth], 0)
        if v < 0 or (depth and _too_light(state, depth)):
            depth -= 1
            continue
        if _descend(state, depth, v):
            bitset.assign(state.found[counters[_NUM_FOUND]], state.chosen[depth + 1])
            counters[_NUM_FOUND] += 1
            counters[_LEAST] = state.weight[depth + 1] + 1 if state.rising else counters[_LEAST]
        _pass(state, depth, v)
        depth, nodes = depth + 1, nodes - 1
    counters[_DEPTH] = depth


@kernel
def _probe(state: _State, probes: int, stream: Array) -> tuple[float, float]:
    nodes = sets = 0.0
    for _ in range(probes):
        depth, paths = 0, 1.0
        bitset.assign(state.branches[-1], state.branches[0])
        while bitset.count(state.branches[depth]):
            paths *= bitset.count(state.branches[depth])
            for _ in range(rng.below(stream, bitset.count(state.branches[depth]))):
                _pass(state, depth, bitset.first_from(state.branches[depth], 0))
            sets += paths * _descend(state, depth, bitset.first_from(state.branches[depth], 0))
            depth, nodes = depth + 1, nodes + paths
        for i in range(state.passed.shape[1]):
            state.candidates[0, i] |= state.passed[0, i]
            state.branches[0, i], state.passed[0, i] = state.branches[-1, i], 0
    return nodes, sets


@inlined
def _pass(state: _State, depth: int, v: int) -> None:
    bitset.remove(state.branches[depth], v)
    bitset.remove(state.candidates[depth], v)
    bitset.add(state.passed[depth], v)


@kernel
def _descend(state: _State, depth: int, v: int) -> bool:
    """Add `v` to the set. Returns whether that is to be listed."""
    child, fitting = depth + 1, 0
    bitset.remove(state.candidates[depth], v)
    for i in range(state.chosen.shape[1]):
        state.chosen[child, i] = state.chosen[depth, i]
        state.candidates[child, i] = state.candidates[depth, i] & ~state.conflicts[v, i]
        state.passed[child, i] = state.passed[depth, i] & ~state.conflicts[v, i]
    if depth == 0:
        state.counters[_LEAST] = state.least[v]
    if state.room.shape[1] or (depth == 0 and len(state.limits.peaks)):
        _apply_limits(state, child, v)
    for i in range(state.chosen.shape[1]):
        fitting |= state.candidates[child, i] | state.passed[child, i]
    bitset.add(state.passed[depth], v)
    bitset.add(state.chosen[child], v)
    state.weight[child] = state.weight[depth] + state.weights[v]
    _choose_branches(state, child)
    return bool(state.weight[child] >= state.counters[_LEAST] and not (state.maximal and fitting))


@inlined
def _apply_limits(state: _State, child: int, v: int) -> None:
    limits, room = state.limits, state.room[child]
    bitset.assign(room, state.room[child - 1])
    occupy(limits.sizes, v, room, 1)
    level = limits.peaks[v] if child == 1 and len(limits.peaks) else np.inf
    keep_fitting(limits, state.candidates[child], room, level)
    if state.maximal:
        keep_fitting(limits, state.passed[child], room, level)


@inlined
def _too_light(state: _State, depth: int) -> bool:
    table, resource, grain = state.knapsack
    if not len(table):
        return False
    most = table[bitset.first_from(state.candidates[depth], 0), state.room[depth, resource] // grain]
    return bool(state.weight[depth] + most < state.counters[_LEAST])


@kernel
def _choose_branches(state: _State, depth: int) -> None:
    candidates, branches = state.candidates[depth], state.branches[depth]
    slack = state.counters[_LEAST] - state.weight[depth] - 1
    if _too_light(state, depth):
        bitset.clear(branches)
    elif slack < 0:
        bitset.assign(branches, candidates)
    elif len(candidates) == 2:
        find_branches_of_pair(state.rows, state.gains, candidates, slack, branches, state.space)
    else:
        find_branches(state.rows, state.gains, candidates, slack, branches, state.space)
    fewest = bitset.count(branches)
    if state.room.shape[1] and 2 * fewest > bitset.count(candidates):
        bitset.assign(branches, candidates)  # In their order, the table bounds them better.
    if not state.maximal or not fewest or state.room.shape[1]:
        return
    for i in range(len(candidates)):
        word = candidates[i] | state.passed[depth, i]
        while word:
            pivot, word = bitset.WORD * i + bitset.lowest_bit(word), bitset.without_lowest(word)
            size = bitset.count_common(candidates, state.conflicts[pivot]) + bitset.contains(candidates, pivot)
            if size < fewest:
                fewest = size
                bitset.assign(branches, state.conflicts[pivot])
                bitset.add(branches, pivot)
                bitset.intersect(branches, candidates)
