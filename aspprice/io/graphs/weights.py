"""Vertex weights in a file beside the graph."""

import os
from dataclasses import replace

from aspprice.base.checks import numbering
from aspprice.data.edges import as_weights
from aspprice.data.graph import Graph
from aspprice.io.tables.table import Table
from aspprice.io.text import Source, Text, is_number, quoted


def with_weights(graph: Graph, source: Source) -> Graph:
    """A row has a vertex and its weight; or only the weight, in the order of numbered vertices."""
    text = Text.read(source)
    text.check_values()
    table = Table.of(text, {}, _names_weights, lambda first, _: not is_number(first[-1]))
    numbers = numbering(graph.labels)
    rows = list(table.rows(labels=numbers))
    weights: dict[int, float] = {}
    for k, (line, fields) in enumerate(rows):
        if len(fields) != len(rows[0][1]) or len(fields) > 2:
            raise text.error(f"expected a weight, or a vertex and its weight, not {quoted(' '.join(fields))}", line)
        if len(fields) == 2 and (fields[0] not in numbers or numbers[fields[0]] in weights):
            raise text.error(f"{quoted(fields[0])} is no vertex of the graph, or is listed twice", line)
        weights[numbers[fields[0]] if len(fields) == 2 else k] = text.number(fields[-1], "a weight", line)
    if len(weights) != graph.n:
        raise text.error(f"the graph has {graph.n} vertices, and there are {len(weights)} weights")
    if rows and len(rows[0][1]) == 1 and not _is_numbered(graph):
        raise text.error("the vertices have no order, so each row needs a vertex and its weight")
    if graph.weights is not None:
        text.warn("these weights replace the graph's own")
    with text.naming_errors():
        return replace(graph, weights=as_weights(weights[v] for v in range(graph.n)))


def mention_weights_file(text: Text) -> None:
    for name in (text.name, text.name.removesuffix(".gz").removesuffix(".bz2").removesuffix(".xz")):
        if os.path.isfile(path := f"{name}.w"):
            text.warn(f"{path} lies beside it, and is not read. For its weights, pass --weights-file {path}")
            return


def _names_weights(fields: list[str]) -> bool:
    return len(fields) <= 2 and fields[-1].lower() in ("weight", "size", "demand", "cost")


def _is_numbered(graph: Graph) -> bool:
    return any(list(graph.labels) == list(range(first, first + graph.n)) for first in (0, 1))
