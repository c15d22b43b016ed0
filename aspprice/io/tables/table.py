"""The one way to read a table: its titles, its header on one row or two, its totals, and named columns.

Nothing is dropped in silence. A reader ends by `account`, which names each column and title that it has not used.
"""

import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Ints
from aspprice.base.errors import check_choice
from aspprice.data.tables import headings
from aspprice.data.tables.cells import Cells
from aspprice.io.text import Row, Text, is_number, listed, quoted

#: For each role, a heading, a column's number from 1, or several of either with `+` between them.
Columns: TypeAlias = Mapping[str, str]
#: The same, or as `--columns` takes it.
ColumnsOption: TypeAlias = Mapping[str, str | int] | str | None
#: Whether a row is the header, given the rows below it.
IsHeader: TypeAlias = Callable[[list[str], list[list[str]]], object]

_MAX_TITLE_ROWS = 30
_MAX_HEADINGS = 1000
_BATCH_ROWS = 200
_MOST_STRAYS = 20
_TOTAL = re.compile(r"(grand |sub[ -]?)?totals?(:?|\b.{0,30}:)|(sum|summe|gesamt|gesamtergebnis):?", re.IGNORECASE)


def parse_columns(option: ColumnsOption, roles: Sequence[str]) -> dict[str, str]:
    if isinstance(option, str):
        pairs = [part.partition("=") for part in re.split(r",(?=\s*[\w-]+\s*=)", option)]
        if not all(heading.strip() for _, _, heading in pairs):
            raise ValueError(f"--columns takes ROLE=HEADING,... with the roles {', '.join(roles)}, not {option!r}")
        if len({role for role, _, _ in pairs}) < len(pairs):
            raise ValueError(f"--columns gives a role twice in {option!r}")
        option = {role: heading for role, _, heading in pairs}
    columns = {role.strip().lower(): str(heading).strip() for role, heading in (option or {}).items()}
    for role in columns:
        check_choice("role of a column", role, roles)
    return columns


@dataclass(frozen=True)
class Table:
    text: Text
    #: Empty if there is none.
    header: list[str]
    #: The header's last line, or else the line before the first row.
    line: int
    #: The first line of a header that has two, or of a count above the table.
    first_line: int | None = None

    @staticmethod
    def under(text: Text, is_known: Callable[[list[str]], object]) -> "Table | None":
        """The table whose headings are known ones. Titles and notes may stand above it."""
        rows = text.sample
        for k, (line, fields) in enumerate(rows[:_MAX_TITLE_ROWS]):
            if len(fields) > _MAX_HEADINGS or sum(_is_alike(above, fields) for _, above in rows[:k]) > 1:
                continue
            later = [own for _, own in rows[k + 1 :] if own != fields]
            is_upper = sum(map(bool, fields)) > 1 and later and _goes_on_header(later[0], later[1:])
            if is_upper and is_known(header := _stacked(fields, later[0])):
                return Table(text, header, rows[k + 1][0], first_line=line)
            is_title = later and sum(map(bool, later[0])) > sum(map(bool, fields)) and is_known(later[0])
            if is_known(fields) and not (k and _recurs(fields, later)) and not is_title:
                return Table(text, fields, line)
            if headings.edge_columns(fields):  # Below it are vertices, whatever they are called.
                break
        return None

    @staticmethod
    def of(
        text: Text, columns: Columns, is_known: Callable[[list[str]], object], is_header: IsHeader, skipped: int = 0
    ) -> "Table":
        """The table with the headings in `columns`, or with known ones. Failing that, `is_header` judges the first row.

        The first `skipped` rows are no part of it.
        """
        names = [name for name in columns.values() if not re.fullmatch(r"[0-9+ ]+", name)]
        if names and (table := Table.under(text, lambda row: all(_positions(row, name) for name in names))):
            return table
        if table := Table.under(text, is_known):
            return table
        rows = text.sample[skipped:]
        rows = rows[has_title(rows) :]
        if not rows:
            return Table(text, [], text.sample[-1][0] if text.sample else 0)
        line, first = rows[0]
        if names or is_header(first, [fields for _, fields in rows[1:]]):
            return Table(text, first, line)
        return Table(text, [], line - 1)

    @property
    def sample(self) -> list[list[str]]:
        """The first rows below the header."""
        return [fields for line, fields in self.text.sample if line > self.line and fields != self.header]

    @property
    def width(self) -> int:
        return len(self.header or next(iter(self.sample), []))

    def chosen(self, columns: Columns) -> dict[str, list[int]]:
        """The positions of the columns that the user gave roles."""
        chosen = {role: _positions(self.header, name, self.width) for role, name in columns.items()}
        for role in [role for role in chosen if not chosen[role]][:1]:
            known = ", ".join(map(quoted, self.header[:30])) or f"numbered from 1 to {self.width}"
            raise self.text.error(f"no column, or more than one, is {quoted(columns[role])}. The columns are {known}")
        if len(set(map(tuple, chosen.values()))) < len(chosen):
            raise self.text.error("--columns gives one column two roles")
        return chosen

    def chosen_singly(self, columns: Columns) -> dict[str, int]:
        chosen = self.chosen(columns)
        for role in [role for role in chosen if len(chosen[role]) > 1][:1]:
            raise self.text.error(f"the role {role} takes one column, not {quoted(columns[role])}")
        return {role: own[0] for role, own in chosen.items()}

    def names(self, roles: Mapping[str, int]) -> dict[str, str]:
        return {role: headings.name_of(self.header, column) for role, column in roles.items()}

    def rows(self, labels: Container[str] = ()) -> Iterator[Row]:
        """The rows of data, without totals, and without the header where each page repeats it.

        A row that begins with one of the `labels` is data, whatever it looks like.
        """
        header = (self.line, self.header) if self.header else None
        rows = itertools.dropwhile(lambda row: row[0] <= self.line, self.text.rows(header))
        if not self.header:
            yield from rows
            return
        for (line, fields), following in itertools.pairwise(itertools.chain(rows, [(0, [])])):
            first = fields[0] or next(filter(None, fields))
            if first in labels:
                yield line, fields
            elif _TOTAL.fullmatch(first) and self._is_total(fields, is_last=not following[1]):
                self.text.warn("leaving out a row of totals", line)
            elif fields != self.header:
                yield line, fields

    def account(self, used: Iterable[int], roles: Sequence[str], rows: Sequence[Row] | None = None) -> None:
        """Warn of the rows above the table, and of the columns that are not `used` and could have one of the `roles`.

        A column with no heading counts if one of the `rows` fills it. By default those are the first few.
        """
        text, taken = self.text, set(used)
        above = [row for row in text.sample if row[0] < (self.first_line or self.line + (not self.header))]
        if above:
            titles = listed([" ".join(filter(None, fields)) for _, fields in above])
            text.warn(f"taking {titles} for a title above the table", above[0][0])
        advice = f"pass --columns ROLE=COLUMN, with one of the roles {', '.join(roles)}"
        advice = advice if roles else "give it a heading that the manual lists"
        if names := [heading for k, heading in enumerate(self.header) if heading and k not in taken]:
            columns = f"the column {listed(names)} is" if len(names) == 1 else f"the columns {listed(names)} are"
            text.warn(f"{columns} not used. To use one, {advice}")
        taken.update(k for k, heading in enumerate(self.header) if heading)
        width = next(k for k in itertools.count() if k not in taken)
        for line, fields in (row for row in (text.sample if rows is None else rows) if len(row[1]) > width):
            strays = [k for k, cell in enumerate(fields) if cell and k not in taken and line > self.line]
            for k in strays[:_MOST_STRAYS]:
                cause = f"column {k + 1} has no heading, and its {quoted(fields[k])} is not used"
                text.warn(f"{cause}. To use it, {advice}", line)
                taken.add(k)
            if len(taken) > len(self.header) + _MOST_STRAYS:
                break

    def positions(self, names: Iterable[str]) -> list[int]:
        """The columns that some names stand for, each as `--columns` takes it."""
        return [k for name in names for k in _positions(self.header, name, self.width)]

    def _is_total(self, fields: list[str], is_last: bool) -> bool:
        _, *numbers = filter(None, fields)
        return all(map(is_number, numbers)) and (is_last or len(numbers) + 1 < len(self.header))

    def cells(self, columns: Sequence[int], rows: Iterator[Row]) -> tuple[Ints, dict[int, Cells]]:
        """The line of each of the `rows`, and these columns of them."""
        lines = array("q")
        numbers: dict[int, dict[str, int]] = {column: defaultdict(itertools.count().__next__) for column in columns}
        codes = {column: array("i") for column in columns}
        while batch := list(itertools.islice(rows, _BATCH_ROWS)):
            lines.extend([line for line, _ in batch])
            self.text.check_limit(len(lines) * len(columns), 4 * limits.MAX_EDGES, "cells", lines[-1])
            for column, known in numbers.items():
                values = [fields[column] if column < len(fields) else "" for _, fields in batch]
                codes[column].extend(map(known.__getitem__, values))
        return np.array(lines), {k: Cells(list(numbers[k]), np.array(codes[k])) for k in columns}


def has_title(rows: Sequence[Row]) -> bool:
    """Whether the first row is a lone text above a table."""
    return len(rows) > 1 and len(rows[0][1]) == 1 and not is_number(rows[0][1][0]) and len(rows[1][1]) > 1


def _positions(header: list[str], name: str, width: int = 0) -> list[int]:
    """The columns that a user's name stands for, or none."""
    for spelled in (str, _folded):
        if len(found := [k for k, heading in enumerate(header) if spelled(heading) == spelled(name)]) == 1:
            return found
    if re.fullmatch("[0-9]{1,9}", name):
        return [int(name) - 1] if 1 <= int(name) <= max(width, len(header)) else []
    parts = [_positions(header, part.strip(), width) for part in name.split("+")] if "+" in name else [[]]
    return [part[0] for part in parts] if all(parts) else []


def _folded(heading: str) -> str:
    return " ".join(heading.casefold().split())


def _is_alike(above: list[str], header: list[str]) -> bool:
    """Whether a row above a header could as well be data. A note such as `Term:, Fall` could not."""
    return len(above) == len(header) and all(above) and not above[0].endswith(":")


def _recurs(fields: list[str], later: list[list[str]]) -> bool:
    """Whether a known heading also stands below itself, and so is data."""
    repeated = {cell for row in later for cell, heading in zip(row, fields) if cell and cell == heading}
    return any(map(headings.is_heading, repeated))


def _goes_on_header(fields: list[str], later: list[list[str]]) -> bool:
    cells = list(filter(None, fields))
    if len(cells) > _MAX_HEADINGS or any(map(is_number, cells)) or _recurs(fields, later):
        return False
    return 2 * sum(map(headings.is_heading, cells)) > len(cells)


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """A heading of the upper row spans the empty cells to its right."""
    header, spanning = [], ""
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        spanning = above or spanning
        header.append(above if below in (above, "-") else f"{spanning} {below}".strip())
    return header
