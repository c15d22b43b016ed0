"""Rounds an LP solution."""

from collections.abc import Iterator

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node

_INTEGRALITY = 0.01  # An interior point comes about this near to an integer value.


class Rounding:
    recurs = False

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        with node.context.statistics.timing("rounding"):
            solution = rounded(node.formulation, lp)
        if solution and solution.cost < node.cutoff:
            yield solution


def rounded(formulation: Formulation, lp: Solution) -> Solution | None:
    """Round down, and then up again, the largest fractions first, where that helps and fits. None if that fails."""
    used = lp.values > _INTEGRALITY
    columns, values = lp.columns[used], lp.values[used]
    floors = np.floor(values + _INTEGRALITY)
    activity = Solution(columns, floors).activity(formulation.height)
    missing, room = (formulation.lower - activity).tolist(), (formulation.upper - activity).tolist()
    for j in np.argsort(floors - values).tolist():
        column = list(columns.matrix.column(j))
        helps = columns.costs[j] < 0 or any(missing[row] > 1e-9 and coefficient > 0 for row, coefficient in column)
        if helps and all(coefficient <= room[row] + 1e-9 for row, coefficient in column):
            floors[j] += 1
            for row, coefficient in column:
                missing[row] -= coefficient
                room[row] -= coefficient
    solution = Solution(columns, floors).positive()
    return solution if formulation.accepts(solution) else None
