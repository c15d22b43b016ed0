"""A batch of columns as the loop sees it. What a key means is known only to the column's kind."""

from collections.abc import Container, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Array, Floats, Ints
from aspprice.colgen.matrix import Matrix


@dataclass(frozen=True, slots=True)
class Columns:
    #: Two columns are the same if their keys are equal.
    keys: Array
    kinds: Ints
    #: To be minimized.
    costs: Floats
    #: The convexity constraints are included.
    matrix: Matrix

    @staticmethod
    def of(keys: Sequence[Hashable], kinds: Array | list[int], costs: Array | list[float], matrix: Matrix) -> "Columns":
        boxed = np.fromiter(keys, dtype=object, count=len(keys))
        return Columns(boxed, np.asarray(kinds, np.int64), np.asarray(costs, np.float64), matrix)

    @staticmethod
    def joined(*batches: "Columns") -> "Columns":
        parts = [batch for batch in batches if len(batch)] or [NO_COLUMNS]
        if len(parts) == 1:
            return parts[0]
        keys, kinds, costs = map(np.concatenate, zip(*((part.keys, part.kinds, part.costs) for part in parts)))
        return Columns(keys, kinds, costs, Matrix.joined(*(part.matrix for part in parts)))

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, chosen: Array | slice) -> "Columns":
        return Columns(self.keys[chosen], self.kinds[chosen], self.costs[chosen], self.matrix[chosen])

    def reduced_costs(self, duals: Floats, cost_weight: float = 1.0) -> Floats:
        return cost_weight * self.costs - self.matrix.weigh(duals)

    def without(self, known: Container[Hashable]) -> "Columns":
        """The columns whose keys are not among the known ones, each once."""
        fresh = {key: j for j, key in enumerate(self.keys.tolist()) if key not in known}
        return self if len(fresh) == len(self) else self[np.fromiter(fresh.values(), np.int64, len(fresh))]


NO_COLUMNS = Columns.of([], [], [], Matrix.of([], [], []))


class Solution(NamedTuple):
    columns: Columns
    values: Floats
    #: The values of the user's variables; by default zero.
    own: Floats | None = None

    @staticmethod
    def joined(*parts: "Solution") -> "Solution":
        return Solution(Columns.joined(*(p.columns for p in parts)), np.concatenate([p.values for p in parts]))

    @property
    def cost(self) -> float:
        """What the columns cost, without the user's own variables."""
        return float(self.columns.costs @ self.values)

    def activity(self, height: int) -> Floats:
        return self.columns.matrix.activity(self.values, height)

    def of_kind(self, kind: int) -> "Solution":
        own = self.columns.kinds == kind
        return Solution(self.columns[own], self.values[own])

    def positive(self) -> "Solution":
        used = self.values > 0
        return Solution(self.columns[used], self.values[used], self.own)


NO_SOLUTION = Solution(NO_COLUMNS, np.zeros(0))
