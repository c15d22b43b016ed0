"""What the user's master says: its rows, its costs, its own variables, and the bounds that they allow."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.units import common_unit
from aspprice.kinds.stable_sets.family import StableSets

_TINY_COST = 5e-7
_MAX_COST = 1e18
_MAX_STEPS = 1e14  # Above it, the rounding error of a bound is more than a step.
_MAX_DECIMAL_STEPS = 1e6  # Costs with more digits than this count as real numbers.


class OwnVariables(NamedTuple):
    costs: Floats
    least: Floats
    most: Floats
    whole: Bools
    #: Their entries in the rows that columns enter.
    rows: Ints
    variables: Ints
    coefficients: Floats


@dataclass(frozen=True)
class Formulation:
    """The rows are the vertices', and then the count rows. Objective values leave out the offset."""

    columns: StableSets
    lower: Floats
    upper: Floats
    own: OwnVariables
    offset: float
    #: Whether another pricer adds columns too. Duals that suit ours then prove nothing.
    shared: bool

    @cached_property
    def demands(self) -> Floats:
        return np.maximum(self.lower[: self.columns.n], 0)

    @property
    def is_plain(self) -> bool:
        """Whether the master is nothing but its vertex rows."""
        return not len(self.own.costs) and len(self.lower) == self.columns.n and not self.shared

    @cached_property
    def is_set_covering(self) -> bool:
        """Whether it comes down to covering some vertices once, at the least cost."""
        once = bool(np.isin(self.demands, (0, 1)).all())
        return self.is_plain and self.separable and self.columns.hereditary and once

    @cached_property
    def suits_sub_mip(self) -> bool:
        """Whether the numbers are so plain that a MIP solver's tolerances cannot hide a step of the objective."""
        numbers = np.abs(
            np.concatenate([self._costs / (self.step(True) or 1), self.own.coefficients, self.lower, self.upper])
        )
        numbers = numbers[np.isfinite(numbers) & (numbers > 0)]
        return not self.shared and bool(((numbers >= 1e-2) & (numbers <= 1e4)).all())

    @cached_property
    def covering(self) -> bool:
        """Whether a column can only gain from more vertices."""
        free = self.columns.hereditary and not any(kind.vertex_costs.any() for kind in self.columns.kinds)
        return free and bool(np.isinf(self.upper[: self.columns.n]).all())

    @cached_property
    def separable(self) -> bool:
        """Whether the vertex rows alone amount to covering the demands with the cheapest columns of one kind."""
        columns = self.columns
        worth_overcovering = (columns.vertex_costs < 0) & (self.upper > self.lower)[: columns.n]
        return (
            len(columns.kinds) == 1
            and columns.cost >= 0 < columns.unit
            and bool(self.demands.any())
            and not worth_overcovering.any()
        )

    @cached_property
    def least_price(self) -> float:
        """The least cost that is not zero. It is the scale of an objective that is near zero."""
        return float(np.abs(self._costs).min()) if len(self._costs) else 1.0

    @cached_property
    def solver_scale(self) -> float:
        """A power of two to multiply costs by, if all are too small for a solver's absolute tolerances."""
        largest = float(np.abs(self._costs).max(initial=0))
        return math.ldexp(1, -max(math.frexp(self.least_price)[1], -900)) if 0 < largest < _TINY_COST else 1.0

    def step(self, integer_columns: bool) -> float:
        """A number that divides every objective value, or 0 if there is none."""
        return self._step if integer_columns else 0

    @cached_property
    def _step(self) -> float:
        if self.shared or not (self.own.whole | (self.own.costs == 0)).all() or not self.columns.whole:
            return 0
        unit = common_unit(self._costs)
        if unit is None or ((self._costs % 1).any() and np.abs(self._costs).max() > _MAX_DECIMAL_STEPS * unit):
            return 0
        return float(unit)

    def check_range(self, integer_columns: bool) -> None:
        """Refuse numbers that are beyond what can be proved."""
        if (largest := float(np.abs(self._costs).max(initial=0))) >= _MAX_COST:
            raise ValueError(f"a cost of {largest:g} is too near SCIP's infinity: keep costs below {_MAX_COST:g}")
        step = self.step(integer_columns)
        if step and self.is_plain and self.columns.hereditary and self.demands.any():
            least = self.columns.least_total(self.demands)
            if least > _MAX_STEPS * step:
                raise ValueError(
                    f"the objective is at least {least:g} in steps of {step:g}, and at most {_MAX_STEPS:g} steps can "
                    "be proved: round the costs, or move their constant part to model.addObjoffset"
                )

    @cached_property
    def _costs(self) -> Floats:
        costs = np.concatenate([self.columns.prices, self.own.costs])
        return costs[costs != 0]

    def row_duals(self, unit_duals: Floats) -> Floats:
        """The rows' duals under which no column has a negative reduced cost.

        `unit_duals` must weigh no column above its cost in units.
        """
        duals = self.columns.unit * unit_duals[: self.columns.n] + self.columns.vertex_costs
        return np.concatenate([duals, np.zeros(len(self.lower) - len(duals))])

    def safe_bound(self, unit_duals: Floats) -> float:
        """The Lagrangian bound of those duals, with all other rows relaxed."""
        if not self.separable or self.shared:
            return -math.inf
        duals, own = self.row_duals(unit_duals), self.own
        reduced_costs = own.costs - self._charges(duals)
        return safe_sum(
            least_products(duals, self.lower, self.upper), least_products(reduced_costs, own.least, own.most)
        )

    def _charges(self, duals: Floats) -> Floats:
        """What the duals take off the cost of each of the user's variables."""
        terms = self.own.coefficients * duals[self.own.rows]
        return np.bincount(self.own.variables, terms, len(self.own.costs)).astype(float)

    def in_columns(self, objective: float) -> float:
        """What the columns of an exact cover with that objective cost, in units. If uniform, it is their number."""
        return (objective - float(self.columns.vertex_costs @ self.demands)) / self.columns.unit

    def from_columns(self, count: float) -> float:
        return count * self.columns.unit + float(self.columns.vertex_costs @ self.demands)

    def most_columns(self, value: float) -> float:
        """A total that the columns keep within in some LP optimum worth at most `value`.

        For an infinite value, in some feasible solution. It says how much a small reduced cost can matter.
        """
        columns, n, own = self.columns, self.columns.n, self.own
        room, need = np.maximum(self.upper - self._own_least, 0), np.maximum(self.lower - self._own_least, 0)
        by_kind = sum(float(room[list(kind.rows)].min(initial=np.inf)) for kind in columns.kinds)
        totals = [by_kind, float(room[:n].sum())]
        # A column that costs nothing or more can be lowered until one of its rows is at its lower side.
        if math.isinf(value) or columns.least_cost >= 0:
            totals.append(float(need.sum()))
        elif columns.cost + np.minimum(columns.vertex_costs, 0)[np.isinf(room[:n])].sum() >= 0:
            totals.append(float(np.where(np.isinf(room), need, room).sum()))
        if columns.least_cost > 0:
            totals.append((value - float(least_products(own.costs, own.least, own.most).sum())) / columns.least_cost)
        return max(min(totals), 1e-30)

    @cached_property
    def _own_least(self) -> Floats:
        """The least that the user's variables add to each row, though finite, to keep differences defined."""
        own = self.own
        terms = least_products(own.coefficients, own.least[own.variables], own.most[own.variables])
        return np.maximum(np.bincount(own.rows, terms, len(self.lower)), -1e300)

    @cached_property
    def branches_on_pairs(self) -> bool:
        """Whether some optimum covers no vertex twice, so that SAME/DIFFER cannot cut off all of them."""
        columns, n = self.columns, self.columns.n
        repeatable = (self.upper - self._own_least >= 2 - 1e-6)[:n]
        if not repeatable.any():
            return True
        # A vertex that is covered twice must be free to leave one of its columns, and that column to vanish.
        needed = self.lower > self._own_least + 1 + 1e-9
        held = needed[:n] | (columns.vertex_costs < 0)
        vanishes = columns.cost >= 0 and not np.isfinite(self.lower[n:]).any()
        return columns.hereditary and vanishes and not (repeatable & held).any()


def least_products(factors: Floats, lower: Floats, upper: Floats) -> Floats:
    """The minimum of factor * t for t between the bounds, with 0 * inf = 0."""
    return factors * np.where(factors > 0, lower, np.where(factors < 0, upper, 0))


def safe_sum(*parts: Floats) -> float:
    """No more than the true sum of products that were each rounded once. Whole products are exact."""
    terms = np.concatenate(parts)
    if np.isinf(terms).any():
        return -math.inf
    return math.fsum(terms) - 2**-53 * float(np.abs(terms[terms != np.round(terms)]).sum())
