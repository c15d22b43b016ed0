"""Two weeks of early and late shifts. A nurse works 2 to 5 days in a row, 56 to 72 hours, and at most one weekend.

A column is one nurse's line of the roster, as a path with a node for each day. The rules about runs of days are built
into that network, and the rules about totals are resources.
"""

import itertools

import networkx as nx
import numpy as np
import pyscipopt

import aspprice

NURSES = 8
DAYS = 14
MINUTES = {"early": 480, "late": 540, "off": 0}
LONGEST_RUN = 5
SATURDAY, SUNDAY = 5, 6

dislikes = np.random.default_rng(0).integers(0, 4, (NURSES, DAYS))


def next_states(shift, run):
    """List what may follow a day. A state is the day's shift, and the days of work in a row that end with it."""
    if run != 1:
        yield "off", 0
    if run < LONGEST_RUN:
        yield "late", run + 1
    if run < LONGEST_RUN and shift != "late":  # No early shift follows a late one.
        yield "early", run + 1


def arc_into(nurse, day, shift, previous_shift):
    """Describe the arc that gives a nurse this shift on this day."""
    if shift == "off":
        return {}
    begins_weekend = day % 7 == SATURDAY or (day % 7 == SUNDAY and previous_shift == "off")
    return {
        "cost": dislikes[nurse, day],
        "entries": {(day, shift): 1},
        "minutes": MINUTES[shift],
        "weekends": begins_weekend,
    }


def network_of(nurse):
    graph = nx.DiGraph()
    for day, previous_shift, previous_run in itertools.product(range(DAYS), MINUTES, range(LONGEST_RUN + 1)):
        tail = (day - 1, previous_shift, previous_run)
        for shift, run in next_states(previous_shift, previous_run):
            graph.add_edge(tail, (day, shift, run), **arc_into(nurse, day, shift, previous_shift))
    last_day = [node for node in graph if node[0] == DAYS - 1]
    graph.add_edges_from((node, "end") for node in last_day)
    return graph


model = pyscipopt.Model("roster")
model.hideOutput()

# Each shift wants two nurses, and each one that is missing costs 100.
rows = {}
for slot in itertools.product(range(DAYS), ["early", "late"]):
    missing = model.addVar(vtype="I", obj=100)
    rows[slot] = model.addCons(missing >= 2, modifiable=True)

# Each nurse is a kind, whose convexity constraint picks one line.
resources = {"minutes": aspprice.Resource(most=72 * 60, least=56 * 60), "weekends": 1}
kinds = []
for nurse in range(NURSES):
    one_line = model.addCons(pyscipopt.Expr() == 1, modifiable=True)
    kinds.append(aspprice.Paths(network_of(nurse), (-1, "off", 0), "end", resources, count_rows=[one_line]))

pricer = aspprice.attach_pricer(model, rows=rows, kinds=kinds, integer=True)
model.optimize()

result = pricer.result()
print(f"a penalty of {result.objective:.0f} ({result.status})")
letters = {"early": "e", "late": "l", "off": "."}
for line in sorted(result.columns, key=lambda line: line.kind):
    shifts = [shift for _, shift, _ in line.data[1:-1]]
    print("nurse", line.kind, "".join(letters[shift] for shift in shifts))
