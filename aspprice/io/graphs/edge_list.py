"""Edge lists: two vertices a row, as numbers or names.

A kernel reads the files that hold nothing but pairs of whole numbers, as large ones do. Python reads the rest.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Array, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.data.graph import Graph
from aspprice.data.tables import headings
from aspprice.io.graphs.fit import Fit, Names, as_integers, simple_graph
from aspprice.io.graphs.scanning import line_end, skip_blanks, take_number
from aspprice.io.tables.table import Columns, Table
from aspprice.io.text import Text, is_number, quoted

ROLES = ("source", "target")
_HASH, _PERCENT, _COMMA, _SEMICOLON = b"#%,;"
_NO_SHARED_LABEL = "the two columns share no label. If they are students and their exams, pass --format enrollments"


def table_of(text: Text, columns: Columns) -> Table:
    table = Table.of(text, columns, _names_source_and_target, _is_header)
    is_edge = not columns and _names_source_and_target(table.header) and not _named_ends(table.header, table.sample)
    return Table(text, [], table.line - 1) if is_edge else table


def fit(text: Text) -> Fit:
    table = table_of(text, {})
    if _named_ends(table.header, table.sample):
        return Fit.SURE
    widths = {2 if fields[2:] and fields[2].startswith("{") else len(fields) for fields in table.sample}
    return Fit.POSSIBLE if len(widths) < 2 or widths <= {2, 3} or table.header else Fit.NO


def is_bipartite_table(text: Text) -> bool:
    """Whether unknown headings stand over two columns that share no label, as students and exams would."""
    table = table_of(text, {})
    if len(table.header) < 2 or _named_ends(table.header, table.sample):
        return False
    tails, heads, count = set(), set(), 0
    with text.holding_warnings():
        for _, fields in table.rows():
            count += 1
            tails.add(fields[0])
            heads.update(fields[1:2])
            if fields[0] in heads or not tails.isdisjoint(fields[1:2]):
                return False
    return min(len(tails), len(heads)) < count


def read(text: Text, columns: Columns) -> Graph:
    table = table_of(text, columns)
    if not table.width:
        raise text.error("the file has no edges and no header")
    first, line = (table.header, table.line) if table.header else (table.sample[0], table.line + 1)
    ends = _ends(table, columns)
    if not table.header:
        _check_row(text, first, ends, len(first), line)
    if not table.header and not columns and not all(is_number(x) or x.startswith("{") for x in first[2:3]):
        cause = f"expected two vertices and perhaps a weight, not {quoted(' '.join(first))}"
        raise text.error(f"{cause}. If these are headings, pass --columns student=HEADING,exam=HEADING", line)
    if len(first) < 2:
        raise text.error(f"expected two columns under {quoted(first[0])}", line)
    has_marked_rows = bool(table.header) and re.search(rb"\n[#%][^#% \n]", text.data) is not None
    is_plain = len(first) == 2 and not has_marked_rows
    labels, edges = (is_plain and _read_numbers(text, table.line)) or _read_names(table, ends)
    if table.header:
        table.account(ends, ROLES, rows=())
    elif len(first) > 2 and first[2] != "{}":
        used = "the first two columns" if ends == (0, 1) else f"columns {ends[0] + 1} and {ends[1] + 1}"
        text.warn(f"ignoring all but {used}", line)
    graph = simple_graph(text, labels, edges)
    if not columns:
        _warn_of_doubts(table, graph, edges)
    names = table.names(dict(zip(ROLES, ends)))
    return replace(graph, origin={"columns": names}) if table.header or len(first) > 2 else graph


def _ends(table: Table, columns: Columns) -> tuple[int, int]:
    if not columns:
        return _named_ends(table.header, table.sample) or (0, 1)
    named = headings.roles(table.header) | table.chosen_singly(columns)
    for role in [role for role in ROLES if role not in named][:1]:
        raise table.text.error(f"no heading names the {role}s: add {role}=HEADING to --columns")
    return named["source"], named["target"]


def _names_source_and_target(fields: list[str]) -> bool:
    return set(ROLES) <= set(headings.roles(fields))


def _named_ends(first: list[str], later: list[list[str]]) -> tuple[int, int] | None:
    """The columns that a header calls the ends. Names such as n1 and n2 are no header if they are vertices."""
    if not (ends := headings.edge_columns(first)):
        return None
    below = {field for fields in later for field in fields}
    if _names_source_and_target(first):
        return None if first[ends[0]] in below and first[ends[1]] in below else ends
    stem = first[ends[0]][:-1]
    rests = (field[len(stem) :] for field in below if field.startswith(stem))
    return None if any(len(rest) == 1 or rest.isdigit() for rest in rests) or (not below and len(stem) < 2) else ends


def _is_header(first: list[str], later: list[list[str]]) -> bool:
    """A first row is a header if it has known headings, or words over numbers."""
    if _named_ends(first, later):
        return True
    if any(map(is_number, first[:2])) or any(field in first[:2] for fields in later for field in fields[:2]):
        return False
    over_numbers = bool(later) and any(all(is_number("".join(fields[k : k + 1])) for fields in later) for k in (0, 1))
    return over_numbers or bool({"student", "exam"} & set(headings.roles(first[:2])))


def _warn_of_doubts(table: Table, graph: Graph, edges: Ints) -> None:
    text, header, line = table.text, table.header, table.line + (not table.header)
    is_tail = np.zeros(graph.n, dtype=bool)
    is_tail[edges[:, 0]] = True
    degrees = graph.degrees
    if line > text.sample[0][0] and not header:
        text.warn("taking the first row for a title", text.sample[0][0])
    if not len(edges):
        text.warn("there are no rows under the header", line)
    elif not is_tail[edges[:, 1]].any() and min(degrees[is_tail].max(), degrees[~is_tail].max()) > 1:
        text.warn(_NO_SHARED_LABEL)
    elif not _named_ends(header, table.sample) and {"student", "exam"} & set(headings.roles(header[:2])):
        text.warn("reading each row as an edge. If it is a student and an exam, pass --format enrollments", line)
    if header or len(edges) < 3:
        return
    first = table.sample[0]
    counts = as_integers(first)
    if not any(map(is_number, first[:2])) and degrees[edges[0]].max() == 1 < degrees.max():
        text.warn(f"reading {quoted(','.join(first[:2]))} as an edge. If it is a header, write source,target", line)
    elif counts and list(graph.labels[-2:]) == counts and counts[1] > counts[0] + 1 and degrees[-1] == 1:
        text.warn("reading the first row as an edge. If it has the counts, pass --format counted", line)


def _read_numbers(text: Text, skipped: int) -> tuple[Sequence[Hashable], Ints] | None:
    """The labels and the edges between their positions, or None if any row is not two plain numbers."""
    pairs = np.empty((min(limits.MAX_EDGES + 1, len(text.data) // 4 + 1), 2), dtype=np.int32)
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


def _read_names(table: Table, ends: tuple[int, int]) -> tuple[Sequence[Hashable], Ints]:
    text, width, names = table.text, table.width, Names(table.text)
    tail, head = ends
    for line, fields in table.rows():
        if len(fields) != 2 or width != 2 or not fields[0]:
            _check_row(text, fields, ends, width, line)
        names.add((fields[tail], fields[head]), line)
        text.check_limit(len(names) // 2, limits.MAX_EDGES, "edges", line)
    labels, listed = names.sorted()
    return labels, listed.reshape(-1, 2)


def _check_row(text: Text, fields: list[str], ends: tuple[int, int], width: int, line: int) -> None:
    has_attributes = len(fields) > 2 and fields[2].startswith("{")  # As NetworkX writes them.
    if len(fields) <= max(ends) or not all(fields[end] for end in ends) or (len(fields) > width and not has_attributes):
        raise text.error(f"expected an edge of two vertices, not {quoted(' '.join(fields))}", line)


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
