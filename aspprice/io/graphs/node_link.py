"""Node-link JSON, as NetworkX and D3 write it."""

from typing import Any

import numpy as np

from aspprice.data.edges import as_weights
from aspprice.data.graph import Graph
from aspprice.io.files import parse_json
from aspprice.io.graphs.fit import Fit, check_counts, shows, simple_graph
from aspprice.io.text import Text, quoted


def fit(text: Text) -> Fit:
    return Fit.SURE if shows(text, rb'\A\s*[{\[]\s*["{\[]') else Fit.NO


def read(text: Text) -> Graph:
    stored = parse_json(text)
    stored = stored if isinstance(stored, dict) else {}
    nodes, links = stored.get("nodes"), stored.get("links", stored.get("edges"))
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise text.error('a graph in JSON needs the lists "nodes", and "links" or "edges"')
    check_counts(text, len(nodes), len(links), None)
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    labels = [_label(text, node.get("id", node.get("name", v))) for v, node in enumerate(nodes)]
    if len(set(map(str, labels))) < len(labels):
        raise text.error("two nodes have the same id")
    ends = [_label(text, end) for link in links for end in _ends(text, link)]
    position = {label: v for v, label in enumerate(labels)}
    if all(isinstance(label, str) for label in labels) and all(isinstance(end, int) for end in ends):
        numeric = all(str(end) in position for end in ends)  # Or else D3's positions in the list.
        position = {end: position[str(end)] for end in ends} if numeric else {v: v for v in range(len(labels))}
    for end in [end for end in ends if end not in position][:1]:
        raise text.error(f"a link ends at {quoted(str(end))}, which is not among the nodes")
    if stored.get("directed"):
        text.warn("ignoring the directions of the edges")
    weighted = any("weight" in node for node in nodes)
    weights = as_weights(node.get("weight", 1) for node in nodes) if weighted else None
    return simple_graph(text, labels, np.array([position[end] for end in ends], dtype=np.int64).reshape(-1, 2), weights)


def _ends(text: Text, link: Any) -> list[Any]:
    if isinstance(link, dict):
        link = [link.get("source", link.get("from")), link.get("target", link.get("to"))]
    if not isinstance(link, list) or len(link) < 2 or None in link[:2]:
        raise text.error('every link needs a "source" and a "target"')
    return link[:2]


def _label(text: Text, value: Any) -> str | int:
    if value is None or isinstance(value, dict):
        raise text.error("an id must be a number or a string")
    return value if type(value) is int else str(value).encode(errors="replace").decode()
