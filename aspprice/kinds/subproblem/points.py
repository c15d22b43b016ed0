"""A subproblem's solutions as columns. A column's key is its kind and the bytes of its nonzero variables and values."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.colgen.branching.scores import fractionality
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Place, Rows
from aspprice.kinds.subproblem.description import Linear

_MOST_IN_A_DICT = 10_000  # Variables. With more, a dict for each column would fill the memory.
_BITS = 42  # Of a continuous value. The others are noise, which would make two columns of one.
_ZERO = 1e-12


class Points(OriginalVariables):
    takes_boxes = True

    def __init__(self, linear: Linear, place: Place, rows: Rows) -> None:
        self.linear = linear
        self.place = place
        self.rows = rows
        self.size = len(linear.names)
        self.branchable = linear.is_integer
        self._positions: dict[Any, int] = {name: j for j, name in enumerate(linear.names)}

    def name(self, number: int) -> Hashable:
        return self.linear.names[number]

    def number(self, name: Hashable) -> int | None:
        return self._positions.get(name)

    def values(self, columns: Columns) -> Matrix:
        keys = columns.keys.tolist()
        numbers = np.frombuffer(bytearray().join(key[1] for key in keys), np.int32)
        values = np.frombuffer(bytearray().join(key[2] for key in keys), np.float64)
        return Matrix.of([len(key[1]) // 4 for key in keys], numbers, values)

    def columns(self, points: Sequence[Floats]) -> Columns:
        linear, counted = self.linear, dict.fromkeys(self.place.count_rows, 1.0)
        keys, costs, entries = [], [], []
        for point in map(self._cleaned, points):
            used = np.flatnonzero(point).astype(np.int32)
            keys.append((self.place.number, used.tobytes(), point[used].tobytes()))
            costs.append(self.rows.sign * math.fsum([linear.offset, *(linear.costs[used] * point[used]).tolist()]))
            activity = linear.coefficients.activity(point, len(linear.constants)) + linear.constants
            rows = np.flatnonzero(activity)
            entries.append(dict(zip(rows.tolist(), activity[rows].tolist())) | counted)
        return Columns.of(keys, [self.place.number] * len(keys), costs, Matrix.from_dicts(entries))

    def decode(self, columns: Columns) -> list[Column]:
        labels, values, decoded = self.rows.labels, self.values(columns), []
        for j, cost in enumerate((self.rows.sign * columns.costs + 0.0).tolist()):
            entries = {labels[row]: entry for row, entry in columns.matrix.column(j) if row < len(labels)}
            data = _SparseValues(self._positions, dict(values.column(j)))
            decoded.append(
                Column(entries, cost, dict(data) if self.size <= _MOST_IN_A_DICT else data, self.place.number)
            )
        return decoded

    def merged(self, solution: Solution) -> Solution | None:
        """The solution, with this kind's columns merged into ones of integer value; or None, if they cannot be."""
        own = solution.of_kind(self.place.number)
        if not fractionality(own.values).any():
            return None
        groups = np.unique(self.integer_table(own.columns)[1], axis=0, return_inverse=True)[1].ravel()
        parts = self._means(own, groups) or (self.linear.is_convex and self._means(own, np.zeros_like(groups)))
        if not parts:
            return None
        is_other = solution.columns.kinds != self.place.number
        others = Solution(solution.columns[is_other], solution.values[is_other])
        return Solution.joined(others, parts)._replace(own=solution.own)

    def _means(self, own: Solution, groups: np.ndarray) -> Solution | None:
        """A column for each group of columns, if the group's values add up to an integer and its mean is one."""
        totals, values, points = np.bincount(groups, own.values), self.values(own.columns), []
        if fractionality(totals).any():
            return None
        for group in np.flatnonzero(totals > 0.5).tolist():
            shares = own.values * (groups == group) / totals[group]
            if not self.linear.mixes:  # They differ only in their costs.
                shares = 1.0 * (np.arange(len(shares)) == np.argmin(np.where(shares > 0, own.columns.costs, np.inf)))
            points.append(values.activity(shares, self.size))
            if fractionality(points[-1][self.linear.is_integer]).any():
                return None
        return Solution(self.columns(points), np.round(totals[totals > 0.5]))

    def _cleaned(self, point: Floats) -> Floats:
        """The point without the solver's noise, which a large cost would magnify."""
        linear, (mantissas, exponents) = self.linear, np.frexp(np.where(np.abs(point) > _ZERO, point, 0))
        continuous = np.ldexp(np.round(np.ldexp(mantissas, _BITS)), exponents - _BITS)
        return np.clip(np.where(linear.is_integer, np.round(point), continuous), linear.least, linear.most) + 0.0


class _SparseValues(Mapping[str, float]):
    """Each variable's value, by name. `positions` numbers the names, and all columns of a kind share it."""

    def __init__(self, positions: Mapping[str, int], nonzeros: Mapping[int, float]) -> None:
        self._positions = positions
        self._nonzeros = nonzeros

    def __getitem__(self, name: str) -> float:
        return self._nonzeros.get(self._positions[name], 0.0)

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)
