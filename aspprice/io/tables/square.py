"""A square table, with or without labels: an adjacency matrix, or the distances between cities."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.tables import headings
from aspprice.io.graphs.fit import as_labels
from aspprice.io.tables.table import has_title
from aspprice.io.text import Row, Text, is_number, quoted

_BLANKS = {"": "nan", "-": "nan", "true": "1", "false": "0"}


class Shape(NamedTuple):
    n: int
    #: Rows above the first of the matrix, the labels of its columns, and whether each row begins with its own.
    skipped: int
    header: list[str] | None
    row_labels: bool


def shape_of(text: Text) -> Shape | None:
    """The matrix that the first rows suggest, if the file has about as many lines as that needs."""
    sample = text.sample
    skipped = int(has_title(sample) or (len(sample) > 1 and sample[0][1] == [str(len(sample[1][1]))]))
    if len(sample) <= skipped:
        return None
    first, second = sample[skipped][1], sample[skipped + 1][1] if sample[skipped + 1 :] else [""]
    numbered = len(set(first)) == len(first) > 2 and second[0] == first[1] and not _is_cell(first[0])
    if first[0] and all(map(_is_cell, first[1:])) and not numbered:
        shape = Shape(len(first) - (not _is_cell(first[0])), skipped, None, not _is_cell(first[0]))
    elif not first[0] or second[0] in first[1:]:
        shape = Shape(len(first) - 1, skipped + 1, first[1:], True)
    else:
        shape = Shape(len(first), skipped + 1, first, second[0] == first[0] or len(second) > len(first))
    if not shape.n or not all(map(_is_cell, second[shape.row_labels :])):
        return None
    if shape.header and (headings.edge_columns(first) and len(first) < 4) and not shape.row_labels:
        return None
    return shape if len(sample) - shape.skipped <= shape.n <= text.data.count(b"\n") + 1 else None


def read_square(text: Text, most: int, what: str) -> tuple[Sequence[Hashable], Floats]:
    """The labels, and the matrix with NaN for an empty cell. It may have at most `most` rows."""
    if (shape := shape_of(text)) is None:
        odd = [field for _, fields in text.sample[1:2] for field in fields[1:] if not _is_cell(field)]
        cause = f", and {quoted(odd[0])} is no number" if odd else ""
        raise text.error(f"expected a square matrix, perhaps with labels above it and before its rows{cause}")
    text.check_limit(shape.n, most, f"{what} in a matrix")
    rows, names = [], []
    for line, fields in _body(text, shape):
        names += fields[: shape.row_labels]
        rows.append(_cells(text, fields[shape.row_labels :], shape, line))
    if len(rows) != shape.n:
        raise text.error(f"a matrix of {shape.n} columns needs as many rows, and has {len(rows)}")
    matrix, names = np.array(rows).reshape(shape.n, shape.n), names or shape.header or []
    order = _columns_of(text, names, shape.header or names)
    if order != sorted(order):
        matrix = matrix[:, order]
    return as_labels(names) if names else range(1, shape.n + 1), matrix


def _columns_of(text: Text, names: list[str], header: list[str]) -> list[int]:
    """The column of each row's label. The header may have them in another order, or in capitals."""
    columns = {name.casefold(): k for k, name in enumerate(header)} | {name: k for k, name in enumerate(header)}
    order: dict[int, None] = {}
    for name in names:
        if (column := columns.get(name, columns.get(name.casefold()))) is None or column in order:
            fault = "has no column" if column is None else "is there twice"
            raise text.error(f"the rows and the columns must have the same labels, and {quoted(name)} {fault}")
        order[column] = None
    return list(order)


def _is_cell(field: str) -> bool:
    return is_number(field.replace(",", ".")) or field.lower() in _BLANKS


def _body(text: Text, shape: Shape) -> Iterator[Row]:
    for k, (line, fields) in enumerate(text.rows(), -shape.skipped):
        if k == shape.n:
            raise text.error(f"a matrix of {shape.n} columns has no more rows than that", line)
        if k >= 0:
            yield line, fields


def _cells(text: Text, fields: list[str], shape: Shape, line: int) -> Floats:
    """Read a row's cells. Under a header it may end early, as a spreadsheet writes one with empty cells."""
    if len(fields) > shape.n or (len(fields) < shape.n and not shape.header):
        raise text.error(f"expected {shape.n} entries, not {len(fields)}", line)
    cells = np.full(shape.n, np.nan)
    try:
        cells[: len(fields)] = np.array(fields, dtype=np.float64)
    except ValueError:
        if text.separator == ";":  # A spreadsheet writes those where the comma marks decimals.
            fields = [field.replace(",", ".") for field in fields]
        for field in [field for field in fields if "," in field or not _is_cell(field)][:1]:
            raise text.error(f"an entry must be a number, not {quoted(field)}", line) from None
        cells[: len(fields)] = [float(_BLANKS.get(field.lower(), field)) for field in fields]
    return cells
