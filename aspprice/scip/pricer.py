"""`ASPPricer`: the pricer plugin, and the user's handle on the solve.

SCIP reads SUCCESS with no new column as "this LP is optimal". The pricer says so only on the verdict
SOLVED. Everything else that adds no column is DIDNOTRUN, which makes SCIP ignore the LP's value.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from os import PathLike

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.base.guard import Guard
from aspprice.generation.driver import Options
from aspprice.generation.rounds import Round
from aspprice.generation.simplex import Verdict
from aspprice.scip import restricted
from aspprice.scip.layout import Layout
from aspprice.scip.readout import read_result
from aspprice.scip.result import MasterResult
from aspprice.scip.settings import restore
from aspprice.scip.solve import Slot, Solve


class ASPPricer(pyscipopt.Pricer):
    """Prices stable sets into a master. `attach_pricer` makes one."""

    def __init__(
        self,
        slot: Slot,
        layout: Layout,
        options: Options,
        first_columns: Bits,
        listeners: list[Callable[[Round], object]],
        clock: Clock | None,
    ) -> None:
        self._slot, self._layout, self._options, self._listeners, self._clock = slot, layout, options, listeners, clock
        self._starts: list[tuple[Bits, Floats | None]] = [(first_columns, None)]

    def result(self) -> MasterResult:
        """The outcome of `model.optimize()`. Raises what a stage or the callback raised during it.

        Called from `on_round`, it gives the best solution so far.
        """
        solve, guard = self._slot.current()
        guard.release_ctrl_c()
        return read_result(solve, guard.interrupted)

    def restricted_result(self, time_limit: float | None = None) -> MasterResult:
        """The best integer solution over the columns generated so far, with the bound of `result()`.

        It is optimal only if the two meet. `time_limit` is in seconds, for that integer program.
        """
        return restricted.solve(self._slot.current()[0].master, self.result(), time_limit)

    def export_master(self, path: str | PathLike[str]) -> None:
        """Write the model with the columns generated so far. `path` ends in .lp or .mps."""
        restricted.write(self._slot.current()[0].master, path)

    def suggest(self, solution: Iterable[Iterable[Hashable]]) -> None:
        """Add the sets of `solution` as columns, and offer them, each at value 1, as an incumbent.

        A dict gives each set its value.
        It may be called before the solve, from `on_round`, or from another thread.
        """
        sets = self._layout.columns.encode(solution)
        values = np.ones(len(sets))
        if isinstance(solution, Mapping):
            values = np.array([value for column, value in solution.items() if len(tuple(column))], dtype=np.float64)
        if solve := self._slot.solve:
            solve.driver.suggest(sets, values)
        else:
            self._starts.append((sets, values))

    def generated(self) -> list[frozenset[Hashable]]:
        """Every column of the master so far, as a start for a similar one."""
        return list(map(self._layout.columns.labelled, self._slot.current()[0].master.columns))

    def pricerinit(self) -> None:
        self._slot.guard = Guard(self.model, self._clock)
        self._slot.guard.run(self._begin, None)

    def pricerexitsol(self) -> None:
        if self._slot.solve and self.model is not None and self.model.getStage() != pyscipopt.SCIP_STAGE.FREE:
            self._slot.solve.master.end()

    def pricerexit(self) -> None:
        if self._slot.guard:
            self._slot.guard.release_ctrl_c(always=True)
        self._slot.guard = self._slot.solve = None

    def pricerredcost(self) -> dict[str, int]:
        return {"result": self._slot.run(lambda solve: self._price(solve, farkas=False), SCIP_RESULT.DIDNOTRUN)}

    def pricerfarkas(self) -> dict[str, int]:
        return {"result": self._slot.run(lambda solve: self._price(solve, farkas=True), SCIP_RESULT.DIDNOTRUN)}

    def _begin(self) -> None:
        restore(self.model)
        self._layout.columns.forget()
        self._slot.solve = solve = Solve(self.model, self._layout, self._options, self._listeners)
        for sets, values in self._starts:
            solve.driver.suggest(sets, values)

    def _price(self, solve: Solve, farkas: bool) -> int:
        if self.model.inProbing():  # A plugin of the user's is trying bounds that are not the node's.
            return SCIP_RESULT.DIDNOTRUN
        guard = self._slot.current()[1]
        guard.catch_ctrl_c()
        clock = guard.clock()
        verdict = solve.driver.price(solve.master.lp(farkas), clock)
        guard.clock()
        if verdict is Verdict.GAVE_UP or clock.expired():
            guard.stop_solve()
        return SCIP_RESULT.SUCCESS if verdict in (Verdict.ADDED, Verdict.SOLVED) else SCIP_RESULT.DIDNOTRUN
