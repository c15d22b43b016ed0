"""A group of automorphisms, by color refinement and individualization. It need not be the whole group.

The search is a heuristic on hashes. Every permutation that it returns has been checked against the edges.
"""

from collections.abc import Iterator

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Array, Ints, work

_MAX_ORDER = 128  # A solution is spread over the whole group, so this bounds its size.
_MAX_DEPTH = 6
_MAX_TRIES = 30  # At each depth.


def automorphisms(graph: Graph, clock: Clock) -> Ints:
    """The group's permutations, one a row."""
    group: Ints = np.arange(graph.n)[None]
    generators: list[Ints] = []
    for found in _search(graph, clock):
        is_new = not (group == found).all(axis=1).any()
        if is_new and (larger := _generated([*generators, found])) is not None:
            generators.append(found)
            group = larger
    return group


def _search(graph: Graph, clock: Clock) -> Iterator[Ints]:
    """Fix vertices until all differ. Fixing another of the same cell instead may give the same picture."""
    path = [_refined(graph, np.zeros(graph.n, dtype=np.uint64), clock)]
    cells: list[Ints] = []
    while len(cell := _largest_cell(path[-1])) > 1:
        if len(cells) == _MAX_DEPTH or clock.expired():
            return
        cells.append(cell)
        path.append(_fixing(graph, path[-1], cell[0], clock))
    for hashes, cell in zip(path, cells):
        for v in cell[1 : 1 + _MAX_TRIES]:
            other = _fixing(graph, hashes, v, clock)
            for _ in range(_MAX_DEPTH):
                if len(rest := _largest_cell(other)) > 1:
                    other = _fixing(graph, other, rest[0], clock)
            permutation = np.argsort(other)[np.argsort(np.argsort(path[-1]))]
            if clock.expired():
                return
            if _keeps_edges(graph, permutation):
                yield permutation


def _largest_cell(hashes: Array) -> Ints:
    values, counts = np.unique(hashes, return_counts=True)
    return np.flatnonzero(hashes == values[np.argmax(counts)])


def _fixing(graph: Graph, hashes: Array, v: int, clock: Clock) -> Array:
    return _refined(graph, hashes + (np.arange(graph.n) == v), clock)


def _refined(graph: Graph, hashes: Array, clock: Clock) -> Array:
    """Mix each vertex's hash with its neighbors', until that tells no more vertices apart."""
    cells = 0
    while cells < (cells := len(np.unique(hashes))) < graph.n and not clock.expired():
        sums = np.append(np.uint64(0), np.cumsum(_mixed(hashes)[graph.indices]))
        work.spend(5e-5 + 5e-8 * graph.n + 5e-9 * len(graph.indices))
        hashes = _mixed(hashes * np.uint64(3) + np.diff(sums[graph.indptr]))
    return hashes


def _mixed(hashes: Array) -> Array:
    product = (hashes + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return (product ^ product >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)


def _keeps_edges(graph: Graph, permutation: Ints) -> bool:
    image = Graph.from_edges(graph.labels, permutation[graph.edges()])
    return np.array_equal(image.indptr, graph.indptr) and np.array_equal(image.indices, graph.indices)


def _generated(generators: list[Ints]) -> Ints | None:
    """All their products, unless those are too many."""
    elements: list[Ints] = [np.arange(len(generators[0]))]
    seen = {elements[0].tobytes()}
    for element in elements:
        for product in (generator[element] for generator in generators):
            if product.tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)
        if len(elements) > _MAX_ORDER:
            return None
    return np.array(elements)
