"""A table's column as its distinct values, and what columns say about each other."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Ints


class Cells(NamedTuple):
    """Row k holds `values[codes[k]]`. An empty cell holds the empty string."""

    values: list[Any]
    codes: Ints

    @staticmethod
    def of(cells: Iterable[Hashable]) -> "Cells":
        numbers: dict[Hashable, int] = {}
        codes = np.array([numbers.setdefault(cell, len(numbers)) for cell in cells], dtype=np.int64)
        return Cells(list(numbers), codes)

    @staticmethod
    def joined(columns: Sequence["Cells"]) -> "Cells":
        """Several columns as one, such as a subject and a number."""
        if len(columns) == 1:
            return columns[0]
        texts = [np.array(list(map(str, column.values)), dtype=object)[column.codes] for column in columns]
        return Cells.of(" ".join(filter(None, row)) for row in zip(*texts))

    @property
    def blank(self) -> Bools:
        return self.codes == (self.values.index("") if "" in self.values else -1)

    @property
    def distinct(self) -> bool:
        """Whether no value occurs twice."""
        return bool((np.bincount(self.codes[~self.blank]) <= 1).all())

    def determines(self, other: "Cells") -> bool:
        """Whether rows that agree here also agree there. Rows with an empty cell do not count."""
        filled = ~(self.blank | other.blank)
        own, theirs = self.codes[filled], other.codes[filled]
        partner = np.zeros(len(self.values), dtype=np.int64)
        partner[own] = theirs
        return bool((partner[own] == theirs).all())

    def agrees_with(self, other: "Cells") -> bool:
        return self.determines(other) and other.determines(self)
