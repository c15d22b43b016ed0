"""Pajek networks. NetworkX's reader is not used: it merges vertices of one name, and needs a line for each."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from aspprice.base import limits
from aspprice.base.graph import Graph
from aspprice.io.fit import Fit, as_labels, shows, simple_graph
from aspprice.io.text import Text, quoted

_NAME = re.compile(r'\S+\s+(?:"([^"]*)"|(\S+))')
_SECTIONS = ("*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix", "*network")


def fit(text: Text) -> Fit:
    return Fit.SURE if shows(text, rb"^[ \t]*\*vertices[ \t]+[0-9]") else Fit.NO


def read(text: Text) -> Graph:
    parser = _Parser(text)
    for line, content in text.lines():
        if content.startswith("*"):
            parser.begin(content.lower().split(), line)
        elif not content.startswith(("%", "#")):
            parser.parse(content, line)
    if parser.n is None:
        raise text.error("a Pajek network needs a line '*Vertices COUNT'")
    if parser.directed:
        text.warn("ignoring the directions of the edges")
    return simple_graph(text, parser.labels(), np.array(parser.ends, dtype=np.int64).reshape(-1, 2) - 1)


class _Parser:
    def __init__(self, text: Text) -> None:
        self._text, self._section, self._names, self._row = text, "", dict[int, str](), 0
        self.n: int | None = None
        self.ends: list[int] = []
        self.directed = False

    def begin(self, words: list[str], line: int) -> None:
        text, self._section, self._row = self._text, words[0], 0
        if self._section not in _SECTIONS or (self._section == "*vertices" and self.n is not None):
            raise text.error(f"expected one network, and no {quoted(words[0])}", line)
        if self._section == "*vertices":
            self.n = max(0, text.integer("".join(words[1:2]), "the number of vertices", line))
            text.check_limit(self.n, limits.MAX_VERTICES, "vertices", line)
            if words[2:]:
                raise text.error("this is a two-mode network: save its pairs, and pass --format enrollments", line)

    def parse(self, content: str, line: int) -> None:
        text, section, fields = self._text, self._section, content.split()
        if self.n is None or section == "*network" or (section in ("*edges", "*arcs") and len(fields) < 2):
            raise text.error(f"expected a vertex or an edge under its heading, not {quoted(content)}", line)
        self.directed |= section.startswith("*arcs")
        if section == "*vertices":
            v, name = self._vertex(fields[0], line), _NAME.match(content)
            self._names[v] = (name[1] or name[2] or str(v)) if name else str(v)
        elif section == "*matrix":
            if len(fields) != self.n or (row := self._row + 1) > self.n:
                raise text.error(f"expected {self.n} rows of {self.n} entries", line)
            self._row = row
            self._add(row, [v for v, field in enumerate(fields, 1) if text.number(field, "an entry", line)])
        else:
            u, *others = (self._vertex(field, line) for field in (fields if section.endswith("list") else fields[:2]))
            self._add(u, others)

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
