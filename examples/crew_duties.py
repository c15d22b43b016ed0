"""Crew duties: each task is in one duty. A duty spans at most 8 hours, with at most 4 of work between two breaks."""

import itertools

import networkx as nx
import numpy as np
import pyscipopt

import aspprice

generator = np.random.default_rng(0)
starts = np.sort(generator.integers(300, 1200, 40))
ends = starts + generator.integers(40, 120, 40)

# A duty is a path from signing on to signing off. An arc uses the time of the task that it leads to.
graph = nx.DiGraph()
for task, minutes in enumerate(ends - starts):
    graph.add_edge("sign on", task, span=minutes, work=minutes)
    graph.add_edge(task, "sign off")
for first, second in itertools.combinations(range(40), 2):
    wait = starts[second] - ends[first]
    if wait >= 5:
        minutes = ends[second] - starts[second]
        resets = ["work"] if wait >= 30 else []  # That is a break.
        graph.add_edge(first, second, cost=wait, span=wait + minutes, work=minutes, resets=resets)

model = pyscipopt.Model("crews")
model.hideOutput()
rows = {task: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for task in range(40)}
duties = aspprice.Paths(graph, "sign on", "sign off", {"span": 480, "work": 240}, column_cost=300)
pricer = aspprice.attach_pricer(model, rows=rows, kinds=[duties], integer=True)
model.optimize()

result = pricer.result()
print(f"{len(result.columns)} duties cost {result.objective:.0f} ({result.status})")
for duty in result.columns:
    print(duty.data)
