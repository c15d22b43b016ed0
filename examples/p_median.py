"""Capacitated p-median: open five of the points as depots, and serve each point from one, at the least distance."""

import numpy as np
from pyscipopt import Expr, Model

import aspprice

rng = np.random.default_rng(1)
points = rng.uniform(0, 100, (50, 2))
demands = rng.integers(1, 20, 50)
distances = np.linalg.norm(points[:, None] - points, axis=2)

model = Model()
model.hideOutput()

# Each point is served once, and every column enters the row that counts the depots.
rows = {point: model.addCons(Expr() == 1, modifiable=True) for point in range(50)}
depots = model.addCons(Expr() <= 5, modifiable=True)

# A column is the points that one depot serves, so each possible depot is a kind.
kinds = []
for depot in range(50):
    at_most_once = model.addCons(Expr() <= 1, modifiable=True)
    kinds.append(aspprice.ColumnKind(vertex_costs=dict(enumerate(distances[depot])), count_rows=[at_most_once]))

pricer = aspprice.attach_pricer(
    model,
    rows=rows,
    kinds=kinds,
    count_rows=[depots],
    column_cost=0,
    sizes=dict(enumerate(demands)),
    capacity=120,
    integer=True,
)
model.optimize()

result = pricer.result()
print(f"distance {result.objective:.2f} ({result.status})")
for column in result.columns:
    print("depot", column.kind, "serves", sorted(column.vertices))
