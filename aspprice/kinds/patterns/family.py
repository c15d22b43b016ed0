"""Patterns as a family of the master."""

import math
from collections.abc import Sequence

import numpy as np

from aspprice.colgen.columns import Columns
from aspprice.colgen.formulation import Kind, Parts
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Place, Rows, Setup, Solvers
from aspprice.kinds.patterns.batches import as_columns
from aspprice.kinds.patterns.description import Items, Patterns, resolve
from aspprice.kinds.patterns.pricer import PatternPricer


class PatternColumns(Family):
    def __init__(self, patterns: Patterns, place: Place, rows: Rows) -> None:
        self._items = resolve(patterns, rows)
        self._place = place
        self._rows = rows
        self.kinds = {place.number: _facts(self._items, place)}

    def refusal(self, number: int, column: Column) -> str | None:
        """A cost tells which kind is meant. A column that names its kind gets that kind's cost."""
        items, copies = self._items, {self._rows.position[label]: entry for label, entry in column.entries.items()}
        if not copies or any(entry < 0 or entry % 1 for entry in copies.values()):
            return "a pattern holds a whole number of each item, and one item at least"
        if sum(int(items.sizes[row]) * int(entry) for row, entry in copies.items()) > items.capacity:
            return "as a pattern it exceeds the capacity"
        for row in [row for row, entry in copies.items() if entry > items.most[row]][:1]:
            return f"a pattern holds {self._rows.labels[row]!r} at most {items.most[row]} times"
        if len(items.conflicts) and items.conflicts[np.ix_(list(copies), list(copies))].any():
            return "two of its items are in conflict"
        if column.kind is None and column.cost is not None:
            cost = self._rows.sign * float(self.encode(number, [column]).costs[0])
            return None if math.isclose(cost, column.cost) else f"as a pattern it costs {cost:g}"
        return None

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        position = self._rows.position
        copies = Matrix.from_dicts({position[label]: x for label, x in column.entries.items()} for column in columns)
        return as_columns(copies, self._items, self._place)

    def decode(self, columns: Columns) -> list[Column]:
        labels, costs = self._rows.labels, (self._rows.sign * columns.costs + 0.0).tolist()
        entries = (columns.matrix.column(j) for j in range(len(columns)))
        copies = ({labels[row]: int(x) for row, x in own if row < len(labels)} for own in entries)
        return [Column(own, cost, kind=self._place.number) for own, cost in zip(copies, costs)]

    def variables(self, number: int) -> OriginalVariables:
        return self._rows.as_variables()

    def solvers(self, setup: Setup) -> Solvers:
        pricer = PatternPricer(self._items, self._place, setup.context)
        return Solvers(pricer, conflicts=[pricer.conflicts])


def _facts(items: Items, place: Place) -> Kind:
    discounts = float(np.minimum(items.costs, 0) @ items.most)
    cheapest = float(items.costs[items.most > 0].min()) if items.most.any() else 0.0
    return Kind(
        place.count_rows,
        least_cost=items.column_cost + (discounts or cheapest),
        prices=np.append(items.costs, items.column_cost),
        integer_costs=True,
        binary=bool((items.most <= 1).all()),
        least_coefficient=1.0,
        parts=None if discounts else Parts(items.column_cost, items.costs),
        counts=True,
    )
