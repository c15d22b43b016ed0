"""Cells that list several things, such as `MATH101, PHYS201`, and names that only look like that."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Ints
from aspprice.data.tables.cells import Cells

#: A cell is split at the first of these that its column has.
MARKS = {"\n": "a new line", ";": "a semicolon", "|": "a bar", ",": "a comma", "/": "a slash", " ": "a space"}
_ITEM = re.compile(r"(?:[^\W\d]+ (?=\d))?\S+")  # The space in MATH 101 separates nothing.
_WRAPPING = " \t'\"[]{}"  # As Python and JSON write lists.


class Evidence(NamedTuple):
    """What speaks for reading a column's cells as lists."""

    mark: str
    #: Every item of a list is a code, with a digit.
    coded: bool
    #: An item occurs in several different cells.
    recurs: bool
    #: Every item of a list also has a cell to itself.
    stand_alone: bool
    #: There are fewer items than different cells.
    combined: bool

    @staticmethod
    def of(cells: Cells) -> "Evidence | None":
        texts = [value for value in cells.values if isinstance(value, str)]
        whole = "\0".join(texts)
        mark = next((mark for mark in MARKS if mark in whole), None)
        rows = [split(text, mark) for text in texts] if mark else []
        listed = {item for row in rows if len(row) > 1 for item in row}
        if not mark or not listed:
            return None
        counts = Counter(item for row in rows for item in set(row))
        return Evidence(
            mark,
            coded=all(any(map(str.isdigit, item)) for item in listed),
            recurs=any(counts[item] > 1 for item in listed),
            stand_alone=listed <= {row[0] for row in rows if len(row) == 1},
            combined=len(counts) < len(rows),
        )

    def convinces(self, plural: bool, one_row_each: bool) -> bool:
        """Whether to read the cells as lists, given whether the heading is `plural`.

        If each owner has only one row, nothing conflicts unless the cells are lists.
        """
        if one_row_each:
            return plural or self.coded or self.stand_alone or (self.recurs and self.mark != " ")
        if plural and (self.coded or self.combined):
            return True
        return self.stand_alone and (self.coded or not self.may_be_a_name)

    @property
    def may_be_a_name(self) -> bool:
        return self.mark in ",/ "

    @property
    def suspicious(self) -> bool:
        return self.coded or (self.recurs and self.mark != " ")


def split(text: str, mark: str) -> list[str]:
    parts = _ITEM.findall(text) if mark == " " else text.split(mark)
    return list(filter(None, (part.strip(_WRAPPING) for part in parts)))


def exploded(cells: Cells, mark: str) -> tuple[Ints, Cells]:
    """A row for each item of each list, and the row that it comes from."""
    lists: Sequence[Sequence] = [split(value, mark) if isinstance(value, str) else [value] for value in cells.values]
    items = Cells.of(item for own in lists for item in own or [""])
    lengths = np.array([max(1, len(own)) for own in lists], dtype=np.int64)
    counts = lengths[cells.codes]
    rows = np.repeat(np.arange(len(counts)), counts)
    shifts = np.cumsum(lengths)[cells.codes] - np.cumsum(counts)
    return rows, Cells(items.values, items.codes[np.arange(len(rows)) + shifts[rows]])
