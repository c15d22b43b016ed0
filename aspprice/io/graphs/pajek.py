"""Pajek networks. NetworkX's reader is not used: it merges vertices of one name, and needs a line for each."""

import math
import re
from collections.abc import Hashable, Sequence

import numpy as np

from aspprice.base import limits
from aspprice.data.graph import Graph
from aspprice.io.graphs.fit import Fit, as_labels, shows, simple_graph
from aspprice.io.text import Text, quoted

_NAME = re.compile(r'\S+\s+(?:"([^"]*)"|(\S+))')
_RELATION = re.compile(r"[0-9]+\s*:\s*")
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
#: What a project file holds besides networks. Each has a `*Vertices` line of its own.
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def fit(text: Text) -> Fit:
    return Fit.SURE if shows(text, rb"^[ \t]*\*vertices[ \t]+[0-9]") else Fit.NO


def read(text: Text) -> Graph:
    parser = _Parser(text)
    for line, content in text.lines():
        if content.startswith("*"):
            parser.begin(content, line)
        elif not content.startswith(("%", "#")):
            parser.parse(content, line)
    parser.end_section(None)
    if parser.n is None:
        raise text.error("a Pajek network needs a line '*Vertices COUNT'")
    if parser.directed:
        text.warn("ignoring the directions of the edges")
    return simple_graph(text, parser.labels(), np.array(parser.ends, dtype=np.int64).reshape(-1, 2) - 1)


class _Parser:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._section = ""
        self._names: dict[int, str] = {}
        #: The number of vertices in the first mode of a two-mode network.
        self._first_mode = 0
        self._matrix_entries = 0
        self.n: int | None = None
        self.ends: list[int] = []
        self.directed = False

    def begin(self, content: str, line: int) -> None:
        text = self._text
        section, *counts = re.split(r"[\s:]+", content.lower())
        self.end_section(line)
        if self._section in _OTHER_OBJECTS and section != "*network":
            return
        if section not in (*_LINKS, *_OTHER_OBJECTS, "*vertices", "*network"):
            raise text.error(f"{quoted(section)} is no section of a network that we read", line)
        self._section = section
        if section == "*vertices":
            if self.n is not None:
                raise text.error("expected one network, and here a second one begins", line)
            self.n = max(0, text.integer("".join(counts[:1]), "the number of vertices", line))
            text.check_limit(self.n, limits.MAX_VERTICES, "vertices", line)
            if counts[1:] and text.integer(counts[1], "the size of the first mode", line):
                self._first_mode = self._vertex(counts[1], line)
                text.warn("this is a two-mode network, and the vertices of both modes are colored", line)

    def end_section(self, line: int | None) -> None:
        if self._section == "*matrix" and self._matrix_entries != math.prod(self._matrix_shape):
            raise self._text.error("expected {} rows of {} entries".format(*self._matrix_shape), line)
        self._matrix_entries = 0

    def parse(self, content: str, line: int) -> None:
        text, section = self._text, self._section
        if section in _OTHER_OBJECTS:
            return
        fields = content[relation.end() :].split() if (relation := _RELATION.match(content)) else content.split()
        if self.n is None or section == "*network" or len(fields) < 1 + (section in ("*edges", "*arcs")):
            raise text.error(f"expected a vertex or an edge under its heading, not {quoted(content)}", line)
        self.directed |= section.startswith("*arcs")
        if section == "*vertices":
            v, name = self._vertex(fields[0], line), _NAME.match(content)
            self._names[v] = (name[1] or name[2] or str(v)) if name else str(v)
        elif section == "*matrix":
            self._parse_entries(fields, line)
        elif section.endswith("list"):  # A minus sign gives the link a weight of -1.
            self._add(self._vertex(fields[0], line), [self._vertex(x.removeprefix("-"), line) for x in fields[1:]])
        else:
            self._add(self._vertex(fields[0], line), [self._vertex(fields[1], line)])

    @property
    def _matrix_shape(self) -> tuple[int, int]:
        n = self.n or 0
        return self._first_mode or n, n - self._first_mode

    def _parse_entries(self, fields: list[str], line: int) -> None:
        """A row of the matrix may run over several lines."""
        start = self._matrix_entries
        self._matrix_entries += len(fields)
        if self._matrix_entries > math.prod(self._matrix_shape):
            self.end_section(line)
        for index, field in enumerate(fields, start):
            if self._text.number(field, "an entry", line):
                row, column = divmod(index, self._matrix_shape[1])
                self._add(row + 1, [self._first_mode + column + 1])

    def labels(self) -> Sequence[Hashable]:
        numbers = range(1, (self.n or 0) + 1)
        names = [self._names.get(v, str(v)) for v in numbers] if self._names else []
        if len(set(names)) < len(names):
            self._text.warn("two vertices have the same name, so all go by their numbers")
        return as_labels(names) if names and len(set(names)) == len(names) else numbers

    def _add(self, u: int, others: list[int]) -> None:
        self.ends += [end for v in others for end in (u, v)]
        self._text.check_limit(len(self.ends) // 2, 2 * limits.MAX_EDGES, "arcs")

    def _vertex(self, field: str, line: int) -> int:
        if not 1 <= (v := self._text.integer(field, "a vertex", line)) <= (self.n or 0):
            raise self._text.error(f"vertex {v} is not between 1 and {self.n}", line)
        return v
