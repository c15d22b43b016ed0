"""Rounds an LP solution."""

from collections.abc import Iterator

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node

_WHOLE = 0.01  # An interior point comes about this near to a whole value.


class Rounding:
    recurs = False

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        with node.context.statistics.timing("rounding"):
            solution = rounded(node.formulation, lp)
        if solution and solution.cost < node.cutoff:
            yield solution


def rounded(formulation: Formulation, lp: Solution) -> Solution | None:
    """Round down, and then up again, the largest fractions first, where that helps and fits. None if that fails."""
    used = lp.values > _WHOLE
    columns, values = lp.columns[used], lp.values[used]
    whole = np.floor(values + _WHOLE)
    activity = Solution(columns, whole).activity(formulation.height)
    missing, room = (formulation.lower - activity).tolist(), (formulation.upper - activity).tolist()
    for j in np.argsort(whole - values).tolist():
        entries = list(columns.matrix.column(j))
        helps = columns.costs[j] < 0 or any(missing[row] > 1e-9 and entry > 0 for row, entry in entries)
        if helps and all(entry <= room[row] + 1e-9 for row, entry in entries):
            whole[j] += 1
            for row, entry in entries:
                missing[row] -= entry
                room[row] -= entry
    solution = Solution(columns, whole).positive()
    return solution if formulation.accepts(solution) else None
