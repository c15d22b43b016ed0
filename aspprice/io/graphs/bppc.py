"""Bin packing with conflicts, in the form of Muritiba, Iori, Malaguti and Toth.

The first line is `ITEMS CAPACITY`. Each item then has a line of its number, its size and the items that it conflicts
with. A conflict may be listed from one end or from both.
"""

from dataclasses import replace

import numpy as np

from aspprice.base.arrays import Ints
from aspprice.base.errors import AmbiguousError
from aspprice.data.edges import as_weights
from aspprice.data.graph import Graph
from aspprice.io.graphs import counted
from aspprice.io.graphs.fit import Fit, as_integers, check_counts, simple_graph
from aspprice.io.graphs.numbers import Numbers
from aspprice.io.text import Text, is_number

_CONVINCING_ROWS = 8  # So many rows in order, of several lengths, are this format even if the count is wrong.


def fit(text: Text) -> Fit:
    """Rows of two numbers may also be edges. Then the other reading is named, or wins if it has counts of its own."""
    if not _begins_in_order(text):
        return Fit.NO
    numbers = Numbers.of(text).without_blanks()
    n, capacity = numbers.row(0)
    items = numbers.rows_from(1)
    widths = set(items.widths.tolist())
    if len(items.lines) != n or not _is_in_order(items) or _conflicts(items).max(initial=0) >= n:
        return Fit.SURE if len(widths) > 2 and n >= len(items.lines) >= _CONVINCING_ROWS else Fit.NO
    if widths in ({2}, {3}) and counted.fit(text) is not Fit.NO:
        text.warn("reading the first row as counts of vertices and edges. For bin packing, pass --format bppc")
        return Fit.NO
    if widths == {2}:
        if items.values[1::2].max() > capacity >= 0 or text.extension in (".edges", ".edgelist", ".el"):
            return Fit.NO
        text.warn("reading each row as an item and its size. If it is an edge, pass --format edges")
    elif items.values.max() <= n and capacity in ((ends := len(items.values) - n), ends / 2, (ends - n) / 2):
        readings = {"bppc": "bin packing with conflicts", "adjlist": "lists of neighbors, once the first row is gone"}
        raise AmbiguousError.of_formats(text.name, readings)
    return Fit.SURE


def _conflicts(items: Numbers) -> Ints:
    """The conflicts as pairs of items, counted from 0."""
    owners = np.repeat(np.arange(len(items.lines)), items.widths)
    is_conflict = np.arange(len(owners)) - items.starts[owners] >= 2
    return np.column_stack([owners[is_conflict], items.values[is_conflict] - items.values[0]])


def _begins_in_order(text: Text) -> bool:
    rows = [fields for _, fields in text.sample]
    if len(rows) < 4 or len(rows[0]) != 2 or not as_integers(rows[0][:1]) or text.extension == ".stu":
        return False
    numbers = as_integers([fields[0] for fields in rows[1:]]) or []
    in_order = numbers in (list(range(len(rows) - 1)), list(range(1, len(rows))))
    return in_order and all(len(fields) > 1 and is_number(fields[1]) for fields in rows)


def _is_in_order(items: Numbers) -> bool:
    numbers = items.values[items.starts[:-1]]
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def read(text: Text) -> Graph:
    numbers = Numbers.of(text).without_blanks()
    if len(numbers.lines) < 2 or numbers.widths[0] != 2 or (n := numbers.row(0)[0]) < 1:
        raise text.error("bin packing with conflicts begins with 'ITEMS CAPACITY', and then has a line for each item")
    items = numbers.rows_from(1)
    check_counts(text, n, 0, line := int(numbers.lines[0]))
    if len(items.lines) != n:
        raise text.error(f"the first line says {n} items, and the file has {len(items.lines)}", line)
    if not _is_in_order(items) or items.widths.min() < 2:
        raise text.error("expected the items in order, each with its number and its size")
    first, edges = int(items.values[0]), _conflicts(items)
    for k in edges[(edges[:, 1] < 0) | (edges[:, 1] >= n), 0][:1]:
        raise items.error(text, k, f"expected items from {first} to {n - 1 + first}")
    capacity, *sizes = (text.number("".join(fields[1:2]), "a size", line) for line, fields in text.rows())
    if len(sizes) != n or capacity <= 0:
        raise text.error("expected a capacity above 0, and a size for each item")
    return replace(simple_graph(text, range(first, first + n), edges, as_weights(sizes)), capacity=capacity)
