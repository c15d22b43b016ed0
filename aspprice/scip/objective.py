"""Between three views of an objective value: the user's, the loop's and SCIP's.

The loop and SCIP minimize, and leave out the offset, which would cost them digits. SCIP's tolerances are absolute, so
if all costs are tiny it gets them multiplied by a power of two.
"""

import math
from typing import Any

import pyscipopt

from aspprice.scip.layout import Layout


class Objective:
    def __init__(self, model: pyscipopt.Model, layout: Layout) -> None:
        self._model = model
        self.scale = layout.accuracy.solver_scale
        self._offset = layout.offset
        self._sign = layout.catalog.rows.sign
        self._own_costs = layout.formulation.own.costs.tolist()
        self._total: Any = None
        if self.scale != 1 and (model.getNSols() or not model.isInfinity(abs(model.getObjlimit()))):
            raise ValueError("with costs this small, the model can have no start and no objective limit: scale them up")

    def from_scip(self, value: float) -> float:
        return math.copysign(math.inf, value) if self._model.isInfinity(abs(value)) else value / self.scale

    @property
    def bound(self) -> float:
        """What SCIP believes."""
        return min(self.from_scip(self._model.getLowerbound()), self.limit)

    @property
    def incumbent(self) -> float:
        model = self._model
        return self.from_scip(model.getSolObjVal(model.getBestSol(), original=False)) if model.getNSols() else math.inf

    @property
    def limit(self) -> float:
        limit = self._model.getObjlimit()
        return math.inf if self._model.isInfinity(abs(limit)) else self._sign * (limit - self._offset)

    def scale_own(self, variables: list[Any]) -> None:
        """The costs of the user's variables cannot be changed, so a variable of ours makes up the difference."""
        if self.scale != 1 and any(self._own_costs):
            self._total = self._model.addVar("aspprice_total", lb=None, obj=1 - 1 / self.scale)
            terms = pyscipopt.quicksum(self.scale * cost * x for cost, x in zip(self._own_costs, variables))
            self._model.addCons(terms == self._total, "aspprice_total", modifiable=True)

    def complete(self, solution: Any, own: list[float]) -> None:
        """Give that variable its value, in a solution where the user's have these."""
        if self._total is not None:
            total = math.fsum(cost * value for cost, value in zip(self._own_costs, own))
            self._model.setSolVal(solution, self._total, self.scale * total)
