"""Generalized assignment, with each agent's choice of jobs written as a small SCIP model."""

import numpy as np
from pyscipopt import Expr, Model, quicksum

import aspprice

rng = np.random.default_rng(1)
# A row for each agent, and a column for each job.
costs = rng.integers(10, 51, (4, 24))
hours = rng.integers(5, 26, (4, 24))
jobs = range(24)

master = Model()
master.hideOutput()
rows = {job: master.addCons(Expr() == 1, modifiable=True) for job in jobs}

kinds = []
for agent in range(4):
    # The pricing problem: any jobs that fit in 70 hours and some overtime.
    choice = Model()
    takes = {job: choice.addVar(f"takes_{job}", vtype="B", obj=costs[agent, job]) for job in jobs}
    overtime = choice.addVar("overtime", vtype="I", ub=10, obj=2)
    choice.addCons(quicksum(hours[agent, job] * takes[job] for job in jobs) <= 70 + overtime)

    # The convexity constraint: the agent gets at most one column.
    once = master.addCons(Expr() <= 1, modifiable=True)
    kinds.append(aspprice.Subproblem(choice, entries=takes, count_rows=[once]))

pricer = aspprice.attach_pricer(master, rows=rows, kinds=kinds, integer=True)
master.optimize()

result = pricer.result()
print(f"cost {result.objective:.0f} ({result.status})")
for column in result.columns:
    print("agent", column.kind, "does", sorted(column.entries), "with overtime", column.data["overtime"])
