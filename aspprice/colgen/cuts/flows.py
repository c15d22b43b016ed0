"""Rows that count how often paths go from one set of nodes to another. Their duals only change the arcs' costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aspprice.base.arrays import Array, Bools, Floats, Ints, widen
from aspprice.base.jit import kernel
from aspprice.colgen.columns import Columns
from aspprice.colgen.cuts.itineraries import Itineraries
from aspprice.colgen.decisions import Cut
from aspprice.search.paths.walks import Walks


@dataclass(frozen=True, eq=False)
class Flow(Cut):
    """An inequality over all arcs from the tails to the heads. A path and its reverse must count the same."""

    #: An entry for each labelled row, and last the depot.
    tails: Bools
    heads: Bools
    itineraries: Itineraries
    lower: float = -math.inf
    upper: float = math.inf

    def concerns(self, kind: int) -> bool:
        return kind in self.itineraries.kinds

    @staticmethod
    def coefficients(cuts: Sequence["Flow"], columns: Columns) -> Array:
        stops, table = cuts[0].itineraries.stops(columns), np.zeros((len(columns), len(cuts)), np.int16)
        tails, heads = np.array([(cut.tails, cut.heads) for cut in cuts], np.int16).transpose(1, 2, 0).copy()
        _count(stops.starts, stops.steps, tails, heads, table)
        return table


def arc_flows(stops: Walks, levels: Floats, nodes: int) -> Floats:
    """How often the paths, at those levels, go from each node to each other. The depot is the last."""
    used = stops.lengths > 0
    tails = np.insert(stops.steps, stops.starts[:-1][used], nodes - 1).astype(np.int64)
    heads = np.insert(stops.steps, stops.starts[1:][used], nodes - 1)
    return np.bincount(tails * nodes + heads, levels.repeat(stops.lengths + used), nodes**2).reshape(nodes, nodes) * 1.0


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
