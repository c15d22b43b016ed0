"""Two weeks of early and late shifts. A nurse works 2 to 5 days in a row, 56 to 72 hours, and at most one weekend."""

import itertools

import networkx as nx
import numpy as np
import pyscipopt

import aspprice

days, minutes = 14, {"early": 480, "late": 540, "off": 0}
dislikes = np.random.default_rng(0).integers(0, 4, (8, days))


def next_states(shift, run):
    """A state is a day's shift, and the days of work in a row that end with it."""
    if run != 1:
        yield "off", 0
    if run < 5:
        yield "late", run + 1
    if run < 5 and shift != "late":  # No early shift follows a late one.
        yield "early", run + 1


def lines_of(nurse):
    graph = nx.DiGraph()
    for day, shift, run in itertools.product(range(days), minutes, range(6)):
        for worked, length in next_states(shift, run):
            arc = {"cost": dislikes[nurse, day], "entries": {(day, worked): 1}, "minutes": minutes[worked]}
            arc["weekends"] = day % 7 == 5 or (day % 7 == 6 and shift == "off")
            graph.add_edge((day - 1, shift, run), (day, worked, length), **({} if worked == "off" else arc))
    graph.add_edges_from([(node, "end") for node in graph if node[0] == days - 1])
    resources = {"minutes": aspprice.Resource(most=72 * 60, least=56 * 60), "weekends": 1}
    one_line = model.addCons(pyscipopt.Expr() == 1, modifiable=True)
    return aspprice.Paths(graph, (-1, "off", 0), "end", resources, count_rows=[one_line])


model = pyscipopt.Model("roster")
model.hideOutput()
rows = {}
for slot in itertools.product(range(days), ["early", "late"]):
    missing = model.addVar(vtype="I", obj=100)
    rows[slot] = model.addCons(missing >= 2, modifiable=True)
pricer = aspprice.attach_pricer(model, rows=rows, kinds=[lines_of(nurse) for nurse in range(8)], integer=True)
model.optimize()

result = pricer.result()
print(f"a penalty of {result.objective:.0f} ({result.status})")
for line in sorted(result.columns, key=lambda line: line.kind):
    print("nurse", line.kind, "".join(shift[0].replace("o", ".") for _, shift, _ in line.data[1:-1]))
