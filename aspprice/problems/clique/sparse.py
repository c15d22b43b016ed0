"""Exact cliques in graphs too large and sparse for a bit matrix.

Order the vertices by degeneracy. Every clique lies within its first vertex and that vertex's later
neighbors, which are few. Most such neighborhoods fall to a cheap bound; the rest are solved densely.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Ints
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined_view, kernel
from aspprice.data.graph import Graph
from aspprice.search.stable_sets.exact import ExactSolver

_SAFETY = 30  # A vertex of the innermost core may take this many times the work of a mean one.
_BATCH = 50_000  # Vertices to peel between two looks at the clock.


class _Forward(NamedTuple):
    """Each vertex's later neighbors."""

    indptr: Ints
    indices: Ints
    weights: Ints
    #: For each vertex, the last vertex whose neighborhood it was marked in.
    marks: Ints


class _Peeling(NamedTuple):
    degrees: Ints
    order: Ints
    rank: Ints
    #: Where the vertices of each degree begin in `order`.
    starts: Ints


def search_sparse(graph: Graph, weights: Ints, offer: Callable[[Ints], int], clock: Clock, threads: int) -> int | None:
    """Pass improving cliques to `offer`, which returns the best weight. Returns an upper bound, time allowing."""
    order, rank = _by_degeneracy(graph, clock)
    best = offer(_greedy(graph, order, rank))
    if clock.expired():
        return None
    forward = _orient(graph, rank, weights)
    bounds = weights + np.diff(np.concatenate([[0], np.cumsum(weights[forward.indices])])[forward.indptr])
    solver, degree = ExactSolver(threads, sub_mip=False), graph.num_edges / graph.n
    vertex_work = 1e-7 + 5e-9 * degree**2
    left = len(order)
    while left > 0 and not clock.expired():
        before = left
        left, promising = _skip_hopeless(forward, order, left, best, work.steps_in_slice(_SAFETY * vertex_work))
        work.spend((before - left) * vertex_work)
        if not promising:
            continue
        v = order[left - 1]
        near = forward.indices[forward.indptr[v] : forward.indptr[v + 1]].astype(np.int64)
        adjacency = bitset.empty_sets(len(near), len(near))
        _link(forward, near, adjacency)
        outcome = solver.solve(bitset.complement(adjacency), weights[near], max(0, best - int(weights[v])), clock)
        best = offer(np.append(near[bitset.members(outcome.sets[0])] if len(outcome.sets) else near[:0], v))
        left -= outcome.finished
    return max(best, int(bounds[order[:left]].max(initial=0)))


def _greedy(graph: Graph, order: Ints, rank: Ints) -> Ints:
    """A maximal clique from the innermost core."""
    clique, candidates = [], order[-1:]
    while len(candidates):
        clique.append(candidates[np.argmax(rank[candidates])])
        neighbors = graph.neighbors(clique[-1])
        candidates = np.intersect1d(candidates, neighbors, assume_unique=True) if clique[1:] else neighbors
    return np.array(clique, dtype=np.int64)


def _by_degeneracy(graph: Graph, clock: Clock) -> tuple[Ints, Ints]:
    """The vertices in order, and each one's rank. Cut short, the order is only worse."""
    degrees, rank = graph.degrees.astype(np.int32), np.empty(graph.n, dtype=np.int32)
    # NumPy sorts narrow integers in linear time.
    order = np.argsort(degrees.astype(np.min_scalar_type(degrees.max())), kind="stable").astype(np.int32)
    rank[order] = np.arange(graph.n)
    counts = np.bincount(degrees)
    peeling = _Peeling(degrees, order, rank, np.cumsum(counts) - counts)
    for first in range(0, graph.n, _BATCH):
        _peel(graph.indptr, graph.indices, peeling, first, min(graph.n, first + _BATCH))
        if clock.expired():
            break
    return order, rank


def _orient(graph: Graph, rank: Ints, weights: Ints) -> _Forward:
    later = rank[graph.indices] > np.repeat(rank, graph.degrees)
    indptr = np.concatenate([[0], np.cumsum(later)])[graph.indptr]
    return _Forward(indptr, graph.indices[later], weights, np.full(graph.n, -1))


@kernel
def _peel(indptr: Ints, indices: Ints, peeling: _Peeling, start: int, stop: int) -> None:
    """The core decomposition of Batagelj and Zaversnik. `order` stays sorted by remaining degree."""
    degrees, order, rank, starts = peeling
    for k in range(start, stop):
        v = order[k]
        for u in indices[indptr[v] : indptr[v + 1]]:
            if degrees[u] > degrees[v]:
                first = order[starts[degrees[u]]]
                order[rank[u]], order[rank[first]] = first, u
                rank[u], rank[first] = rank[first], rank[u]
                starts[degrees[u]] += 1
                degrees[u] -= 1


@inlined_view
def _later(forward: _Forward, v: int) -> Ints:
    return forward.indices[forward.indptr[v] : forward.indptr[v + 1]]


@kernel
def _skip_hopeless(forward: _Forward, order: Ints, left: int, best: int, steps: int) -> tuple[int, bool]:
    """Go back through `order[:left]`. Returns how many are left, and whether the last may beat `best`.

    A clique that begins with v and u weighs at most those two and their common later neighbors.
    """
    stop = max(0, left - steps)
    while left > stop:
        v = order[left - 1]
        for u in _later(forward, v):
            forward.marks[u] = v
        rest = 0
        for u in _later(forward, v):
            total = forward.weights[u]
            for w in _later(forward, u):
                total += forward.weights[w] * (forward.marks[w] == v)
            rest = max(rest, total)
        if forward.weights[v] + rest > best:
            return left, True
        left -= 1
    return left, False


@kernel
def _link(forward: _Forward, near: Ints, rows: Ints) -> None:
    """The adjacency among the sorted vertices `near`, by merging them with each one's later neighbors."""
    for i in range(len(near)):
        j = 0
        for w in _later(forward, near[i]):
            while j < len(near) and near[j] < w:
                j += 1
            if j < len(near) and near[j] == w:
                bitset.add(rows[i], j)
                bitset.add(rows[j], i)
