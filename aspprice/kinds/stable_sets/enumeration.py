"""Lists the columns whose reduced costs fit in a slack."""

import math

import numpy as np

from aspprice.base.arrays import Bits, Bools
from aspprice.base.clock import Clock
from aspprice.colgen.enumeration.limits import STEP_WORK
from aspprice.colgen.pricing import Budget
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.search.stable_sets.enumeration import Enumeration, Estimate

_PROBES = (4, 28, 200)  # Each later estimate is made only if the last was not hopeless.
_HOPELESS = (1000, 30, 2)  # Times the budget.
_TOTAL_BITS = 60


def enumeration(
    problem: PricingProblem, vertices: Bools, least: float, maximal: bool, generous: bool
) -> tuple[Enumeration, float]:
    """The search in integers for the sets that weigh at least `least`, and the most by which it misjudges a weight.

    If `generous` it lists all of them, and otherwise nothing else.
    """
    peaks, (up, down) = problem.limits.peaks, (np.ceil, np.floor)[:: 1 if generous else -1]
    size = float(np.abs(problem.weights).sum() + peaks.max(initial=0)) + abs(least)
    scale = 2.0 ** (_TOTAL_BITS - max(math.frexp(size)[1], -900))
    weights, limits = up(problem.weights * scale).astype(np.int64), problem.limits._replace(peaks=down(peaks * scale))
    search = Enumeration(
        problem.conflicts, np.flatnonzero(vertices), weights, int(down(least * scale)), maximal, limits
    )
    return search, (int(np.count_nonzero(problem.weights)) + 2) / scale


class SetsWithin:
    """Every set that weighs at least the problem's threshold less `slack`, and perhaps a few that all but do."""

    def __init__(self, problem: PricingProblem, slack: float, maximal: bool) -> None:
        least = problem.threshold - slack - 1e-15 * (abs(problem.threshold) + abs(slack))
        self._enumeration = enumeration(problem, problem.active, least, maximal, generous=True)[0]

    def estimate(self, probes: int, seed: int) -> Estimate:
        return self._enumeration.estimate(probes, seed)

    def run(self, most: int, clock: Clock) -> Bits | None:
        return self._enumeration.run(most, clock)

    def overrun(self, budget: Budget, seed: int) -> float:
        """How many times its budget the enumeration seems to need; infinity if that is hopeless."""
        for probes, hopeless in zip(_PROBES, _HOPELESS):
            estimate = self.estimate(probes, seed + probes)
            if (overrun := max(estimate.nodes / budget.steps, estimate.sets / budget.columns)) > hopeless:
                return math.inf
        return overrun


def shortest_list(searches: list[SetsWithin], budget: Budget, seed: int, clock: Clock) -> tuple[int, Bits | None]:
    """Run the enumeration that seems shortest, if any is within the budget. Returns which, and its sets."""
    overruns = [search.overrun(budget, seed) for search in searches]
    chosen, limited = int(np.argmin(overruns)), clock.for_work(5 * budget.steps * STEP_WORK)
    return chosen, searches[chosen].run(budget.columns, limited) if overruns[chosen] <= 1.2 else None
