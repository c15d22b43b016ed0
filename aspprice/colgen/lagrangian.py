"""Bounds from any duals, with no LP tolerance in them.

Each row counts at the side that its dual's sign asks for, and each of the user's variables at the bound that its
reduced cost asks for. That is a lower bound if no column's reduced cost is negative. A kind's least reduced cost can be
moved into the dual of one of its convexity constraints. What is left of it counts once for each column that a solution
may have.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.colgen.cuts.rows import sides_with
from aspprice.colgen.decisions import Cut
from aspprice.colgen.formulation import Formulation, least_products

_ROUNDING = 2.0**-50


class Multipliers(NamedTuple):
    duals: Floats
    #: The bound if no reduced cost were negative.
    value: float
    #: No column's reduced cost is below this.
    least_reduced_cost: float
    bound: float
    #: Whether no reduced cost is negative, with no tolerance.
    feasible: bool

    def slack(self, limit: float, formulation: Formulation) -> float:
        """The most reduced cost that a column can have in a solution within the limit.

        The solution's other columns may make up for some of it.
        """
        made_up = -self.least_reduced_cost * formulation.most_columns(limit) if self.least_reduced_cost < 0 else 0.0
        return limit - self.value + made_up + _ROUNDING * (abs(limit) + made_up)


class Repaired(NamedTuple):
    duals: Floats
    value: float
    #: What the convexity constraints could not take up.
    least_reduced_cost: float


class Lagrangian:
    def __init__(self, formulation: Formulation, cuts: Sequence[Cut] = ()) -> None:
        self._formulation = formulation
        self._sides = lower, upper = sides_with(formulation, cuts)
        kinds = formulation.kinds
        users = Counter(row for kind in kinds for row in kind.count_rows)
        limiting = [[row for row in kind.count_rows if formulation.upper[row] < np.inf] for kind in kinds]
        #: The kinds that have a convexity constraint to themselves, and those rows.
        private = {k: row for k, rows in enumerate(limiting) for row in rows if users[row] == 1}
        self._owners, self._private = np.array(list(private.items()), np.int64).reshape(-1, 2).T
        shared = {row for rows in limiting for row in rows if users[row] > 1}
        self._shared = {row: np.flatnonzero([row in rows for rows in limiting]) for row in sorted(shared)}
        self._least = np.where(np.isinf(upper), 0, -np.inf)
        self._most = np.where(np.isinf(lower), 0, np.inf)
        self._limit_by_slacks()

    def signed(self, duals: Floats) -> Floats:
        """The nearest duals that the rows' sides and slacks allow. Any other dual would make the bound infinite."""
        return np.clip(duals, self._least, self._most)

    def value(self, duals: Floats) -> float:
        formulation, own = self._formulation, self._formulation.own
        terms = [least_products(duals, *self._sides), np.array([formulation.paid])]
        if len(own.costs):
            terms.append(least_products(own.costs - own.matrix.weigh(duals), own.least, own.most))
        return safe_sum(*terms)

    def bound(self, duals: Floats, least_by_kind: Floats) -> Multipliers:
        """Make the Lagrangian bound, from a lower bound on each kind's reduced costs."""
        candidates = [Repaired(duals, self.value(duals), float(least_by_kind.min()))]
        if len(self._private) or self._shared:
            candidates.insert(0, self.repaired(duals, least_by_kind))
        bounds = (Multipliers(*own, self._bound(own), own.least_reduced_cost >= 0) for own in candidates)
        return max(bounds, key=lambda multipliers: multipliers.bound)

    def repaired(self, duals: Floats, least_by_kind: Floats) -> Repaired:
        """Move the convexity duals to where each kind's least reduced cost is zero, as far as their signs allow."""
        duals, size = duals.copy(), float(np.abs(duals[self._formulation.labelled :]).max(initial=0))
        least = np.minimum(least_by_kind, size)  # A kind with no column at all would ask for an infinite dual.
        margin = _ROUNDING * (size + float(np.abs(least).max())) * (1 + len(self._shared))
        for row, kinds in self._shared.items():
            before = duals[row]
            duals[row] = np.clip(before + self._marginal(row, kinds, duals, least) - 2 * margin, *self._signs(row))
            least[kinds] -= duals[row] - before + margin
        before = duals[self._private]
        duals[self._private] = np.clip(before + least[self._owners] - 2 * margin, *self._signs(self._private))
        least[self._owners] -= duals[self._private] - before + margin
        return Repaired(duals, self.value(duals), float(least.min()))

    def _limit_by_slacks(self) -> None:
        """Keep the reduced cost of each variable of the user's that has one row, and no upper bound, at 0 or more."""
        own = self._formulation.own
        is_slack = (own.matrix.lengths == 1) & np.isinf(own.most)
        firsts = own.matrix.starts[:-1][is_slack]
        rows, coefficients, costs = own.matrix.rows[firsts], own.matrix.values[firsts], own.costs[is_slack]
        is_used = (coefficients != 0) & (costs >= 0)  # Then a dual of 0 is still allowed.
        limits = costs[is_used] / coefficients[is_used] * np.where(np.abs(coefficients[is_used]) == 1, 1, 1 - _ROUNDING)
        is_upper = coefficients[is_used] > 0
        np.minimum.at(self._most, rows[is_used][is_upper], limits[is_upper])
        np.maximum.at(self._least, rows[is_used][~is_upper], limits[~is_upper])

    def _signs(self, rows: int | np.ndarray) -> tuple[Floats, Floats]:
        return self._least[rows], self._most[rows]

    def _marginal(self, row: int, kinds: np.ndarray, duals: Floats, least: Floats) -> float:
        """The reduced cost of the last kind to get room in a shared row, when the cheapest fill it first."""
        formulation = self._formulation
        before_own, most = least.copy(), np.full(len(least), np.inf)
        before_own[self._owners] += duals[self._private]
        most[self._owners] = formulation.upper[self._private]
        order = kinds[np.argsort(before_own[kinds])]
        last = np.searchsorted(np.cumsum(most[order]), formulation.upper[row])
        return float(before_own[order[min(last, len(order) - 1)]])

    def _bound(self, repaired: Repaired) -> float:
        """Count the least reduced cost once for each column.

        Either the LP's optimum is above Farley's bound, or that level limits its number of columns.
        """
        formulation, (_, value, least) = self._formulation, repaired
        if least >= 0 or math.isinf(value):
            return value
        level = value / (1 - least / formulation.least_cost) if formulation.least_cost > 0 < value else value
        loss = -least * formulation.most_columns(level)
        return min(level, value - loss - _ROUNDING * (loss + abs(value)))


def safe_sum(*parts: Floats) -> float:
    """Sum products that were each rounded once, to no more than their true sum. Integer products are exact."""
    terms = np.concatenate(parts)
    if np.isinf(terms).any():
        return -math.inf
    return math.fsum(terms.tolist()) - 2**-53 * float(np.abs(terms[terms != np.round(terms)]).sum())
