"""METIS graphs: `VERTICES EDGES [FORMAT [WEIGHTS]]`, and then each vertex's neighbors on a line of its own."""

import numpy as np

from aspprice.data.edges import as_weights
from aspprice.data.graph import Graph
from aspprice.io.graphs.fit import Fit, as_integers, check_counts
from aspprice.io.graphs.numbers import Numbers
from aspprice.io.text import Text

_FORMATS = (0, 1, 10, 11, 100, 101, 110, 111)  # The digits: vertex sizes, vertex weights, edge weights.


def fit(text: Text) -> Fit:
    rows = [as_integers(fields) for _, fields in text.sample]
    if len(rows) < 2 or not all(rows) or not 2 <= len(header := rows[0] or []) <= 4 or len(rows) > header[0] + 1:
        return Fit.NO
    if header[2:] and header[2] not in _FORMATS:
        return Fit.NO
    largest, widths = max(max(row or []) for row in rows[1:]), {len(row or []) for row in rows[1:]}
    if largest > header[0] and not any(header[2:3]):
        return Fit.NO
    # Rows of many lengths under two numbers that exceed all vertices are no list of edges or of groups.
    if len(widths) > 1 and max(widths) > 3 and header[1] > header[0] and text.extension != ".stu":
        return Fit.SURE
    return Fit.LIKELY if header[0] <= 2 * text.data.count(b"\n") + 100 else Fit.NO


def read(text: Text) -> Graph:
    numbers = Numbers.of(text)
    numbers = numbers.rows_from(int(np.argmax(numbers.widths > 0)) if len(numbers.lines) else 0)
    header = numbers.row(0) if len(numbers.lines) else []
    if not 2 <= len(header) <= 4 or min(header) < 0 or [*header, 0][2] not in _FORMATS:
        raise text.error("a METIS graph begins with 'VERTICES EDGES', and perhaps a format such as 011")
    n, m, form, count = [*header, 0, 0][:4]
    count = max(1, count)
    check_counts(text, n, m, line := int(numbers.lines[0]))
    rows = _vertex_rows(text, numbers.rows_from(1), n)
    sizes, weights, stride = form // 100, min(count, len(rows.values) + 1) * (form // 10 % 10), 1 + form % 10
    for k in np.flatnonzero((rows.widths < sizes + weights) | ((rows.widths - sizes - weights) % stride > 0))[:1]:
        raise rows.error(text, k, f"the format {form:03d} asks for other fields than")
    tails = np.repeat(np.arange(len(rows.lines)), rows.widths)
    place = np.arange(len(tails)) - rows.starts[tails] - sizes - weights
    is_neighbor = (place >= 0) & (place % stride == 0)
    arcs = np.column_stack([tails[is_neighbor], rows.values[is_neighbor] - 1])
    for k in arcs[(arcs[:, 1] < 0) | (arcs[:, 1] >= n) | (arcs[:, 0] == arcs[:, 1]), 0][:1]:
        raise rows.error(text, k, f"expected other vertices from 1 to {n}")
    graph = Graph.from_edges(range(1, n + 1), arcs, _weights(text, rows, n, sizes, weights))
    if len(arcs) != 2 * m or graph.num_edges != m or (np.bincount(arcs[:, 0], minlength=n) != graph.degrees).any():
        cause = f"the header says {m} edges, each listed from both ends, and the file has {len(arcs)} ends"
        raise text.error(f"{cause} of {graph.num_edges} edges", line)
    return graph


def _vertex_rows(text: Text, rows: Numbers, n: int) -> Numbers:
    """An empty line is an isolated vertex, unless there are too many lines for that. The last ones may be missing."""
    if rows.widths[n:].any():
        rows = rows.without_blanks()
    if rows.widths[n:].any():
        raise text.error(f"the header says {n} vertices, and there are more lines", int(rows.lines[n]))
    return Numbers(rows.values, rows.starts[: n + 1], rows.lines[:n])


def _weights(text: Text, rows: Numbers, n: int, column: int, count: int) -> np.ndarray | None:
    if not count:
        return None
    weights = rows.values[rows.starts[:-1] + column]
    if len(weights) < n or (weights < 0).any():
        raise text.error(f"expected a whole number as the weight of each of the {n} vertices")
    if count > 1:
        text.warn("ignoring all but each vertex's first weight")
    return as_weights(weights)
