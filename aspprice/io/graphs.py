"""Reads a graph in whichever format its content shows."""

import io
import re

from aspprice.base import limits
from aspprice.base.errors import InputError, check_choice, plural
from aspprice.base.graph import Graph
from aspprice.base.names import GRAPH_FORMATS
from aspprice.io.dimacs import is_binary, read_dimacs
from aspprice.io.edge_list import read_edge_list
from aspprice.io.text import Source, Text

_SIGNATURES = {
    "dimacs": rb"^[ \t]*(p[ \t]+[a-z]+[ \t]+[-0-9]+[ \t]|e[ \t]+[0-9]+[ \t]+[0-9])",
    "graphml": rb"<graphml",
    "gml": rb"^[ \t]*graph\s{0,80}\[",
    "graph6": rb"\A\s*(>>graph6<<)?[?-~]+\s*\Z",
}
_EXTENSIONS = {".col": "dimacs", ".clq": "dimacs", ".b": "dimacs", ".graphml": "graphml", ".gml": "gml"}
_FOREIGN = {
    "a TSPLIB file": rb"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE)",
    "a Matrix Market file": rb"\A%%MatrixMarket",
    "JSON": rb'\A\s*[{\[]\s*["{\[]',
    "a web page": rb"<!doctype html|<html",
}
_SNIFFED_BYTES = 1 << 16


def read_graph(source: Source, format: str = "auto", *, ignore_edge_count: bool = False) -> Graph:
    """Read a DIMACS, edge list, GraphML, GML or graph6 file, compressed or not; `-` is standard input."""
    check_choice("format", format, GRAPH_FORMATS)
    text = Text.read(source)
    format = _detect(text) if format == "auto" else format
    if format == "dimacs":
        return read_dimacs(text, ignore_edge_count)
    return read_edge_list(text) if format == "edges" else _read_with_networkx(text, format)


def _detect(text: Text) -> str:
    if is_binary(text):
        return "dimacs"
    head = text.data[:_SNIFFED_BYTES]
    for name, pattern in (_SIGNATURES | _FOREIGN).items():
        if re.search(pattern, head, re.MULTILINE | re.IGNORECASE):
            if name in _FOREIGN:
                raise text.error(f"this is {name}, and graphs are read from {', '.join(GRAPH_FORMATS[1:])}")
            if name != "graph6" or text.extension not in _EXTENSIONS:
                return name
    only_comments = re.fullmatch(rb"(c[^\n]*\n+)++c?[^\n]*", head) and len(head) == _SNIFFED_BYTES
    if only_comments or (text.extension in _EXTENSIONS and not re.match(rb"\s*[0-9]+[ \t,;]+[0-9]", head)):
        return _EXTENSIONS.get(text.extension, "dimacs")
    return "edges"


def _read_with_networkx(text: Text, format: str) -> Graph:
    import networkx

    # The text is UTF-8 by now, whatever its XML declaration says.
    data = re.sub(rb"\A<\?xml[^>]*>", b"", text.data.strip())
    try:
        if format == "graphml":
            graph = networkx.read_graphml(io.BytesIO(data))
        elif format == "gml":
            graph = networkx.parse_gml(data.decode(), label="label" if re.search(rb"\blabel\s", data) else "id")
        else:
            graph = networkx.from_graph6_bytes(data)
        text.check_limit(len(graph), limits.MAX_VERTICES, "vertices")
        if graph.is_directed():
            text.warn("ignoring the directions of the edges")
            graph = graph.to_undirected()
        if loops := list(networkx.selfloop_edges(graph)):
            text.warn(f"dropped {plural(len(loops), 'self-loop')}")
            graph.remove_edges_from(loops)
        if len(set(map(str, graph))) < len(graph):
            raise ValueError("two vertices have the same label")
        return Graph.of(graph, "weight" if networkx.get_node_attributes(graph, "weight") else None)
    except InputError:
        raise
    except Exception as error:  # NetworkX lets its parsers' own errors through, of many types.
        raise text.error(f"not valid {format}: {str(error)[:200]!r}") from None
