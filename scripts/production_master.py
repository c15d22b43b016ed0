"""Solves one random production model over a Subproblem for each plant, and prints a line of JSON.

Usage: production_master.py SEED PLANTS PRODUCTS SECONDS [compact]

Plants make products in lots of up to six. A lot takes hours and a setup, and each product's demand is met exactly.
"""

import json
import random
import sys
import time
from typing import Any, NamedTuple

from pyscipopt import SCIP_EVENTTYPE, Expr, Model, quicksum

import aspprice

_LOT, _SETUP_HOURS = 6, 2


class Plant(NamedTuple):
    hours: int
    setup_cost: int
    #: For each product: the hours and the cost of a unit.
    recipes: list[tuple[int, int]]


def instance(seed: int, plants: int, products: int) -> tuple[list[int], list[Plant]]:
    """The demands, and plants whose hours grow with the work that each has to do."""
    rng, load = random.Random(seed), products / plants / 2
    demands = [rng.randint(3, 9) for _ in range(products)]

    def plant() -> Plant:
        hours, setup_cost = round(load * rng.randint(55, 70)), rng.randint(5, 15)
        return Plant(hours, setup_cost, [(rng.randint(2, 5), rng.randint(1, 9)) for _ in demands])

    return demands, [plant() for _ in range(plants)]


def quiet_model(limit: float) -> Model:
    model = Model()
    model.hideOutput()
    model.setParam("limits/time", limit)
    return model


def add_plant(model: Model, plant: Plant) -> list[Any]:
    """Returns the variables for the amounts made."""
    made = [model.addVar(vtype="I", ub=_LOT, obj=cost) for _, cost in plant.recipes]
    runs = [model.addVar(vtype="B", obj=plant.setup_cost) for _ in plant.recipes]
    hours = quicksum(rate * x + _SETUP_HOURS * y for (rate, _), x, y in zip(plant.recipes, made, runs))
    model.addCons(hours <= plant.hours)
    for x, y in zip(made, runs):
        model.addCons(x <= _LOT * y)
    return made


def solve_compact(demands: list[int], plants: list[Plant], limit: float) -> dict[str, Any]:
    model = quiet_model(limit)
    for demand, made in zip(demands, zip(*[add_plant(model, plant) for plant in plants])):
        model.addCons(quicksum(made) == demand)
    model.optimize()
    return {"status": model.getStatus(), "objective": round(model.getObjVal()) if model.getNSols() else None}


def solve_master(demands: list[int], plants: list[Plant], limit: float) -> dict[str, Any]:
    master, kinds, found = quiet_model(limit), [], []
    rows = {j: master.addCons(Expr() == demand, modifiable=True) for j, demand in enumerate(demands)}
    for plant in plants:
        block, once = quiet_model(limit), master.addCons(Expr() == 1, modifiable=True)
        kinds.append(aspprice.Subproblem(block, dict(enumerate(add_plant(block, plant))), count_rows=[once]))
    pricer = aspprice.attach_pricer(master, rows=rows, kinds=kinds, integer=True, threads=1)
    master.attachEventHandlerCallback(lambda *_: found.append(time.time()), [SCIP_EVENTTYPE.BESTSOLFOUND])
    master.optimize()
    result, ended = pricer.result(), time.time()
    outcome = {"status": result.status, "objective": result.objective, "bound": result.bound}
    return outcome | {"nodes": master.getNTotalNodes(), "after_first": ended - found[0] if found else None}


if __name__ == "__main__":
    solve = solve_compact if sys.argv[5:] == ["compact"] else solve_master
    print(json.dumps(solve(*instance(*map(int, sys.argv[1:4])), float(sys.argv[4]))))
