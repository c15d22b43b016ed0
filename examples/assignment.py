"""Generalized assignment: each job goes to one agent, within the agents' capacities, at the least cost."""

import numpy as np
from pyscipopt import Expr, Model

import aspprice

rng = np.random.default_rng(1)
# A row for each agent, and a column for each job.
costs = rng.integers(10, 51, (5, 60))
hours = rng.integers(5, 26, (5, 60))

model = Model()
model.hideOutput()
rows = {job: model.addCons(Expr() == 1, modifiable=True) for job in range(60)}

# A column is all the jobs of one agent, so each agent is a kind, whose convexity constraint allows one column.
kinds = [
    aspprice.ColumnKind(
        vertex_costs=dict(enumerate(costs[agent])),
        sizes=dict(enumerate(hours[agent])),
        capacity=150,
        count_rows=[model.addCons(Expr() <= 1, modifiable=True)],
    )
    for agent in range(5)
]

pricer = aspprice.attach_pricer(model, rows=rows, kinds=kinds, column_cost=0, integer=True)
model.optimize()

result = pricer.result()
print(f"cost {result.objective:.0f} ({result.status})")
for column in result.columns:
    print("agent", column.kind, "does", sorted(column.vertices))
