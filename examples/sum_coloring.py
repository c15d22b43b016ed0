"""Sum coloring: jobs of one hour each, with the least total of finishing times."""

import networkx as nx
import pyscipopt

import aspprice

conflicts = nx.gnp_random_graph(30, 0.4, seed=1)
hours = range(1, max(degree for _, degree in conflicts.degree) + 2)  # No job ever has to wait longer.

model = pyscipopt.Model("finishing times")
model.hideOutput()
rows = {job: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for job in conflicts}

# A column is the jobs that run in one hour. Each hour is a kind, as its jobs cost more the later it is.
kinds = []
for hour in hours:
    once = model.addCons(pyscipopt.Expr() <= 1, modifiable=True)
    kinds.append(aspprice.ColumnKind(vertex_costs=dict.fromkeys(conflicts, hour), count_rows=[once]))

pricer = aspprice.attach_pricer(model, conflicts, rows, integer=True, column_cost=0, kinds=kinds)
model.optimize()

result = pricer.result()
print(f"{result.objective:.0f} hours in all ({result.status})")
for column in sorted(result.columns, key=lambda column: column.kind):
    print(hours[column.kind], sorted(column.vertices))
