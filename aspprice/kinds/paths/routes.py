"""Checks the user's `Routes`, and makes a network of it. Node k is the customer of row k, and the last is the depot.

Its time is that of the windows. Without any, a load stands in for it; and without a capacity either, the number of
stops. A load is centered on zero, so that it looks the same from both ends.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Floats, Ints
from aspprice.data.windows import TOLERANCE, can_bind, longest_drive, loosened, timely
from aspprice.kinds.family import Place, Rows, is_finite
from aspprice.kinds.paths.description import Routes
from aspprice.kinds.paths.kind import PathKind
from aspprice.kinds.paths.names import RouteNames
from aspprice.search.paths.network import Network
from aspprice.search.paths.resources import Resources


def read_routes(routes: Routes, rows: Rows, place: Place, is_directed: bool = False) -> PathKind:
    """If it `is_directed`, a route and its reverse are two columns, even at the same cost."""
    if len(rows.labels) > limits.MAX_CUSTOMERS:
        raise ValueError(f"Routes take at most {limits.MAX_CUSTOMERS:,} labelled rows, not {len(rows.labels):,}")
    if not is_finite(routes.column_cost):
        raise ValueError(f"column_cost must be a finite number, not {routes.column_cost!r}")
    labels, size = [*rows.labels, routes.depot], len(rows.labels) + 1
    nodes = {label: node for node, label in enumerate(labels)}
    costs = _matrix("costs", routes.costs, nodes, size)
    if np.isinf(costs[-1]).all() or np.isinf(costs[:, -1]).all():
        raise ValueError(f"costs has no arcs between the depot {routes.depot!r} and the labels of rows")
    demands, capacities = _loads(routes, nodes, size)
    windows = None if routes.windows is None else _windows(routes.windows, nodes, size)
    times = costs if routes.times is None else _matrix("times", routes.times, nodes, size)
    arcs = np.isfinite(costs) & np.isfinite(times)
    for u, v in np.argwhere(arcs & (times < 0) & (windows is not None))[:1]:
        raise ValueError(f"the time from {labels[u]!r} to {labels[v]!r} is negative: without times, it is the cost")
    times = np.where(arcs, times, 0) + _service(routes.service, nodes, size)[:, None]
    network = _network(np.where(arcs, rows.sign * costs, np.inf), demands, capacities, times, windows, is_directed)
    stops, shares = np.append(np.arange(size - 1), -1).astype(np.int32), demands[0] / max(capacities[0], 1e-300)
    names = RouteNames(network, rows.position, routes.depot, routes.depot)
    return PathKind(network, place, rows.sign * float(routes.column_cost), stops, None, shares, names)


def _network(
    costs: Floats, demands: Floats, capacities: Floats, times: Floats, windows: Floats | None, is_directed: bool
) -> Network:
    """`times` include the service at each arc's tail."""
    arcs = np.isfinite(costs)
    for sizes, room in zip(demands, capacities):
        arcs &= sizes[:, None] + sizes <= room
    if windows is not None:
        times = timely(np.where(arcs, times, np.inf), windows)
        arcs &= np.isfinite(times)
        times[:, -1] *= np.isfinite(windows[-1, 1]) | ~arcs[:, -1]  # It matters only if the depot closes.
        windows = _finite(windows, times, longest_drive(times, demands[0], capacities[0]))
    tails, heads = np.nonzero(arcs)
    resources = [_centered(sizes, room, tails, heads) for sizes, room in zip(demands, capacities) if room < sizes.sum()]
    if windows is not None:
        resources.insert(0, Resources.one(times[arcs], *windows))
    resources = resources or [_centered(np.ones(len(costs)), len(costs), tails, heads)]
    joined = Resources.joined(resources, len(tails), len(costs))
    if windows is None and not is_directed and (arcs == arcs.T).all() and (costs == costs.T)[arcs].all():
        return Network.undirected(tails, heads, costs[arcs], joined)
    return Network.of(tails, heads, costs[arcs], joined, has_clock=True)


def _centered(sizes: Floats, room: float, tails: Ints, heads: Ints) -> Resources:
    halves = np.append(sizes[:-1], 0) / 2
    return Resources.one(halves[tails] + halves[heads], halves - room / 2, room / 2 - halves)


def _finite(windows: Floats, times: Floats, drive: float) -> Floats | None:
    """The openings and the closings, within the span in which a route can be under way. None if no window binds."""
    if not can_bind(windows, drive):
        return None
    earliest, latest = windows[:, 0], loosened(windows[:, 1], np.append(times, windows[:, 0]))
    opening = max(earliest[-1], min(latest.min(), earliest[np.isfinite(earliest)].min(initial=np.inf)) - 2 * drive)
    last_start = max(opening, earliest.max())
    horizon = min(latest[-1], last_start + drive + TOLERANCE * (abs(last_start) + drive))
    return np.array([np.maximum(earliest, opening), np.minimum(latest, horizon)])


def _loads(routes: Routes, nodes: Mapping[Hashable, int], size: int) -> tuple[Floats, Floats]:
    """A row of demands for each capacity, and the capacities. The one that needs the most vehicles comes first."""
    rooms = _as_tuple(math.inf if routes.capacity is None else routes.capacity)
    if not rooms or not all(room == math.inf or (is_finite(room) and room >= 0) for room in rooms):
        raise ValueError(f"the capacity must be a number of 0 or more, or a tuple of them, not {routes.capacity!r}")
    if routes.demands is None and min(rooms) < math.inf:
        raise ValueError("a capacity needs the customers' demands")
    demands = np.zeros((len(rooms), size))
    for label, value in () if routes.demands is None else _entries("demands", routes.demands):
        amounts = [_amount("demands", label, own) for own in _as_tuple(value)]
        if label in nodes and nodes[label] < size - 1 and routes.capacity is not None:
            if len(amounts) != len(rooms):
                raise ValueError(f"demands gives {label!r} {value!r}, and the capacity is {routes.capacity!r}")
            demands[:, nodes[label]] = amounts
    loose = (loosened(np.array([room * 1.0]), np.minimum(own, room)) for own, room in zip(demands, rooms))
    capacities = np.concatenate(list(loose))
    order = np.argsort(-demands.sum(axis=1) / np.maximum(capacities, 1e-200), kind="stable")
    return demands[order], capacities[order]


def _as_tuple(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, tuple | list) or np.ndim(given) == 1 else (given,)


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


def _amount(name: str, label: Hashable, value: Any) -> float:
    if not is_finite(value) or value < 0:
        raise ValueError(f"{name} gives {label!r} {value!r}, and it must be a finite number of 0 or more")
    return float(value)


def _service(given: Any, nodes: Mapping[Hashable, int], size: int) -> Floats:
    service = np.zeros(size)
    if is_finite(given):
        given = {label: given for label, node in nodes.items() if node < size - 1}
    for label, value in () if given is None else _entries("service", given):
        amount = _amount("service", label, value)
        if label in nodes:
            service[nodes[label]] = amount
    return service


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
