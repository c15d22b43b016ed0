"""Lists the stable sets that reach a weight: all of them, or the maximal ones (Bron and Kerbosch, with a pivot).

A set that is still too light must take one of the vertices that a clique cover leaves, and a maximal one must take the
pivot or one of its conflicts. A node branches on whichever of the two are fewer.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, rng
from aspprice.base.arrays import Array, Bits, Ints
from aspprice.base.clock import Clock, Pace
from aspprice.base.jit import inlined, kernel
from aspprice.stable.clique_cover import Workspace, find_branches, find_branches_of_pair, new_workspace

_DEPTH, _NUM_FOUND = range(2)


class Estimate(NamedTuple):
    nodes: float
    sets: float


class _State(NamedTuple):
    conflicts: Bits
    rows: Bits
    weights: Ints
    gains: Ints
    least: int
    maximal: bool
    counters: Ints
    # One entry a depth. Vertices that are `passed` fit the set, and their sets are listed elsewhere.
    chosen: Bits
    weight: Ints
    candidates: Bits
    passed: Bits
    branches: Bits
    space: Workspace
    found: Bits


class Enumeration:
    """The nonempty stable sets among `vertices` that weigh at least `least`. Maximal ones need weights of 0 or more."""

    def __init__(self, conflicts: Bits, vertices: Ints, weights: Ints, least: int, maximal: bool) -> None:
        self._n, self._order = len(conflicts), vertices[np.argsort(-weights[vertices], kind="stable")]
        self._problem, self._least, self._maximal = (conflicts, weights), least, maximal

    def estimate(self, probes: int, seed: int) -> Estimate:
        """Knuth's estimate, from random paths. It is unbiased, but more often too low than too high."""
        nodes, sets = _probe(self._start(1), probes, rng.new_stream(seed))
        return Estimate(nodes / probes, sets / probes)

    def run(self, most: int, clock: Clock) -> Bits | None:
        """The sets; or None if there are more than `most`, or the clock runs out."""
        state, pace = self._start(most + 1), Pace(5000)
        while state.counters[_DEPTH] >= 0:
            if state.counters[_NUM_FOUND] > most or clock.expired():
                return None
            with pace.slice() as nodes:
                _explore(state, nodes)
        indices = bitset.to_indices(state.found[: state.counters[_NUM_FOUND]])
        return bitset.from_indices(np.append(self._order, -1).astype(np.int32)[indices], self._n)

    def _start(self, room: int) -> _State:
        n = len(self._order)
        words = max(2, bitset.words_for(n))
        conflicts, weights = np.zeros((n, words), np.int64), np.zeros(bitset.WORD * words, np.int64)
        conflicts[:, : bitset.words_for(n)] = bitset.induced(self._problem[0], self._order)
        weights[:n] = self._problem[1][self._order]
        chosen, candidates, passed, branches = np.zeros((4, n + 2, words), np.int64)
        candidates[0] = bitset.pack(np.arange(len(weights)) < n)
        state = _State(
            conflicts,
            conflicts.ravel(),
            weights,
            np.maximum(weights, 0),
            self._least,
            self._maximal,
            np.zeros(2, np.int64),
            chosen,
            np.zeros(n + 2, np.int64),
            candidates,
            passed,
            branches,
            new_workspace(words),
            np.empty((room, words), np.int64),
        )
        _choose_branches(state, 0)
        return state


@kernel
def _explore(state: _State, nodes: int) -> None:
    counters = state.counters
    depth = counters[_DEPTH]
    while depth >= 0 and nodes > 0 and counters[_NUM_FOUND] < len(state.found):
        v = bitset.first_from(state.branches[depth], 0)
        if v < 0:
            depth -= 1
            continue
        if _descend(state, depth, v):
            bitset.assign(state.found[counters[_NUM_FOUND]], state.chosen[depth + 1])
            counters[_NUM_FOUND] += 1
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
        fitting |= state.candidates[child, i] | state.passed[child, i]
    bitset.add(state.passed[depth], v)
    bitset.add(state.chosen[child], v)
    state.weight[child] = state.weight[depth] + state.weights[v]
    _choose_branches(state, child)
    return bool(state.weight[child] >= state.least and not (state.maximal and fitting))


@kernel
def _choose_branches(state: _State, depth: int) -> None:
    candidates, branches, slack = state.candidates[depth], state.branches[depth], state.least - state.weight[depth] - 1
    if slack < 0:
        bitset.assign(branches, candidates)
    elif len(candidates) == 2:
        find_branches_of_pair(state.rows, state.gains, candidates, slack, branches, state.space)
    else:
        find_branches(state.rows, state.gains, candidates, slack, branches, state.space)
    fewest = bitset.count(branches)
    if not state.maximal or not fewest:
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
