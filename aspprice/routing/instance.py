"""Cities with distances, and for orienteering their prizes and a budget."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from aspprice.base.arrays import Array, Floats, Ints
from aspprice.base.graph import as_weights
from aspprice.routing.metric import EXACT, MATRIX, Metric, distances, from_coordinates, full_matrix

MAX_MAGNITUDE = 1e10  # Of a coordinate or a distance, so that floats hold integer tour lengths exactly.
_MAX_CACHED = 1100  # Up to this many cities, looking a distance up is faster than computing it.


@dataclass(frozen=True, eq=False, repr=False)
class Cities:
    metric: Metric
    labels: Sequence[Hashable]
    #: Where to draw each city.
    places: Floats | None = None
    depot: int = 0
    prizes: Array | None = None
    budget: float | None = None

    def __post_init__(self) -> None:
        data = self.metric.data
        if not self.n:
            raise ValueError("there are no cities")
        if not (np.abs(data) <= MAX_MAGNITUDE).all():
            raise ValueError(f"coordinates and distances must be finite numbers of at most {MAX_MAGNITUDE:.0e}")
        if self.metric.kind == MATRIX and (data < 0).any():
            raise ValueError("a distance is negative")
        if self.metric.kind == MATRIX and (data != data.T).any():
            i, j = (self.labels[city] for city in np.argwhere(data != data.T)[0])
            raise ValueError(f"the matrix is asymmetric (between {i} and {j}), and only symmetric problems are solved")
        if self.prizes is not None and (len(self.prizes) != self.n or (self.prizes < 0).any()):
            raise ValueError(f"expected {self.n} prizes, none of them negative")
        if self.budget is not None and not 0 <= self.budget < math.inf:
            raise ValueError(f"the budget must be a finite number of 0 or more, not {self.budget}")
        if not 0 <= self.depot < self.n:
            raise ValueError(f"the depot must be between 0 and {self.n - 1}")

    @staticmethod
    def of(coordinates: Any) -> "Cities":
        """Points in the plane or in space, numbered from 0, at their exact Euclidean distances."""
        if isinstance(coordinates, Cities):
            return coordinates
        points = np.array(coordinates, dtype=np.float64)
        if points.ndim != 2 or points.shape[1] not in (2, 3):
            raise ValueError("expected two or three coordinates a row; for distances, use Cities.from_matrix")
        return Cities(from_coordinates(EXACT, points), range(len(points)), points[:, :2])

    @staticmethod
    def from_matrix(matrix: Any) -> "Cities":
        """Cities numbered from 0, with a symmetric matrix of distances. Its diagonal is ignored."""
        data = np.array(matrix, dtype=np.float64, order="C")
        if data.ndim != 2 or data.shape[0] != data.shape[1]:
            raise ValueError("a distance matrix must be square")
        np.fill_diagonal(data, 0)
        return Cities(Metric(MATRIX, data), range(len(data)))

    def with_prizes(self, prizes: Any = None, budget: float | None = None, depot: int | None = None) -> "Cities":
        """A copy with the given ones replaced."""
        given = {"prizes": None if prizes is None else as_weights(prizes), "budget": budget, "depot": depot}
        changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        return replace(self, **changes)

    def __repr__(self) -> str:
        return f"Cities({self.n})"

    @property
    def n(self) -> int:
        return len(self.metric.data)

    @cached_property
    def fast_metric(self) -> Metric:
        return Metric(MATRIX, full_matrix(self.metric)) if self.n <= _MAX_CACHED else self.metric

    @cached_property
    def integral(self) -> bool:
        kind, data = self.metric
        return bool((data == np.round(data)).all()) if kind == MATRIX else kind != EXACT

    def length(self, order: Ints) -> float:
        """The length of the round trip through these cities."""
        total = math.fsum(distances(self.metric, order, np.roll(order, -1)))
        return int(total) if self.integral else total

    def prize(self, order: Ints) -> float:
        assert self.prizes is not None
        collected = self.prizes[order].tolist()
        return sum(collected) if self.prizes.dtype.kind == "i" else math.fsum(collected)

    def from_depot(self, order: Ints) -> Ints:
        return np.roll(order, -int(np.argmax(order == self.depot)))
