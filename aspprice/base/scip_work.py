"""Counts SCIP's work, and runs a model under a clock that may limit it.

SCIP has no deterministic time of its own. So its work is estimated from its counters whenever it reports an event, and
it is interrupted at an event too. Only the user's time limit or a signal stops it anywhere else.
"""

from concurrent.futures import wait
from typing import Any, NamedTuple

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE

from aspprice.base import work
from aspprice.base.clock import Clock
from aspprice.base.threads import in_background

_EVENTS = SCIP_EVENTTYPE.PRESOLVEROUND | SCIP_EVENTTYPE.ROWADDEDLP | SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODESOLVED
_POLL_SECONDS = 0.02


class Size(NamedTuple):
    """The size of a model, and the work that follows from it. The numbers are fitted to measured times."""

    rows: int
    columns: int
    nonzeros: int

    @property
    def pivot_work(self) -> float:
        return 1.5e-5 + 1e-7 * self.rows + 5e-9 * self.nonzeros

    @property
    def lp_work(self) -> float:
        """The work around each solve of an LP: loading it, and reading its solution."""
        return 7e-4 + 2e-6 * self.rows + 4e-8 * self.nonzeros

    @property
    def mip_lp_work(self) -> float:
        """The same in a MIP, which also propagates, separates and rounds."""
        return 5e-4 + 3.5e-7 * self.nonzeros

    @property
    def root_lp_work(self) -> float:
        """The same at a MIP's root, where each round of cuts reads some rows of the basis inverse."""
        return self.mip_lp_work + 8e-7 * min(self.rows, 200) ** 2

    @property
    def setup_work(self) -> float:
        """The work to transform and presolve it."""
        return 1e-3 + 1e-5 * (self.rows + self.columns) + 3e-6 * self.nonzeros


class ClockedModel:
    """Solves a model of ours, as far as a clock allows. It can be resumed, and solved anew after `freeTransform`."""

    def __init__(self, model: pyscipopt.Model, nonzeros: int) -> None:
        self._model = model
        self._nonzeros = nonzeros
        self._watch = _Watch(nonzeros)
        model.includeEventhdlr(self._watch, "aspprice_clock", "counts the work, and stops when the clock expires")
        self._watch.model = None  # Between solves. A cycle would keep SCIP's memory until Python collects garbage.

    def optimize(self, clock: Clock) -> bool:
        """Solve on. Returns whether SCIP has ended by itself, and not by the clock."""
        model, watch = self._model, self._watch
        is_new = model.getStage() == SCIP_STAGE.PROBLEM
        spent = 0.0 if is_new else model.getSolvingTime()
        model.setParam("limits/time", min(spent + clock.remaining, model.infinity()))
        watch.model, watch.clock = model, clock
        solve = in_background(model.optimizeNogil, work.meter())
        try:
            # This thread only waits. Unlike SCIP's, it hears signals, and sees a clock stopped between two events.
            while not wait([solve], _POLL_SECONDS).done:
                if clock.is_cut_off:
                    watch.interrupt()
        finally:
            watch.clock = Clock(0)  # After Ctrl-C, this ends the solve.
            wait([solve])
            watch.model = None
        solve.result()
        if is_new:
            work.spend(Size(model.getNConss(False), model.getNVars(False), self._nonzeros).setup_work)
        return model.getStatus() not in ("timelimit", "userinterrupt")


class _Watch(pyscipopt.Eventhdlr):
    def __init__(self, nonzeros: int) -> None:
        self.clock = Clock()
        self._nonzeros = nonzeros
        #: The pivots and the LPs whose work has been reported.
        self._counted = (0, 0)

    def eventinit(self) -> None:
        self._counted = (0, 0)
        self.model.catchEvent(_EVENTS, self)

    def eventexec(self, event: Any) -> None:
        if self.model is None:  # The model is being freed.
            return
        if self.model.getStage() == SCIP_STAGE.SOLVING:
            self._count()
        if self.clock.expired():
            self.interrupt()

    def interrupt(self) -> None:
        if self.model.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            self.model.interruptSolve()

    def _count(self) -> None:
        model, (pivots, lps) = self.model, self._counted
        self._counted = model.getNLPIterations() + model.getNStrongbranchLPIterations(), model.getNLPs()
        if self._counted != (pivots, lps):
            size = Size(model.getNLPRows(), model.getNLPCols(), self._nonzeros)
            lp_work = size.mip_lp_work if model.getDepth() > 0 else size.root_lp_work
            work.spend((self._counted[0] - pivots) * size.pivot_work + (self._counted[1] - lps) * lp_work)
