"""A block's points as columns, and its variables as the original variables of its kind."""

import math
from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.colgen.branching.scores import fractionality
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Place, Rows
from aspprice.kinds.subproblem.block import Block

_MOST_IN_A_DICT = 10_000  # Variables. With more, a dict for each column would fill the memory.
_BITS = 42  # Of a continuous value. The others are noise, which would make two columns of one.
_ZERO = 1e-12


class Points(OriginalVariables):
    """A column's key is its kind, and the bytes of its nonzero variables and of their values."""

    takes_boxes = True

    def __init__(self, block: Block, place: Place, rows: Rows) -> None:
        self.block = block
        self.place = place
        self.rows = rows
        self.size = block.size
        self.branchable = block.program.is_integer

    def name(self, number: int) -> Hashable:
        return self.block.names[number]

    def number(self, name: Hashable) -> int | None:
        return self._positions.get(name)

    def values(self, columns: Columns) -> Matrix:
        keys = columns.keys.tolist()
        numbers = np.frombuffer(bytearray().join(key[1] for key in keys), np.int32)
        values = np.frombuffer(bytearray().join(key[2] for key in keys), np.float64)
        return Matrix.of([len(key[1]) // 4 for key in keys], numbers, values)

    def columns(self, points: Floats) -> Columns:
        """A column for each row of `points`, which are feasible."""
        block, points, keys, costs = self.block, self._cleaned(points), [], []
        for point in points:
            used = np.flatnonzero(point).astype(np.int32)
            keys.append((self.place.number, used.tobytes(), point[used].tobytes()))
            costs.append(math.fsum([block.offset, *(block.program.costs[used] * point[used]).tolist()]))
        activities = np.zeros((len(points), max(len(block.constants), *self.place.count_rows, 0) + 1))
        activities[:, : len(block.constants)] = (block.links_by_row @ points.T).T + block.constants
        activities[:, list(self.place.count_rows)] = 1
        return Columns.of(keys, [self.place.number] * len(keys), costs, Matrix.from_dense(activities))

    def decode(self, columns: Columns) -> list[Column]:
        labels, values, decoded = self.rows.labels, self.values(columns), []
        is_named = not self.block.is_part_of_model and self.size <= _MOST_IN_A_DICT
        for j, cost in enumerate((self.rows.sign * columns.costs + 0.0).tolist()):
            entries = {labels[row]: entry for row, entry in columns.matrix.column(j) if row < len(labels)}
            data = SparseValues(self._positions, dict(values.column(j)))
            decoded.append(Column(entries, cost, dict(data) if is_named else data, self.place.number))
        return decoded

    def merged(self, solution: Solution) -> Solution | None:
        """The solution, with this kind's columns merged into ones of integer value; or None, if they cannot be."""
        own = solution.of_kind(self.place.number)
        if not fractionality(own.values).any():
            return None
        groups = np.unique(self.integer_table(own.columns)[1], axis=0, return_inverse=True)[1].ravel()
        parts = self._means(own, groups) or (self.block.is_convex and self._means(own, np.zeros_like(groups)))
        if not parts:
            return None
        is_other = solution.columns.kinds != self.place.number
        others = Solution(solution.columns[is_other], solution.values[is_other])
        return Solution.joined(others, parts)._replace(own=solution.own)

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {name: j for j, name in enumerate(self.block.names)}

    def _means(self, own: Solution, groups: np.ndarray) -> Solution | None:
        """A column for each group of columns, if the group's values add up to an integer and its mean is one."""
        totals, values, points = np.bincount(groups, own.values), self.values(own.columns), []
        if fractionality(totals).any():
            return None
        for group in np.flatnonzero(totals > 0.5).tolist():
            shares = own.values * (groups == group) / totals[group]
            if not self.block.mixes:  # They differ only in their costs.
                shares = 1.0 * (np.arange(len(shares)) == np.argmin(np.where(shares > 0, own.columns.costs, np.inf)))
            points.append(values.activity(shares, self.size))
            if fractionality(points[-1][self.block.program.is_integer]).any():
                return None
        return Solution(self.columns(np.reshape(points, (len(points), self.size))), np.round(totals[totals > 0.5]))

    def _cleaned(self, points: Floats) -> Floats:
        """The points without the solver's noise, which a large cost would magnify."""
        program, (mantissas, exponents) = self.block.program, np.frexp(np.where(np.abs(points) > _ZERO, points, 0))
        continuous = np.ldexp(np.rint(np.ldexp(mantissas, _BITS)), exponents - _BITS)
        rounded = np.where(program.is_integer, np.rint(points), continuous)
        return np.minimum(np.maximum(rounded, program.least), program.most) + 0.0


class SparseValues(Mapping[Hashable, float]):
    """Each variable's value, by name. `positions` numbers the names, and all columns of a kind share it."""

    def __init__(self, positions: Mapping[Hashable, int], nonzeros: Mapping[int, float]) -> None:
        self._positions = positions
        self.nonzeros = nonzeros

    def __getitem__(self, name: Hashable) -> float:
        return self.nonzeros.get(self._positions[name], 0.0)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)
