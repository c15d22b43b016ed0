"""A staff roster: two people work each day of a week, and the total of their preferences is the highest."""

import itertools

import numpy as np
from pyscipopt import Expr, Model

from aspprice import Column, Oracle, attach_pricer

days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
staff = ["nurse 1", "nurse 2", "nurse 3", "nurse 4"]
likes = np.random.default_rng(1).integers(0, 10, (len(staff), len(days)))

# Three or four days, with the whole weekend or none of it.
weeks = [week for k in (3, 4) for week in itertools.combinations(range(7), k) if (5 in week) == (6 in week)]


def oracle_for(person: int) -> Oracle:
    columns = [Column({days[d]: 1 for d in week}, int(likes[person, list(week)].sum())) for week in weeks]

    def improving(problem):
        # A larger roster would search for the best column instead, by dynamic programming.
        return [column for column in columns if problem.improves(column)]

    one_week = model.addCons(Expr() == 1, modifiable=True)
    return Oracle(exact=improving, binary=True, whole_costs=True, count_rows=[one_week])


model = Model()
model.hideOutput()
model.setMaximize()
rows = {day: model.addCons(Expr() == 2, modifiable=True) for day in days}
kinds = [oracle_for(person) for person in range(len(staff))]
pricer = attach_pricer(model, rows=rows, kinds=kinds, integer=True)
model.optimize()

result = pricer.result()
print(f"preference {result.objective:.0f} ({result.status})")
for column in result.columns:
    print(staff[column.kind], "works", *column.entries)
