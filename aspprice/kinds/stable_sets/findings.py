"""Gathers what the table, the stages and exact search find for one query, in weights, and gives reduced costs."""

from collections.abc import Callable

import numpy as np

from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.pricing import Priced
from aspprice.kinds.stable_sets.knapsacks import Packed


class Findings:
    """Collects what pricing finds. `numbers` are the places of its kinds among the `count` that the master has."""

    def __init__(self, weights: Floats, thresholds: Floats, numbers: Ints, count: int) -> None:
        self.weights = weights
        self.thresholds = thresholds
        #: For each kind, a proved bound on a set's weight.
        self.heaviest = np.full(len(thresholds), np.inf)
        self.feasible: Floats | None = None
        self._numbers = numbers
        self._count = count
        self._best = np.full(len(thresholds), -np.inf)
        self._stage = ""
        self._sets: list[Bits] = []
        self._kinds: list[Ints] = []

    def add(self, k: int, sets: Bits, best_weight: float, stage: str) -> None:
        if not self._stage or best_weight - self.thresholds[k] > (self._best - self.thresholds).max():
            self._stage = stage
        self._best[k] = max(self._best[k], best_weight)
        self._sets.append(sets)
        self._kinds.append(np.full(len(sets), k))

    def add_all(self, packed: Packed) -> None:
        self._stage = "knapsack"
        self._best = np.where(packed.finished & np.isinf(packed.best), packed.heaviest, packed.best)
        self.heaviest = packed.heaviest.copy()
        self._sets.append(packed.sets)
        self._kinds.append(packed.kinds)

    def priced(self, as_columns: Callable[[Bits, Ints], Columns]) -> Priced:
        seen, bounds = np.full((2, self._count), np.inf)
        seen[self._numbers] = np.where(np.isinf(self._best), 0, self.thresholds - self._best)
        bounds[self._numbers] = self.thresholds - self.heaviest - 2.0**-51 * np.abs(self.thresholds)
        columns = as_columns(np.concatenate(self._sets), np.concatenate(self._kinds)) if self._sets else NO_COLUMNS
        return Priced(columns, seen, bounds, self._stage, self.feasible)
