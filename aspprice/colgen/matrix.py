"""A sparse matrix by columns, with the few operations that the loop needs. SciPy's takes too long to import."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from aspprice.base.arrays import Array, Floats, Ints
from aspprice.base.jit import kernel


@dataclass(frozen=True, slots=True)
class Matrix:
    """Column j has its nonzeros from `starts[j]` to `starts[j + 1]`, in the order of their rows."""

    starts: Ints
    rows: Ints
    values: Floats

    @staticmethod
    def of(lengths: Array | Sequence[int], rows: Array | Sequence[int], values: Array | Sequence[float]) -> "Matrix":
        starts = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=starts[1:])
        return Matrix(starts, np.asarray(rows, np.int32), np.asarray(values, np.float64))

    @staticmethod
    def from_dicts(columns: Iterable[Mapping[int, float]]) -> "Matrix":
        listed = [sorted(column.items()) for column in columns]
        nonzeros = [nonzero for column in listed for nonzero in column]
        return Matrix.of(list(map(len, listed)), [row for row, _ in nonzeros], [value for _, value in nonzeros])

    @staticmethod
    def from_dense(table: Floats) -> "Matrix":
        """A column for each row of the table."""
        owners, rows = np.nonzero(table)
        return Matrix.of(np.bincount(owners, minlength=len(table)), rows, table[owners, rows])

    @staticmethod
    def from_padded(indices: Ints) -> "Matrix":
        """A 0/1 matrix, from each column's increasing rows among entries of -1."""
        held = indices >= 0
        rows = indices[held]
        return Matrix.of(held.sum(axis=1), rows, np.ones(len(rows)))

    @staticmethod
    def singletons(rows: Ints, value: float) -> "Matrix":
        return Matrix.of(np.ones(len(rows), np.int64), rows, np.full(len(rows), value))

    @staticmethod
    def joined(*parts: "Matrix") -> "Matrix":
        return Matrix.of(*map(np.concatenate, zip(*((part.lengths, part.rows, part.values) for part in parts))))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, chosen: Array | slice) -> "Matrix":
        firsts = self.starts[:-1][chosen]
        lengths = self.starts[1:][chosen] - firsts
        size = int(lengths.sum())
        taken = Matrix.of(lengths, np.empty(size, np.int32), np.empty(size))
        _copy_columns(self.rows, self.values, np.ascontiguousarray(firsts), taken.starts, taken.rows, taken.values)
        return taken

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Ints:
        """The column of each nonzero."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def column(self, j: int) -> Iterable[tuple[int, float]]:
        nonzeros = slice(self.starts[j], self.starts[j + 1])
        return zip(self.rows[nonzeros].tolist(), self.values[nonzeros].tolist())

    def weigh(self, duals: Floats) -> Floats:
        """A'y"""
        weights = np.empty(len(self))
        _gather(self.starts, self.rows, self.values, duals, weights)
        return weights

    def activity(self, levels: Floats, height: int) -> Floats:
        """Ax"""
        activity = np.zeros(height)
        _scatter(self.starts, self.rows, self.values, levels, activity)
        return activity

    def dense(self, height: int, dtype: type = np.float64) -> Array:
        """The transpose, of the first `height` rows."""
        dense: Array = np.zeros((len(self), height), dtype)
        kept = self.rows < height
        dense[self.owners[kept], self.rows[kept]] = self.values[kept]
        return dense

    def transposed(self, height: int) -> "Matrix":
        order = np.argsort(self.rows, kind="stable")
        return Matrix.of(np.bincount(self.rows, minlength=height), self.owners[order], self.values[order])

    def scaled(self, factors: Floats) -> "Matrix":
        """Multiply each column by its factor."""
        return Matrix(self.starts, self.rows, self.values * np.repeat(factors, self.lengths))

    def capped(self, most: Array) -> "Matrix":
        """Keep only the rows that `most` has, and cut each coefficient down to it."""
        values = np.minimum(self.values, np.append(most, 0)[np.minimum(self.rows, len(most))])
        kept = values != 0
        return Matrix.of(np.bincount(self.owners[kept], minlength=len(self)), self.rows[kept], values[kept])

    def with_row(self, row: int) -> "Matrix":
        """Give each column a 1 in that row, which comes after all others."""
        return self.plus_at(np.ones(len(self), dtype=bool), row)

    def regrouped(self, starts: Ints) -> "Matrix":
        """Make one column of those from `starts[j]` to `starts[j + 1]`. Its rows may be in any order, and repeat."""
        return Matrix(self.starts[starts], self.rows, self.values)

    def plus(self, other: "Matrix") -> "Matrix":
        """Give each column the nonzeros of the other's too. Its rows may be in any order, and repeat."""
        ends = self.starts[1:][other.owners]
        rows, values = np.insert(self.rows, ends, other.rows), np.insert(self.values, ends, other.values)
        return Matrix(self.starts + other.starts, rows, values)

    def plus_at(self, columns: Array, row: int) -> "Matrix":
        """Add 1 in that row to the columns that this mask marks."""
        count = np.count_nonzero(columns)
        return self.plus(Matrix.of(columns, np.full(count, row), np.ones(count)))

    def summed(self) -> "Matrix":
        """Put each column's rows in order, and add up those that repeat."""
        summed = Matrix(np.zeros_like(self.starts), np.empty_like(self.rows), np.empty_like(self.values))
        order = np.argsort(self.owners << 32 | self.rows, kind="stable")
        rows, values = self.rows[order], self.values[order]
        size = _sum_repeats(self.starts, rows, values, summed.starts, summed.rows, summed.values)
        return Matrix(summed.starts, summed.rows[:size], summed.values[:size])

    def among(self, rows: Array) -> "Matrix":
        """Keep only the rows that this mask marks, and number them anew."""
        if rows.all():
            return self
        kept, numbers = rows[self.rows], np.cumsum(rows) - 1
        lengths = np.bincount(self.owners[kept], minlength=len(self))
        return Matrix.of(lengths, numbers[self.rows[kept]], self.values[kept])


@kernel
def _copy_columns(rows: Ints, values: Floats, firsts: Ints, starts: Ints, new_rows: Ints, new_values: Floats) -> None:
    for j in range(len(firsts)):
        for k in range(starts[j + 1] - starts[j]):
            new_rows[starts[j] + k] = rows[firsts[j] + k]
            new_values[starts[j] + k] = values[firsts[j] + k]


@kernel
def _gather(starts: Ints, rows: Ints, values: Floats, duals: Floats, weights: Floats) -> None:
    for j in range(len(weights)):
        total = 0.0
        for k in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            total += values[k] * duals[np.uint32(rows[k])]
        weights[j] = total


@kernel
def _sum_repeats(starts: Ints, rows: Ints, values: Floats, new_starts: Ints, new_rows: Ints, new_values: Floats) -> int:
    size = 0
    for j in range(len(starts) - 1):
        total = 0.0
        for k in range(starts[j], starts[j + 1]):
            total += values[k]
            if k + 1 == starts[j + 1] or rows[k + 1] != rows[k]:
                new_rows[size], new_values[size] = rows[k], total
                size, total = size + (total != 0), 0.0
        new_starts[j + 1] = size
    return size


@kernel
def _scatter(starts: Ints, rows: Ints, values: Floats, levels: Floats, activity: Floats) -> None:
    for j in range(len(levels)):
        level = levels[j]
        for k in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            activity[np.uint32(rows[k])] += values[k] * level
