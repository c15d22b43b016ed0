"""Weighted reductions and connected components, which shrink a stable set problem exactly.

Three rules run until none applies (Lamm et al., ALENEX 2019):

- A vertex that outweighs all its conflicts together is taken.
- If a vertex's conflicts form a clique, its weight is banked and taken off each of them.
- If u conflicts with v, weighs no less, and has no conflict that v lacks, then v is dropped.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints
from aspprice.base.jit import inlined, kernel

_MAX_VISITS = 40_000_000  # Of conflicts: under half a second, as the kernel cannot look at the clock.


class Reduction(NamedTuple):
    """The optimum is `offset` plus the optimum over `remaining` with the new `weights`."""

    remaining: Bits
    weights: Ints
    offset: int
    #: Completing a set of remaining vertices in this order gains at least `offset`.
    lifting_order: Ints


class _State(NamedTuple):
    conflicts: Bits
    weights: Ints
    alive: Bits
    scratch: Bits
    neighbors: Ints
    banked: Ints


def reduce(conflicts: Bits, weights: Ints) -> Reduction:
    alive = bitset.pack(weights > 0)
    neighbors, banked = np.empty((2, len(weights)), dtype=np.int64)
    state = _State(conflicts, weights.astype(np.int64), alive, alive.copy(), neighbors, banked)
    offset, num_banked = _reduce(state)
    return Reduction(alive, state.weights, offset, banked[:num_banked][::-1])


def components(conflicts: Bits, vertices: Bits) -> list[Ints]:
    """The connected components among `vertices`, smallest first."""
    queue = np.empty(len(conflicts), dtype=np.int64)
    ends = np.empty(len(conflicts), dtype=np.int64)
    ends = ends[: _flood(conflicts, vertices.copy(), vertices.copy(), queue, ends)]
    return sorted(np.split(queue, ends)[:-1], key=len)


@kernel
def _reduce(state: _State) -> tuple[int, int]:
    offset = num_banked = visits = 0
    previous = -1
    while previous != bitset.count(state.alive):
        previous = bitset.count(state.alive)
        for v in range(len(state.weights)):
            if visits > _MAX_VISITS or not bitset.contains(state.alive, v):
                continue
            bitset.assign(state.scratch, state.conflicts[v])
            bitset.intersect(state.scratch, state.alive)
            degree = bitset.list_into(state.scratch, state.neighbors)
            visits += degree
            if _bank(state, v, state.neighbors[:degree]):
                offset += state.weights[v]
                state.banked[num_banked] = v
                num_banked += 1
    return offset, num_banked


@inlined
def _bank(state: _State, v: int, neighbors: Ints) -> bool:
    """Apply the three rules at `v`. Returns whether its weight goes to the offset."""
    weights = state.weights
    neighbor_weight, simplicial = 0, True
    for u in neighbors:
        covers_v = bitset.is_subset(state.conflicts[v], state.conflicts[u], state.alive, u)
        if covers_v and weights[u] <= weights[v]:
            bitset.remove(state.alive, u)
        else:
            neighbor_weight += weights[u]
            simplicial &= covers_v
    if weights[v] >= neighbor_weight:
        bitset.subtract(state.alive, state.conflicts[v])
    elif simplicial:
        for u in neighbors:
            weights[u] -= weights[v]
    else:
        return False
    bitset.remove(state.alive, v)
    return True


@kernel
def _flood(conflicts: Bits, unseen: Bits, fresh: Bits, queue: Ints, ends: Ints) -> int:
    head = tail = found = 0
    for seed in range(len(conflicts)):
        if bitset.contains(unseen, seed):
            bitset.remove(unseen, seed)
            queue[tail] = seed
            tail += 1
            while head < tail:
                bitset.assign(fresh, conflicts[queue[head]])
                bitset.intersect(fresh, unseen)
                bitset.subtract(unseen, fresh)
                tail += bitset.list_into(fresh, queue[tail:])
                head += 1
            ends[found] = tail
            found += 1
    return found
