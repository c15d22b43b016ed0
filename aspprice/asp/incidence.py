"""Products with a 0/1 matrix whose rows are lists of indices, padded with -1."""

import numpy as np

from aspprice.base.arrays import Array, Floats, Ints
from aspprice.base.jit import kernel
from aspprice.base.rng import mix


def row_sums(rows: Ints, values: Floats) -> Floats:
    """For each row, the sum of `values` over its indices."""
    sums = np.empty(len(rows))
    _gather(rows, values, sums)
    return sums


def tally(rows: Ints, values: Floats, size: int) -> Floats:
    """For each index below `size`, the sum of `values` over the rows that hold it."""
    sums = np.zeros(size)
    _scatter(rows, values, sums)
    return sums


def fingerprints(rows: Ints) -> Array:
    """A 64-bit hash of each row that ignores the order of its indices."""
    keys = np.zeros(len(rows), dtype=np.uint64)
    _hash(rows, keys)
    return keys


@kernel
def _gather(rows: Ints, values: Floats, sums: Floats) -> None:
    for k in range(len(rows)):
        total = 0.0
        for i in rows[k]:
            if i < 0:
                break
            total += values[i]
        sums[k] = total


@kernel
def _scatter(rows: Ints, values: Floats, sums: Floats) -> None:
    for k in range(len(rows)):
        for i in rows[k]:
            if i < 0:
                break
            sums[i] += values[k]


@kernel
def _hash(rows: Ints, keys: Array) -> None:
    for k in range(len(rows)):
        for i in rows[k]:
            if i < 0:
                break
            keys[k] += mix(i)
