"""Early bounds, while the master is still far from its optimum.

Any weights prove their total over the weight of the heaviest stable set (Farley). Ruling out the sets above some larger
weight is much quicker than finding the heaviest, and proves a part of that bound. It aims at larger parts for
as long as its searches take only a share of the work.
"""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.kinds.stable_sets.farley import Farley
from aspprice.kinds.stable_sets.stages.problem import PricingProblem

_QUIET_WORK = 0.7  # Most masters converge sooner.
_SHARE = 0.3
_FIRST_GOAL = 0.75  # The first search aims at this share of the estimated bound.
_NEXT_GOAL = 1.15  # Each later one aims at this multiple of the bound, which takes about twice as long.
_GROWTH, _SAMPLES = 1.5, 50
_PLAIN_BONUS = 1.02  # Weights with few distinct values are much quicker to search.


class EarlyBounds:
    """Proves bounds at the root before its LP is solved. Its values count in units."""

    def __init__(self, farley: Farley, on_pricing: Callable[[PricingProblem], object] | None) -> None:
        self._farley = farley
        self._on_pricing = on_pricing
        self._demands = demands = farley.demands
        self._age = Clock()
        self._spent = self._last = 0.0
        #: Weights that the heuristics have yet to look at. Equal ones give n over the stability number.
        self._untried: list[Floats] = [(demands > 0) * 1.0]
        #: The weights that promise the best bound, scaled for the heaviest known set to weigh 1.
        self._best: Floats = np.zeros(len(demands))
        self._plain = False

    def offer(self, weights: Floats, heaviest: float, plain: bool = False) -> None:
        weights, bonus = np.maximum(weights, 0), _PLAIN_BONUS ** (plain - self._plain)
        if heaviest > 0 and bonus * self._estimate(weights) > heaviest * self._estimate(self._best):
            self._best, self._plain = weights / heaviest, plain

    def guess_from(self, solution: Bits) -> None:
        """Guess duals that share each column equally. If the solution is optimal for the LP too, each weighs 1."""
        holds = bitset.unpack(solution, len(self._demands))
        self._untried[1:] = [(holds / holds.sum(axis=1, keepdims=True)).max(axis=0) * (self._demands > 0)]

    def feasible_duals(self, bound: float, enough: float, closing: bool, clock: Clock) -> Floats | None:
        """Feasible duals, if a search is due. `enough` is the bound that would settle the master."""
        if self._age.work < _QUIET_WORK:
            return None
        watch, allowed, duals = Clock(), _SHARE * self._age.work - self._spent, None
        bound, enough = max(0.0, self._farley.in_units(bound)), self._farley.in_units(enough)
        while self._untried:
            self._weigh_up(self._untried.pop(), clock)
        estimate = self._estimate(self._best)
        settles = self._plain and estimate * (1 - 1e-6) >= enough  # The master's own duals are proved in their turn.
        goal = min(
            enough, estimate * (1 - 1e-6), enough if settles else max(_FIRST_GOAL * estimate, _NEXT_GOAL * bound)
        )
        if goal > bound * (1 + 1e-3) and (settles or allowed >= _GROWTH * self._last):
            with clock.decisive() if closing and goal == enough else nullcontext():
                duals = self._prove(estimate / goal * (1 - 1e-7), clock.for_work(np.inf if settles else 3 * allowed))
            self._last = watch.work
        self._spent += watch.work
        return duals

    def _prove(self, load: float, clock: Clock) -> Floats:
        sets, duals = self._farley.prove_load(self._best, load, 10, clock)
        if len(sets):  # The heuristics missed these.
            self._best = self._best / bitset.weigh(sets, self._best).max()
        return duals

    def _weigh_up(self, weights: Floats, clock: Clock) -> None:
        problem = self._farley.problem(weights, _SAMPLES, clock)
        problem.threshold = float(len(weights))  # Only the best weight is of interest.
        if self._on_pricing:
            self._on_pricing(problem)
        self.offer(problem.weights, self._farley.engine.propose(problem).best_weight, plain=True)

    def _estimate(self, weights: Floats) -> float:
        return float(self._demands @ weights)
