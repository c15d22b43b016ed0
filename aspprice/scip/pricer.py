"""`ASPPricer`: the pricer plugin, and the user's handle on the solve.

SCIP reads SUCCESS with no new column as "this LP is optimal". The pricer says so only on the verdict
SOLVED. Everything else that adds no column is DIDNOTRUN, which makes SCIP ignore the LP's value.
"""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from aspprice.base import faults
from aspprice.base.clock import Clock
from aspprice.base.guard import Guard
from aspprice.base.scip_models import unique_names
from aspprice.colgen.columns import Solution
from aspprice.colgen.simplex import Verdict
from aspprice.kinds.catalog import Catalog
from aspprice.kinds.column import Column, as_column
from aspprice.kinds.family import is_finite
from aspprice.scip import restricted
from aspprice.scip.description import Description
from aspprice.scip.layout import read_layout
from aspprice.scip.readout import read_result, without_claims
from aspprice.scip.result import MasterResult
from aspprice.scip.settings import restore
from aspprice.scip.solve import Options, Slot, Solve


class ASPPricer(pyscipopt.Pricer):
    """The SCIP plugin that prices columns into a master. Only `attach_pricer` makes one.

    Examples:
        >>> import aspprice, networkx, pyscipopt
        >>> graph, master = networkx.cycle_graph(5), pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {v: master.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in graph}
        >>> pricer = aspprice.attach_pricer(master, graph, rows)
        >>> master.optimize()
        >>> round(pricer.result().objective, 6), pricer.restricted_result().objective
        (2.5, 3.0)
    """

    def __init__(
        self,
        slot: Slot,
        description: Description,
        options: Options,
        first_columns: list[Column],
        clock: Clock | None,
    ) -> None:
        self._slot = slot
        self._description = description
        self._options = options
        self._clock = clock
        self._first_columns = first_columns
        self._suggestions: list[tuple[dict[Column, float], Mapping[str, float] | None]] = []

    def result(self) -> MasterResult:
        """Read the outcome of `model.optimize()`. Call it before `model.freeTransform()`.

        Returns:
            The solution and the bound; from `on_round`, the best so far. After an internal error they are the best
                before it, with the exception as `error`.

        Raises:
            RuntimeError: If the model has not been solved.
            Exception: Whatever your own functions raised during the solve. Its `result` has the best solution found
                before it, with no bound.
        """
        solve, guard = self._slot.current()
        guard.release_ctrl_c()
        try:
            if guard.error and not faults.is_ours(guard.error):
                raise guard.error
            return read_result(solve, guard.interrupted, guard.error)
        except Exception as error:
            error.result = without_claims(solve, error)  # type: ignore[attr-defined]
            raise

    def restricted_result(self, time_limit: float | Clock | None = None) -> MasterResult:
        """Solve the restricted master as an integer program, over the columns generated so far.

        Args:
            time_limit: Seconds, or a `Clock`.

        Returns:
            Its best solution, with the bound of `result()`. It is optimal only if the two meet.
        """
        return restricted.solve(self._slot.current()[0].master, self.result(), time_limit)

    def export_master(self, path: str | PathLike[str]) -> None:
        """Write the model with the columns generated so far.

        Args:
            path: A file whose name ends in .lp or .mps.

        Raises:
            ValueError: If it has another ending.
        """
        restricted.write(self._slot.current()[0].master, path)

    def suggest(self, solution: Iterable[Any], values: Mapping[str, float] | None = None) -> None:
        """Add some columns, and offer them as an incumbent: before the solve, from `on_round`, or from another thread.

        Args:
            solution: Columns, each a `Column` or a set of labels. Each has the value 1, or the one that a dict gives.
            values: Your own variables by name, as in a result. One that is left out is 0.

        Raises:
            ValueError: If no kind takes a column, or a name is no variable's.
        """
        pairs = solution.items() if isinstance(solution, Mapping) else ((column, 1.0) for column in solution)
        columns: dict[Column, float] = {}
        for given, value in pairs:
            column = as_column(given)
            columns[column] = columns.get(column, 0) + value
        if solve := self._slot.solve:
            solve.loop.inbox.suggest(_encoded(solve.layout.catalog, solve.layout.own, columns, values))
        else:
            # This only checks it. Each solve encodes it again, as the model may have changed.
            catalog = self._description.catalog(self.model, self._options.integer)
            _encoded(catalog, self.model.getVars(), columns, values)
            self._suggestions.append((columns, values))

    def generated(self) -> list[Any]:
        """Return every column of the master so far, to start a similar one. A stable set is just its vertices."""
        solve = self._slot.current()[0]
        return solve.layout.catalog.briefly(solve.master.columns)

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
        assert self._slot.guard
        layout = read_layout(self.model, self._description, self._options.integer, self._slot.guard.clock())
        self._slot.solve = solve = Solve(self.model, layout, self._options)
        solve.loop.inbox.suggest(layout.catalog.encode(self._first_columns).columns)
        for suggestion in self._suggestions:
            solve.loop.inbox.suggest(_encoded(layout.catalog, layout.own, *suggestion))

    def _price(self, solve: Solve, farkas: bool) -> int:
        if self.model.inProbing():  # A plugin of the user's is trying bounds that are not the node's.
            return SCIP_RESULT.DIDNOTRUN
        guard = self._slot.current()[1]
        guard.catch_ctrl_c()
        clock = guard.clock()
        verdict = solve.loop.price(solve.master.lp(farkas), clock)
        guard.clock()
        if verdict is Verdict.GAVE_UP or clock.expired():
            guard.stop_solve()
        return SCIP_RESULT.SUCCESS if verdict in (Verdict.ADDED, Verdict.SOLVED) else SCIP_RESULT.DIDNOTRUN


def _encoded(
    catalog: Catalog, own: list[Any], columns: dict[Column, float], values: Mapping[str, float] | None
) -> Solution:
    if not values:
        return catalog.encode(columns)
    by_name = dict.fromkeys(unique_names(own), 0.0)
    for name, value in values.items():
        if name not in by_name or not is_finite(value):
            raise ValueError(f"values gives {name!r} {value!r}: it must give finite numbers to the model's variables")
        by_name[name] = value
    return catalog.encode(columns)._replace(own=np.array(list(by_name.values()), np.float64))
