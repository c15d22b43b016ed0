"""Gephi's GEXF, in any version. A node attribute `weight` gives weights.

NetworkX's reader is not used: it takes only some spellings of the namespace, refuses a file that mixes directed and
undirected edges, and makes up a node where an edge ends at none.
"""

import re
from xml.etree import ElementTree

import numpy as np

from aspprice.base.arrays import Array
from aspprice.data.edges import as_weights
from aspprice.data.graph import Graph
from aspprice.io.graphs.fit import Fit, as_labels, check_counts, shows, simple_graph
from aspprice.io.text import Text, quoted


def fit(text: Text) -> Fit:
    return Fit.SURE if shows(text, rb"<(\w+:)?gexf\b") else Fit.NO


def read(text: Text) -> Graph:
    graph = _graph_element(text)
    nodes, edges = graph.findall(".//{*}node"), graph.findall(".//{*}edge")
    check_counts(text, len(nodes), len(edges), None)
    position = {node.get("id", ""): v for v, node in enumerate(nodes)}
    if len(position) < len(nodes):
        raise text.error("two nodes have the same id")
    ends = [edge.get(end, "") for edge in edges for end in ("source", "target")]
    for end in [end for end in ends if end not in position][:1]:
        raise text.error(f"an edge ends at {quoted(end)}, which is not among the nodes")
    if any(edge.get("type", graph.get("defaultedgetype")) == "directed" for edge in edges):
        text.warn("ignoring the directions of the edges")
    if graph.get("mode") == "dynamic":
        text.warn("ignoring the times at which nodes and edges exist")
    names = [node.get("label") or node.get("id", "") for node in nodes]
    if len(set(names)) < len(names):
        text.warn("two nodes have the same label, so all go by their ids")
        names = list(position)
    pairs = np.array([position[end] for end in ends], dtype=np.int64).reshape(-1, 2)
    return simple_graph(text, as_labels(names), pairs, _weights(text, graph, nodes))


def _graph_element(text: Text) -> ElementTree.Element:
    if b"<!ENTITY" in text.data:
        raise text.error("XML that defines entities is not read")
    try:
        # The text is UTF-8 by now, whatever its XML declaration says.
        root = ElementTree.fromstring(re.sub(rb"\A<\?xml[^>]*>", b"", text.data.strip()))
    except ElementTree.ParseError as error:
        raise text.error(f"not valid GEXF: {error}") from None
    if len(graphs := root.findall("{*}graph")) != 1:
        raise text.error(f"expected one graph, and there are {len(graphs)}")
    return graphs[0]


def _weights(text: Text, graph: ElementTree.Element, nodes: list[ElementTree.Element]) -> Array | None:
    declared = graph.findall("{*}attributes[@class='node']/{*}attribute")
    attribute = next((own for own in declared if own.get("title", "").lower() == "weight"), None)
    if attribute is None:
        return None
    default = attribute.findtext("{*}default", "1")
    weights = []
    for node in nodes:
        values = {own.get("for", own.get("id")): own.get("value") for own in node.findall("{*}attvalues/{*}attvalue")}
        weights.append(text.number((values.get(attribute.get("id")) or default).strip(), "a weight", None))
    return as_weights(weights)
