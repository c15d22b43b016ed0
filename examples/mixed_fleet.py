"""Vans and trucks with time windows: a kind of route for each, and a row that counts its vehicles."""

import numpy as np
import pyscipopt

import aspprice

generator = np.random.default_rng(0)
points = generator.integers(0, 60, (26, 2))  # The depot is point 0.
minutes = np.linalg.norm(points[:, None] - points, axis=2).round()
demands = generator.integers(1, 8, 26)
opens = generator.integers(60, 300, 26)
windows = {v: (opens[v], opens[v] + 90) for v in range(1, 26)}
windows[0] = (0, 480)  # The working day.

model = pyscipopt.Model("fleet")
model.hideOutput()
rows = {v: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for v in range(1, 26)}

# The convexity constraints: the vehicles at hand.
vans = model.addCons(pyscipopt.Expr() <= 4, modifiable=True)
trucks = model.addCons(pyscipopt.Expr() <= 2, modifiable=True)

# A truck holds more, and costs more for each trip and each minute.
shared = {"demands": demands, "windows": windows, "times": minutes, "service": 10}
van = aspprice.Routes(0, 2 * minutes, capacity=15, column_cost=40, count_rows=[vans], **shared)
truck = aspprice.Routes(0, 3 * minutes, capacity=40, column_cost=90, count_rows=[trucks], **shared)

pricer = aspprice.attach_pricer(model, rows=rows, kinds=[van, truck], integer=True)
model.optimize()

result = pricer.result()
print(f"a cost of {result.objective:.0f} ({result.status})")
for route in result.columns:
    print(("van", "truck")[route.kind], route.data)
