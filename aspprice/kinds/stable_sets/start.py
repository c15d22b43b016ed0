"""The first columns of a master."""

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints
from aspprice.base.clock import Clock
from aspprice.base.graph import Graph
from aspprice.base.rng import next_seed
from aspprice.kinds.stable_sets.family import StableSets
from aspprice.stable.partition import partition, seconds_to_aim
from aspprice.stable.problem import StableSetProblem

_RANDOM_SETS = 10  # For each vertex, as in the paper.


def random_sets(columns: StableSets, generator: np.random.Generator, threads: int) -> Bits:
    ones = np.ones(columns.n)
    problem = StableSetProblem(columns.conflicts, ones, threads=threads)
    samples = problem.sample(ones, 0, _RANDOM_SETS * columns.n, next_seed(generator))
    return bitset.from_indices(samples.solutions, columns.n)


def partition_into(
    k: int, columns: StableSets, cover: Bits, generator: np.random.Generator, clock: Clock
) -> Bits | None:
    """As few sets as a clique has vertices, which settles the LP; or None after a fraction of the LP's time."""
    if not (seconds := seconds_to_aim(columns.n, k, len(cover))):
        return None
    limit, start = clock.within(min(seconds, 0.3 * clock.remaining)), bitset.unpack(cover[:k], columns.n)
    homes = partition_from(columns.graph, k, np.where(start.any(axis=0), start.argmax(axis=0), -1), generator, limit)
    return None if homes is None else bitset.pack(homes == np.arange(k)[:, None])


def partition_from(graph: Graph, k: int, start: Ints, generator: np.random.Generator, clock: Clock) -> Ints | None:
    return next(homes for homes in partition(graph, k, start, generator) if homes is not None or clock.expired())
