"""Solves an instance by branch-and-price through the public interface, and prints the outcome as JSON.

python scripts/embedded_master.py kinds|subproblem|mip|oracle FILE SECONDS [--root]

`subproblem` writes each agent as a knapsack, which the plugin recognizes. `mip` adds a constraint that says nothing,
so that SCIP has to price it.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from master_instances import Instance, read_instance
from pyscipopt import Expr, Model, quicksum

import aspprice


def as_kind(costs: Any, sizes: Any, capacity: int, count_rows: list[Any]) -> aspprice.ColumnKind:
    by_job = {"vertex_costs": dict(enumerate(costs.tolist())), "sizes": dict(enumerate(sizes.tolist()))}
    return aspprice.ColumnKind(column_cost=0, capacity=capacity, count_rows=count_rows, **by_job)


def as_subproblem(costs: Any, sizes: Any, capacity: int, count_rows: list[Any]) -> aspprice.Subproblem:
    agent = Model()
    takes = [agent.addVar(vtype="B", obj=cost) for cost in costs.tolist()]
    agent.addCons(quicksum(size * x for size, x in zip(sizes.tolist(), takes)) <= capacity)
    return aspprice.Subproblem(agent, dict(enumerate(takes)), count_rows)


def as_mip(costs: Any, sizes: Any, capacity: int, count_rows: list[Any]) -> aspprice.Subproblem:
    subproblem = as_subproblem(costs, sizes, capacity, count_rows)
    subproblem.model.addCons(quicksum(subproblem.entries.values()) <= len(costs))
    return subproblem


def as_oracle(costs: Any, sizes: Any, capacity: int, count_rows: list[Any]) -> aspprice.Oracle:
    def knapsack(problem: aspprice.SearchProblem) -> list[aspprice.Column]:
        """It obeys only `forbidden`, which is all that branching asks of agents that are used once."""
        profits = np.array(list(problem.duals.values())) - problem.cost_weight * costs
        profits[list(problem.forbidden)] = 0
        jobs = np.flatnonzero((profits > 0) & (sizes <= capacity)).tolist()
        table = np.zeros((len(jobs) + 1, capacity + 1))
        for before, after, job in zip(table, table[1:], jobs):
            size, after[:] = sizes[job], before
            np.maximum(before[size:], before[: capacity + 1 - size] + profits[job], out=after[size:])
        chosen, room = [], capacity
        for i in reversed(range(len(jobs))):
            if table[i + 1, room] > table[i, room]:
                chosen.append(jobs[i])
                room -= sizes[jobs[i]]
        return [aspprice.Column(dict.fromkeys(chosen, 1), int(costs[chosen].sum()))]

    return aspprice.Oracle(knapsack, binary=True, whole_costs=True, count_rows=count_rows)


def solve(instance: Instance, pricing: str, seconds: float, integer: bool, **options: Any) -> aspprice.MasterResult:
    model = Model()
    model.hideOutput()
    model.setParam("limits/time", seconds)
    rows = {job: model.addCons(Expr() == 1, modifiable=True) for job in range(instance.costs.shape[1])}
    shared = [model.addCons(Expr() <= instance.most_open, modifiable=True)] if instance.most_open else []
    describe: Any = {"kinds": as_kind, "subproblem": as_subproblem, "mip": as_mip, "oracle": as_oracle}[pricing]
    kinds = [
        describe(costs, sizes, capacity, [model.addCons(Expr() <= 1, modifiable=True)])
        for costs, sizes, capacity in zip(instance.costs, instance.sizes, instance.capacities.tolist())
    ]
    pricer = aspprice.attach_pricer(
        model, rows=rows, kinds=kinds, count_rows=shared, integer=integer, threads=1, **options
    )
    model.optimize()
    return pricer.result()


def main(pricing: str, path: str, seconds: str, *flags: str) -> None:
    result = solve(read_instance(Path(path)), pricing, float(seconds), "--root" not in flags)
    print(json.dumps({"status": result.status, "objective": result.objective, "bound": result.bound}))


if __name__ == "__main__":
    main(*sys.argv[1:])
