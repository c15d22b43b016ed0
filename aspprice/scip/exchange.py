"""Solves a master that trades incumbents and bounds with other searches, such as a local search on another thread."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyscipopt

from aspprice.colgen.rounds import Round
from aspprice.kinds.column import ChosenColumn
from aspprice.scip.pricer import ASPPricer
from aspprice.scip.result import MasterResult


class SharedBest(NamedTuple):
    """The best solution and the bound that the searches share. Values are in the master's units, and minimized."""

    #: The best solution's value, or infinity; and its columns, as `suggest` takes them, if it has any.
    value: Callable[[], float]
    columns: Callable[[], Iterable[Any]]
    #: Takes a solution of the master.
    offer: Callable[[Sequence[ChosenColumn]], object]
    #: Takes the master's bound. That is infinite if it is infeasible, and minus infinity if there is none.
    raise_bound: Callable[[float], object]
    #: The master's own variables in the best solution, by name.
    values: Callable[[], Mapping[str, float]] = dict


class Exchange:
    """Give `on_round` to `attach_pricer`, and then call `solve`. The `listener` gets each round after the trade."""

    def __init__(self, best: SharedBest, listener: Callable[[Round], object]) -> None:
        self._best = best
        self._listener = listener
        #: The value of the last solution that went either way.
        self._traded = math.inf

    def solve(self, model: pyscipopt.Model, pricer: ASPPricer) -> MasterResult:
        self._pricer = pricer
        self._trade(math.inf, -math.inf)
        model.optimizeNogil()
        result = pricer.result()
        bound = math.inf if result.status == "infeasible" else -math.inf if result.bound is None else result.bound
        self._trade(math.inf if result.objective is None else result.objective, bound)
        return result

    def on_round(self, round: Round) -> None:
        self._trade(round.incumbent, round.bound)
        self._listener(round)

    def _trade(self, incumbent: float, bound: float) -> None:
        theirs = self._best.value()
        if incumbent < min(theirs, self._traded):
            self._best.offer(self._pricer.result().columns)
        elif theirs < min(incumbent, self._traded):
            columns, values = self._best.columns(), self._best.values()
            if columns or values:
                self._pricer.suggest(columns, values)
        self._traded = min(self._traded, incumbent, theirs)
        self._best.raise_bound(bound)
