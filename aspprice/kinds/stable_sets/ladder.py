"""Early bounds, while the master is still far from its optimum.

Any weights prove their total over the weight of the heaviest stable set (Farley). Ruling out the sets above some larger
weight is much quicker than finding the heaviest, and proves a part of that bound. The ladder climbs to larger parts for
as long as its searches take only a share of the time.
"""

from collections.abc import Iterator

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.generation.source import Query
from aspprice.kinds.stable_sets.engine import Proposal
from aspprice.pricing.problem import PricingProblem

_QUIET_SECONDS = 0.7  # Most masters converge sooner.
_SHARE = 0.3
_FIRST_RUNG, _RUNG = 0.75, 1.15  # Of the estimate; and over the bound, which takes about twice as long.
_GROWTH, _SAMPLES = 1.5, 50
_PLAIN_BONUS = 1.02  # Weights with few distinct values are much quicker to search.


class Ladder:
    def __init__(self, demands: Floats) -> None:
        self._demands, self._age = demands, Clock()
        self._spent = self._last = 0.0
        #: Weights that the heuristics have yet to look at. Equal ones give n over the stability number.
        self._untried: list[Floats] = [(demands > 0) * 1.0]
        #: The weights that promise the best bound, scaled for the heaviest known set to weigh 1.
        self._best: Floats = np.zeros(len(demands))
        self._plain = False

    def offer(self, weights: Floats, heaviest: float, plain: bool = False) -> None:
        bonus = _PLAIN_BONUS ** (plain - self._plain)
        if heaviest > 0 and bonus * self._estimate(weights) > heaviest * self._estimate(self._best):
            self._best, self._plain = weights / heaviest, plain

    def guess_from(self, solution: Bits) -> None:
        """If the solution is optimal for the LP too, each of its columns weighs 1. Equal shares may well do."""
        holds = bitset.unpack(solution, len(self._demands))
        self._untried[1:] = [(holds / holds.sum(axis=1, keepdims=True)).max(axis=0) * (self._demands > 0)]

    def refute(self, weights: Floats, heaviest: float) -> None:
        """Exact search has found a set that the heuristics missed."""
        if np.array_equal(weights, self._best):
            self._best = weights / heaviest

    def queries(self, bound: float, enough: float) -> Iterator[Query]:
        """`enough` is the bound that would settle the master, in columns."""
        if self._age.charged < _QUIET_SECONDS:
            return
        watch, seconds = Clock(), _SHARE * self._age.charged - self._spent
        while self._untried:
            yield Query(self._untried.pop(), float(len(self._demands)), _SAMPLES, aim=self._weigh_up)
        estimate = self._estimate(self._best)
        settles = self._plain and estimate * (1 - 1e-6) >= enough  # The master's own duals are proved in their turn.
        goal = min(enough, estimate * (1 - 1e-6), enough if settles else max(_FIRST_RUNG * estimate, _RUNG * bound))
        if goal > bound * (1 + 1e-3) and (settles or seconds >= _GROWTH * self._last):
            threshold, limit = estimate / goal * (1 - 1e-7), None if settles else 3 * seconds
            yield Query(self._best, threshold, 10, heuristics=False, aim=lambda *_: threshold, seconds=limit)
            self._last = watch.charged
        self._spent += watch.charged

    def _weigh_up(self, problem: PricingProblem, found: Proposal) -> None:
        self.offer(problem.weights, found.best_weight, plain=True)

    def _estimate(self, weights: Floats) -> float:
        return float(self._demands @ weights)
