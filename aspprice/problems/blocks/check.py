"""Checks a solution on the user's own model, by SCIP and with its tolerances."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.checks import BareSolution, check_claims, is_finite, require, settings_of
from aspprice.base.scip_models import ModelCopy
from aspprice.problems.blocks.model import UserModel

_TOLERANCE = 1e-6  # SCIP's own, to say what is wrong.


class Checker:
    """If it is to `relax`, it asks no variable to be an integer."""

    def __init__(self, model: UserModel, relax: bool = False) -> None:
        self._model = model
        self._relax = relax
        self._copy, self._variables = model.model, model.variables
        if not model.is_from_file:  # The user's own is only read.
            copy = ModelCopy(model.model)
            self._copy, self._variables = copy.model, copy.variables(model.variables)
        self._solution = self._copy.createOrigSol()
        #: The values that the solution has.
        self._point: Floats = np.zeros(model.n)

    def accepts(self, point: Floats) -> bool:
        for j in np.flatnonzero(point != self._point).tolist():
            self._copy.setSolVal(self._solution, self._variables[j], point[j])
        self._point = point.copy()
        if self._relax:
            return self._first_fault(point) is None
        return bool(self._copy.checkSol(self._solution, printreason=False, original=True))

    def fault(self, point: Floats) -> str | None:
        """What is wrong with a solution, if anything."""
        return None if self.accepts(point) else self._first_fault(point) or "it breaks a constraint that is not linear"

    def _first_fault(self, point: Floats) -> str | None:
        model, program = self._model, self._model.program
        for j in _outside(point, program.least, program.most):
            return f"the variable {model.names[j]!r} is {point[j]:g}, outside its bounds"
        is_fractional = program.is_integer & (np.abs(point - np.round(point)) > _TOLERANCE)
        for j in [] if self._relax else np.flatnonzero(is_fractional).tolist():
            return f"the variable {model.names[j]!r} is {point[j]:g}, and must be an integer"
        activity = program.matrix @ point
        for i in _outside(activity, program.lower, program.upper):
            return f"the constraint {model.row_names[i]!r} has the value {activity[i]:g}, outside its sides"
        return None


def _outside(values: Floats, lower: Floats, upper: Floats) -> list[int]:
    excess = np.maximum(lower - values, values - upper)
    return np.flatnonzero(excess > _TOLERANCE * np.maximum(1, np.abs(values))).tolist()


def check_solution(model: UserModel, stored: dict[str, Any]) -> None:
    """Check a stored result. A variable that it leaves out is 0."""
    solution, numbers = stored["solution"], {name: j for j, name in enumerate(model.names)}
    require(solution is not None, "it has no solution to check")
    require(isinstance(solution, dict), "the solution is not a dict of values by name")
    point = np.zeros(model.n)
    for name, value in solution.items():
        require(name in numbers, f"{name!r} is not a variable of the model")
        require(is_finite(value), f"the value of {name!r} is not a number")
        point[numbers[name]] = value
    fault = Checker(model, relax=settings_of(stored).get("relax") is True).fault(point)
    require(fault is None, str(fault))
    objective = model.objective(math.fsum((model.program.costs * point).tolist()))
    if isinstance(stored, BareSolution) and "cost" in stored:
        is_near = math.isclose(stored["cost"], objective, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
        require(is_near, f"the objective is given as {stored['cost']}, and is {objective}")
    check_claims(stored, objective, maximize=model.sign < 0)


def checker(source: str, reading: Any, options: Any, stored: dict[str, Any]) -> tuple[Any, Callable[[], None]]:
    """For `verify`: the model, and the check."""
    model = UserModel.of(source)
    return model, lambda: check_solution(model, stored)
