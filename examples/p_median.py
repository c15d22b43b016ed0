"""Capacitated p-median: open five of the points as depots, and serve each point from one, at the least distance."""

import numpy as np
from pyscipopt import Expr, Model

import aspprice

rng = np.random.default_rng(1)
points, demands = rng.uniform(0, 100, (50, 2)), rng.integers(1, 20, 50)
distances = np.linalg.norm(points[:, None] - points, axis=2)

model = Model()
model.hideOutput()
rows = {point: model.addCons(Expr() == 1, modifiable=True) for point in range(50)}
depots = model.addCons(Expr() <= 5, modifiable=True)  # Every column enters this row.
# A column is the points that one depot serves.
kinds = [
    aspprice.ColumnKind(
        vertex_costs=dict(enumerate(distances[depot])), count_rows=[model.addCons(Expr() <= 1, modifiable=True)]
    )
    for depot in range(50)
]
limits = {"sizes": dict(enumerate(demands)), "capacity": 120}
pricer = aspprice.attach_pricer(
    model, rows=rows, kinds=kinds, count_rows=[depots], column_cost=0, integer=True, **limits
)
model.optimize()

result = pricer.result()
print(f"distance {result.objective:.2f} ({result.status})")
for column in result.columns:
    print("depot", column.kind, "serves", sorted(column.vertices))
