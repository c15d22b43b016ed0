"""Cities with distances, and for orienteering their prizes and a budget."""

import logging
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from aspprice.base.arrays import Array, Floats, Ints
from aspprice.base.errors import check_choice
from aspprice.base.names import METRICS
from aspprice.data.city_names import city_names
from aspprice.data.edges import as_weights
from aspprice.data.metric import EXACT, MATRIX, SPHERE, Metric, distances, from_coordinates, full_matrix
from aspprice.data.tables import headings

MAX_MAGNITUDE = 1e10  # Of a coordinate or a distance, so that floats hold integer tour lengths exactly.
PLANAR_DEGREES = "treating latitude and longitude as coordinates in a plane. For kilometers, pass --metric sphere"
_MAX_CACHED = 1100  # Up to this many cities, looking a distance up is faster than computing it.


@dataclass(frozen=True, eq=False, repr=False)
class Cities:
    """The cities of a tour or of an orienteering route, with their distances.

    `read_tsp`, `read_op`, `Cities.of` and `Cities.from_matrix` make them, and the solvers take them in place of
    coordinates.

    Attributes:
        metric: How distances are computed.
        labels: Each city's name or number.
        places: Where to draw each city, or None.
        depot: The position of the city where a route starts.
        prizes: Each city's prize, or None.
        budget: The longest route allowed, or None.
        format: The format of the file that they were read from.
        origin: The `sheet` and the `columns` of that file that were used.

    Examples:
        >>> import aspprice
        >>> cities = aspprice.Cities.from_matrix([[0, 3, 4], [3, 0, 5], [4, 5, 0]])
        >>> aspprice.tsp(cities).length == 12
        True
    """

    metric: Metric
    labels: Sequence[Hashable]
    places: Floats | None = None
    depot: int = 0
    prizes: Array | None = None
    budget: float | None = None
    format: str | None = None
    origin: Mapping[str, Any] = field(default_factory=dict)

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
    def of(coordinates: Any, metric: str | None = None) -> "Cities":
        """Make cities of points in the plane, in space or on the globe. Distances are not rounded.

        Args:
            coordinates: A point on each row. A data frame's columns are chosen by name, and its labels are kept.
            metric: "sphere" takes the points for latitudes and longitudes in degrees, and measures in kilometers.

        Returns:
            The cities, numbered from 0 unless they have labels.

        Raises:
            ValueError: If there are no points, or a row is not two or three finite numbers.
        """
        check_choice("metric", metric or "plane", METRICS)
        if isinstance(coordinates, Cities):
            if metric:
                raise ValueError("these cities have their distances: pass the metric when you read them")
            return coordinates
        if hasattr(coordinates, "columns"):
            return _from_frame(coordinates, metric)
        points = np.array(coordinates, dtype=np.float64)
        if points.ndim != 2 or points.shape[1] not in (2, 3):
            raise ValueError("expected two or three coordinates a row; for distances, use Cities.from_matrix")
        if metric != "sphere":
            return Cities(from_coordinates(EXACT, points), range(len(points)), points[:, :2])
        if points.shape[1] > 2 or not (np.abs(points) <= (90, 360)).all():
            raise ValueError("on the sphere, a city is a latitude within 90 degrees and a longitude within 360")
        return Cities(from_coordinates(SPHERE, points), range(len(points)), points[:, ::-1])

    @staticmethod
    def from_matrix(matrix: Any) -> "Cities":
        """Make cities of a matrix of distances.

        Args:
            matrix: A symmetric array or data frame. The diagonal is ignored.

        Returns:
            The cities, numbered from 0 or labelled as the frame's rows.

        Raises:
            ValueError: If the matrix is not square and symmetric, or a distance is negative.
        """
        data = np.array(matrix, dtype=np.float64, order="C")
        if data.ndim != 2 or data.shape[0] != data.shape[1]:
            raise ValueError("a distance matrix must be square")
        labels: Sequence[Hashable] = range(len(data))
        if hasattr(matrix, "columns"):
            labels, column = _row_labels(matrix), {str(name): k for k, name in enumerate(matrix.columns)}
            if set(map(str, labels)) == set(column):
                data = np.ascontiguousarray(data[:, [column[str(label)] for label in labels]])
        np.fill_diagonal(data, 0)
        return Cities(Metric(MATRIX, data), labels)

    def with_prizes(self, prizes: Any = None, budget: float | None = None, depot: int | None = None) -> "Cities":
        """A copy with those of `prizes`, `budget` and `depot` that are given."""
        given = {"prizes": None if prizes is None else as_weights(prizes), "budget": budget, "depot": depot}
        changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        return replace(self, **changes)

    def describe(self) -> dict[str, Any]:
        metric = {"metric": "sphere"} if self.metric.kind == SPHERE else {}
        return {"format": self.format, "cities": self.n, **metric, **self.origin}

    def __repr__(self) -> str:
        return f"Cities({self.n})"

    @property
    def n(self) -> int:
        """The number of cities."""
        return len(self.metric.data)

    @cached_property
    def fast_metric(self) -> Metric:
        return Metric(MATRIX, full_matrix(self.metric)) if self.n <= _MAX_CACHED else self.metric

    @cached_property
    def integral(self) -> bool:
        kind, data = self.metric
        return bool((data == np.round(data)).all()) if kind == MATRIX else kind not in (EXACT, SPHERE)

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


def axes_of(roles: dict[str, int], metric: str | None) -> list[str]:
    """The roles of the columns that make a point, in the order that `Cities.of` takes them."""
    axes = ["longitude", "latitude"] if "latitude" in roles else [axis for axis in "xyz" if axis in roles]
    return axes[1::-1] if metric == "sphere" else axes


def _row_labels(frame: Any) -> list[Hashable]:
    labels = list(getattr(frame, "index", range(len(frame))))
    return labels if len(set(labels)) == len(labels) else list(range(len(labels)))


def _from_frame(frame: Any, metric: str | None) -> Cities:
    names, labels = list(frame.columns), _row_labels(frame)
    if len(names) > 3 and set(map(str, names)) == set(map(str, labels)):
        return Cities.from_matrix(frame)
    if (roles := headings.coordinate_columns(names, metric)) is None:
        if "id" in headings.roles(names):
            raise ValueError("cannot tell which columns are coordinates: name them x and y, or latitude and longitude")
        return replace(Cities.of(np.array(frame), metric), labels=labels)
    warn = logging.getLogger("aspprice").warning
    if "latitude" in roles and metric is None:
        warn(PLANAR_DEGREES.replace("--metric sphere", 'metric="sphere"'))
    columns = [frame[name].to_list() for name in names]
    cities = Cities.of(np.transpose([columns[roles[axis]] for axis in axes_of(roles, metric)]), metric)
    cities = replace(cities, labels=city_names(columns, roles, list(map(str, names)), warn) or labels)
    return cities.with_prizes(columns[roles["prize"]] if "prize" in roles else None)
