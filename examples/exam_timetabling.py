"""Schedule exams in the fewest slots, so that no student has two at once."""

import csv
import itertools
from collections import defaultdict
from pathlib import Path

import networkx as nx
import pyscipopt

import aspprice

exams_of = defaultdict(set)
with Path(__file__).with_name("enrollment.csv").open() as file:
    for row in csv.DictReader(file):
        exams_of[row["student"]].add(row["exam"])

# Two exams conflict if a student takes both, so a slot is a stable set.
conflicts = nx.Graph()
for exams in exams_of.values():
    conflicts.add_nodes_from(sorted(exams))
    conflicts.add_edges_from(itertools.combinations(sorted(exams), 2))

model = pyscipopt.Model("timetable")
model.hideOutput()
# The rows start empty. The pricer fills them with slots.
rows = {exam: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for exam in conflicts}
pricer = aspprice.attach_pricer(model, conflicts, rows, integer=True)
model.optimize()

result = pricer.result()
print(f"{result.objective:.0f} slots ({result.status})")
for slot, column in enumerate(result.columns, 1):
    print(slot, ", ".join(sorted(column.vertices)))
