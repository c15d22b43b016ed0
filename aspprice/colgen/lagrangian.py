"""Bounds from any duals, with no LP tolerance in them.

Each row counts at the side that its dual's sign asks for, and each of the user's variables at the bound that its
reduced cost asks for. That is a lower bound if no column has a gain. A kind's gain can be moved into the dual of one of
its count rows, and what gain is left comes off the bound once for each column that a solution may have.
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
    #: The bound if no column had a gain; a ceiling on the gains; and the bound that is left.
    value: float
    gain: float
    bound: float
    #: Whether no column has a gain, with no tolerance.
    feasible: bool

    def slack(self, limit: float, formulation: Formulation) -> float:
        """The most reduced cost that a column can have in a solution within the limit. Its other columns may gain."""
        gains = self.gain * formulation.most_columns(limit) if self.gain > 0 else 0.0
        return limit - self.value + gains + _ROUNDING * (abs(limit) + gains)


class Repaired(NamedTuple):
    duals: Floats
    value: float
    #: The most gain that the count rows could not take up.
    leftover: float


class Lagrangian:
    def __init__(self, formulation: Formulation, cuts: Sequence[Cut] = ()) -> None:
        self._formulation = formulation
        self._sides = sides_with(formulation, cuts)
        kinds = formulation.kinds
        users = Counter(row for kind in kinds for row in kind.count_rows)
        limiting = [[row for row in kind.count_rows if formulation.upper[row] < np.inf] for kind in kinds]
        #: The kinds that have a count row to themselves, and those rows.
        private = {k: row for k, rows in enumerate(limiting) for row in rows if users[row] == 1}
        self._owners, self._private = np.array(list(private.items()), np.int64).reshape(-1, 2).T
        shared = {row for rows in limiting for row in rows if users[row] > 1}
        self._shared = {row: np.flatnonzero([row in rows for rows in limiting]) for row in sorted(shared)}
        self._least = np.where(np.isinf(formulation.upper), 0, -np.inf)
        self._most = np.where(np.isinf(formulation.lower), 0, np.inf)

    def signed(self, duals: Floats) -> Floats:
        """Zero where the row has no side for the dual's sign."""
        return np.clip(duals, self._least, self._most)

    def value(self, duals: Floats) -> float:
        formulation, own = self._formulation, self._formulation.own
        terms = [least_products(duals, *self._sides), np.array([formulation.paid])]
        if len(own.costs):
            terms.append(least_products(own.costs - own.matrix.weigh(duals), own.least, own.most))
        return safe_sum(*terms)

    def bound(self, duals: Floats, ceilings: Floats) -> Multipliers:
        candidates = [Repaired(duals, self.value(duals), float(ceilings.max()))]
        if len(self._private) or self._shared:
            candidates.insert(0, self.repaired(duals, ceilings))
        bounds = (Multipliers(*c, self._less_gains(c.value, c.leftover), c.leftover <= 0) for c in candidates)
        return max(bounds, key=lambda multipliers: multipliers.bound)

    def repaired(self, duals: Floats, gains: Floats) -> Repaired:
        """Move the count rows' duals to where each kind's best gain is zero, as far as their signs allow."""
        duals, size = duals.copy(), float(np.abs(duals[self._formulation.labelled :]).max(initial=0))
        gains = np.maximum(gains, -size)  # A kind with no column at all would ask for an infinite dual.
        margin = _ROUNDING * (size + float(np.abs(gains).max())) * (1 + len(self._shared))
        for row, kinds in self._shared.items():
            before = duals[row]
            duals[row] = np.clip(before - self._marginal(row, kinds, duals, gains) - 2 * margin, *self._signs(row))
            gains[kinds] += duals[row] - before + margin
        before = duals[self._private]
        duals[self._private] = np.clip(before - gains[self._owners] - 2 * margin, *self._signs(self._private))
        gains[self._owners] += duals[self._private] - before + margin
        return Repaired(duals, self.value(duals), float(gains.max()))

    def _signs(self, rows: int | np.ndarray) -> tuple[Floats, Floats]:
        return self._least[rows], self._most[rows]

    def _marginal(self, row: int, kinds: np.ndarray, duals: Floats, gains: Floats) -> float:
        """Give the row's room to the kinds of most gain, each up to its own row's. This is the last one's gain."""
        formulation = self._formulation
        before_own, most = gains.copy(), np.full(len(gains), np.inf)
        before_own[self._owners] -= duals[self._private]
        most[self._owners] = formulation.upper[self._private]
        order = kinds[np.argsort(-before_own[kinds])]
        last = np.searchsorted(np.cumsum(most[order]), formulation.upper[row])
        return float(before_own[order[min(last, len(order) - 1)]])

    def _less_gains(self, value: float, gain: float) -> float:
        """Either the LP's optimum is above some level, or the number of its columns is bounded by that level."""
        formulation = self._formulation
        if gain <= 0 or math.isinf(value):
            return value
        level = value / (1 + gain / formulation.least_cost) if formulation.least_cost > 0 < value else value  # Farley's
        loss = gain * formulation.most_columns(level)
        return min(level, value - loss - _ROUNDING * (loss + abs(value)))


def safe_sum(*parts: Floats) -> float:
    """Sum products that were each rounded once, to no more than their true sum. Integer products are exact."""
    terms = np.concatenate(parts)
    if np.isinf(terms).any():
        return -math.inf
    return math.fsum(terms.tolist()) - 2**-53 * float(np.abs(terms[terms != np.round(terms)]).sum())
