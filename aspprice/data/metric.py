"""Distances, as TSPLIB defines them, computed on demand so that no n-by-n array is needed."""

import math
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.base.jit import inlined, kernel

MATRIX, EXACT, EUCLIDEAN, CEILING, ATT, GEO, MANHATTAN, MAXIMUM, SPHERE = range(9)
#: Each TSPLIB distance type's formula and number of coordinates.
TSPLIB_METRICS = {
    "EUC_2D": (EUCLIDEAN, 2),
    "EUC_3D": (EUCLIDEAN, 3),
    "CEIL_2D": (CEILING, 2),
    "ATT": (ATT, 2),
    "GEO": (GEO, 2),
    "MAN_2D": (MANHATTAN, 2),
    "MAN_3D": (MANHATTAN, 3),
    "MAX_2D": (MAXIMUM, 2),
    "MAX_3D": (MAXIMUM, 3),
    "EXACT_2D": (EXACT, 2),
}
_TSPLIB_PI, _EARTH_RADIUS = 3.141592, 6378.388
_MEAN_EARTH_RADIUS = 6371.0088  # Kilometers.


class Metric(NamedTuple):
    kind: int
    #: The distance matrix, or three coordinates a city: for GEO and SPHERE, latitude and longitude in radians.
    data: Floats


def from_coordinates(kind: int, coordinates: Floats) -> Metric:
    data = np.zeros((len(coordinates), 3))
    data[:, : coordinates.shape[1]] = coordinates
    if kind == GEO:
        degrees = np.trunc(data)
        data = _TSPLIB_PI * (degrees + 5 * (data - degrees) / 3) / 180
    return Metric(kind, np.radians(data) if kind == SPHERE else data)


def distances(metric: Metric, first: Ints, second: Ints) -> Floats:
    """The distances between two arrays of cities, which are broadcast against each other."""
    tails, heads = (np.array(cities, dtype=np.int64, order="C") for cities in np.broadcast_arrays(first, second))
    lengths = np.empty(tails.shape)
    _measure(metric, tails.ravel(), heads.ravel(), lengths.ravel())
    return lengths


def full_matrix(metric: Metric) -> Floats:
    cities = np.arange(len(metric.data))
    return metric.data if metric.kind == MATRIX else distances(metric, cities[:, None], cities)


def embedding(metric: Metric) -> Floats:
    """Points whose Euclidean neighbors are the metric's, or nearly."""
    if metric.kind not in (GEO, SPHERE):
        return metric.data[:, : 3 if metric.data[:, 2].any() else 2]
    latitude, longitude, _ = metric.data.T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


@inlined
def distance(metric: Metric, i: int, j: int) -> float:
    return metric.data[i, j] if metric.kind == MATRIX else _by_formula(metric.kind, metric.data, i, j)


@kernel
def _by_formula(kind: int, points: Floats, i: int, j: int) -> float:
    dx, dy, dz = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1], points[i, 2] - points[j, 2]
    square = dx * dx + dy * dy + dz * dz
    if kind == EUCLIDEAN:
        return np.floor(math.sqrt(square) + 0.5)
    if kind == EXACT:
        return math.sqrt(square)
    if kind == CEILING:
        return np.ceil(math.sqrt(square))
    if kind == ATT:
        return np.ceil(math.sqrt(square / 10))
    if kind == MANHATTAN:
        return np.floor(abs(dx) + abs(dy) + abs(dz) + 0.5)
    if kind == MAXIMUM:
        return np.floor(max(abs(dx), abs(dy), abs(dz)) + 0.5)
    if kind == SPHERE:
        haversine = math.sin(dx / 2) ** 2 + math.cos(points[i, 0]) * math.cos(points[j, 0]) * math.sin(dy / 2) ** 2
        return 2 * _MEAN_EARTH_RADIUS * math.asin(math.sqrt(min(1.0, haversine)))
    across = math.cos(dy)
    cosine = 0.5 * ((1 + across) * math.cos(dx) - (1 - across) * math.cos(points[i, 0] + points[j, 0]))
    return 0.0 if i == j else np.floor(_EARTH_RADIUS * math.acos(min(1.0, max(-1.0, cosine))) + 1)


@kernel
def _measure(metric: Metric, tails: Ints, heads: Ints, lengths: Floats) -> None:
    for k in range(len(lengths)):
        lengths[k] = distance(metric, tails[k], heads[k])
