"""Rows that count how often routes go from one set of nodes to another. Their duals only change the arcs' costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aspprice.base.arrays import Array, Bools, Floats, Ints, widen
from aspprice.base.jit import kernel
from aspprice.colgen.columns import Columns
from aspprice.colgen.decisions import Cut
from aspprice.search.paths.paths import Paths


@dataclass(frozen=True, eq=False)
class Flow(Cut):
    """An inequality over all arcs from the tails to the heads.

    For a kind whose routes are as good backwards, it must count the same in both directions.
    """

    #: An entry for each labelled row, and last the depot.
    tails: Bools
    heads: Bools
    #: The kinds whose routes count.
    kinds: frozenset[int]
    lower: float = -math.inf
    upper: float = math.inf
    is_valid: bool = True

    def concerns(self, kind: int) -> bool:
        return kind in self.kinds

    @staticmethod
    def coefficients(cuts: Sequence["Flow"], columns: Columns) -> Array:
        paths, table = Paths.from_keys(columns.keys.tolist()), np.zeros((len(columns), len(cuts)), np.int16)
        tails, heads = np.array([(cut.tails, cut.heads) for cut in cuts], np.int16).transpose(1, 2, 0).copy()
        _count(paths.starts, paths.stops, tails, heads, table)
        counts = np.array([[kind in cut.kinds for cut in cuts] for kind in range(columns.kinds.max() + 1)])
        return table * counts[columns.kinds]


def arc_duals(flows: Sequence[Flow], duals: Floats) -> Floats:
    """What the rows pay for each arc."""
    return (np.array([flow.tails for flow in flows]).T * duals) @ np.array([flow.heads for flow in flows], np.float64)


@kernel
def _count(starts: Ints, stops: Ints, tails: Ints, heads: Ints, table: Ints) -> None:
    depot = len(tails) - 1
    for j in range(len(table)):
        tail = depot
        for k in range(starts[j], starts[j + 1] + (starts[j + 1] > starts[j])):
            head = widen(stops[k]) if k < starts[j + 1] else depot
            for cut in range(table.shape[1]):
                table[j, cut] += tails[tail, cut] & heads[head, cut]
            tail = head
