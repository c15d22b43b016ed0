"""Fractional covers of the vertices by stable sets."""

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats

_NEGLIGIBLE = 1e-12


def exact_cover(sets: Bits, values: Floats, demands: Floats) -> tuple[Bits, Floats]:
    """Take vertices out of sets until none is covered beyond its demand, splitting one set a vertex."""
    n, size = len(demands), len(sets)
    holds = np.zeros((n, size + n), dtype=bool)
    holds[:, :size] = bitset.unpack(sets, n).T
    values = np.pad(values, (0, n))
    for v in range(n):
        mine = np.flatnonzero(holds[v])
        excess = np.cumsum(values[mine]) - demands[v]
        over = np.flatnonzero(excess > _NEGLIGIBLE)
        if not len(over):
            continue
        split, surplus = mine[over[0]], excess[over[0]]
        holds[:, size] = holds[:, split]
        values[split], values[size] = values[split] - surplus, surplus
        holds[v, [size, *mine[over[1:]]]] = False
        size += 1
    kept = (values > _NEGLIGIBLE) & holds.any(axis=0)
    return bitset.pack(holds[:, kept].T), values[kept]
