"""Routes as the user describes them, and as a network over the labelled rows."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Floats
from aspprice.kinds.family import Rows, is_finite
from aspprice.search.paths.network import Network


@dataclass(frozen=True, eq=False)
class Routes:
    """A kind of column that leaves the depot, visits some customers once each, and returns.

    Its customers are the labels in both `costs` and `rows`, and their rows are `== 1` or `<= 1`.
    """

    depot: Hashable
    #: `costs[u, v]` by label, as a dict or a matrix. An arc that is missing, infinite or NaN is forbidden.
    costs: Any
    #: By label, and 0 where it is missing.
    demands: Any = None
    capacity: float | None = None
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


def resolve(routes: Routes, rows: Rows, is_directed: bool = False) -> Network:
    """Node k is the customer of row k, and the last is the depot. Costs are to be minimized."""
    _check_numbers(routes, len(rows.labels))
    labels, size = [*rows.labels, routes.depot], len(rows.labels) + 1
    nodes = {label: node for node, label in enumerate(labels)}
    costs = _matrix("costs", routes.costs, nodes, size)
    if np.isinf(costs[-1]).all() or np.isinf(costs[:, -1]).all():
        raise ValueError(f"costs has no arcs between the depot {routes.depot!r} and the labels of rows")
    demands, service = (_by_node(name, getattr(routes, name), nodes, size) for name in ("demands", "service"))
    demands[-1] = 0
    windows = None if routes.windows is None else _windows(routes.windows, nodes, size)
    times = costs if routes.times is None else _matrix("times", routes.times, nodes, size)
    arcs = np.isfinite(costs) & np.isfinite(times)
    for u, v in np.argwhere(arcs & (times < 0) & (windows is not None))[:1]:
        raise ValueError(f"the time from {labels[u]!r} to {labels[v]!r} is negative: without times, it is the cost")
    capacity = math.inf if routes.capacity is None else float(routes.capacity)
    times = np.where(arcs, times, 0) + service[:, None]
    network = Network.of(np.where(arcs, rows.sign * costs, np.inf), demands, capacity, times, windows)
    return network._replace(is_symmetric=False) if is_directed else network


def _check_numbers(routes: Routes, rows: int) -> None:
    if rows > limits.MAX_CUSTOMERS:
        raise ValueError(f"Routes take at most {limits.MAX_CUSTOMERS:,} labelled rows, not {rows:,}")
    if not is_finite(routes.column_cost):
        raise ValueError(f"column_cost must be a finite number, not {routes.column_cost!r}")
    if routes.capacity is None or routes.capacity == math.inf:
        return
    if not is_finite(routes.capacity) or routes.capacity < 0:
        raise ValueError(f"the capacity must be a number of 0 or more, not {routes.capacity!r}")
    if routes.demands is None:
        raise ValueError("a capacity needs the customers' demands")


def _matrix(name: str, given: Any, nodes: Mapping[Hashable, int], size: int) -> Floats:
    """Read costs or times as a matrix, which is infinite where there is no arc."""
    matrix = np.full((size, size), np.inf)
    try:
        if isinstance(given, Mapping):
            for (u, v), value in _arcs_of(given):
                if u in nodes and v in nodes:
                    matrix[nodes[u], nodes[v]] = value
        else:
            table = np.asarray(given.loc[:, given.index] if hasattr(given, "loc") else given, dtype=np.float64)
            if table.ndim != 2 or len(table) != table.shape[1]:
                raise ValueError
            labels = list(given.index) if hasattr(given, "loc") else range(len(table))
            own, places = (
                np.array([(k, nodes[v]) for k, v in enumerate(labels) if v in nodes], np.int64).reshape(-1, 2).T
            )
            matrix[np.ix_(places, places)] = table[np.ix_(own, own)]
    except (TypeError, ValueError, KeyError):
        raise ValueError(f"{name} must be a square matrix of numbers, or a dict from pairs of labels to them") from None
    np.fill_diagonal(matrix, np.inf)
    return np.where(np.isfinite(matrix), matrix, np.inf)


def _arcs_of(given: Mapping[Any, Any]) -> Iterator[tuple[Any, float]]:
    for key, value in given.items():
        if isinstance(value, Mapping):
            yield from (((key, head), own) for head, own in value.items())
        else:
            yield key, value


def _entries(name: str, given: Any) -> Iterable[tuple[Any, Any]]:
    if hasattr(given, "items"):
        return given.items()
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise ValueError(f"{name} must be a dict by label, or a list if the labels are 0, 1 and so on")
    return enumerate(given)


def _by_node(name: str, given: Any, nodes: Mapping[Hashable, int], size: int) -> Floats:
    numbers = np.zeros(size)
    if name == "service" and is_finite(given):
        given = {label: given for label, node in nodes.items() if node < size - 1}
    for label, value in () if given is None else _entries(name, given):
        if not is_finite(value) or value < 0:
            raise ValueError(f"{name} gives {label!r} {value!r}, and it must be a finite number of 0 or more")
        if label in nodes:
            numbers[nodes[label]] = value
    return numbers


def _windows(given: Any, nodes: Mapping[Hashable, int], size: int) -> Floats:
    """The depot opens at 0, unless it has a window."""
    windows = np.tile([-np.inf, np.inf], (size, 1))
    windows[-1, 0] = 0
    for label, window in _entries("windows", given):
        try:
            earliest, latest = map(float, window)
        except (TypeError, ValueError):
            earliest = latest = math.nan
        if not earliest <= latest or math.inf in (earliest, -latest):
            raise ValueError(f"windows gives {label!r} {window!r}, and it must be a pair with the earlier time first")
        if label in nodes:
            windows[nodes[label]] = earliest, latest
    return windows
