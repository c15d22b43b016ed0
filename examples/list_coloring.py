"""List coloring with rooms: each session suits some rooms, and a room has a rent and can be booked four times."""

import networkx as nx
import numpy as np
import pyscipopt

import aspprice

conflicts = nx.gnp_random_graph(40, 0.4, seed=1)
rents = {"hall": 5, "lab": 3, "studio": 2}
generator = np.random.default_rng(1)
suits = {session: generator.choice(list(rents), 2) for session in conflicts}

model = pyscipopt.Model("rooms")
model.hideOutput()
rows = {session: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for session in conflicts}

# A column is the sessions of one booking. Each room is a kind, whose convexity constraint counts its bookings.
kinds = []
for room, rent in rents.items():
    bookings = model.addCons(pyscipopt.Expr() <= 4, modifiable=True)
    sessions = [session for session in conflicts if room in suits[session]]
    kinds.append(aspprice.ColumnKind(vertices=sessions, column_cost=rent, count_rows=[bookings]))

pricer = aspprice.attach_pricer(model, conflicts, rows, integer=True, kinds=kinds)
model.optimize()

result = pricer.result()
print(f"a rent of {result.objective:.0f} ({result.status})")
for column in result.columns:
    print(list(rents)[column.kind], sorted(column.vertices))
