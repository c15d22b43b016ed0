"""A node's patterns as a knapsack. The rows that SAME has joined are one item, and DIFFER is a conflict."""

import math
from collections.abc import Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import Prizes
from aspprice.colgen.restrictions import Pair, barred_by, leaders
from aspprice.kinds.family import Place
from aspprice.kinds.patterns.description import Items
from aspprice.search.repeats import Found, Knapsack

_BITS = 48  # No pattern's profit has more.
_ROUNDING = 2.0**-50


class Scale(NamedTuple):
    """A pattern's reduced cost is at least the `hurdle`, less its profit times the `unit`."""

    unit: float
    hurdle: float

    def profit(self, reduced_cost: float) -> float:
        """A profit up to which no pattern is below that reduced cost."""
        return float(np.floor((self.hurdle - reduced_cost) / self.unit)) - 1

    def reduced_cost(self, profit: float) -> float:
        return self.hurdle - profit * self.unit - _ROUNDING * (abs(profit * self.unit) + abs(self.hurdle))


class NodeProblem:
    """Items are numbered like the rows. A group of rows is the item of its leader."""

    def __init__(self, items: Items, place: Place, decisions: Decisions, limits: Floats, height: int) -> None:
        """Allow no row more copies than its limit. The cuts' duals follow `height` others."""
        n = len(items.sizes)
        self._items = items
        self._number = place.number
        self._prizes = Prizes(decisions, height)
        self._count_rows = list(place.count_rows)
        self._leaders = leaders(decisions.of(Pair), n)
        self._members = np.argsort(self._leaders, kind="stable")
        self._lengths = np.bincount(self._leaders, minlength=n)
        self.most = np.minimum(items.most, limits).astype(np.int64)
        if (barred := barred_by(decisions)) is not None:
            self.most[barred[place.number]] = 0
        self._knapsack = self._joined(decisions.of(Pair))

    def knapsack(self, duals: Floats, cost_weight: float, slack: float = 0.0) -> tuple[Knapsack, Scale]:
        """Pose pricing as a knapsack, with profits rounded up to integer units.

        Reduced costs up to the slack will matter.
        """
        items, n = self._items, len(self.most)
        prizes, per_column = self._prizes.of(self._number, duals, n)
        values = (duals[:n] + prizes - cost_weight * items.costs) * (self.most > 0)
        terms = [cost_weight * items.column_cost, -per_column, *-duals[self._count_rows]]
        hurdle = math.fsum(terms) - _ROUNDING * abs(math.fsum(terms))
        size = max(float(np.maximum(values, 0) @ self.most), abs(hurdle) + slack, 1e-280)
        unit = math.ldexp(1, math.frexp(size)[1] - _BITS)
        units = np.maximum(values, -unit * 2.0 ** (_BITS + 2)) / unit
        profits = np.bincount(self._leaders, np.ceil(units + _ROUNDING * np.abs(units)), n)
        return self._knapsack._replace(profits=profits * 1.0), Scale(unit, hurdle)

    def fillers(self, is_free: Bools) -> Ints:
        """The items that have only such rows, smallest first. Under an inequality no copy is free."""
        is_free = is_free & (not self._prizes)
        items = np.flatnonzero((np.bincount(self._leaders, ~is_free, len(is_free)) == 0) & (self._knapsack.most > 0))
        return items[np.argsort(self._knapsack.sizes[items], kind="stable")]

    def by_rows(self, found: Found) -> Matrix:
        lengths = self._lengths[found.items]
        ends = np.cumsum(lengths)
        places = np.repeat(np.cumsum(self._lengths)[found.items] - ends, lengths) + np.arange(lengths.sum())
        rows, copies = self._members[places], np.repeat(found.copies, lengths)
        starts = np.append(0, ends)[found.starts]
        order = np.argsort(np.repeat(np.arange(len(found.profits)), np.diff(starts)) << 32 | rows)
        return Matrix(starts, rows[order].astype(np.int32), copies[order] * 1.0)

    def _joined(self, pairs: Sequence[Pair]) -> Knapsack:
        items, leading, n = self._items, self._leaders, len(self.most)
        if not pairs:
            return Knapsack(np.zeros(n), items.sizes, self.most, items.capacity, items.conflicts)
        sizes = np.zeros(n, np.int64)
        np.add.at(sizes, leading, items.sizes)
        most = np.where(leading == np.arange(n), self.most, 0)
        np.minimum.at(most, leading, self.most)
        conflicts = items.conflicts.copy() if len(items.conflicts) else np.zeros((n, n), dtype=bool)
        for u, v, same in map(astuple, pairs):
            if same:
                conflicts[u] = conflicts[:, u] = conflicts[u] | conflicts[v]
                conflicts[u, u] |= conflicts[u, v] | conflicts[v, v]
            else:
                conflicts[u, v] = conflicts[v, u] = True
        most[(sizes > items.capacity) | conflicts.diagonal()] = 0
        return Knapsack(np.zeros(n), sizes, most, items.capacity, conflicts)
