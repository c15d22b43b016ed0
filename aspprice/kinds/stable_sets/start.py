"""The first columns of a master."""

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints
from aspprice.base.clock import Clock
from aspprice.base.rng import next_seed
from aspprice.colgen.columns import NO_COLUMNS, Solution
from aspprice.colgen.pricing import Start
from aspprice.data.graph import Graph
from aspprice.kinds.family import Setup
from aspprice.kinds.stable_sets.farley import Farley
from aspprice.kinds.stable_sets.node_problem import NodeProblem
from aspprice.search.stable_sets.partition import partition, work_to_aim
from aspprice.search.stable_sets.problem import StableSetProblem

_RANDOM_SETS = 10  # For each vertex, as in the paper.
_LONG_COLUMN = 65  # Vertices.


def first_columns(
    node_problem: NodeProblem, farley: Farley | None, setup: Setup, has_columns: bool, clock: Clock
) -> Start:
    sets, choice = node_problem.sets, setup.settings.start
    if choice != "cover" or farley is None or (cover := farley.cover()) is None:
        return Start(sets.columns(_random_sets(node_problem)) if choice == "random" and sets.plain else NO_COLUMNS)
    clique, formulation = farley.first_weights(next_seed(node_problem.generator), clock), setup.context.formulation
    start = Start(feasible=farley.row_duals(clique), fallback=sets.columns(cover))
    is_coloring = sets.plain and formulation.is_plain and bool((farley.demands == 1).all())
    if is_coloring and not has_columns:
        classes = _partition_into(int(clique.sum()), node_problem, cover, clock)
        if classes is not None:
            return start._replace(solution=Solution(sets.columns(classes), np.ones(len(classes))))
    # Long columns make the normal equations costly. If a clique is also near the optimum, few
    # duals are positive, and simplex measured faster.
    return start._replace(suits_simplex=sets.n >= _LONG_COLUMN * len(cover) and len(cover) <= 2 * clique.sum())


def partition_from(graph: Graph, k: int, start: Ints, generator: np.random.Generator, clock: Clock) -> Ints | None:
    return next(homes for homes in partition(graph, k, start, generator) if homes is not None or clock.expired())


def _random_sets(node_problem: NodeProblem) -> Bits:
    n = node_problem.sets.n
    problem = StableSetProblem(node_problem.sets.conflicts, np.ones(n), threads=node_problem.threads)
    samples = problem.sample(np.ones(n), 0, _RANDOM_SETS * n, next_seed(node_problem.generator))
    return bitset.from_indices(samples.solutions, n)


def _partition_into(k: int, node_problem: NodeProblem, cover: Bits, clock: Clock) -> Bits | None:
    """Find as few sets as a clique has vertices, which settles the LP. None after a fraction of the LP's work."""
    if not (allowed := work_to_aim(node_problem.sets.n, k, len(cover), clock)):
        return None
    limit, held = clock.for_work(allowed), bitset.unpack(cover[:k], node_problem.sets.n)
    start = np.where(held.any(axis=0), held.argmax(axis=0), -1)
    homes = partition_from(node_problem.sets.graph, k, start, node_problem.generator, limit)
    return None if homes is None else bitset.pack(homes == np.arange(k)[:, None])
