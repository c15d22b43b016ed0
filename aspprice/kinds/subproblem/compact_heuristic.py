"""A short search of the compact model by SCIP. It finds a solution where equality rows make dives fail."""

from collections.abc import Iterator, Sequence

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node
from aspprice.kinds.subproblem.compact_model import CompactModel
from aspprice.kinds.subproblem.points import Points

_NODES = 20


class CompactHeuristic:
    recurs = False

    def __init__(self, blocks: Sequence[Points]) -> None:
        self._blocks = blocks
        self._has_run = False

    def applies(self, formulation: Formulation) -> bool:
        """Whether each kind's totals in a compact solution are one column of it."""
        return not any(points.block.source for points in self._blocks) and bool((formulation.most_of_kind <= 1).all())

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        if self._has_run or not self.applies(node.context.formulation):
            return
        self._has_run = True
        with node.context.statistics.timing("compact_model"):
            compact = CompactModel(self._blocks, node.context.formulation)
            compact.model.setParam("limits/totalnodes", _NODES)
            compact.solve(clock)
        if compact.model.getNSols():
            yield self._best(compact)

    def _best(self, compact: CompactModel) -> Solution:
        best, used = compact.model.getBestSol(), []
        for points in self._blocks:
            kind = points.place.number
            if best[compact.totals[kind, None]] > 0.5:
                used.append(points.columns(np.array([[best[compact.totals[kind, j]] for j in range(points.size)]])))
        return Solution(Columns.joined(*used), np.ones(len(used)), np.array([best[x] for x in compact.own]))
