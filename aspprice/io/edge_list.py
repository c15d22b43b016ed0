"""Edge lists: two vertices a row, as numbers or names."""

import re
from array import array
from collections.abc import Hashable

import numpy as np

from aspprice import limits
from aspprice.graph import Graph
from aspprice.io.text import Text, is_number, quoted

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_HEADING = re.compile(
    r"(source|src|from|start|tail|target|tgt|dst|dest|destination|to|end|head)([ _]?(id|node|vertex|node_?id))?"
    r"|(node|vertex|id)[ _]?[12abuv]",
    re.IGNORECASE,
)


def read_edge_list(text: Text) -> Graph:
    rows = text.rows()
    first_line, first = next(rows, (0, []))
    if not first:
        raise text.error("the file has no edges and no header")
    _check_row(text, first, len(first), first_line)
    position: dict[str, int] = {}
    ends = array("q")
    for line, fields in rows:
        if len(fields) != 2 or len(first) != 2 or not fields[0]:
            _check_row(text, fields, len(first), line)
        ends.extend((position.setdefault(fields[0], len(position)), position.setdefault(fields[1], len(position))))
        text.check_limit(len(ends) // 2, limits.MAX_EDGES, "edges", line)
        text.check_limit(len(position), limits.MAX_VERTICES, "vertices", line)
    if not _is_header(first, position):
        if not all(is_number(field) or field.startswith("{") for field in first[2:3]):
            raise text.error(f"expected two vertices and perhaps a weight, not {quoted(' '.join(first))}", first_line)
        ends.extend(position.setdefault(field, len(position)) for field in first[:2])
    if len(first) > 2 and first[2] != "{}":
        text.warn("ignoring all but the first two columns", first_line)
    edges = np.array(ends, dtype=np.int64).reshape(-1, 2)
    if loops := int((edges[:, 0] == edges[:, 1]).sum()):
        text.warn(f"dropped {loops} self-loop{'s' * (loops > 1)}")
    return _sorted_graph(list(position), edges)


def _check_row(text: Text, fields: list[str], width: int, line: int) -> None:
    has_attributes = len(fields) > 2 and fields[2].startswith("{")  # As NetworkX writes them.
    if len(fields) < 2 or not all(fields[:2]) or (len(fields) > width and not has_attributes):
        raise text.error(f"expected an edge of two vertices, not {quoted(' '.join(fields))}", line)


def _is_header(first: list[str], later: dict[str, int]) -> bool:
    """A first row is a header if its words name no vertex, and are headings or stand over numbers."""
    if any(field in later or is_number(field) for field in first[:2]):
        return False
    return all(map(_HEADING.fullmatch, first[:2])) or (bool(later) and all(map(is_number, later)))


def _sorted_graph(names: list[str], edges: np.ndarray) -> Graph:
    """Sorting makes the graph independent of the order of the rows."""
    keys: list = list(map(int, names)) if all(map(_PLAIN_INTEGER.fullmatch, names)) else names
    order = sorted(range(len(keys)), key=keys.__getitem__)
    labels: list[Hashable] = [keys[v] for v in order]
    return Graph.from_edges(labels, np.argsort(order)[edges] if order else edges)
