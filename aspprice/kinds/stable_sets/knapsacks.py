"""Prices all kinds at once by dynamic programming, if each has at most one capacity and there are few conflicts."""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.colgen.pricing import Budget
from aspprice.kinds.stable_sets.node_problem import NodeProblem
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.search.stable_sets import knapsack

_MAX_DENSITY = 0.05  # With more conflicts, the table's bound is weaker than a clique cover's.
_STEPS_A_SET = 50  # Times the items. A search that needs more is left to the other stages.
_CELLS_A_CALL = 30_000_000  # About 20 ms.
_ENUMERATION_SPEED = 30  # Its steps take this many times less than those of a search that covers by cliques.


class Packed(NamedTuple):
    sets: Bits
    kinds: Ints
    #: For each kind: the weight of the best set found, a proved bound on it, and the rounding error in that.
    best: Floats
    heaviest: Floats
    errors: Floats
    finished: Bools


class KnapsackPricing:
    def __init__(self, node_problem: NodeProblem) -> None:
        self._node_problem = node_problem
        kinds = node_problem.sets.kinds
        self._capacity = np.array([kind.limits.capacity.sum() for kind in kinds], dtype=np.int64)
        cells = node_problem.sets.n * knapsack.table_columns(node_problem.sets.n, int(self._capacity.max()))
        size = max(1, _CELLS_A_CALL // max(1, cells))
        self._batches = [slice(start, start + size) for start in range(0, len(kinds), size)]
        self._sizes: tuple[object, Ints] = (None, np.zeros(0, np.int64))

    @staticmethod
    def applies(sets: StableSets) -> bool:
        limits = [kind.limits for kind in sets.kinds]
        if sets.plain or not sets.n or any(len(each.capacity) > 1 or len(each.peaks) for each in limits):
            return False
        return not sets.graph.num_edges or (sets.graph.density <= _MAX_DENSITY and all(len(e.capacity) for e in limits))

    def price(self, weights: Floats, least: Floats, wanted: int, clock: Clock) -> Packed:
        """For each kind, the best sets that weigh more than `least`."""
        count, n = weights.shape
        sets = [bitset.empty_sets(0, n)]
        kinds: list[Ints] = [np.zeros(0, np.int64)]
        best, heaviest, finished = np.full(count, -np.inf), np.full(count, np.inf), np.zeros(count, dtype=bool)
        for batch in self._batches:
            if clock.expired():
                break
            found = knapsack.best_sets(self._knapsacks(weights, batch), least[batch], wanted, _STEPS_A_SET * n * wanted)
            sets.append(found.sets)
            kinds.append(found.owners + batch.start)
            np.maximum.at(best, kinds[-1], found.profits)
            heaviest[batch], finished[batch] = found.bounds, found.finished
        errors = self._errors(weights)
        return Packed(np.concatenate(sets), np.concatenate(kinds), best, heaviest + errors, errors, finished)

    def list_above(self, weights: Floats, least: Floats, budget: Budget, clock: Clock) -> tuple[Bits, Ints] | None:
        """Every set that weighs at least `least`, and its kind."""
        least, room = least - 2 * self._errors(weights) - 1e-15 * np.abs(least) - 1e-300, budget.columns
        bounds = self.price(weights, np.full(len(least), np.inf), 1, clock).heaviest
        sets, kinds, steps = [], [], int(_ENUMERATION_SPEED * budget.steps)
        for batch in self._batches:
            if clock.expired():
                return None
            found = knapsack.all_sets(self._knapsacks(weights, batch), least[batch], bounds[batch], room, steps)
            if not found.finished.all():
                return None
            sets.append(found.sets)
            kinds.append(found.owners + batch.start)
            room -= len(found.sets)
        return np.concatenate(sets), np.concatenate(kinds)

    def best_holding(self, weights: Floats) -> Floats:
        """For each kind and merged vertex, a bound on the weight of a set that holds it."""
        bounds = [knapsack.best_holding(self._knapsacks(weights, batch)) for batch in self._batches]
        return np.concatenate(bounds) + self._errors(weights)[:, None]

    def _errors(self, weights: Floats) -> Floats:
        """Bound the rounding error of a set's weight. One of any interest has no more negative weight than positive."""
        positive = np.maximum(weights * self._node_problem.usable, 0)
        return 2.0**-52 * (2 + np.count_nonzero(positive, axis=1)) * positive.sum(axis=1)

    def _knapsacks(self, weights: Floats, batch: slice) -> knapsack.Knapsacks:
        node_problem = self._node_problem
        if self._sizes[0] is not node_problem.limits:
            zeros = np.zeros(node_problem.sets.n, np.int64)
            sizes = [limits.sizes[:, 0] if len(limits.capacity) else zeros for limits in node_problem.limits]
            self._sizes = node_problem.limits, np.array(sizes)
        profits = np.where(node_problem.usable[batch], weights[batch], -np.inf)
        return knapsack.Knapsacks(profits, self._sizes[1][batch], self._capacity[batch], node_problem.graph.conflicts)
