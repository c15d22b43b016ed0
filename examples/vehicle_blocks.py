"""Buses from three depots serve a timetable. Each depot has a kind of path, whose graph is a table of arcs."""

import numpy as np
import pyscipopt

import aspprice

generator = np.random.default_rng(0)
places = generator.integers(0, 40, (11, 2))  # The first three are the depots.
minutes = np.linalg.norm(places[:, None] - places, axis=2).round()
trips = np.arange(80)
origins, destinations = generator.integers(3, 11, (2, len(trips)))
departures = generator.integers(360, 1200, len(trips))
arrivals = departures + minutes[origins, destinations] + 15

# A bus may take a second trip after a first if it can drive there in time.
empty_runs = minutes[destinations[:, None], origins]
firsts, seconds = np.nonzero(arrivals[:, None] + empty_runs <= departures)

model = pyscipopt.Model("blocks")
model.hideOutput()
rows = {trip: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for trip in range(len(trips))}

# A path pulls out of the depot, serves some trips, and pulls in. Each arc is one of those three moves.
kinds = []
for depot in range(3):
    arcs = {
        "tail": [*firsts.tolist(), *["out"] * len(trips), *rows],
        "head": [*seconds.tolist(), *rows, *["in"] * len(trips)],
        "cost": [*empty_runs[firsts, seconds], *minutes[depot, origins], *minutes[destinations, depot]],
    }
    buses = model.addCons(pyscipopt.Expr() <= 4, modifiable=True)
    kinds.append(aspprice.Paths(arcs, "out", "in", column_cost=1000, count_rows=[buses]))

pricer = aspprice.attach_pricer(model, rows=rows, kinds=kinds, integer=True)
model.optimize()

result = pricer.result()
print(f"{len(result.columns)} buses cost {result.objective:.0f} ({result.status})")
for block in result.columns:
    print("depot", block.kind, block.data[1:-1])
