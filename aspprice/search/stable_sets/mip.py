"""Maximum-weight stable sets as a SCIP sub-MIP, whose cuts win on sparse conflict graphs.

SCIP computes in floating point. The objective is scaled so that its tolerances are a thousand times
smaller than `safety_margin`, and that margin is added to every bound that it claims.
"""

import math

import numpy as np
import pyscipopt

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints
from aspprice.base.clock import Clock
from aspprice.base.scip_work import ClockedModel
from aspprice.search.stable_sets.greedy import are_stable, edge_clique_cover

_MARGIN = 1e-8  # Of the total weight.
_SCALED_TOTAL = 1e5  # So the margin is 1e-3, against SCIP's tolerances of 1e-6 and less.


def safety_margin(weights: Ints) -> float:
    return _MARGIN * float(weights.sum())


class SubMIP:
    """A resumable search for the heaviest stable set above `threshold`. Weights are positive."""

    def __init__(self, conflicts: Bits, weights: Ints, threshold: int) -> None:
        self._conflicts, self._threshold = conflicts, threshold
        self._total, self._margin = int(weights.sum()), safety_margin(weights)
        self._scale = _SCALED_TOTAL / self._total
        self._model = model = pyscipopt.Model()
        model.hideOutput()
        model.setParams({"misc/catchctrlc": False, "separating/aggregation/freq": -1})
        # SCIP 10.0.2 can lose solutions when it resumes a solve that handles symmetry (its issue 207).
        model.setParam("misc/usesymmetry", 0)
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        self._chosen = [model.addVar(vtype="B", obj=weight * self._scale) for weight in weights.tolist()]
        cliques = list(edge_clique_cover(conflicts))
        for clique in cliques:
            model.addCons(pyscipopt.quicksum(self._chosen[v] for v in clique) <= 1)
        model.setMaximize()
        model.setObjlimit((threshold + 0.9 - self._margin) * self._scale)
        self._clocked = ClockedModel(model, sum(map(len, cliques)))

    def run(self, clock: Clock) -> bool:
        """Search on until the clock expires. Returns whether it finished."""
        self._clocked.optimize(clock)
        return self._model.getStatus() in ("optimal", "infeasible")

    @property
    def has_bound(self) -> bool:
        return bool(self._model.getStage() == pyscipopt.SCIP_STAGE.SOLVING and self._model.getNLPIterations())

    @property
    def bound(self) -> int:
        if self._model.getStatus() == "infeasible":
            return self._threshold
        claimed = min(self._model.getDualbound() / self._scale + self._margin, self._total)
        return max(self._threshold, math.floor(claimed))

    def found(self) -> Bits:
        flags = [[solution[x] > 0.5 for x in self._chosen] for solution in self._model.getSols()]
        sets = bitset.pack(np.array(flags, dtype=bool).reshape(-1, len(self._chosen)))
        return sets[are_stable(self._conflicts, sets)]
