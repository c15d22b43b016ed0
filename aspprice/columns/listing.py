"""Lists the columns whose reduced costs fit in a slack."""

import math
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bits
from aspprice.base.clock import Clock
from aspprice.columns.problem import PricingProblem
from aspprice.stable.enumeration import Enumeration, Estimate

_PROBES = (4, 28, 200)  # Each later estimate is made only if the last was not hopeless.
_HOPELESS = (1000, 30, 2)  # Times the budget.
_TOTAL_BITS = 50


class Budget(NamedTuple):
    nodes: float
    sets: int


class Listing:
    """Every set that weighs at least the problem's threshold less `slack`, and perhaps a few that all but do."""

    def __init__(self, problem: PricingProblem, slack: float, maximal: bool) -> None:
        size = float(np.abs(problem.weights).sum()) + abs(problem.threshold) + abs(slack)
        scale = 2.0 ** (_TOTAL_BITS - math.frexp(size)[1])
        weights, least = (
            np.ceil(problem.weights * scale).astype(np.int64),
            math.floor((problem.threshold - slack) * scale),
        )
        self._enumeration = Enumeration(problem.conflicts, np.flatnonzero(problem.active), weights, least, maximal)

    def estimate(self, probes: int, seed: int) -> Estimate:
        return self._enumeration.estimate(probes, seed)

    def run(self, most: int, clock: Clock) -> Bits | None:
        return self._enumeration.run(most, clock)

    def strain(self, budget: Budget, seed: int) -> float:
        """How many times its budget the listing seems to need; infinity if that is hopeless."""
        for probes, hopeless in zip(_PROBES, _HOPELESS):
            estimate = self.estimate(probes, seed + probes)
            if (strain := max(estimate.nodes / budget.nodes, estimate.sets / budget.sets)) > hopeless:
                return math.inf
        return strain
