"""The bound of the exact search: a weight-splitting clique cover of the conflict graph.

Each clique takes the least residual weight of its members from all of them. A stable set meets a clique at most
once, so the amounts taken bound every stable set among the vertices that are used up. Cliques are added while their
total stays within the slack. A stable set that weighs more must hold one of the other vertices, the *branches*.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints, widen
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import scratch


class Workspace(NamedTuple):
    uncovered: Bits
    clique: Ints
    residual: Ints
    #: The total that had been taken when each vertex was used up.
    spent: Ints


def new_workspace(words: int) -> Workspace:
    n = bitset.WORD * words
    return Workspace(scratch(words), scratch(n, np.uint16), scratch(n), scratch(n))


@kernel
def find_branches(rows: Bits, weights: Ints, candidates: Bits, slack: int, branches: Bits, space: Workspace) -> None:
    """Find the candidates that must be branched on.

    `rows` holds the conflicts of one vertex after another, each in as many words as `candidates` has.
    """
    residual, clique, uncovered = space.residual, space.clique, space.uncovered
    for i in range(len(candidates)):
        uncovered[i] = branches[i] = candidates[i]
    for member in clique[: bitset.list_into(candidates, clique)]:
        residual[member] = weights[member]
    total = 0
    for first in range(len(candidates)):
        while uncovered[first]:
            size, least = _grow_clique(rows, first, len(candidates), slack - total, space)
            total += least
            for k in range(size):
                member = clique[k]
                residual[member] -= least
                space.spent[member] = total
                used_up = np.int64(residual[member] == 0) << (member & 63)
                uncovered[member >> 6] ^= used_up
                branches[member >> 6] ^= used_up


@inlined
def _grow_clique(rows: Bits, first: int, words: int, slack: int, space: Workspace) -> tuple[int, int]:
    """Fill `clique` greedily, a word at a time. Returns its size and least residual.

    Indices are unsigned, which spares Numba's test for negative ones.
    """
    size, least, width = 0, slack, np.uint64(words)
    for i in range(np.uint64(first), width):
        free = space.uncovered[i]
        for k in range(size):
            free &= rows[space.clique[k] * width + i]
        while free:
            v = np.uint64(bitset.WORD) * np.uint64(i) + np.uint64(bitset.lowest_bit(free))
            if space.residual[v] > slack:  # It can no longer be used up.
                space.uncovered[i] ^= free ^ bitset.without_lowest(free)
                free = bitset.without_lowest(free)
            else:
                space.clique[np.uint64(size)] = v
                size, least = size + 1, min(least, space.residual[v])
                free &= rows[v * width + i]
    return size, least


@inlined
def find_branches_of_pair(
    rows: Bits, weights: Ints, candidates: Bits, slack: int, branches: Bits, space: Workspace
) -> None:
    """The same for sets of two words, which stay in registers. Most of a search is spent here."""
    residual, clique = space.residual, space.clique
    for v in range(2 * bitset.WORD):
        residual[v] = weights[v]
    low, high = candidates[0], candidates[1]
    stuck_low = stuck_high = 0
    while low | high:
        free_low, free_high, size, least = low, high, 0, slack
        while free_low | free_high:
            v = bitset.first_of_pair(free_low, free_high)
            if residual[v] > slack:
                free_low, free_high = bitset.toggled_pair(free_low, free_high, v, True)
                low, high = bitset.toggled_pair(low, high, v, True)
                stuck_low, stuck_high = bitset.toggled_pair(stuck_low, stuck_high, v, True)
            else:
                clique[np.uint64(size)] = v
                size, least = size + 1, min(least, residual[v])
                free_low, free_high = free_low & rows[2 * v], free_high & rows[2 * v + 1]
        slack -= least
        for k in range(size):
            residual[clique[k]] -= least
            low, high = bitset.toggled_pair(low, high, widen(clique[k]), residual[clique[k]] == 0)
    branches[0], branches[1] = stuck_low, stuck_high
