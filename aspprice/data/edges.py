"""A graph as it comes from outside: labels, pairs of positions, and weights."""

import math
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from aspprice.base.arrays import Array

#: Sums of integer weights must fit in 64 bits with room to spare.
MAX_TOTAL_WEIGHT = 2**62


class EdgeList(NamedTuple):
    labels: Sequence[Hashable]
    edges: Array
    weights: Array | None = None


def as_weights(values: Iterable[Any]) -> Array:
    """Vertex weights as integers if they all are integers, so that totals are exact, or else as floats."""
    numbers: list[Any] = values.tolist() if isinstance(values, np.ndarray) else list(values)
    are_real = all(issubclass(kind, Real) for kind in set(map(type, numbers)))
    if not are_real or not all(abs(x) < math.inf for x in numbers):
        raise ValueError("weights must be finite numbers")
    integers = [int(x) for x in numbers]
    if sum(map(abs, integers)) >= MAX_TOTAL_WEIGHT:
        raise ValueError(f"the weights add up to more than the limit of {MAX_TOTAL_WEIGHT:.1e}")
    return np.array(integers, dtype=np.int64) if integers == numbers else np.array(numbers, dtype=np.float64)
