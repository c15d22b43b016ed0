"""The rules of a proof. Each establishes a lower bound on the chromatic number of the graph that it is given."""

import gzip
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gcp.proof.checker.clauses import check_clauses
from gcp.proof.checker.steps import Array, Steps
from gcp.proof.checker.tree import check_tree

FORMAT = 1
MAX_JOINS = 100  # Within each other.
_RULES = ("clique", "subgraph", "mycielski", "join", "tree", "sat")


def established_bound(path: Path, labels: Sequence[str], edges: Array, export: Path | None = None) -> int:
    """Check a proof, and return its bound.

    `edges` are pairs of positions in `labels`. The clausal parts are also written to the folder `export`.
    """
    with gzip.GzipFile(path) as file:
        steps = Steps(file)
        steps.next("graph")
        steps.require(steps.fields.get("format") == FORMAT, f"this version reads only proofs of format {FORMAT}")
        names: Any = steps.fields.get("vertices")
        position = {label: v for v, label in enumerate(labels)}
        known = isinstance(names, list) and all(isinstance(name, str) and name in position for name in names)
        steps.require(known and len(set(names)) == len(names), "it must list distinct vertices of the graph")
        vertices = np.array([position[name] for name in names], dtype=np.int64)
        bound = _bound(steps, _induced(_from_edges(len(labels), edges), vertices), 0, export)
        steps.finish()
    return bound


def _bound(steps: Steps, graph: csr_array, joins: int, export: Path | None) -> int:
    gained, rule = 0, steps.next(*_RULES)
    while rule in ("subgraph", "mycielski"):
        inner = _induced(graph, vertices := steps.vertices("vertices", graph.shape[0]))
        if rule == "mycielski":
            inner, gained = _shadowed(steps, graph, vertices, inner), gained + 1
        graph, rule = inner, steps.next(*_RULES)
    if rule == "clique":
        size = len(vertices := steps.vertices("vertices", graph.shape[0]))
        steps.require(_induced(graph, vertices).nnz == size * (size - 1), "two of its vertices are not adjacent")
        return gained + size
    if rule == "join":
        return gained + _join(steps, graph, joins, export)
    steps.require(graph.shape[0], "the graph is empty")
    colors = steps.integer("colors", 1, graph.shape[0])
    if rule == "tree":
        check_tree(steps, graph, colors)
    else:
        check_clauses(steps, graph, colors, export)
    return gained + colors + 1


def _shadowed(steps: Steps, graph: csr_array, vertices: Array, inner: csr_array) -> csr_array:
    """A subgraph that needs a color fewer: each of its vertices can trade the apex's color for its shadow's."""
    n = graph.shape[0]
    apex, shadows = steps.integer("apex", 0, n - 1), steps.integers("shadows", n, len(vertices))
    if "edges" in steps.fields:
        ends = steps.integers("edges", len(vertices))
        steps.require(len(ends) % 2 == 0, "an edge lacks an end")
        steps.require(_adjacent(inner, ends[::2], ends[1::2]), "one of its edges is not in the graph")
        inner = _from_edges(len(vertices), ends.reshape(-1, 2))
    u, v = inner.nonzero()
    steps.require(_adjacent(graph, np.full(len(shadows), apex), shadows), "a shadow is not adjacent to the apex")
    steps.require(_adjacent(graph, shadows[u], vertices[v]), "a shadow is not adjacent to a neighbor of its vertex")
    return inner


def _join(steps: Steps, graph: csr_array, joins: int, export: Path | None) -> int:
    n = graph.shape[0]
    steps.require(joins < MAX_JOINS, "the joins are nested too deeply")
    parts = steps.integers("parts", n, n)
    (u, v), sizes = graph.nonzero(), np.bincount(parts)
    steps.require((parts[u] != parts[v]).sum() == n * n - sizes @ sizes, "two parts are not completely connected")
    members = (np.flatnonzero(parts == part) for part in range(len(sizes)))
    return sum(_bound(steps, _induced(graph, vertices), joins + 1, export) for vertices in members)


def _from_edges(n: int, edges: Array) -> csr_array:
    u, v = edges[edges[:, 0] != edges[:, 1]].T
    return csr_array((np.ones(2 * len(u), dtype=bool), (np.append(u, v), np.append(v, u))), shape=(n, n))


def _induced(graph: csr_array, vertices: Array) -> csr_array:
    return graph[vertices][:, vertices]


def _adjacent(graph: csr_array, first: Array, second: Array) -> bool:
    return not len(first) or bool(graph[first, second].all())
