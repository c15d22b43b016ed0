"""Random streams for kernels: SplitMix64, which can start a fresh stream for every sample."""

import numpy as np

from aspprice.base.arrays import Array, Floats
from aspprice.base.jit import inlined
from aspprice.base.threads import scratch

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = (np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB))


def new_stream(seed: int = 0) -> Array:
    stream = scratch(1, np.uint64)
    stream[0] = seed
    return stream


def next_seed(generator: np.random.Generator) -> int:
    return int(generator.integers(1 << 62))


@inlined
def mix(value: int | np.uint64) -> np.uint64:
    z = np.uint64(value) + _GOLDEN_GAMMA
    z = (z ^ (z >> np.uint64(30))) * _MIXERS[0]
    z = (z ^ (z >> np.uint64(27))) * _MIXERS[1]
    return z ^ (z >> np.uint64(31))


@inlined
def restart(stream: Array, seed: int, index: int) -> None:
    """Begin stream number `index` of `seed`. Which thread does so makes no difference."""
    stream[0] = mix(mix(seed) + np.uint64(index))


@inlined
def _next_word(stream: Array) -> np.uint64:
    stream[0] += _GOLDEN_GAMMA
    return mix(stream[0])


@inlined
def uniform(stream: Array) -> float:
    return np.int64(_next_word(stream) >> np.uint64(11)) * 2.0**-53  # type: ignore[return-value]


@inlined
def below(stream: Array, bound: int) -> int:
    """A number in `range(bound)`, for a bound under 2**31."""
    return (np.int64(_next_word(stream) >> np.uint64(32)) * bound) >> 32  # type: ignore[return-value]


@inlined
def spin(stream: Array, cumulative: Floats, size: int) -> int:
    """An index below `size`, drawn in proportion to the steps of `cumulative`."""
    target = uniform(stream) * cumulative[size - 1]
    low = 0
    while size > 1:
        half = size >> 1
        low += half * (cumulative[low + half - 1] <= target)
        size -= half
    return low
