"""Adjacency matrices and adjacency lists."""

import numpy as np

from aspprice.base import limits
from aspprice.base.errors import InputError
from aspprice.data.graph import Graph
from aspprice.io.graphs.fit import Fit, Names, simple_graph, warn_of_directions
from aspprice.io.graphs.groups import is_ragged
from aspprice.io.tables.square import read_square, shape_of
from aspprice.io.text import Text


def fit_matrix(text: Text) -> Fit:
    """A square of mostly zeros and ones is a matrix even if it is damaged, and is then refused as one."""
    rows = [fields for _, fields in text.sample]
    cells, width = [field for row in rows for field in row], max(map(len, rows), default=0)
    lines = text.data.rstrip().count(b"\n") + 1  # A row that starts with #REF! looks like a comment.
    square = len(rows) >= 3 <= width and max(len(rows), width) >= 4 and abs(lines - width) <= 1
    return _fit_square(text) or (
        Fit.SURE if square and sum(x in ("0", "1") for x in cells) > 0.8 * len(cells) else Fit.NO
    )


def _fit_square(text: Text) -> Fit:
    if (shape := shape_of(text)) is None:
        return Fit.NO
    rows = [fields for _, fields in text.sample[shape.skipped :]]
    if shape.header and shape.row_labels:
        return Fit.SURE if rows and {fields[0] for fields in rows} <= set(shape.header) and shape.n > 2 else Fit.LIKELY
    if shape.n < 3:  # Two pairs are two edges.
        return Fit.NO
    try:
        matrix = read_square(text, limits.MAX_MATRIX_VERTICES, "vertices")[1] if shape.n < 50 else None
    except InputError:
        return Fit.NO
    if matrix is None:
        return Fit.LIKELY
    if np.isin(matrix, (0, 1)).all() or ((matrix == matrix.T).all() and shape.n > 3):
        return Fit.LIKELY
    # Three rows of three numbers may be edges with weights.
    return Fit.POSSIBLE if (matrix == matrix.T).all() or not matrix.diagonal().any() else Fit.NO


def read_matrix(text: Text) -> Graph:
    """Read an edge wherever an entry is not 0. A full diagonal, as a matrix of counts has, is no news."""
    labels, matrix = read_square(text, limits.MAX_MATRIX_VERTICES, "vertices")
    pattern = np.nan_to_num(matrix) != 0
    if pattern.diagonal().all() or not np.isin(matrix[pattern], (0, 1)).all():
        np.fill_diagonal(pattern, False)
    text.check_limit(int(np.triu(pattern | pattern.T, 1).sum()), limits.MAX_EDGES, "edges")
    graph = simple_graph(text, labels, arcs := np.argwhere(pattern))
    warn_of_directions(text, arcs, graph)
    return graph


def fit_lists(text: Text) -> Fit:
    rows = [_fields(fields) for _, fields in text.sample]
    if len(rows) < 2 or len({row[0] for row in rows}) < len(rows):
        return Fit.NO
    if all(":" in "".join(fields[:2]) and _fields(fields) != fields for _, fields in text.sample):
        return Fit.SURE
    if max(map(len, rows)) < 3 and text.extension != ".adjlist":
        return Fit.LIKELY if min(map(len, rows)) == 1 and _is_closed(text) else Fit.NO
    if any(len(set(row)) < len(row) for row in rows):
        return Fit.NO
    ragged = len(set(map(len, rows))) > 1
    if _is_closed(text):
        return Fit.LIKELY if ragged else Fit.POSSIBLE
    return Fit.POSSIBLE if is_ragged(text) else Fit.NO


def read_lists(text: Text) -> Graph:
    """A vertex and its neighbors on each row. An edge may be listed from one end or from both."""
    names, widths = Names(text), []
    for line, fields in text.rows():
        names.add(row := _fields(fields), line)
        widths.append(len(row))
    labels, listed = names.sorted()
    firsts = np.cumsum([0, *widths])[:-1]
    edges = np.column_stack([np.repeat(listed[firsts], widths), listed])
    return simple_graph(text, labels, np.delete(edges, firsts, axis=0))


def _fields(fields: list[str]) -> list[str]:
    """The fields without the colon that may follow the first."""
    head, _, tail = fields[0].partition(": ") if ": " in fields[0] else (fields[0].removesuffix(":"), "", "")
    return [head, *filter(None, [tail.strip(), *fields[1 + (fields[1:2] == [":"]) :]])]


def _is_closed(text: Text) -> bool:
    """Whether every neighbor has a row of its own, and every vertex only one."""
    owners, listed = set(), set()
    for _, fields in text.rows():
        if fields[0] in owners:
            return False
        owners.add(fields[0])
        listed.update(fields[1:])
    return bool(listed) and listed <= owners
