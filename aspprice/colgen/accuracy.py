"""How objective values compare, and what sizes of number can be proved."""

import math

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.limits import OPTIMAL_GAP
from aspprice.base.units import common_unit, ordinary_range
from aspprice.colgen.formulation import Formulation

#: The relative gap at which pricing stops.
GAP = OPTIMAL_GAP / 4
_SOLVER_EPSILON = 2e-9
_TINY_COST = 5e-7
_MAX_COST = 1e18
_MAX_STEPS = 1e14  # Above it, the rounding error of a bound is more than a step.
_MAX_DECIMAL_STEPS = 1e6  # Costs with more digits than this count as real numbers.


class Accuracy:
    def __init__(self, formulation: Formulation, integer: bool) -> None:
        self._integer = integer
        prices = np.abs(np.concatenate([formulation.own.costs, *(kind.prices for kind in formulation.kinds)]))
        self.prices = prices[prices > 0]
        #: It is the scale of an objective that is near zero.
        self.least_price = float(self.prices.min()) if len(self.prices) else 1.0
        #: A number that divides every objective value, or 0 if there is none.
        self.step = _step(formulation, self.prices) if integer else 0.0
        #: A power of two to multiply costs by, if all are too small for a solver's absolute tolerances.
        self.solver_scale = 1.0
        if 0 < self.prices.max(initial=0) < _TINY_COST:
            self.solver_scale = math.ldexp(1, -max(math.frexp(self.mip_unit(self.prices.max()))[1], -900))
        #: The solver takes values this close for equal.
        self.epsilon = _SOLVER_EPSILON / self.solver_scale

    def mip_unit(self, objective: float) -> float:
        """What a solver with absolute tolerances should count an objective of about that size in."""
        size = abs(objective) if math.isfinite(objective) else ordinary_range(self.prices)[1]
        return max(self.least_price, OPTIMAL_GAP * size)

    def check_range(self, least_objective: float) -> None:
        """Refuse numbers that are beyond what can be proved."""
        if (largest := float(self.prices.max(initial=0))) >= _MAX_COST:
            raise ValueError(f"a cost of {largest:g} is too near SCIP's infinity: keep costs below {_MAX_COST:g}")
        if self.step and least_objective > _MAX_STEPS * self.step:
            raise ValueError(
                f"the objective is at least {least_objective:g} in steps of {self.step:g}, and at most {_MAX_STEPS:g} "
                "steps can be proved: round the costs, or move their constant part to model.addObjoffset"
            )

    def observe(self, costs: Floats) -> None:
        """Learn the size of the costs from columns whose kind did not know it beforehand."""
        self.least_price = float(np.abs(costs[costs != 0]).min(initial=self.least_price))

    def size(self, value: float) -> float:
        return max(abs(value), self.least_price)

    def affordable(self, value: float) -> float:
        """The error in an LP value that costs no proof."""
        return min(2 * GAP * self.size(value), 1e-2 * self.step or math.inf)

    def rounded(self, bound: float) -> float:
        if not self.step or math.isinf(bound):
            return bound
        return self.step * math.ceil(bound / self.step - max(1e-9, 1e-14 * abs(bound / self.step)))

    def meets(self, objective: float, bound: float) -> bool:
        return objective - bound <= (self.step / 2 or OPTIMAL_GAP * self.size(objective))

    def enough(self, value: float, cutoff: float) -> float:
        """The least bound that says all that a master of this value can say."""
        if not self.step:
            return min(value - GAP * abs(value), cutoff if self._integer else math.inf)
        tolerance = min(0.1, OPTIMAL_GAP * max(1, abs(value) / self.step))
        return self.step * (math.ceil(min(value / self.step - 2 * tolerance, cutoff / self.step)) - 1 + tolerance)

    def taken(self, value: float) -> float:
        """The most that the solver may make of an LP value."""
        if not self.step or math.isinf(value):
            return value
        return self.step * math.ceil((value - 1e-6 * min(1, self.step)) / self.step)

    def limit(self, cutoff: float) -> float:
        """The highest objective that is below the cutoff."""
        return self.step * (math.ceil(cutoff / self.step - 1e-9) - 1) if self.step and cutoff < math.inf else cutoff

    def cutoff(self, incumbent: float, limit: float) -> float:
        """A node is of no use once its rounded bound reaches this."""
        if math.isinf(min(incumbent, limit)):
            return math.inf
        if not self.step:
            return min(incumbent * (1 - math.copysign(GAP, incumbent) * self._integer), limit)
        steps = min(np.round(incumbent / self.step), np.ceil(limit / self.step - 1e-9))
        return self.step * (float(steps) - 0.5)


def _step(formulation: Formulation, prices: Floats) -> float:
    own = formulation.own
    if formulation.shared or not all(
        [*(own.is_integer | (own.costs == 0)), *(k.integer_costs for k in formulation.kinds)]
    ):
        return 0
    unit = common_unit(prices)
    if unit is None or ((prices % 1).any() and prices.max() > _MAX_DECIMAL_STEPS * unit):
        return 0
    return float(unit)
