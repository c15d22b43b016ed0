"""SCIP on the model as it is, which trades solutions with the other method."""

import math
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT

from aspprice.base.clock import Clock
from aspprice.base.scip_models import ModelCopy, default_parameters
from aspprice.base.scip_work import ClockedModel
from aspprice.problems.blocks.best import Best

METHOD = "compact"
_WHEN = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.AFTERLPNODE


class CompactSolve:
    """With `only_root`, it is a heuristic: it ends after the root, and shares no bound."""

    def __init__(self, best: Best, seed: int, only_root: bool = False) -> None:
        self._best = best
        self._only_root = only_root
        self._seed = seed
        #: The cost of the last solution that went either way.
        self._traded = math.inf
        self._error: BaseException | None = None
        self.nodes = 0

    def run(self, clock: Clock) -> None:
        self._copy_model()
        model, best = self._model, self._best
        model.includeHeur(trader := _Trader(self), "aspprice_trade", "trades solutions", "A", 10**6, timingmask=_WHEN)
        self._clocked.optimize(clock)
        trader.solve = None
        if self._error:
            raise self._error
        status, is_accepted = model.getStatus(), self._report()
        if self._only_root:
            return
        if status == "inforunbd":
            status = self._without_objective(clock)
        if status in ("infeasible", "unbounded") or (status == "optimal" and is_accepted):
            best.conclude(status, METHOD)

    def _copy_model(self) -> None:
        """A large model takes long to copy, and the other method may be done before SCIP's first turn."""
        copy = ModelCopy(self._best.model.model)
        self._model, self._variables = copy.model, copy.variables(self._best.model.variables)
        # It is never resumed, so handling symmetry is safe.
        self._model.setParam("misc/usesymmetry", default_parameters()["misc/usesymmetry"])
        self._model.setParam("randomization/randomseedshift", self._seed % 2**31)
        self._model.setParam("limits/totalnodes", 1 if self._only_root else -1)
        self._clocked = ClockedModel(self._model, copy.nonzeros)

    def trade(self, heuristic: Any) -> bool:
        """Report, and take the best solution if it is better. Returns whether SCIP has stored one."""
        try:
            self._report()
            point, cost = self._best.point, self._best.cost
            if point is None or cost >= self._traded:
                return False
            self._traded, solution = cost, self._model.createOrigSol(heuristic)
            for variable, value in zip(self._variables, point.tolist()):
                self._model.setSolVal(solution, variable, value)
            return bool(self._model.trySol(solution, printreason=False))
        except Exception as error:  # A callback cannot raise.
            self._error = error
            self._model.interruptSolve()
            return False

    def _report(self) -> bool:
        """Share its solution and its bound. Returns whether the model accepts that solution."""
        model, best, is_accepted = self._model, self._best, True
        if model.getNSols() and (cost := self._cost(model.getSolObjVal(solution := model.getBestSol()))) < self._traded:
            is_accepted = best.offer(np.array([model.getSolVal(solution, x) for x in self._variables]))
            self._traded = cost if is_accepted else self._traded
        if model.getStage() in (pyscipopt.SCIP_STAGE.SOLVING, pyscipopt.SCIP_STAGE.SOLVED):
            self.nodes = model.getNTotalNodes()
            if not (self._only_root or model.isInfinity(abs(bound := model.getDualbound()))):
                best.raise_bound(self._cost(bound), METHOD)
        return is_accepted

    def _cost(self, objective: float) -> float:
        return self._best.model.sign * (objective - self._best.model.offset)

    def _without_objective(self, clock: Clock) -> str:
        """Tell an infeasible model from an unbounded one."""
        self._model.freeTransform()
        self._model.setObjective(pyscipopt.Expr())
        self._clocked.optimize(clock)
        return {"optimal": "unbounded", "infeasible": "infeasible"}.get(self._model.getStatus(), "unknown")


class _Trader(pyscipopt.Heur):
    def __init__(self, solve: CompactSolve) -> None:
        self.solve: CompactSolve | None = solve

    def heurexec(self, timing: int, is_infeasible: bool) -> dict[str, int]:
        has_stored = self.solve is not None and self.solve.trade(self)
        return {"result": SCIP_RESULT.FOUNDSOL if has_stored else SCIP_RESULT.DIDNOTRUN}
