"""Bin packing with conflicts: the fewest bins, where some items must not share one."""

import networkx as nx
import numpy as np
import pyscipopt

import aspprice

conflicts = nx.gnp_random_graph(60, 0.3, seed=1)
sizes = dict(enumerate(np.random.default_rng(1).integers(20, 101, 60).tolist()))

model = pyscipopt.Model("bins")
model.hideOutput()
rows = {item: model.addCons(pyscipopt.Expr() >= 1, modifiable=True) for item in conflicts}
pricer = aspprice.attach_pricer(model, conflicts, rows, integer=True, sizes=sizes, capacity=150)
model.optimize()

result = pricer.result()
print(f"{result.objective:.0f} bins ({result.status})")
for items, _ in result.columns[:3]:
    print(sorted(items), "hold", sum(sizes[item] for item in items))
