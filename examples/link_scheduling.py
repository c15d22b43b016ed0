"""Multicoloring: schedule wireless links in the shortest frame. Each needs some slots, and close links interfere."""

import networkx as nx
import numpy as np
import pyscipopt

import aspprice

generator = np.random.default_rng(0)
network = nx.random_geometric_graph(25, 0.3, seed=1)
demands = {link: int(generator.integers(1, 500)) for link in network.edges}

# Links interfere if they share a node, or if another link joins them.
interference = nx.power(nx.line_graph(network), 2)

model = pyscipopt.Model("frame")
model.hideOutput()
rows = {link: model.addCons(pyscipopt.Expr() >= demands[link], modifiable=True) for link in interference}
pricer = aspprice.attach_pricer(model, interference, rows, integer=True)
model.optimize()

result = pricer.result()
print(f"in whole slots: {result.objective:.0f} ({result.status})")
print("the bottleneck is", max(result.duals, key=result.duals.get))
for links, slots in result.columns[:3]:
    print(f"{slots:.0f} x", sorted(links))
