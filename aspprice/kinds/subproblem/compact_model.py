"""The compact model of a master whose kinds are all subproblems: the model that it is a reformulation of.

It has a variable for each original variable's total, and one for each kind's number of columns. Where a kind has
several columns, or constraints that are not linear, it is a relaxation.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.clock import Clock
from aspprice.base.scip_work import ClockedModel
from aspprice.colgen.formulation import Formulation
from aspprice.io.models.programs import linear_sum
from aspprice.kinds.subproblem.points import Points

MOST_VARIABLES = 20_000  # Of all subproblems together.
_SHARE = 0.1  # Of the work that is left, for one solve.


class CompactModel:
    def __init__(self, blocks: Sequence[Points], formulation: Formulation) -> None:
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        self.model.setParams({"misc/usesymmetry": 0, "misc/catchctrlc": False})
        #: The variables, by kind and original variable. The number None stands for the kind's number of columns.
        self.totals: dict[tuple[int, int | None], Any] = {}
        self.own: list[Any] = []
        self._formulation = formulation
        self._activities = [pyscipopt.Expr() for _ in range(formulation.height)]
        for block in blocks:
            self._add_block(block)
        self._add_own_variables()
        for activity, lower, upper in zip(self._activities, formulation.lower.tolist(), formulation.upper.tolist()):
            self._require(activity, lower, upper, 1.0)
        self._clocked = ClockedModel(self.model, sum(map(self.model.getConsNVars, self.model.getConss())))

    def solve(self, clock: Clock) -> None:
        self._clocked.optimize(clock.for_work(_SHARE * clock.work_left))

    def _add_block(self, points: Points) -> None:
        block, program, (kind, count_rows) = points.block, points.block.program, points.place
        most = float(np.floor(self._formulation.most_of_kind[kind] + 1e-6))
        least = int(most == 1 and self._formulation.is_always_used[kind])
        count = self.totals[kind, None] = self.model.addVar(vtype="I", lb=least, ub=most, obj=block.offset)
        totals, times = [], 1.0 if least else count
        for j, (lowest, highest) in enumerate(zip(program.least.tolist(), program.most.tolist())):
            bounds = lowest * most if most and lowest < 0 else 0, highest * most if most and highest > 0 else 0
            totals.append(self.model.addVar("", "I" if program.is_integer[j] else "C", *bounds, program.costs[j]))
            self.totals[kind, j] = totals[j]
            self._require(totals[j], lowest, highest, times)
        for row in np.unique(block.links.indices).tolist():
            self._activities[row] += linear_sum(block.links_by_row, row, totals)
        for row, constant in [*enumerate(block.constants.tolist()), *dict.fromkeys(count_rows, 1.0).items()]:
            if constant:
                self._activities[row] += constant * count
        for row, (lower, upper) in enumerate(zip(program.lower.tolist(), program.upper.tolist())):
            self._require(linear_sum(program.matrix, row, totals), lower, upper, times)

    def _add_own_variables(self) -> None:
        own = self._formulation.own
        for j, cost in enumerate(own.costs.tolist()):
            self.own.append(self.model.addVar("", "I" if own.is_integer[j] else "C", own.least[j], own.most[j], cost))
            for row, coefficient in own.matrix.column(j):
                self._activities[row] += coefficient * self.own[j]

    def _require(self, activity: Any, lower: float, upper: float, times: Any) -> None:
        if math.isfinite(lower):
            self.model.addCons(activity - lower * times >= 0)
        if math.isfinite(upper):
            self.model.addCons(activity - upper * times <= 0)


def side_of(side: float) -> float:
    """SCIP's value, with its infinity as Python's."""
    return side if abs(side) < 1e20 else math.copysign(math.inf, side)
