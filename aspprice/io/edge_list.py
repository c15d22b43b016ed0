"""Edge lists: two vertices a row, as numbers or names.

A kernel reads the files that hold nothing but pairs of whole numbers, as large ones do. Python reads the rest.
"""

import re
from array import array
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Array, Ints
from aspprice.base.errors import plural
from aspprice.base.graph import Graph
from aspprice.base.jit import inlined, kernel
from aspprice.io.scanning import line_end, skip_blanks, take_number
from aspprice.io.text import Text, is_number, quoted

_HASH, _PERCENT, _COMMA, _SEMICOLON = b"#%,;"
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
    labels, edges = _read_numbers(text, first, first_line) or _read_names(text, first, first_line, rows)
    text.check_limit(len(labels), limits.MAX_VERTICES, "vertices")
    if loops := int((edges[:, 0] == edges[:, 1]).sum()):
        text.warn(f"dropped {plural(loops, 'self-loop')}")
    return Graph.from_edges(labels, edges)


def _read_numbers(text: Text, first: list[str], first_line: int) -> tuple[Sequence[Hashable], Ints] | None:
    """The labels and the edges between their positions, or None if any row is not two plain numbers."""
    if len(first) != 2:
        return None
    pairs = np.empty((min(limits.MAX_EDGES + 1, len(text.data) // 4 + 1), 2), dtype=np.int32)
    skipped = first_line - any(map(is_number, first))  # Words over numbers are a header.
    if (count := _scan_pairs(np.frombuffer(text.data, dtype=np.uint8), skipped, pairs)) <= 0:
        return None
    text.check_limit(count, limits.MAX_EDGES, "edges")
    pairs = pairs[:count]
    if pairs.max() > pairs.size:  # Too sparse for a table.
        numbers, edges = np.unique(pairs, return_inverse=True)
        return numbers.tolist(), edges.reshape(-1, 2)
    used = np.zeros(pairs.max() + 1, dtype=bool)
    used[pairs] = True
    return np.flatnonzero(used).tolist(), (np.cumsum(used, dtype=np.int32) - 1)[pairs]


def _read_names(
    text: Text, first: list[str], first_line: int, rows: Iterator[tuple[int, list[str]]]
) -> tuple[Sequence[Hashable], Ints]:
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
    return _in_order(list(position), np.array(ends, dtype=np.int64).reshape(-1, 2))


def _check_row(text: Text, fields: list[str], width: int, line: int) -> None:
    has_attributes = len(fields) > 2 and fields[2].startswith("{")  # As NetworkX writes them.
    if len(fields) < 2 or not all(fields[:2]) or (len(fields) > width and not has_attributes):
        raise text.error(f"expected an edge of two vertices, not {quoted(' '.join(fields))}", line)


def _is_header(first: list[str], later: dict[str, int]) -> bool:
    """A first row is a header if its words name no vertex, and are headings or stand over numbers."""
    if any(field in later or is_number(field) for field in first[:2]):
        return False
    return all(map(_HEADING.fullmatch, first[:2])) or (bool(later) and all(map(is_number, later)))


def _in_order(names: list[str], edges: Ints) -> tuple[Sequence[Hashable], Ints]:
    """Sorting makes the graph independent of the order of the rows."""
    keys: list = list(map(int, names)) if all(map(_PLAIN_INTEGER.fullmatch, names)) else names
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return [keys[v] for v in order], np.argsort(order)[edges] if order else edges


@kernel
def _scan_pairs(data: Array, skipped: int, pairs: Ints) -> int:
    """Fill `pairs` from the lines after the first `skipped`. Returns their number, or -1 at an odd line."""
    position = count = 0
    while position < len(data) and count < len(pairs):
        start = skip_blanks(data, position)
        line = data[start : line_end(data, start)]
        position, skipped = start + len(line) + 1, skipped - 1
        if skipped < 0 and len(line) and line[0] != _HASH and line[0] != _PERCENT:
            if not _take_pair(line, pairs[count]):
                return -1
            count += 1
    return count


@inlined
def _take_pair(line: Array, pair: Ints) -> bool:
    pair[0], after = take_number(line, 0)
    second = skip_blanks(line, after)
    if second < len(line) and (line[second] == _COMMA or line[second] == _SEMICOLON):
        second = skip_blanks(line, second + 1)
    pair[1], end = take_number(line, second)
    return pair[0] >= 0 and pair[1] >= 0 and second > after and skip_blanks(line, end) == len(line)
