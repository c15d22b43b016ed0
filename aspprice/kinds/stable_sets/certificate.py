"""Bounds that no LP tolerance can spoil (Held, Cook and Sewell, 2012).

Take any nonnegative integer weights, and a number that no stable set's weight exceeds. The weights
over that number are feasible duals of the covering LP, so their total is a lower bound (Farley's).
Where the weights came from does not matter. They are duals rounded down.
"""

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.search.stable_sets.tabu import improve

#: Duals are multiples of 1 / UNIT, so a float holds them, and their sums, exactly.
UNIT = 1 << 36
_DUST = UNIT // 25_000_000  # The total that may be dropped: 4e-8, a small part of the gap that is allowed.


def to_integers(weights: Floats, scale: float = 1.0, unit: int = UNIT) -> Ints:
    return np.floor(np.maximum(weights, 0) / scale * unit).astype(np.int64)


def without_dust(weights: Ints) -> Ints:
    """Zero the least weights. Centered duals are never quite 0, and would all take part in the search."""
    order = np.argsort(weights)
    cleaned = weights.copy()
    cleaned[order[np.cumsum(weights[order]) <= _DUST]] = 0
    return cleaned


def feasible_duals(weights: Ints, heaviest: int) -> Floats:
    """Duals under which no stable set weighs more than 1, given that none weighs over `heaviest`."""
    return np.array([weight * UNIT // max(1, heaviest) for weight in weights.tolist()]) / UNIT


def clique_duals(conflicts: Bits, demands: Floats, seed: int, clock: Clock) -> Floats:
    """The indicator of a clique of high demand. A stable set meets it once, so it needs no search."""
    n = len(demands)
    compatible = bitset.complement(conflicts)
    promising = np.argsort(-bitset.weigh(conflicts, demands))[:32]
    starts = bitset.from_indices(promising[:, None], n)
    cliques = improve(compatible, demands, starts, 0 if clock.expired() else min(n, 500), seed)
    return bitset.unpack(cliques[np.argmax(bitset.weigh(cliques, demands))], n).astype(np.float64)
