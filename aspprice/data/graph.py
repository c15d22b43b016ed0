"""An undirected simple graph as sorted adjacency arrays, with the user's labels beside them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Array, Bits, Ints, widen
from aspprice.base.jit import kernel
from aspprice.data.adapters import edges_of

_LOW_HALF = 0xFFFFFFFF


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected graph, as `read_graph` returns it. Its vertices are numbered from 0.

    Attributes:
        indptr: Where each vertex's neighbors begin in `indices`.
        indices: The neighbors of `v` are `indices[indptr[v] : indptr[v + 1]]`.
        labels: Each vertex's name, which results use.
        weights: Each vertex's weight, or None.
        format: The format of the file that it was read from.
        capacity: The most that the weights of one color may add up to, if the file says so.
        origin: The `sheet` and the `columns` of that file that were used.

    Examples:
        >>> import aspprice
        >>> graph = aspprice.Graph.of({"a": ["b", "c"], "b": ["c"], "d": []})
        >>> graph.n, graph.num_edges
        (4, 3)
    """

    indptr: Ints
    indices: Ints
    labels: Sequence[Hashable]
    weights: Array | None = None
    format: str | None = None
    capacity: float | None = None
    origin: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def from_edges(labels: Sequence[Hashable], edges: Array, weights: Array | None = None) -> "Graph":
        """Build a graph from an array of edges. Repeats count once, and loops are dropped.

        Args:
            labels: Each vertex's name.
            edges: A pair of positions in `labels` on each row.
            weights: Each vertex's weight.

        Returns:
            The graph.

        Raises:
            ValueError: If an end is no position in `labels`.
        """
        ends = np.asarray(edges).reshape(-1, 2)
        if ends.size and not 0 <= ends.min() <= ends.max() < len(labels):
            raise ValueError(f"an edge's ends must be positions between 0 and {len(labels) - 1}")
        keys = np.empty(len(ends), dtype=np.int64)
        if not _as_keys(np.ascontiguousarray(ends, dtype=np.int32), keys):
            keys.sort()
        indptr = np.zeros(len(labels) + 2, dtype=np.int64)
        keys = keys[: _count_distinct(keys, indptr[2:])]
        indices = np.empty(2 * len(keys), dtype=np.int32)
        # Shifted by one, each row's start advances to its end as the row fills.
        _place(keys, np.cumsum(indptr, out=indptr)[1:], indices)
        return Graph(indptr[:-1], indices, labels, weights)

    @staticmethod
    def of(source: Any, weight: str | None = None) -> "Graph":
        """Convert a graph of another library. Every function that takes a graph does this.

        Args:
            source: A NetworkX, igraph or rustworkx graph, an adjacency matrix, a list of pairs, a dict of neighbors,
                or a data frame of edges, enrollments or adjacencies.
            weight: The attribute that holds each vertex's weight.

        Returns:
            The graph. Parallel edges count once.

        Raises:
            ValueError: If it is directed or has a self-loop.
        """
        return source if isinstance(source, Graph) else Graph.from_edges(*edges_of(source, weight))

    def describe(self) -> dict[str, Any]:
        limit = {} if self.capacity is None else {"capacity": self.capacity}
        return {"format": self.format, "vertices": self.n, "edges": self.num_edges, **limit, **self.origin}

    def __repr__(self) -> str:
        return f"Graph({self.n} vertices, {self.num_edges} edges)"

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.indptr) - 1

    @property
    def num_edges(self) -> int:
        """The number of edges."""
        return len(self.indices) // 2

    @property
    def density(self) -> float:
        return len(self.indices) / max(1, self.n * (self.n - 1))

    @property
    def degrees(self) -> Ints:
        return np.diff(self.indptr)

    @cached_property
    def position(self) -> dict[Hashable, int]:
        return {label: v for v, label in enumerate(self.labels)}

    def neighbors(self, v: int) -> Ints:
        return self.indices[self.indptr[v] : self.indptr[v + 1]]

    def tails(self) -> Ints:
        """The vertex that each entry of `indices` is a neighbor of."""
        return np.repeat(np.arange(self.n, dtype=np.int32), self.degrees)

    def edges(self) -> Ints:
        """Return each edge once, as a row of two vertex numbers."""
        tails = self.tails()
        once = tails < self.indices
        return np.column_stack([tails[once], self.indices[once]])

    def bit_rows(self) -> Bits:
        """The adjacency matrix, in n * n / 8 bytes."""
        rows = bitset.empty_sets(self.n, self.n)
        _fill_rows(self.indptr, self.indices, rows)
        return rows

    def subgraph(self, vertices: Ints) -> "Graph":
        """The graph induced by increasing `vertices`, each labelled by its position in this one."""
        degrees = self.indptr[vertices + 1] - self.indptr[vertices]
        indptr = np.zeros(len(vertices) + 1, dtype=np.int64)
        indices = np.empty(degrees.sum(), dtype=np.int32)
        renumbered = np.full(self.n, -1, dtype=np.int32)
        renumbered[vertices] = np.arange(len(vertices))
        _induce(self.indptr, self.indices, vertices.astype(np.int64), renumbered, indptr, indices)
        weights = None if self.weights is None else self.weights[vertices]
        return Graph(indptr, indices[: indptr[-1]], vertices.tolist(), weights)

    def components(self) -> Ints:
        """For each vertex, the least vertex of its connected component."""
        roots = np.arange(self.n)
        _unite(self.indptr, self.indices, roots)
        return roots

    def complement(self) -> "Graph":
        flags = bitset.unpack(bitset.complement(self.bit_rows()), self.n)
        indptr = np.concatenate([[0], np.cumsum(flags.sum(axis=1))]).astype(np.int64)
        return Graph(indptr, np.nonzero(flags)[1].astype(np.int32), self.labels, self.weights)


@kernel
def _as_keys(ends: Ints, keys: Ints) -> bool:
    """A key has an edge's lesser end in its high half. Returns whether they are in order, as in most files."""
    in_order = True
    for k in range(len(keys)):
        keys[k] = widen(min(ends[k, 0], ends[k, 1])) << 32 | max(ends[k, 0], ends[k, 1])
        in_order &= k == 0 or keys[k - 1] <= keys[k]
    return in_order


@kernel
def _count_distinct(keys: Ints, degrees: Ints) -> int:
    """Move the sorted keys that are neither repeats nor loops to the front."""
    size = 0
    for key in keys:
        u, v = key >> 32, key & _LOW_HALF
        if u != v and (size == 0 or key != keys[size - 1]):
            keys[size] = key
            size += 1
            degrees[u] += 1
            degrees[v] += 1
    return size


@kernel
def _place(keys: Ints, free: Ints, indices: Ints) -> None:
    """Sorted keys reach each vertex with its neighbors in increasing order."""
    for key in keys:
        u, v = key >> 32, key & _LOW_HALF
        indices[free[u]], indices[free[v]] = v, u
        free[u] += 1
        free[v] += 1


@kernel
def _fill_rows(indptr: Ints, indices: Ints, rows: Bits) -> None:
    for v in range(len(rows)):
        for u in indices[indptr[v] : indptr[v + 1]]:
            bitset.add(rows[v], u)


@kernel
def _induce(indptr: Ints, indices: Ints, vertices: Ints, renumbered: Ints, starts: Ints, heads: Ints) -> None:
    size = 0
    for k in range(len(vertices)):
        for u in indices[indptr[vertices[k]] : indptr[vertices[k] + 1]]:
            if renumbered[u] >= 0:
                heads[size] = renumbered[u]
                size += 1
        starts[k + 1] = size


@kernel
def _unite(indptr: Ints, indices: Ints, parent: Ints) -> None:
    """Rem's union-find. A parent is never above its child, so one last pass flattens it."""
    for v in range(len(parent)):
        for u in indices[indptr[v] : indptr[v + 1]]:
            a, b = widen(u), v
            while parent[a] != parent[b]:
                if parent[a] < parent[b]:
                    a, b = b, a
                above = parent[a]
                parent[a] = parent[b]
                a = above
    for v in range(len(parent)):
        parent[v] = parent[parent[v]]
