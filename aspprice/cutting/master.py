"""Gilmore and Gomory's master for one material, with a kind of pattern for each stock."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import pyscipopt

from aspprice.base.clock import Clock
from aspprice.cutting.order import Order, Pattern, Plan
from aspprice.generation.rounds import Round
from aspprice.kinds.column import Column
from aspprice.kinds.patterns.description import Patterns
from aspprice.scip.attach import attach_pricer
from aspprice.scip.result import MasterResult

_LARGE_DEMAND = 100_000  # SCIP's tolerance is relative, and must stay below one piece.


def branch_and_price(
    order: Order, start: Plan | None, report: Callable[[Plan | None, float], object], clock: Clock, **options: Any
) -> MasterResult:
    """It reports each better plan, which may have a surplus, and the bound. `options` are for `attach_pricer`."""
    model, known = pyscipopt.Model("cutting"), math.inf
    model.hideOutput()
    if max(order.demands) > _LARGE_DEMAND:
        model.setParam("numerics/feastol", 1e-9)
    rows = {item: model.addCons(pyscipopt.Expr() >= d, modifiable=True) for item, d in enumerate(order.demands)}
    sizes, most = dict(enumerate(order.sizes)), dict(enumerate(order.demands))
    kinds = []
    for capacity, cost, bars in zip(order.capacities, order.costs, order.bars):
        count_rows = [] if bars is None else [model.addCons(pyscipopt.Expr() <= bars, modifiable=True)]
        kinds.append(Patterns(sizes, capacity, cost, at_most=most, count_rows=count_rows))
    listener = options.pop("on_round")

    def on_round(round: Round) -> None:
        nonlocal known
        report(_plan_of(pricer.result()) if round.incumbent < known else None, round.bound)
        known = round.incumbent
        listener(round)

    pricer = attach_pricer(model, rows=rows, kinds=kinds, integer=True, on_round=on_round, clock=clock, **options)
    if start:
        pricer.suggest({Column(dict(pattern.cuts), kind=pattern.stock): bars for pattern, bars in start.items()})
    model.optimizeNogil()
    result = pricer.result()
    bound = math.inf if result.status == "infeasible" else -math.inf if result.bound is None else result.bound
    report(_plan_of(result), bound)
    model.free()
    return result


def _plan_of(result: MasterResult) -> Plan | None:
    patterns = {Pattern.of(c.kind, c.entries.items()): round(c.value) for c in result.columns}  # type: ignore[arg-type]
    return Counter(patterns) or None
