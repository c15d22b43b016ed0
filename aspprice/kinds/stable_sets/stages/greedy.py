"""Pricing by greedy construction."""

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.stage import PackedStage, StageOptions
from aspprice.search.stable_sets.greedy import completed


def build(options: StageOptions) -> PackedStage:
    return Greedy()


class Greedy(PackedStage):
    """Builds one set a round in each of three orders: by weight, and by weight against the conflicts'."""

    name = "greedy"

    def search(self, problem: PricingProblem) -> Bits:
        weights = np.maximum(problem.weights, 0)
        rivals = bitset.weigh(problem.conflicts, weights)
        vertices = np.flatnonzero(weights)
        own, rivals = weights[vertices], rivals[vertices]
        orders = (vertices[np.argsort(-score)] for score in (own, own / (own + rivals), own - rivals))
        return np.concatenate([completed(problem.conflicts, bitset.empty_sets(1, problem.n), o) for o in orders])
