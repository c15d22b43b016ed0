"""Max-coloring: jobs run in batches, and a batch takes as long as its longest job."""

import networkx as nx
import numpy as np
import pyscipopt

import aspprice

conflicts = nx.gnp_random_graph(40, 0.5, seed=1)
minutes = dict(enumerate(np.random.default_rng(1).integers(5, 60, 40).tolist()))

model = pyscipopt.Model("batches")
model.hideOutput()
rows = {job: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for job in conflicts}
pricer = aspprice.attach_pricer(model, conflicts, rows, integer=True, column_cost=0, max_costs=minutes)
model.optimize()

result = pricer.result()
print(f"{result.objective:.0f} minutes ({result.status})")
for jobs, _ in result.columns[:3]:
    print(sorted(jobs), "take", max(minutes[job] for job in jobs))
