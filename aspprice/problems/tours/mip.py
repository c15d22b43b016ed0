"""Exact tours and routes by SCIP, with lazy subtour elimination."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from aspprice.base.arrays import Floats, Ints
from aspprice.base.clock import Clock
from aspprice.base.guard import Guard
from aspprice.problems.tours.formulation import RoutingFormulation
from aspprice.problems.tours.methods import Iteration, Setting

# Freeing a model, and the LP's steps between two looks at the clock, grow as building it does.
_BUILDS_TO_STOP = 1.5


def solve_with_scip(setting: Setting, start: Ints | None = None) -> Iterator[Iteration]:
    """Yield one step, with the proof or the bound. A good `start` takes the place of SCIP's heuristics."""
    building, model = Clock(), _new_model(heuristics=start is None)
    formulation = RoutingFormulation(
        setting, lambda lb, ub, cost: model.addVar("", "I", lb, ub, cost), pyscipopt.quicksum
    )
    for constraint in formulation.constraints():
        if setting.clock.expired():
            yield Iteration([])
            return
        model.addCons(constraint)
    guard = Guard(model, None)
    subtours = _Subtours(formulation, guard, setting)
    priorities = {"sepapriority": 1, "enfopriority": -1, "chckpriority": -1}
    model.includeConshdlr(subtours, "subtours", "", sepafreq=1, needscons=False, **priorities)
    if start is not None:
        solution = model.createSol()
        for variable, value in formulation.values_of(start):
            solution[variable] = value
        model.addSol(solution)
    setting.clock.reserve(_BUILDS_TO_STOP * building.charged)
    model.setParam("limits/time", min(1e20, setting.clock.remaining))
    model.optimize()
    if guard.error:
        raise guard.error
    values = subtours.values(model.getBestSol(), formulation.edges) if model.getNSols() else None
    step = formulation.step(values, model.getDualbound(), model.getStatus() == "optimal")
    model.free()
    yield step


def _new_model(heuristics: bool) -> pyscipopt.Model:
    model = pyscipopt.Model()
    model.hideOutput()
    # These assume that every constraint is known.
    model.setParams({"misc/usesymmetry": 0, "misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
    model.setParams({"misc/catchctrlc": False, "separating/aggregation/freq": -1, "presolving/maxrestarts": 0})
    model.setParam("misc/scaleobj", False)  # It would round costs to integer ones, within its tolerance.
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST if heuristics else pyscipopt.SCIP_PARAMSETTING.OFF)
    return model


class _Subtours(pyscipopt.Conshdlr):
    def __init__(self, formulation: RoutingFormulation, guard: Guard, setting: Setting) -> None:
        self._formulation, self._guard, self._clock = formulation, guard, setting.clock

    def values(self, solution: Any, variables: list[Any]) -> Floats:
        """The values in a solution, or with None in the LP's."""
        return np.array([variable.getLPSol() if solution is None else solution[variable] for variable in variables])

    def _cuts(self, solution: Any) -> list[Any]:
        formulation = self._formulation
        return formulation.subtour_cuts(
            self.values(solution, formulation.edges), self.values(solution, formulation.visits)
        )

    def _separate(self, otherwise: int) -> int:
        if self._clock.expired():
            self.model.interruptSolve()
        cuts = self._cuts(None)
        for cut in cuts:
            self.model.addCons(cut, removable=True, dynamic=True)
        return SCIP_RESULT.CONSADDED if cuts else otherwise

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, int]:
        feasible = self._guard.run(lambda: not self._cuts(solution), False)
        return {"result": SCIP_RESULT.FEASIBLE if feasible else SCIP_RESULT.INFEASIBLE}

    def conssepalp(self, *arguments: Any) -> dict[str, int]:
        return {"result": self._guard.run(lambda: self._separate(SCIP_RESULT.DIDNOTFIND), SCIP_RESULT.DIDNOTRUN)}

    def consenfolp(self, *arguments: Any) -> dict[str, int]:
        return {"result": self._guard.run(lambda: self._separate(SCIP_RESULT.FEASIBLE), SCIP_RESULT.INFEASIBLE)}

    def consenfops(self, *arguments: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        """Nothing to lock: the degree equations already lock every variable both ways."""
