"""Graphs from Python objects. Other libraries' types are known by their methods, so none is imported."""

import logging
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from aspprice.data.edges import EdgeList, as_weights
from aspprice.data.groups import conflict_edges
from aspprice.data.tables import enrollments, headings
from aspprice.data.tables.cells import Cells

_EXPECTED = (
    "expected a graph: a NetworkX, igraph or rustworkx graph, a square adjacency matrix, pairs, or a dict of lists"
)


def edges_of(source: Any, weight: str | None) -> EdgeList:
    if hasattr(source, "get_edgelist"):
        return _from_igraph(source, weight)
    if hasattr(source, "is_directed"):
        return _from_networkx(source, weight)
    if hasattr(source, "node_indices"):
        return _from_rustworkx(source, weight)
    if hasattr(source, "columns"):
        return _from_frame(source)
    if hasattr(source, "tocoo"):
        return _from_matrix(source)
    if isinstance(source, str | bytes) or not isinstance(source, Iterable):
        raise ValueError(f"{_EXPECTED}. To read a file, call aspprice.read_graph")
    if isinstance(source, Mapping) and not isinstance(source, Set):  # NetworkX's view of edges is both.
        return _from_lists(source)
    return _from_rows(source if hasattr(source, "shape") else list(source))


def _from_pairs(vertices: Iterable[Hashable], pairs: Iterable[Any], advice: str = "leave it out") -> EdgeList:
    position = {label: v for v, label in enumerate(vertices)}
    ends = [position.setdefault(label, len(position)) for u, v in pairs for label in (u, v)]
    edges, labels = np.array(ends, dtype=np.int64).reshape(-1, 2), list(position)
    for v in edges[edges[:, 0] == edges[:, 1], 0][:1]:
        raise ValueError(f"vertex {labels[v]!r} has a self-loop: {advice}")
    return EdgeList(labels, edges)


def _weighted(graph: EdgeList, weight: str | None, weights: Iterable[Any]) -> EdgeList:
    return graph if weight is None else graph._replace(weights=as_weights(1 if w is None else w for w in weights))


def _from_networkx(source: Any, weight: str | None) -> EdgeList:
    if source.is_directed():
        raise ValueError("the graph is directed: pass graph.to_undirected()")
    advice = "remove loops with graph.remove_edges_from(list(networkx.selfloop_edges(graph)))"
    graph = _from_pairs(source, source.edges(), advice)
    return _weighted(graph, weight, (data.get(weight) for _, data in source.nodes(data=True)))


def _from_igraph(source: Any, weight: str | None) -> EdgeList:
    if source.is_directed():
        raise ValueError("the graph is directed: pass graph.as_undirected()")
    attributes, numbers = source.vs.attributes(), range(source.vcount())
    labels = _names_or(source.vs["name"] if "name" in attributes else [None], numbers)
    graph = _from_pairs(labels, ((labels[u], labels[v]) for u, v in source.get_edgelist()), "call graph.simplify()")
    return _weighted(graph, weight, source.vs[weight] if weight in attributes else [1] * len(labels))


def _from_rustworkx(source: Any, weight: str | None) -> EdgeList:
    if hasattr(source, "in_degree"):
        raise ValueError("the graph is directed: pass graph.to_undirected()")
    indices, payloads = list(source.node_indices()), source.nodes()
    label = dict(zip(indices, _names_or(payloads, indices)))
    graph = _from_pairs(label.values(), ((label[u], label[v]) for u, v in source.edge_list()))
    return _weighted(graph, weight, (data.get(weight) if isinstance(data, Mapping) else 1 for data in payloads))


def _names_or(names: Sequence[Any], numbers: Sequence[int]) -> Sequence[Hashable]:
    """The names, if they can serve as labels."""
    try:
        return names if len(set(names) - {None}) == len(numbers) else numbers
    except TypeError:
        return numbers


def _from_lists(source: Mapping[Any, Any]) -> EdgeList:
    for label, neighbors in source.items():
        if isinstance(neighbors, str | bytes) or not isinstance(neighbors, Iterable):
            raise ValueError(f"the neighbors of {label!r} must be a list, not {neighbors!r}")
    return _from_pairs(source, ((u, v) for u, neighbors in source.items() for v in neighbors))


def _from_rows(rows: Any) -> EdgeList:
    """Two pairs are also a square. They are a matrix if they can be one."""
    if not all(hasattr(row, "__len__") and not isinstance(row, str | bytes) for row in rows):
        raise ValueError(_EXPECTED)
    if any(len(row) != 2 for row in rows) or getattr(rows, "shape", None) == (0, 0):
        return _from_matrix(rows)
    pairs = [tuple(row) for row in (rows.tolist() if hasattr(rows, "tolist") else rows)]
    if len(pairs) == 2 and pairs[0][0] == pairs[1][1] == 0 and bool(pairs[0][1]) == bool(pairs[1][0]):
        return _from_matrix(pairs)
    return _from_pairs((), pairs)


def _from_frame(frame: Any) -> EdgeList:
    names, index = list(frame.columns), list(getattr(frame, "index", range(len(frame))))
    if len(set(names)) < len(names):
        raise ValueError("the frame has a repeated column")
    columns = [frame[name].to_list() for name in names]
    if headings.name_enrollments(names):
        return _from_enrollments(list(map(str, names)), columns)
    if any(_is_missing(value) for column in columns[:2] for value in column):
        raise ValueError("the frame has a missing value")
    order = {str(name): k for k, name in enumerate(names)}
    if len(index) == len(names) and set(map(str, index)) == set(order):
        return _from_matrix(np.array([columns[order[str(label)]] for label in index]).T)._replace(labels=index)
    if ends := headings.edge_columns(names) or ((0, 1) if len(names) == 2 != len(index) else None):
        return _from_pairs((), zip(columns[ends[0]], columns[ends[1]]))
    if len(index) != len(names):
        raise ValueError(
            "a frame is a square adjacency matrix, or has the columns source and target, or student and exam"
        )
    if index != list(range(len(index))) and names != list(range(len(names))):
        raise ValueError("the adjacency frame's rows and columns have different labels")
    return _from_matrix(np.array(columns).T)._replace(labels=names if index == list(range(len(index))) else index)


def _from_enrollments(header: list[str], columns: list[list[Any]]) -> EdgeList:
    cells = {k: Cells.of(map(_as_cell, columns[k])) for k in enrollments.columns_to_read(header, {})}
    found = enrollments.Reading(header, cells, {}, _warn_of_frame).enrollments()
    return conflict_edges(found.labels, found.students, found.exams)


def _as_cell(value: Any) -> Hashable:
    return "" if _is_missing(value) else "\n".join(map(str, value)) if isinstance(value, list | set) else value


def _is_missing(value: Any) -> bool:
    return value is None or str(value) in ("nan", "<NA>")


def _warn_of_frame(cause: str) -> None:
    logging.getLogger("aspprice").warning("the frame: %s. A frame has no options: keep only the columns meant", cause)


def _from_matrix(source: Any) -> EdgeList:
    matrix = source if hasattr(source, "tocoo") else np.asarray(source)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise ValueError(_EXPECTED)
    if matrix.dtype.kind == "f" and np.isnan(matrix.tocoo().data if hasattr(matrix, "tocoo") else matrix).any():
        raise ValueError("the adjacency matrix has a missing value: write 0 where there is no edge")
    arcs = np.column_stack(matrix.nonzero())
    if (arcs[:, 0] == arcs[:, 1]).any():
        raise ValueError("the adjacency matrix has a self-loop: set its diagonal to zero")
    if (matrix.astype(bool) != matrix.astype(bool).T).sum():
        raise ValueError("the adjacency matrix is directed (not symmetric): pass matrix + matrix.T")
    return EdgeList(range(matrix.shape[0]), arcs)
