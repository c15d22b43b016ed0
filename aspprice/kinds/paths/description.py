"""Paths and routes as the user describes them."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Resource:
    """A quantity that accumulates along a path, such as time or load. Its level is 0 at the source.

    Args:
        most: The level may never pass this.
        least: The level must be at least this at the sink.
        windows: `(earliest, latest)` by node. There, a lower level rises to `earliest`, and none may pass `latest`.

    Examples:
        A shift of 4 to 8 hours, which reaches its lunch after 3 to 5:

        >>> import aspprice
        >>> aspprice.Resource(most=8, least=4, windows={"lunch": (3, 5)}).most
        8
    """

    most: float = math.inf
    least: float = 0
    windows: Mapping[Any, tuple[float, float]] | None = None


@dataclass(frozen=True, eq=False)
class Paths:
    """A kind of column for each path from the source to the sink that repeats no node.

    An arc may have a `cost`, `entries` as `{row label: coefficient}`, and under each resource's name what it uses. Its
    `resets` name the resources that it sets to 0 before it adds its use. A node whose label is in `rows` enters that
    row with 1. A column's `data` is its nodes in order. `attach_pricer` checks the network.

    Args:
        graph: A NetworkX `DiGraph` or `MultiDiGraph`; or a data frame or dict of columns, with `tail` and `head`.
        source: The node where each path starts.
        sink: The node where each path ends.
        resources: By name, a `Resource` or a number for its `most`.
        column_cost: What each path costs besides its arcs.
        count_rows: Its convexity constraints: modifiable rows that each of its columns enters with 1.

    Examples:
        >>> import aspprice, pyscipopt
        >>> arcs = {"tail": list("ssaab"), "head": list("abbtt"), "cost": [5, 5, 1, 0, 0], "hours": [2, 3, 3, 0, 0]}
        >>> duty = aspprice.Paths(arcs, "s", "t", resources={"hours": 6})
        >>> master = pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {label: master.addCons(pyscipopt.Expr() == 1, modifiable=True) for label in "ab"}
        >>> pricer = aspprice.attach_pricer(master, rows=rows, kinds=[duty], integer=True)
        >>> master.optimize()
        >>> pricer.result().columns[0].data
        ('s', 'a', 'b', 't')
    """

    graph: Any
    source: Hashable
    sink: Hashable
    resources: Mapping[Any, Resource | float] | None = None
    column_cost: float = 0
    count_rows: Iterable[Any] = ()

    def __post_init__(self) -> None:
        if isinstance(self.count_rows, Iterator):  # It could be read only once.
            object.__setattr__(self, "count_rows", tuple(self.count_rows))


@dataclass(frozen=True, eq=False)
class Routes:
    """A kind of column that leaves the depot, visits some customers once each, and returns.

    Its customers are the labels in both `costs` and `rows`, and their rows must be `== 1` or `<= 1`. A column's `data`
    is its stops in order. `attach_pricer` checks the arguments.

    Args:
        depot: Its label.
        costs: `costs[u, v]` by label, as a dict, a data frame or a matrix. An arc that is missing, infinite or NaN
            is forbidden. The costs need be neither symmetric nor metric.
        demands: By label, and 0 where it is missing. With several capacities, each demand is a tuple too.
        capacity: The most that a route's demands add up to, or a tuple such as weight and volume.
        windows: `(earliest, latest)` by label, for the start of service. The depot's bounds the departure and the
            return. If it has none, vehicles leave from time 0.
        times: Travel times, in the form of `costs`, which they default to.
        service: How long each customer takes, by label or as one number.
        column_cost: What each route costs besides its arcs.
        count_rows: Its convexity constraints: modifiable rows that each of its columns enters with 1.

    Examples:
        >>> import aspprice, pyscipopt
        >>> van = aspprice.Routes(0, [[0, 3, 4], [3, 0, 5], [4, 5, 0]], demands={1: 6, 2: 6}, capacity=10)
        >>> master = pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {label: master.addCons(pyscipopt.Expr() == 1, modifiable=True) for label in (1, 2)}
        >>> pricer = aspprice.attach_pricer(master, rows=rows, kinds=[van], integer=True)
        >>> master.optimize()
        >>> pricer.result().objective
        14.0
    """

    depot: Hashable
    costs: Any
    demands: Any = None
    capacity: float | Sequence[float] | None = None
    windows: Any = None
    times: Any = None
    service: Any = None
    column_cost: float = 0
    count_rows: Iterable[Any] = ()

    def __post_init__(self) -> None:
        if isinstance(self.count_rows, Iterator):  # It could be read only once.
            object.__setattr__(self, "count_rows", tuple(self.count_rows))
