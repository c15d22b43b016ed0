"""Schedule wireless links in the shortest frame. Each link needs some slots, and close links interfere."""

import networkx as nx
import numpy as np
import pyscipopt

import aspprice

generator = np.random.default_rng(0)
network = nx.random_geometric_graph(25, 0.3, seed=1)
demands = {link: int(generator.integers(1, 6)) for link in network.edges}

# Links interfere if they share a node, or if another link joins them.
interference = nx.power(nx.line_graph(network), 2)

model = pyscipopt.Model("frame")
model.hideOutput()
rows = {link: model.addCons(pyscipopt.Expr() >= demands[link], modifiable=True) for link in interference}
# SAME/DIFFER branching cannot handle demands above 1, so the columns are continuous.
pricer = aspprice.attach_pricer(model, interference, rows)
model.optimize()

shared = pricer.result()
print(f"with time sharing: {shared.objective:.2f} slots ({shared.status})")
print("the bottleneck is", max(shared.duals, key=shared.duals.get))

# Whole slots, from the patterns generated so far. This is optimal only if it meets the LP's bound.
whole = pricer.restricted_result(time_limit=10)
print(f"in whole slots: {whole.objective:.0f}, and at least {whole.bound:.0f} ({whole.status})")
for links, slots in whole.columns[:3]:
    print(f"{slots:.0f} x", sorted(links))
