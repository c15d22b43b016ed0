"""Copies of a user's SCIP model, and which of a copy's variables and constraints stands for which of theirs.

Neither positions nor names tell. SCIP lists variables by their types, and in a copy an integer between 0 and 1 becomes
binary. Names may repeat. But SCIP makes the copies one after another, in the order in which the model lists them, and
each variable keeps the serial number that it was made with.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats


class ModelCopy:
    """A silent copy, with the model's tolerances and otherwise SCIP's defaults. It lacks the Python plugins."""

    def __init__(self, source: pyscipopt.Model) -> None:
        self._source = source
        self.model = model = pyscipopt.Model(sourceModel=source, origcopy=True, enablepricing=False)
        model.resetParams()
        model.setParams({name: source.getParam(name) for name in default_parameters() if name.startswith("numerics/")})
        # The two share their message handler, so `hideOutput` would silence the user's model too.
        model.setParam("display/verblevel", 0)
        model.setParam("misc/catchctrlc", False)
        # SCIP 10.0.2 can lose solutions when it resumes a solve that handles symmetry (its issue 207).
        model.setParam("misc/usesymmetry", 0)
        originals = [x for x in source.getVars() if not x.isRelaxationOnly()]
        self._variables = _paired(originals, sorted(model.getVars(), key=lambda x: x.getIndex())[: len(originals)])
        self._copied_constraints = model.getConss(transformed=False)

    @property
    def nonzeros(self) -> int:
        """The coefficients in its linear constraints."""
        linear = (row for row in self._copied_constraints if row.getConshdlrName() == "linear")
        return sum(map(self.model.getConsNVars, linear))

    def variables(self, originals: Iterable[Any]) -> list[Any]:
        return [self._variables[x.ptr()] for x in originals]

    def constraints(self, originals: Iterable[Any]) -> list[Any]:
        """The copies of these. One of a handler that is written in Python has none."""
        copied = [row for row in self._source.getConss(transformed=False) if _is_built_in(row.getConshdlrName())]
        twins = _paired(copied, self._copied_constraints)
        return [twins[row.ptr()] for row in originals]


@cache
def default_parameters() -> dict[str, Any]:
    return pyscipopt.Model().getParams()


def sign_of(model: pyscipopt.Model) -> int:
    """What its costs are multiplied by, to be minimized."""
    return 1 if model.getObjectiveSense() == "minimize" else -1


def with_infinities(model: pyscipopt.Model, values: list[float]) -> Floats:
    """The values, with SCIP's infinity as Python's."""
    array = np.array(values, dtype=np.float64)
    return np.where(np.abs(array) >= model.infinity(), np.copysign(np.inf, array), array)


def python_plugins(model: pyscipopt.Model) -> set[str]:
    """The plugins that SCIP does not come with. Each plugin has parameters under its name."""
    return _plugins(model.getParams()) - _plugins(default_parameters())


def unique_names(variables: Sequence[Any], in_order: bool = False) -> list[str]:
    """Name the variables apart. Of those that share a name, the second to be made is called `name#2`, and so on.

    If they are `in_order` already, constraints will do too.
    """
    names, uses = [x.name for x in variables], Counter[str]()
    taken = set(names)
    if len(taken) == len(names):
        return names
    for j in sorted(range(len(names)), key=lambda j: j if in_order else variables[j].getIndex()):
        name = names[j]
        uses[name] += 1
        while uses[name] > 1 and names[j] in taken:
            names[j] = f"{name}#{uses[name]}" if names[j] == name else f"{names[j]}#"
        taken.add(names[j])
    return names


def _plugins(parameters: Iterable[str]) -> set[str]:
    return {"/".join(name.split("/")[:2]) for name in parameters}


def _is_built_in(handler: str) -> bool:
    return f"constraints/{handler}/sepafreq" in default_parameters()


def _paired(originals: list[Any], copies: list[Any]) -> dict[int, Any]:
    if [original.name for original in originals] != [copy.name for copy in copies]:
        raise RuntimeError("SCIP has not copied the model whole and in its order")
    return {original.ptr(): copy for original, copy in zip(originals, copies)}
