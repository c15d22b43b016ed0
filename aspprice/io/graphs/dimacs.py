"""DIMACS graphs, as text and in the binary format.

A kernel takes the plain `e u v` lines, which are nearly all. Every other line goes to Python.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Array, Ints
from aspprice.base.errors import plural
from aspprice.base.jit import inlined, kernel
from aspprice.data.edges import as_weights
from aspprice.data.graph import Graph
from aspprice.io.graphs.fit import Fit, check_counts, shows
from aspprice.io.graphs.scanning import line_end, skip_blanks, take_number
from aspprice.io.text import Text, quoted

_PROBLEM_LINE = re.compile(rb"^[ \t]*p[ \t].*", re.MULTILINE | re.IGNORECASE)
_PREAMBLE_LENGTH = re.compile(rb"\s{0,8}([0-9]{1,9})[ \r]{0,8}\n(?=[cCpP]\s)")
_C, _E = b"ce"
_LOWER_CASE = 0x20
_POSITION, _LINE, _NUM_EDGES = range(3)


class _Header(NamedTuple):
    vertices: int
    edges: int
    line: int


def is_binary(text: Text) -> bool:
    match = _PREAMBLE_LENGTH.match(text.raw)
    return bool(match and _PROBLEM_LINE.search(text.raw[match.end() : match.end() + int(match[1])]))


def fit(text: Text) -> Fit:
    lines = rb"^[ \t]*(p[ \t]+[a-z]+[ \t]+[-0-9]+[ \t]|e[ \t]+[0-9]+[ \t]+[0-9])"
    long_preamble = re.match(rb"(c[^\n]*\n+)++p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]", text.data)
    return Fit.SURE if long_preamble or shows(text, lines) else Fit.NO


def read_dimacs(text: Text, ignore_edge_count: bool = False) -> Graph:
    if match := _PREAMBLE_LENGTH.match(text.raw):
        end = match.end() + int(match[1])
        parser = _Parser(Text(text.name, b"\n" + text.raw[match.end() : end]))
        edges = _unpack_matrix(text, text.raw[end:], parser.header)
    else:
        parser = _Parser(text)
        edges = parser.edges
    if parser.header is None:
        if not len(edges) and not parser.weights:
            raise text.error("it has no 'p' line and no edges, so it is not a DIMACS graph")
        text.warn("there is no 'p' line, so the largest vertex gives the size")
    n = parser.header.vertices if parser.header else max(int(edges.max(initial=-1)) + 1, *parser.weights, 0)
    graph = Graph.from_edges(range(1, n + 1), edges, parser.weight_array(n))
    loops = np.unique(edges[edges[:, 0] == edges[:, 1], 0]) + 1
    if parser.header:
        check_edge_count(text, *parser.header[1:], (len(edges), graph.num_edges, len(loops)), ignore_edge_count)
    if len(loops):
        text.warn(f"dropped {plural(len(loops), 'self-loop')}, the first at vertex {loops[0]}")
    return graph


def format_dimacs(graph: Graph, comment: str = "") -> str:
    """The graph with its vertices numbered from 1."""
    lines = [f"c {line}" for line in comment.splitlines()] + [f"p edge {graph.n} {graph.num_edges}"]
    if graph.weights is not None:
        lines += [f"n {v} {weight}" for v, weight in enumerate(graph.weights.tolist(), 1)]
    return "\n".join(lines + [f"e {u} {v}" for u, v in (graph.edges() + 1).tolist()]) + "\n"


def check_edge_count(text: Text, claimed: int, line: int, found: tuple[int, int, int], ignore: bool) -> None:
    lines, distinct, loops = found
    # Published files count lines or distinct edges, and some count each from both ends.
    if claimed in {times * count for times in (1, 2) for count in (lines, distinct, distinct + loops)}:
        return
    cause = f"the header says {claimed} edges, and the file has {distinct}"
    cause += f" distinct ones in {lines} lines" if lines != distinct else ""
    if claimed > distinct and not ignore:
        raise text.error(f"{cause}. It may be cut short; --ignore-edge-count reads it anyway", line)
    text.warn(cause, line)


class _Parser:
    def __init__(self, text: Text) -> None:
        self._text = text
        self.header = self._find_header()
        self._n = self.header.vertices if self.header else limits.MAX_VERTICES
        self.weights: dict[int, int | float] = {}
        self._warned_of_third_number = False
        self._edges = np.empty((min(limits.MAX_EDGES + 1, len(text.data) // 5 + 1), 2), dtype=np.int32)
        self._cursor = np.array([0, 1, 0])
        for number, line in self._other_lines():
            self._parse(line.split(), number)

    @property
    def edges(self) -> Ints:
        return self._edges[: self._cursor[_NUM_EDGES]]

    def weight_array(self, n: int) -> Array | None:
        if not self.weights:
            return None
        try:
            return as_weights([self.weights.get(v, 1) for v in range(1, n + 1)])
        except ValueError as error:
            raise self._text.error(str(error)) from None

    def _find_header(self) -> _Header | None:
        text = self._text
        if not (match := _PROBLEM_LINE.search(text.data)):
            return None
        line, fields = text.data.count(b"\n", 0, match.start()) + 1, match[0].decode().split()
        if len(fields) != 4 or fields[1].lower() not in ("edge", "edges", "col", "clq", "clique"):
            raise text.error(f"expected 'p edge VERTICES EDGES', not {quoted(match[0].decode())}", line)
        header = _Header(text.integer(fields[2], "a count", line), text.integer(fields[3], "a count", line), line)
        if min(header) < 0:
            raise text.error("a count cannot be negative", line)
        check_counts(text, *header)
        return header

    def _other_lines(self) -> Iterator[tuple[int, str]]:
        data, cursor = self._text.data, self._cursor
        octets, others = np.frombuffer(data, dtype=np.uint8), np.empty((4096, 3), dtype=np.int64)
        while cursor[_POSITION] < len(data):
            count = _scan(octets, self._n, cursor, self._edges, others)
            self._check_room()
            for number, start, end in others[:count].tolist():
                if line := data[start:end].decode().strip():
                    yield number, line

    def _check_room(self) -> None:
        self._text.check_limit(int(self._cursor[_NUM_EDGES]), limits.MAX_EDGES, "edges")

    def _parse(self, fields: list[str], line: int) -> None:
        text, kind = self._text, fields[0].lower()
        if kind == "e" and len(fields) in (3, 4):
            self._parse_edge(fields, line)
        elif kind == "n" and len(fields) == 3:
            v, weight = self._vertex(fields[1], line), text.number(fields[2], "a weight", line)
            if self.weights.setdefault(v, weight) != weight:
                raise text.error(f"vertex {v} already has another weight", line)
        elif kind == "p" and self.header:
            if line != self.header.line:
                raise text.error("there is a second 'p' line", line)
        elif kind == "e" and self._is_cut_short(line):
            return  # The edge count reports it.
        elif not kind.startswith(("#", "%")):
            expected = {"e": "'e VERTEX VERTEX'", "n": "'n VERTEX WEIGHT'"}.get(kind, "a 'c', 'p', 'e' or 'n' line")
            raise text.error(f"expected {expected}, not {quoted(' '.join(fields))}", line)

    def _is_cut_short(self, line: int) -> bool:
        missing = self.header is not None and self.header.edges not in (0, len(self.edges), 2 * len(self.edges))
        return missing and line == self._text.data.count(b"\n") + 1

    def _parse_edge(self, fields: list[str], line: int) -> None:
        self._edges[self._cursor[_NUM_EDGES]] = [self._vertex(field, line) - 1 for field in fields[1:3]]
        self._cursor[_NUM_EDGES] += 1
        self._check_room()
        if fields[3:]:
            self._text.number(fields[3], "an edge's third field", line)
            if not self._warned_of_third_number:
                self._text.warn("ignoring the third number on 'e' lines", line)
            self._warned_of_third_number = True

    def _vertex(self, token: str, line: int) -> int:
        v = self._text.integer(token, "a vertex", line)
        if not 1 <= v <= self._n:
            limit = f"{self._n}" if self.header else f"the limit of {self._n:,}"
            raise self._text.error(f"vertex {v} is not between 1 and {limit}", line)
        return v


def _unpack_matrix(text: Text, matrix: bytes, header: _Header | None) -> Ints:
    """Row i of the lower triangle takes i // 8 + 1 bytes, with the high bit first."""
    if header is None:
        raise text.error("the binary file's preamble has no 'p' line")
    starts = np.concatenate([[0], np.cumsum(np.arange(header.vertices) // 8 + 1)])
    if len(matrix) < starts[-1] or matrix[starts[-1] :].strip():
        raise text.error(f"{header.vertices} vertices need {starts[-1]} bytes of edges, and there are {len(matrix)}")
    octets = np.frombuffer(matrix, dtype=np.uint8, count=starts[-1])
    text.check_limit(int(np.bitwise_count(octets).sum()), limits.MAX_EDGES, "edges")
    occupied = np.flatnonzero(octets)
    which, bit = np.nonzero(np.unpackbits(octets[occupied, None], axis=1))
    tails = (np.searchsorted(starts, occupied, side="right") - 1)[which]
    heads = 8 * (occupied[which] - starts[tails]) + bit
    return np.column_stack([tails, heads])[heads <= tails]


@kernel
def _scan(data: Array, n: int, cursor: Ints, edges: Ints, others: Ints) -> int:
    """Read lines until either output is full. `others` gets the number and span of each odd line."""
    position, num_others = cursor[_POSITION], 0
    while position < len(data) and num_others < len(others) and cursor[_NUM_EDGES] < len(edges):
        start = skip_blanks(data, position)
        end = line_end(data, start)
        line = data[start:end]
        if len(line) and line[0] | _LOWER_CASE != _C and not _take_edge(line, n, cursor, edges):
            others[num_others, 0], others[num_others, 1], others[num_others, 2] = cursor[_LINE], start, end
            num_others += 1
        cursor[_LINE] += 1
        position = end + 1
    cursor[_POSITION] = position
    return num_others


@inlined
def _take_edge(line: Array, n: int, cursor: Ints, edges: Ints) -> bool:
    first = skip_blanks(line, 1)
    u, after = take_number(line, first)
    second = skip_blanks(line, after)
    v, end = take_number(line, second)
    well_spaced = first > 1 and second > after and skip_blanks(line, end) == len(line)
    if line[0] | _LOWER_CASE != _E or not well_spaced or min(u, v) < 1 or max(u, v) > n:
        return False
    edges[cursor[_NUM_EDGES], 0], edges[cursor[_NUM_EDGES], 1] = u - 1, v - 1
    cursor[_NUM_EDGES] += 1
    return True
