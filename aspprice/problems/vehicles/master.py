"""The set-partitioning master of vehicle routing, which trades solutions with the local search."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.clock import Clock
from aspprice.colgen.rounds import Round
from aspprice.data.deliveries import Deliveries
from aspprice.kinds.column import Column
from aspprice.kinds.paths.description import Routes
from aspprice.problems.vehicles.best import Best
from aspprice.scip.attach import attach_pricer
from aspprice.scip.exchange import Exchange, SharedBest
from aspprice.scip.pricer import ASPPricer


def partitioning_master(deliveries: Deliveries, **options: Any) -> tuple[pyscipopt.Model, ASPPricer]:
    """Build the master, whose costs are the distances times `scale_of`. `options` are for `attach_pricer`."""
    model = pyscipopt.Model("routing")
    model.hideOutput()
    rows = {v: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for v in range(1, deliveries.n + 1)}
    is_limited = deliveries.vehicles is not None and deliveries.vehicles < deliveries.n
    fleet = [model.addCons(pyscipopt.Expr() <= deliveries.vehicles, modifiable=True)] if is_limited else []
    return model, attach_pricer(model, rows=rows, kinds=[routes_of(deliveries)], count_rows=fleet, **options)


def routes_of(deliveries: Deliveries) -> Routes:
    costs = deliveries.distances if deliveries.digits is None else np.round(deliveries.distances * scale_of(deliveries))
    return Routes(0, costs, deliveries.demands, deliveries.capacity, deliveries.windows, deliveries.times)


def scale_of(deliveries: Deliveries) -> int:
    return 10 ** (deliveries.digits or 0)


def branch_cut_and_price(best: Best, listener: Callable[[Round], object], clock: Clock, **options: Any) -> None:
    scale = scale_of(best.deliveries)
    shared = SharedBest(
        value=lambda: scale * best.length,
        columns=lambda: [Column(dict.fromkeys(stops, 1), kind=0) for stops in best.routes],
        offer=lambda columns: best.offer([list(column.data) for column in columns]),
        raise_bound=lambda bound: best.raise_bound(bound / scale),
    )

    def on_round(round: Round) -> None:
        best.tracker.activity.nodes = model.getNNodes()
        listener(round)

    exchange = Exchange(shared, on_round)
    options |= {"integer": True, "on_round": exchange.on_round, "clock": clock}
    model, pricer = partitioning_master(best.deliveries, **options)
    best.tracker.activity.nodes = exchange.solve(model, pricer).nodes
    model.free()
