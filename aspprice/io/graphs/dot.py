"""Graphviz's DOT language. Of the attributes, only a node's `weight` counts.

NetworkX reads it only through other packages, and then loses the edges of subgraphs.
"""

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np

from aspprice.base import limits
from aspprice.data.edges import as_weights
from aspprice.data.graph import Graph
from aspprice.io.graphs.fit import Fit, as_labels, simple_graph
from aspprice.io.text import Text, quoted

_SKIPPED = r"(?:\s|//[^\n]*+|/\*.*?\*/|#[^\n]*+)*+"
_WORD = r"-?(?:[\w.]++|[^\x00-\x7f])++"  # Whatever is not ASCII is a letter.
_QUOTED = r'(?:[^"\\]|\\.)*+'
_TOKEN = re.compile(
    rf"""{_SKIPPED}(?:(?P<mark>--|->|[{{}}\[\];,=:+])|(?P<word>{_WORD})|"(?P<text>{_QUOTED})"|(?P<other>.)|\Z)""",
    re.DOTALL,
)
_NAME = rf'{_WORD}|<[^{{]*+|"{_QUOTED}"(?:{_SKIPPED}\+{_SKIPPED}"{_QUOTED}")*+'
_START = re.compile(
    rf"{_SKIPPED}(strict\b{_SKIPPED})?(di)?graph\b{_SKIPPED}({_NAME})?{_SKIPPED}{{", re.DOTALL | re.IGNORECASE
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_MAX_DEPTH = 100


def fit(text: Text) -> Fit:
    return Fit.SURE if _START.match(text.data[: 1 << 16].decode(errors="replace")) else Fit.NO


def read(text: Text) -> Graph:
    parser = _Parser(text)
    parser.graph()
    if parser.directed:
        text.warn("ignoring the directions of the edges")
    weights = as_weights(parser.weights.get(v, 1) for v in range(len(parser.position))) if parser.weights else None
    edges = np.array(parser.ends, dtype=np.int64).reshape(-1, 2)
    return simple_graph(text, as_labels(list(parser.position)), edges, weights)


@dataclass
class _Scope:
    """A graph or a subgraph. One that is opened again under its name goes on where it ended."""

    parent: "_Scope | None" = None
    depth: int = 0
    vertices: dict[int, None] = field(default_factory=dict)
    named: dict[str, "_Scope"] = field(default_factory=dict)
    #: What `node [weight=...]` gives the nodes that are first named after it.
    default_weight: str | None = None

    def outwards(self) -> Iterator["_Scope"]:
        scope: _Scope | None = self
        while scope:
            yield scope
            scope = scope.parent


class _Parser:
    """Recursive descent. A token's kind is a mark, a keyword, "name" or "end"."""

    def __init__(self, text: Text) -> None:
        self._text, self._source, self._offset = text, text.data.decode(), 0
        self._tokens = self._tokenize()
        self._kind, self._value = next(self._tokens)
        self.position: dict[str, int] = {}
        self.weights: dict[int, float] = {}
        self.ends: list[int] = []
        self.directed = False

    def graph(self) -> None:
        self._accept("strict")
        self.directed = self._accept("digraph")
        if not self.directed:
            self._expect("graph")
        if self._kind == "name":
            self._name()
        self._block(_Scope())
        self._expect("end")

    def _block(self, scope: _Scope) -> None:
        if scope.depth > _MAX_DEPTH:
            raise self._error(f"subgraphs are nested deeper than the limit of {_MAX_DEPTH}")
        self._expect("{")
        while not self._accept("}"):
            if self._accept("node"):
                scope.default_weight = self._attributes().get("weight", scope.default_weight)
            elif self._accept("graph") or self._accept("edge"):
                self._attributes()
            elif not self._accept(";"):
                self._statement(scope)

    def _statement(self, scope: _Scope) -> None:
        are_nodes = self._kind == "name"
        chain = [self._operand(scope)]
        while self._accept("--") or self._accept("->"):
            chain.append(self._operand(scope))
        for tails, heads in itertools.pairwise(chain):
            self._text.check_limit(len(self.ends) // 2 + len(tails) * len(heads), limits.MAX_EDGES, "edges")
            self.ends += [end for u in tails for v in heads for end in (u, v)]
        if "weight" in (attributes := self._attributes()) and len(chain) == 1 and are_nodes:
            for v in chain[0]:
                self._weigh(v, attributes["weight"])

    def _operand(self, scope: _Scope) -> Collection[int]:
        if self._kind in ("subgraph", "{"):
            inner = _Scope(scope, scope.depth + 1)
            if self._accept("subgraph") and self._kind == "name":
                inner = scope.named.setdefault(self._name(), inner)
            self._block(inner)
            return inner.vertices
        vertices: list[int] = []
        while not vertices or self._accept(","):
            name = self._name()
            if self._accept("="):  # An attribute of the graph.
                self._name()
                return []
            while self._accept(":"):  # A port.
                self._name()
            vertices.append(self._vertex(name, scope))
        return vertices

    def _vertex(self, name: str, scope: _Scope) -> int:
        if name not in self.position:
            self.position[name] = len(self.position)
            defaults = (outer.default_weight for outer in scope.outwards() if outer.default_weight is not None)
            self._weigh(self.position[name], next(defaults, ""))
        v = self.position[name]
        for outer in scope.outwards() if scope.parent else ():
            outer.vertices[v] = None
        return v

    def _weigh(self, v: int, weight: str) -> None:
        if weight:
            self.weights[v] = self._text.number(weight, "a weight", None)
        else:
            self.weights.pop(v, None)

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                if not (self._accept(",") or self._accept(";")):
                    key = self._name().lower()
                    attributes[key] = self._name() if self._accept("=") else ""
        return attributes

    def _name(self) -> str:
        parts = [self._expect("name")]
        while self._accept("+"):
            parts.append(self._expect("name"))
        return "".join(parts)

    def _accept(self, kind: str) -> bool:
        if found := self._kind == kind:
            self._kind, self._value = next(self._tokens, ("end", ""))
        return found

    def _expect(self, kind: str) -> str:
        value = self._value
        if not self._accept(kind):
            wanted = {"name": "a name", "end": "one graph, and then the end"}.get(kind, repr(kind))
            raise self._error(
                f"expected {wanted}, not {'the end of the file' if self._kind == 'end' else quoted(value)}"
            )
        return value

    def _error(self, cause: str) -> Exception:
        return self._text.error(cause, self._source.count("\n", 0, self._offset) + 1)

    def _tokenize(self) -> Iterator[tuple[str, str]]:
        while (match := _TOKEN.match(self._source, self._offset)) and match.lastgroup:
            self._offset, value = match.end(), match[match.lastgroup]
            if match.lastgroup == "text":
                yield "name", value.replace("\\\n", "").replace('\\"', '"')
            elif match.lastgroup == "word":
                yield value.lower() if value.lower() in _KEYWORDS else "name", value
            else:
                yield ("name", self._html()) if value == "<" else (value, value)
        yield "end", ""

    def _html(self) -> str:
        start, depth = self._offset, 1
        for bracket in re.compile("[<>]").finditer(self._source, start):
            if (depth := depth + (1 if bracket[0] == "<" else -1)) == 0:
                self._offset = bracket.end()
                return self._source[start : bracket.start()]
        raise self._error("a '<' is never closed")
