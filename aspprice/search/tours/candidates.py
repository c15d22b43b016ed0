"""Candidate lists: the few cities that each city is likely to be next to in a good tour."""

from contextlib import suppress

import numpy as np

from aspprice.base.arrays import Ints
from aspprice.base.units import ordinary_range
from aspprice.data.cities import Cities
from aspprice.data.metric import GEO, MATRIX, distances, embedding

_ROWS_AT_ONCE = 256


def candidate_lists(cities: Cities, size: int) -> Ints:
    """For each city `size` others, closest first: its Delaunay neighbors, and the nearest of the rest.

    Nearest neighbors alone would leave clusters unconnected.
    """
    n, size = cities.n, min(size, cities.n - 1)
    everyone = np.arange(n)
    tails, heads, later = (_nearest_arcs if cities.metric.kind == MATRIX else _geometric_arcs)(cities, size)
    _, first = np.unique(tails * n + heads, return_index=True)
    tails, heads, later = (array[first[tails[first] != heads[first]]] for array in (tails, heads, later))
    order = np.lexsort((distances(cities.metric, tails, heads), later, tails))
    lists = heads[order][np.searchsorted(tails[order], everyone)[:, None] + np.arange(size)]
    closest_first = np.argsort(distances(cities.metric, everyone[:, None], lists), axis=1, kind="stable")
    return np.take_along_axis(lists, closest_first, axis=1).astype(np.int32)


def _nearest_arcs(cities: Cities, size: int) -> tuple[Ints, Ints, np.ndarray]:
    blocks = np.array_split(cities.metric.data, -(-cities.n // _ROWS_AT_ONCE))
    near = np.vstack([np.argpartition(rows, size, axis=1)[:, : size + 1] for rows in blocks])
    return np.repeat(np.arange(cities.n), size + 1), near.ravel(), np.ones(near.size, dtype=bool)


def _geometric_arcs(cities: Cities, size: int) -> tuple[Ints, Ints, np.ndarray]:
    """Tails, heads, and whether each arc is merely a near one."""
    from scipy.spatial import ConvexHull, Delaunay, KDTree, QhullError

    points, n = embedding(cities.metric), cities.n
    # A little noise separates duplicate and collinear points, which would degrade both structures.
    points = points - np.median(points, axis=0)
    points = points + np.random.default_rng(0).normal(size=points.shape) * 2e-7 * ordinary_range(points)[1]
    cells = np.zeros((0, 3), dtype=np.int64)
    with suppress(QhullError, ValueError):
        cells = (ConvexHull(points) if cities.metric.kind == GEO else Delaunay(points)).simplices.astype(np.int64)
    a, b = cells.ravel(), np.roll(cells, 1, axis=1).ravel()
    near = KDTree(points).query(points, size + 1)[1].reshape(n, -1)
    tails = np.concatenate([a, b, np.repeat(np.arange(n), size + 1)])
    heads = np.concatenate([b, a, near.ravel()])
    # The two nearest always stay, as a hub of the triangulation could crowd them out.
    later = np.concatenate([np.zeros(2 * len(a), dtype=bool), np.tile(np.arange(size + 1) > 2, n)])
    return tails, heads, later
