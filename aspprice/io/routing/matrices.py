"""The user's own distances or times: a square table with labels, or rows of from, to and a value."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Floats
from aspprice.data.tables import headings
from aspprice.data.tables.times import spelled_minutes
from aspprice.data.tables.units import factor, unit_in
from aspprice.io.graphs.fit import as_labels
from aspprice.io.routing.cells import number_in
from aspprice.io.tables.square import read_square, shape_of
from aspprice.io.tables.table import Table
from aspprice.io.text import Text, listed, quoted

#: For each role, the headings of its column and the names of its sheet, as plain words.
NAMES = {
    "distances": r"(road |travel |driving )?(dist\w*|length|entfernung\w*|strecke|afstand\w*)( ?matri\w+)?|k?m|"
    r"miles|matrix",
    "times": r"(travel |driv\w+ )?(times?|durations?|(fahr)?zeit\w*|dauer|duree|temps|tiempos?)( ?matri\w+)?|"
    r"min\w*|sec\w*|hours",
}
_ENDS = r"(from|origin|source|start|von|de|desde|origen)( \w+)?", r"(to|dest\w*|target|end|nach|a|vers|hasta)( \w+)?"


class Matrix(NamedTuple):
    text: Text
    #: None if its rows are known only by their order.
    labels: Sequence[Hashable] | None
    #: NaN where there is no entry. Times are in minutes.
    values: Floats
    #: Of the distances, if it says.
    unit: str

    def has(self, names: Sequence[object]) -> int:
        """How many of those stops it has."""
        known = {_key(label) for label in self.labels or ()}
        return len(known.intersection(map(_key, names)))

    def between(self, names: Sequence[object], role: str) -> Floats:
        """Its entries for those stops, in their order."""
        text, order = self.text, self._positions(names)
        values = self.values[np.ix_(order, order)]
        np.fill_diagonal(values, 0)
        known = np.nan_to_num(values) != 0
        if len(order) > 2 and not (np.triu(known).any() and np.tril(known).any()):
            values = np.fmax(values, values.T)
        for i, j in np.argwhere(np.isnan(values) & ~np.isnan(values.T))[:1]:
            text.warn(f"where one direction is missing, as from {names[i]!r} to {names[j]!r}, it is as the other")
        values = np.where(np.isnan(values), values.T, values)
        for i, j in np.argwhere(np.isnan(values))[:1]:
            raise text.error(f"the {role} have no entry from {names[i]!r} to {names[j]!r}")
        return values

    def _positions(self, names: Sequence[object]) -> list[int]:
        if self.labels is None:
            if len(self.values) != len(names):
                raise self.text.error(f"the matrix has no labels and {len(self.values)} rows, for {len(names)} stops")
            self.text.warn("the matrix has no labels, so its rows are taken in the order of the stops")
            return list(range(len(names)))
        exact = {str(label): k for k, label in enumerate(self.labels)}
        position = {_key(label): k for k, label in enumerate(self.labels)}
        if missing := [str(name) for name in names if _key(name) not in position]:
            raise self.text.error(f"the matrix lacks the stop {listed(missing)}")
        order = [exact.get(str(name), position[_key(name)]) for name in names]
        if unused := [str(self.labels[k]) for k in sorted(set(range(len(self.labels))) - set(order))]:
            self.text.warn(f"{listed(unused)} of the matrix is in no row of the stops, and so is not visited")
        return order


def is_matrix(text: Text) -> bool:
    """Whether the file is plainly a matrix, and no table of stops."""
    if Table.under(text, _names_pairs):
        return True
    shape = shape_of(text)
    if shape is None or shape.n < 2 or (shape.header and headings.coordinate_columns(shape.header)):
        return False
    rows = [fields for _, fields in text.sample[shape.skipped :]]
    if shape.header:
        return {row[0] for row in rows} <= set(shape.header) or (not shape.row_labels and _has_zero_diagonal(rows, 0))
    return shape.n > 3 and _has_zero_diagonal(rows, shape.row_labels)


def roles_in(text: Text) -> list[str]:
    """The roles that a table of pairs has a column for."""
    table = Table.under(text, _names_pairs)
    return [role for role in NAMES if table and _matching(table.header, NAMES[role])]


def read_matrix(text: Text, role: str, has_both: bool = False) -> Matrix:
    """If the file `has_both` roles, the other's column is not called unused."""
    with text.naming_errors():
        if table := Table.under(text, _names_pairs):
            labels, values, heading = _read_pairs(table, role, has_both)
        else:
            shape, (labels, values) = shape_of(text), read_square(text, limits.MAX_CUSTOMERS + 1, "stops")
            assert shape
            heading = text.sample[0][1][0] if shape.skipped and text.sample[0][1][0] not in map(str, labels) else ""
            labels = labels if shape.header or shape.row_labels else ()
    text.check_values()
    dimension = "length" if role == "distances" else "time"
    unit = unit_in(heading, dimension) or unit_in(text.sheet or "", dimension)
    values = values * float(factor(unit, "min")) if role == "times" and not table else values
    return Matrix(text, labels or None, values, unit * (role == "distances"))


def _read_pairs(table: Table, role: str, has_both: bool) -> tuple[Sequence[Hashable], Floats, str]:
    text, header, ends = table.text, table.header, _ends(table.header)
    own = {name: [k for k in _matching(header, pattern) if k not in ends] for name, pattern in NAMES.items()}
    left = [
        k for k, name in enumerate(header) if name and k not in ends and not any(k in found for found in own.values())
    ]
    if len(columns := own[role] or left) != 1:
        raise text.error(f"one column must have the {role}: head it {role[:-1]!r}", table.line)
    column, position, entries = columns[0], dict[str, int](), dict[tuple[int, int], float]()
    minutes = float(factor(unit_in(header[column], "time"), "min")) if role == "times" else 1.0
    for line, fields in table.rows():
        tail, head, cell = ("".join(fields[k : k + 1]) for k in (*ends, column))
        if not (tail and head):
            raise text.error("a row needs the stops that it leads from and to", line)
        pair = position.setdefault(tail, len(position)), position.setdefault(head, len(position))
        text.check_limit(len(position), limits.MAX_CUSTOMERS + 1, "stops", line)
        value = spelled_minutes(cell) if role == "times" and not cell.isdigit() else None
        if (
            cell
            and entries.setdefault(pair, value := value or minutes * number_in(text, cell, f"the {role[:-1]}", line))
            != value
        ):
            raise text.error(f"the way from {quoted(tail)} to {quoted(head)} has another {role[:-1]} above", line)
    values = np.full((len(position), len(position)), np.nan)
    values[tuple(np.array(list(entries), np.int64).reshape(-1, 2).T)] = list(entries.values())
    other = [k for name, found in own.items() if has_both for k in found]
    table.account([*ends, column, *other], (), rows=())
    return as_labels(list(position)), values, header[column]


def _ends(fields: Sequence[str]) -> list[int]:
    return [k for pattern in _ENDS for k in _matching(fields, pattern)[:1]]


def _names_pairs(fields: Sequence[str]) -> bool:
    """A table of stops may have windows headed `from` and `to`, and then has places or demands too."""
    is_of_stops = headings.coordinate_columns(fields) or _matching(fields, "demands?|name|customer|weight")
    return len(_ends(fields)) == 2 and 2 < len(fields) <= 8 and not is_of_stops


def _matching(fields: Sequence[str], pattern: str) -> list[int]:
    return [k for k, name in enumerate(fields) if re.fullmatch(pattern, headings.plain_words(name))]


def _has_zero_diagonal(rows: list[list[str]], skipped: int) -> bool:
    return all(re.fullmatch(r"0*[.,]?0*|-", "".join(row[skipped + k :][:1])) for k, row in enumerate(rows))


def _key(label: object) -> str:
    return " ".join(str(label).casefold().split()).removesuffix(".0")
