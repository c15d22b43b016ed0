"""Rules out a whole block of labels at a time, by vector instructions, before any is compared in full.

A label passes if it is cheap enough and remembers none of some customers. Both tests are rough, and err only towards
passing: costs are rounded to single precision, and a *signature* has only the first 32 members of a node's ng-set.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, vectors
from aspprice.base.arrays import Array, Bits
from aspprice.base.jit import inlined

BLOCK = vectors.LANES  # A node's labels lie together in blocks of so many.
_SIGN, _ALL_BITS = 0x8000_0000, 0xFFFF_FFFF


class Sieve(NamedTuple):
    #: A row for each block, and a lane for each of its labels.
    ranks: Array
    signatures: Array
    ng_sets: Bits

    @staticmethod
    def of(ng_sets: Bits, blocks: int) -> "Sieve":
        ranks, signatures = np.empty((2, blocks, BLOCK), np.uint32)
        return Sieve(ranks, signatures, np.ascontiguousarray(ng_sets))


@inlined
def signature(sieve: Sieve, node: int, states: Bits, row: int) -> int:
    """Which members of the node's ng-set that state remembers."""
    bits = filled = 0
    for word in range(sieve.ng_sets.shape[1]):
        if filled < BLOCK:
            bits |= bitset.extract(states[row, word], sieve.ng_sets[node, word]) << filled
            filled += bitset.popcount(sieve.ng_sets[node, word])
    return bits


@inlined
def _rank(cost: float) -> int:
    """An unsigned integer that never falls as the cost rises."""
    bits = np.int64(np.float32(np.float32(cost) + np.float32(0)).view(np.uint32))  # The sum turns -0 into 0.
    return bits ^ (_ALL_BITS if bits & _SIGN else _SIGN)  # type: ignore[return-value]


@inlined
def enter(sieve: Sieve, label: int, cost: float, remembered: int) -> None:
    """Note a label's cost and signature."""
    block, lane = label >> vectors.LANE_BITS, label & (BLOCK - 1)
    sieve.ranks[block, lane] = _rank(cost)
    sieve.signatures[block, lane] = remembered


@inlined
def passing(sieve: Sieve, last: int, most_cost: float, barred: int) -> int:
    """The labels of a block, up to the `last`, that may cost at most so much and have no barred bit. One bit each."""
    block, lane = last >> vectors.LANE_BITS, last & (BLOCK - 1)
    ranks = vectors.load(sieve.ranks, block, 0)
    are_cheap = vectors.equal_lanes(vectors.minimum(ranks, vectors.repeated(sieve.ranks, _rank(most_cost))), ranks)
    clashes = vectors.load(sieve.signatures, block, 0) & vectors.repeated(sieve.signatures, barred)
    are_free = vectors.equal_lanes(clashes, vectors.repeated(sieve.signatures, 0))
    return are_cheap & are_free & ((2 << lane) - 1)  # type: ignore[no-any-return]
