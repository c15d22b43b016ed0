"""Gilmore and Gomory's master for one material, with a kind of pattern for each stock."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import pyscipopt

from aspprice.base.clock import Clock
from aspprice.colgen.rounds import Round
from aspprice.kinds.column import Column
from aspprice.kinds.patterns.description import Patterns
from aspprice.problems.cutting.order import Order, Pattern, Plan
from aspprice.scip.attach import attach_pricer
from aspprice.scip.exchange import Exchange, SharedBest
from aspprice.scip.result import MasterResult

_LARGE_DEMAND = 100_000  # SCIP's tolerance is relative, and must stay below one piece.


class Material(Protocol):
    """One material's order, its best plan with that plan's cost, and a way to report plans and bounds."""

    order: Order
    best: tuple[float, Plan | None]

    def learn(self, plan: Plan | None, bound: float) -> None: ...


def branch_and_price(
    material: Material, listener: Callable[[Round], object], clock: Clock, **options: Any
) -> MasterResult:
    """Solve one material. The plans that it reports may have a surplus. `options` are for `attach_pricer`."""
    model, order = pyscipopt.Model("cutting"), material.order
    model.hideOutput()
    if max(order.demands) > _LARGE_DEMAND:
        model.setParam("numerics/feastol", 1e-9)
    rows = {item: model.addCons(pyscipopt.Expr() >= d, modifiable=True) for item, d in enumerate(order.demands)}
    sizes, most = dict(enumerate(order.sizes)), dict(enumerate(order.demands))
    kinds = []
    for capacity, cost, bars in zip(order.capacities, order.costs, order.bars):
        count_rows = [] if bars is None else [model.addCons(pyscipopt.Expr() <= bars, modifiable=True)]
        kinds.append(Patterns(sizes, capacity, cost, at_most=most, count_rows=count_rows))
    shared = SharedBest(
        value=lambda: material.best[0],
        columns=lambda: _columns_of(material.best[1] or Plan()),
        offer=lambda columns: material.learn(_plan_of(columns), 0),
        raise_bound=lambda bound: material.learn(None, bound),
    )
    exchange = Exchange(shared, listener)
    options |= {"integer": True, "on_round": exchange.on_round, "clock": clock}
    result = exchange.solve(model, attach_pricer(model, rows=rows, kinds=kinds, **options))
    model.free()
    return result


def _columns_of(plan: Plan) -> dict[Column, int]:
    return {Column(dict(pattern.cuts), kind=pattern.stock): bars for pattern, bars in plan.items()}


def _plan_of(columns: Iterable[Any]) -> Plan:
    return Counter({Pattern.of(column.kind, column.entries.items()): round(column.value) for column in columns})
