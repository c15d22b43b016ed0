"""LSCC (Wang, Cai and Yin, 2016): add, swap and drop moves under strong configuration checking.

A vertex that has left the set may return only after a vertex compatible with it has been added.
Swaps and drops do not count for that. Ties go to the vertex that has waited longest. The search
restarts from a random set every few thousand moves.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, rng
from aspprice.base.arrays import Array, Bits, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import parallel_map, scratch
from aspprice.kinds.stable_sets.stages.problem import PricingProblem

_RESTART_DEPTH = 4000
_MOVES, _NUM_PEAKS = range(2)
_ONE = 1 << 32  # A vertex's tally has the number of its conflicting members above, and their sum below.


class _State(NamedTuple):
    conflicts: Bits
    weights: Floats
    vertices: Ints
    members: Bits
    allowed: Bits
    tally: Ints
    last_moved: Ints
    counters: Ints
    #: The sets from which the search next went down.
    peaks: Bits
    stream: Array


def configuration_checking(problem: PricingProblem, one_a_restart: bool = False) -> Iterator[Bits]:
    """Yield every local optimum; or else only the best one between two restarts."""
    moves = _RESTART_DEPTH if one_a_restart else -(-problem.n // problem.threads)
    states = [_new_state(problem, moves) for _ in range(problem.threads)]
    while True:
        parallel_map(lambda state: _search(state, moves), states)
        peaks = [state.peaks[: state.counters[_NUM_PEAKS]] for state in states]
        if one_a_restart:
            peaks = [own[np.argsort(bitset.weigh(own, problem.weights))[-1:]] for own in peaks]
        yield np.concatenate(peaks)


def _new_state(problem: PricingProblem, moves: int) -> _State:
    words = len(problem.useful)
    return _State(
        problem.conflicts,
        problem.weights,
        vertices=bitset.members(problem.useful),
        members=scratch(words),
        allowed=bitset.full_set(problem.n),
        tally=scratch(bitset.WORD * words),
        last_moved=scratch(problem.n),
        counters=scratch(2),
        peaks=bitset.empty_sets(moves + 1, problem.n),
        stream=rng.new_stream(rng.next_seed(problem.generator)),
    )


@kernel
def _search(state: _State, moves: int) -> None:
    state.counters[_NUM_PEAKS], climbing = 0, True
    for _ in range(moves):
        if state.counters[_MOVES] % _RESTART_DEPTH == 0:
            _restart(state)
        state.counters[_MOVES] += 1
        entering, leaving, gain = _best_move(state)
        if climbing and gain <= 0:
            _record(state)
        climbing = gain > 0
        if leaving >= 0:
            _flip(state, leaving)
        if entering >= 0:
            _flip(state, entering)
        if entering >= 0 and leaving < 0:
            bitset.add_complement(state.allowed, state.conflicts[entering])
        if entering < 0 and leaving < 0:
            _restart(state)
    _record(state)


@inlined
def _best_move(state: _State) -> tuple[int, int, float]:
    """The best add or swap. A drop competes only when nothing can be added."""
    entering, leaving, best, lightest, can_add = -1, -1, -np.inf, -1, False
    for v in state.vertices:
        if state.tally[v] >= 2 * _ONE:
            continue
        if bitset.contains(state.members, v):
            if lightest < 0 or state.weights[v] < state.weights[lightest]:
                lightest = v
        elif bitset.contains(state.allowed, v):
            rival = state.tally[v] - _ONE if state.tally[v] else -1
            gain = state.weights[v] - (state.weights[rival] if rival >= 0 else 0)
            can_add |= rival < 0
            if gain > best or (gain == best and state.last_moved[v] < state.last_moved[entering]):
                entering, leaving, best = v, rival, gain
    if not can_add and lightest >= 0 and -state.weights[lightest] > best:
        return -1, lightest, -state.weights[lightest]
    return entering, leaving, best


@inlined
def _flip(state: _State, v: int) -> None:
    state.last_moved[v] = state.counters[_MOVES]
    if bitset.contains(state.members, v):
        bitset.remove(state.members, v)
        bitset.remove(state.allowed, v)
        bitset.add_to_members(state.tally, state.conflicts[v], -_ONE - v)
    else:
        bitset.add(state.members, v)
        bitset.add_to_members(state.tally, state.conflicts[v], _ONE + v)


@inlined
def _restart(state: _State) -> None:
    """Begin again from a random maximal set."""
    for v in state.vertices:
        if bitset.contains(state.members, v):
            _flip(state, v)
        bitset.add(state.allowed, v)
    for k in range(len(state.vertices)):
        other = k + rng.below(state.stream, len(state.vertices) - k)
        state.vertices[k], state.vertices[other] = state.vertices[other], state.vertices[k]
        if state.tally[state.vertices[k]] == 0:
            _flip(state, state.vertices[k])


@inlined
def _record(state: _State) -> None:
    bitset.assign(state.peaks[state.counters[_NUM_PEAKS]], state.members)
    state.counters[_NUM_PEAKS] += 1
