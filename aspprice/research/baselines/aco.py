"""Ant colony optimization for weighted cliques (Xu, Ma and Lei, 2007), in MAX-MIN form.

Pheromone lies on vertices. An ant builds a maximal set, drawing each vertex in proportion to its
pheromone times its weight. Then the pheromone evaporates, and the iteration's best ant adds to its own.
"""

from collections.abc import Iterator

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits
from aspprice.base.rng import next_seed
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.search.stable_sets.problem import StableSetProblem

_PERSISTENCE = 0.95
_LEAST, _MOST = 0.01, 10.0
_MAX_ANTS = 2000  # Otherwise one a vertex. An iteration then stays well under a second.


def ant_colony(problem: PricingProblem, in_turn: bool = False) -> Iterator[Bits]:
    weights = np.maximum(problem.weights, 0)
    sampler = StableSetProblem(problem.conflicts, weights, problem.useful, problem.threads, in_turn=in_turn)
    pheromone, record = np.full(problem.n, _MOST), 0.0
    while True:
        odds = pheromone * weights / weights.max()
        ants = sampler.sample(odds, 0, min(problem.n, _MAX_ANTS), next_seed(problem.generator))
        (best,), (score,) = ants.best(1)
        record = max(record, score)
        pheromone *= _PERSISTENCE
        # The closer to the record, the more it deposits.
        pheromone[best[best >= 0]] += (1 - _PERSISTENCE) * _MOST * 4 / (1 + 10 * (1 - score / record))
        np.clip(pheromone, _LEAST, _MOST, out=pheromone)
        yield bitset.from_indices(ants.solutions, problem.n)
