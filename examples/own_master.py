"""Run jobs in at most four batches, and outsource the rest within a budget."""

import networkx as nx
import pyscipopt

import aspprice

clashes = nx.gnp_random_graph(24, 0.5, seed=2)  # Jobs that cannot share a batch.
fee = {job: 3 + job % 4 for job in clashes}

model = pyscipopt.Model("batches")
model.hideOutput()
outsourced = {job: model.addVar(f"outsource_{job}", vtype="B", obj=fee[job]) for job in clashes}
# Each job is in one batch, or outsourced.
rows = {job: model.addCons(outsourced[job] == 1, modifiable=True) for job in clashes}
# Every batch enters this row with 1.
batches = model.addCons(pyscipopt.Expr() <= 4, modifiable=True)
# A side constraint that the pricer need not know about.
model.addCons(pyscipopt.quicksum(fee[job] * outsourced[job] for job in clashes) <= 30)

pricer = aspprice.attach_pricer(
    model,
    clashes,
    rows,
    integer=True,
    column_cost=6,
    vertex_costs=dict.fromkeys(clashes, 1),
    count_rows=[batches],
)
model.optimize()

result = pricer.result()
print(f"cost {result.objective:.0f} ({result.status})")
for column in result.columns:
    print("batch", sorted(column.vertices))
print("outsourced", [job for job in clashes if model.getVal(outsourced[job]) > 0.5])
