"""The formats that NetworkX parses: GraphML, GML, graph6 and sparse6."""

import io
import math
import re
from collections.abc import Callable
from typing import Any

from aspprice.base.errors import InputError, plural
from aspprice.data.graph import Graph
from aspprice.io.graphs.fit import Fit, check_counts, shows
from aspprice.io.text import Text

_SIXES = re.compile(rb"(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)")


def fit_graphml(text: Text) -> Fit:
    return Fit.SURE if shows(text, rb"<graphml") else Fit.NO


def fit_gml(text: Text) -> Fit:
    return Fit.SURE if shows(text, rb"^[ \t]*graph\s{0,80}\[") else Fit.NO


def fit_graph6(text: Text) -> Fit:
    """A column of words has the same characters, but not the length that its first one asks for."""
    if not shows(text, rb"\A\s*(>>graph6<<)?[?-~]++(\s*\n[?-~]++)*+\s*+\Z"):
        return Fit.NO
    first, *others = text.data.split(maxsplit=1)
    n = first[0] - 63
    return Fit.NO if others and 0 <= n < 63 and len(first) != 1 + math.ceil(math.comb(n, 2) / 6) else Fit.LIKELY


def fit_sparse6(text: Text) -> Fit:
    return Fit.SURE if shows(text, rb"\A\s*(>>sparse6<<)?:[?-~]+[ \t]*$") else Fit.NO


def read_graphml(text: Text) -> Graph:
    # The text is UTF-8 by now, whatever its XML declaration says.
    data = re.sub(rb"\A<\?xml[^>]*>", b"", text.data.strip())
    return _parsed(text, "graphml", lambda networkx: networkx.read_graphml(io.BytesIO(data)))


def read_gml(text: Text) -> Graph:
    label = "label" if re.search(rb"\blabel\s", text.data) else "id"
    return _parsed(text, "gml", lambda networkx: networkx.parse_gml(text.data.decode(), label=label))


def read_graph6(text: Text) -> Graph:
    return _parsed(text, "graph6", lambda networkx: networkx.from_graph6_bytes(_one_graph(text)))


def read_sparse6(text: Text) -> Graph:
    return _parsed(text, "sparse6", lambda networkx: networkx.from_sparse6_bytes(_one_graph(text)))


def _one_graph(text: Text) -> bytes:
    """The line of a graph6 or sparse6 file, if its graph is within the limits."""
    lines = text.data.split(maxsplit=1)
    if len(lines) != 1 or not (match := _SIXES.fullmatch(lines[0])):
        raise text.error("expected one graph, on one line of the characters ? to ~")
    code = match[2]
    size = code[2:8] if code.startswith(b"~~") else code[1:4] if code.startswith(b"~") else code[:1]
    n = sum((digit - 63) << 6 * k for k, digit in enumerate(reversed(size)))
    if match[1]:  # Each step of a vertex number and one bit is an edge, or a move to a later vertex.
        check_counts(text, n, 6 * len(code) // (1 + max(1, (n - 1).bit_length())) - n - 50, None)
    else:
        bits = code.translate(bytes((octet - 63) % 256 for octet in range(256)))
        check_counts(text, n, int.from_bytes(bits[8:]).bit_count(), None)
    return lines[0]


def _parsed(text: Text, format: str, parse: Callable[[Any], Any]) -> Graph:
    import networkx

    try:
        graph = parse(networkx)
        check_counts(text, len(graph), graph.number_of_edges(), None)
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
