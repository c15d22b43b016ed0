"""Matrix Market files. A square matrix is the graph of its pattern. In any other, columns conflict if they share a row.

SciPy's reader is not used: it refuses the one-percent banner of many public files, and sets memory aside on a
header's word.
"""

import re

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Ints
from aspprice.base.graph import Graph
from aspprice.base.groups import conflict_edges
from aspprice.io.fit import Fit, shows, warn_of_directions
from aspprice.io.numbers import WORD, Numbers
from aspprice.io.text import Text

_BANNER = rb"\A\s*%%?MatrixMarket([^\n]*)"


def fit(text: Text) -> Fit:
    return Fit.SURE if shows(text, _BANNER) else Fit.NO


def read(text: Text) -> Graph:
    banner, numbers = re.match(_BANNER, text.data, re.IGNORECASE), Numbers.of(text).without_blanks()
    words = banner[1].lower().split() if banner else []
    size, dense = numbers.row(0) if len(numbers.lines) else [], b"array" in words
    if len(size) != 3 - dense or min(size) < 0:
        raise text.error(f"a Matrix Market file needs a line of 'ROWS COLUMNS{' ENTRIES' * (not dense)}'")
    rows, columns, line, body = *size[:2], int(numbers.lines[0]), numbers.rows_from(1)
    text.check_limit(max(rows, columns), limits.MAX_VERTICES, "rows or columns", line)
    if dense:
        entries = _dense_entries(text, body, rows, columns, words)
    else:
        text.check_limit(size[2], 2 * limits.MAX_EDGES + rows, "entries", line)
        if len(body.lines) != size[2]:
            raise text.error(f"the header says {size[2]} entries, and the file has {len(body.lines)}", line)
        entries = body.pairs(text, 1, (rows, columns), range(2, 5))
    if rows != columns:
        text.warn(
            f"the matrix is {rows} by {columns}: its columns are the vertices, and conflict where they share a row"
        )
        return Graph.from_edges(*conflict_edges(range(1, columns + 1), *entries.T)._replace(weights=None))
    graph = Graph.from_edges(range(1, rows + 1), entries)
    text.check_limit(graph.num_edges, limits.MAX_EDGES, "edges")
    if b"general" in words:
        warn_of_directions(text, entries, graph)
    return graph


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
