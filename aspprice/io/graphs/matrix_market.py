"""Matrix Market files. A square matrix is the graph of its pattern. In any other, columns conflict if they share a row.

SciPy's reader is not used: it refuses the one-percent banner of many public files, and sets memory aside on a
header's word.
"""

import re

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Ints
from aspprice.data.graph import Graph
from aspprice.data.groups import conflict_edges
from aspprice.io.graphs.fit import Fit, shows, warn_of_directions
from aspprice.io.graphs.numbers import WORD, Numbers
from aspprice.io.text import Text

_BANNER = rb"\A\s*%%?MatrixMarket([^\n]*)"
_FORTRAN_EXPONENT = re.compile(rb"(?<=[0-9.])[dD](?=[+-]?[0-9])")
_NOT_FINITE = re.compile(rb"\b(inf|infinity|nan)\b", re.IGNORECASE)


def fit(text: Text) -> Fit:
    """How surely it has this form. With no banner, the first row must size a square matrix and count the other rows."""
    if shows(text, _BANNER):
        return Fit.SURE
    if not shows(text, rb"\A(\s*+%[^\n]*+)*+\s*+([0-9]++)[ \t]++\2[ \t]++[0-9]++[ \t]*$"):
        return Fit.NO
    numbers = Numbers.of(text).without_blanks()
    is_counted = numbers.row(0)[2] == len(numbers.lines) - 1 and len(set(numbers.widths[1:].tolist())) == 1
    return Fit.LIKELY if is_counted and len(numbers.lines) > 3 - (numbers.widths[-1] == 2) else Fit.NO


def read(text: Text) -> Graph:
    banner, numbers = re.match(_BANNER, text.data, re.IGNORECASE), _numbers(text)
    words = banner[1].lower().split() if banner else []
    size, dense = numbers.row(0) if len(numbers.lines) else [], b"array" in words
    if len(size) != 3 - dense or min(size) < 0:
        raise text.error(f"a Matrix Market file needs a line of 'ROWS COLUMNS{' ENTRIES' * (not dense)}'")
    rows, columns, line, body = *size[:2], int(numbers.lines[0]), numbers.rows_from(1)
    text.check_limit(max(rows, columns), limits.MAX_VERTICES, "rows or columns", line)
    first = 1
    if dense:
        entries = _dense_entries(text, body, rows, columns, words)
    else:
        text.check_limit(size[2], 2 * limits.MAX_EDGES + rows, "entries", line)
        if len(body.lines) != size[2]:
            raise text.error(f"the header says {size[2]} entries, and the file has {len(body.lines)}", line)
        if not banner and not body.pairs(text, 0, (rows, columns), range(2, 5)).all():
            text.warn("it has no banner and an index of 0, so rows and columns count from 0")
            first = 0
        entries = body.pairs(text, first, (rows - 1 + first, columns - 1 + first), range(2, 5))
    if rows != columns:
        text.warn(
            f"the matrix is {rows} by {columns}: its columns are the vertices, and conflict where they share a row"
        )
        return Graph.from_edges(*conflict_edges(range(first, columns + first), *entries.T)._replace(weights=None))
    graph = Graph.from_edges(range(first, rows + first), entries)
    text.check_limit(graph.num_edges, limits.MAX_EDGES, "edges")
    if b"general" in words:
        warn_of_directions(text, entries, graph)
    return graph


def _numbers(text: Text) -> Numbers:
    """A value may be anything that C or Fortran prints. Only whether it is 0 matters."""
    numbers = Numbers.of(text)
    if (numbers.values == WORD).any():
        numbers = Numbers.of(Text(text.name, _NOT_FINITE.sub(b"0.5", _FORTRAN_EXPONENT.sub(b"e", text.data))))
    return numbers.without_blanks()


def _dense_entries(text: Text, body: Numbers, rows: int, columns: int, words: list[bytes]) -> Ints:
    """The values run down the columns. A symmetric matrix has only its lower triangle."""
    skew, parts = b"skew-symmetric" in words, 1 + (b"complex" in words)
    triangle = skew or b"symmetric" in words or b"hermitian" in words
    count = rows * (rows + 1 - 2 * skew) // 2 if triangle else rows * columns
    if len(body.values) != count * parts or (body.values == WORD).any() or (triangle and rows != columns):
        raise text.error(
            f"a {rows} by {columns} array needs {count * parts} numbers, and has {len(body.values)} fields"
        )
    used = np.flatnonzero(body.values.reshape(-1, parts).any(axis=1))
    if triangle:
        return np.column_stack(np.triu_indices(rows, skew))[used]
    return np.column_stack([used % max(1, rows), used // max(1, rows)])
