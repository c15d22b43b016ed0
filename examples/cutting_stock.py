"""Cutting stock: the fewest rolls of 100 that give these widths so many times (Chvátal's example)."""

import pyscipopt

import aspprice

orders = {45: 97, 36: 610, 31: 395, 14: 211}

model = pyscipopt.Model("rolls")
model.hideOutput()
rows = {width: model.addCons(pyscipopt.Expr() >= count, modifiable=True) for width, count in orders.items()}
roll = aspprice.Patterns(sizes={width: width for width in orders}, capacity=100)
pricer = aspprice.attach_pricer(model, rows=rows, kinds=[roll], integer=True)
model.optimize()

result = pricer.result()
print(f"{result.objective:.0f} rolls ({result.status})")
for column in result.columns:
    print(f"{column.value:.0f} x {column.entries}")
