"""Branching on a column's variable, the last resort.

It is complete for any master, as exact pricing looks past the columns that have an upper bound. It is weak, as the
child with that bound rules out only one column.
"""

import math

import numpy as np

from aspprice.colgen.branching.scores import best_places, fractionality
from aspprice.colgen.columns import Solution
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import Candidate
from aspprice.colgen.restrictions import ColumnBound

_LEAST_FRACTION = 1e-6  # SCIP's own tolerance, so that no fraction which it sees is left.


class ColumnRule:
    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        """The one column that is nearest to being rounded up, among those that a pricer can look past."""
        scores = lp.values % 1 * (fractionality(lp.values, _LEAST_FRACTION) > 0)
        for j in best_places(scores, len(scores)).tolist():
            column, value = lp.columns[np.array([j])], lp.values[j]
            up, down = ColumnBound(column, least=math.ceil(value)), ColumnBound(column, most=math.floor(value))
            if node.supports([up, down]):
                return [Candidate([[up], [down]])]
        return []
