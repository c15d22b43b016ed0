"""The set-partitioning master of vehicle routing, which trades solutions with the local search.

Each type of vehicle is a kind of `Routes`. A shift beside windows is more than that: how long a route is away depends
on when it leaves. Such a type has a kind of `Paths` for each of some periods of departure, whose routes drive and serve
for at most a shift, and return within a shift of the period's end. That is a relaxation. If a route of the master is
away for too long, its period is split so that neither part has it, and the master is solved again.
"""

import bisect
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.rounds import Round
from aspprice.data.deliveries import Deliveries
from aspprice.data.fleet import Route, VehicleType
from aspprice.kinds.column import ChosenColumn, Column
from aspprice.kinds.paths.description import Paths, Resource, Routes
from aspprice.problems.vehicles.best import Best
from aspprice.scip.attach import attach_pricer
from aspprice.scip.exchange import Exchange, SharedBest
from aspprice.scip.pricer import ASPPricer

#: For each type of vehicle whose shift can bind beside windows, the times that divide its periods of departure.
Splits = dict[int, list[float]]

_SOURCE, _SINK = "departure", "return"


def partitioning_master(
    deliveries: Deliveries, splits: Splits | None = None, **options: Any
) -> tuple[pyscipopt.Model, ASPPricer]:
    """Build the master, whose costs are the true ones times `scale_of`. `options` are for `attach_pricer`."""
    model, splits = pyscipopt.Model("routing"), splits or _first_splits(deliveries)
    model.hideOutput()

    def at_most(count: int | None) -> list[Any]:
        is_limited = count is not None and count < deliveries.n
        return [model.addCons(pyscipopt.Expr() <= count, modifiable=True)] if is_limited else []

    rows = {v: model.addCons(_skip(model, deliveries, v) == 1, modifiable=True) for v in range(1, deliveries.n + 1)}
    fleet, kinds = at_most(deliveries.vehicles), list[Routes | Paths]()
    for k, vehicle in enumerate(deliveries.types):
        count_rows = at_most(vehicle.number)
        if k in splits:
            kinds += [_paths_of(deliveries, vehicle, period, count_rows) for period in itertools.pairwise(splits[k])]
        else:
            kinds.append(routes_of(deliveries, vehicle, count_rows))
    return model, attach_pricer(model, rows=rows, kinds=kinds, count_rows=fleet, **options)


def routes_of(deliveries: Deliveries, vehicle: VehicleType, count_rows: Sequence[Any] = ()) -> Routes:
    """The routes of a type whose shift cannot bind, or that has no windows to wait for."""
    demands, capacity = deliveries.demands, dict[str, Any](capacity=vehicle.capacity)
    if deliveries.volumes is not None:
        demands = np.column_stack([demands, deliveries.volumes])
        capacity["capacity"] = vehicle.capacity, vehicle.volume
    windows: Any = deliveries.windows
    if windows is None and vehicle.shift < math.inf:
        windows = {vehicle.depot: (0, vehicle.shift)}
    costs = _scaled(deliveries, vehicle.rate * deliveries.distances)
    fixed_cost = float(_scaled(deliveries, vehicle.fixed_cost))
    timing = {"windows": windows, "times": deliveries.times}
    return Routes(vehicle.depot, costs, demands, column_cost=fixed_cost, count_rows=count_rows, **capacity, **timing)


def scale_of(deliveries: Deliveries) -> int:
    return 10 ** (deliveries.digits or 0)


def branch_cut_and_price(best: Best, listener: Callable[[Round], object], clock: Clock, **options: Any) -> None:
    splits = _first_splits(best.deliveries)
    while not clock.expired() and (too_long := _Search(best, splits).run(listener, clock, options)):
        before = sum(map(len, splits.values()))
        for route in too_long:
            _, latest_departure, earliest_return = best.deliveries.timing(route)
            between = (latest_departure + earliest_return - best.deliveries.types[route.vehicle].shift) / 2
            times = splits[route.vehicle]
            if times[0] < between < times[-1] and between not in times:
                bisect.insort(times, between)
        if sum(map(len, splits.values())) == before:
            return


class _Search:
    """One solve of the master."""

    def __init__(self, best: Best, splits: Splits) -> None:
        self._best = best
        self._splits = splits
        #: The type of vehicle of each kind.
        self._types = [k for k in range(len(best.deliveries.types)) for _ in splits.get(k, [0, 0])[1:]]
        self._too_long: list[Route] = []
        self._given: Sequence[Route] = []

    def run(self, listener: Callable[[Round], object], clock: Clock, options: dict[str, Any]) -> list[Route]:
        """Returns the routes of its last solution that are away for longer than their shifts."""
        best, scale = self._best, scale_of(self._best.deliveries)
        nodes = best.tracker.activity.nodes
        shared = SharedBest(
            value=lambda: scale * best.cost,
            columns=self._columns,
            offer=self._offer,
            raise_bound=lambda bound: best.raise_bound(bound / scale),
            values=lambda: {f"skip{v}": 1 for v in best.deliveries.skipped(self._given)},
        )

        def on_round(round: Round) -> None:
            best.tracker.activity.nodes = nodes + model.getNNodes()
            listener(round)

        exchange = Exchange(shared, on_round)
        own: dict[str, Any] = {"integer": True, "on_round": exchange.on_round, "clock": clock}
        model, pricer = partitioning_master(best.deliveries, self._splits, **options | own)
        best.tracker.activity.nodes = nodes + exchange.solve(model, pricer).nodes
        model.free()
        return self._too_long

    def _columns(self) -> list[Column]:
        self._given = self._best.routes  # The local search may replace them before their skips are asked for.
        return list(map(self._column, self._given))

    def _column(self, route: Route) -> Column:
        kind, times = self._types.index(route.vehicle), self._splits.get(route.vehicle, [])
        departure = next(self._best.deliveries.visits(route)).start if times else 0
        return Column(dict.fromkeys(route.stops, 1), kind=kind + bisect.bisect(times[1:-1], departure))

    def _offer(self, columns: Sequence[ChosenColumn]) -> None:
        deliveries = self._best.deliveries
        routes = [
            Route(tuple(v for v in own.data if v not in (_SOURCE, _SINK)), self._types[own.kind]) for own in columns
        ]
        self._too_long = [route for route in routes if route.vehicle in self._splits and deliveries.fault(route)]
        self._best.offer(routes)


def _first_splits(deliveries: Deliveries) -> Splits:
    """One period for each type: from the opening of its depot until the last departure that can matter."""
    splits, (opens, closes) = {}, deliveries.spans.T
    for k, vehicle in enumerate(deliveries.types):
        if deliveries.windows is None or math.isinf(vehicle.shift):
            continue
        first, last = opens[vehicle.depot], closes[vehicle.depot] - vehicle.shift
        if first < last:
            splits[k] = [float(first), float(max(first, min(last, opens.max())))]
    return splits


def _paths_of(
    deliveries: Deliveries, vehicle: VehicleType, period: tuple[float, float], count_rows: list[Any]
) -> Paths:
    """The routes of a type that leave in that period, and others."""
    tails, heads = np.nonzero(~np.eye(deliveries.n + 1, dtype=bool))
    labels = [[_SOURCE, *range(1, deliveries.n + 1)], [_SINK, *range(1, deliveries.n + 1)]]
    arcs = np.where(tails, tails, vehicle.depot), np.where(heads, heads, vehicle.depot)
    graph: dict[str, Any] = {
        "tail": [labels[0][v] for v in tails.tolist()],
        "head": [labels[1][v] for v in heads.tolist()],
    }
    graph |= {"cost": _scaled(deliveries, vehicle.rate * deliveries.distances[arcs])}
    graph |= {"time": deliveries.times[arcs], "busy": deliveries.times[arcs], "load": deliveries.demands[arcs[1]]}
    windows: dict[Any, Any] = {v: tuple(deliveries.spans[v].tolist()) for v in range(1, deliveries.n + 1)}
    windows |= {_SOURCE: (period[0], math.inf), _SINK: (0, period[1] + vehicle.shift)}
    resources: dict[str, Any] = {"time": Resource(windows=windows), "load": vehicle.capacity, "busy": vehicle.shift}
    if deliveries.volumes is not None:
        graph["volume"], resources["volume"] = deliveries.volumes[arcs[1]], vehicle.volume
    return Paths(graph, _SOURCE, _SINK, resources, float(_scaled(deliveries, vehicle.fixed_cost)), count_rows)


def _skip(model: pyscipopt.Model, deliveries: Deliveries, customer: int) -> Any:
    """A variable that skips the customer, or nothing if it must be served."""
    if deliveries.penalties is None or deliveries.is_required[customer]:
        return pyscipopt.Expr()
    return model.addVar(f"skip{customer}", "B", obj=float(_scaled(deliveries, deliveries.penalties[customer])))


def _scaled(deliveries: Deliveries, costs: Floats | float) -> Floats:
    return np.asarray(costs) if deliveries.digits is None else np.round(np.multiply(costs, scale_of(deliveries)))
