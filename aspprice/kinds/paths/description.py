"""Paths and routes as the user describes them."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Resource:
    """A quantity that accumulates along a path, such as time or load. Its level starts at 0."""

    #: The level never passes this.
    most: float = math.inf
    #: The level is at least this at the sink.
    least: float = 0
    #: `(earliest, latest)` by node. A level below `earliest` rises to it.
    windows: Mapping[Any, tuple[float, float]] | None = None


@dataclass(frozen=True, eq=False)
class Paths:
    """A kind of column for each path from the source to the sink that repeats no node.

    An arc may have a `cost`, `entries` as `{row label: coefficient}`, and under each resource's name what it uses. Its
    `resets` name the resources that it sets to 0 before it adds its use. A node whose label is in `rows` enters that
    row with 1.
    """

    #: A NetworkX `DiGraph` or `MultiDiGraph`; or a data frame or dict of columns, with `tail` and `head`.
    graph: Any
    source: Hashable
    sink: Hashable
    #: By name, a `Resource` or a number for its `most`.
    resources: Mapping[Any, Resource | float] | None = None
    column_cost: float = 0
    #: Rows that its columns enter with 1, besides those that all columns enter.
    count_rows: Iterable[Any] = ()

    def __post_init__(self) -> None:
        if isinstance(self.count_rows, Iterator):  # It could be read only once.
            object.__setattr__(self, "count_rows", tuple(self.count_rows))


@dataclass(frozen=True, eq=False)
class Routes:
    """A kind of column that leaves the depot, visits some customers once each, and returns.

    Its customers are the labels in both `costs` and `rows`, and their rows are `== 1` or `<= 1`.
    """

    depot: Hashable
    #: `costs[u, v]` by label, as a dict or a matrix. An arc that is missing, infinite or NaN is forbidden.
    costs: Any
    #: By label, and 0 where it is missing. With several capacities, each demand is a tuple too.
    demands: Any = None
    capacity: float | Sequence[float] | None = None
    #: `(earliest, latest)` by label, for the start of service. The depot's bounds the departure and the return.
    windows: Any = None
    #: Travel times, in the form of `costs`, which they default to.
    times: Any = None
    #: How long each customer takes, by label or as one number.
    service: Any = None
    column_cost: float = 0
    #: Rows that its columns enter with 1, besides those that all columns enter.
    count_rows: Iterable[Any] = ()

    def __post_init__(self) -> None:
        if isinstance(self.count_rows, Iterator):  # It could be read only once.
            object.__setattr__(self, "count_rows", tuple(self.count_rows))
