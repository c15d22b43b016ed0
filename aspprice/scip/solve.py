"""One solve of a model, from the moment that SCIP transforms it. It wires the parts, and the plugins share it."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
import pyscipopt

from aspprice.asp.model import ModelSource
from aspprice.base.arrays import Floats
from aspprice.base.guard import Guard
from aspprice.colgen.centering import Centering
from aspprice.colgen.context import Context
from aspprice.colgen.loop import Loop
from aspprice.colgen.plugins import Plugins
from aspprice.colgen.rounds import Round, RoundStream
from aspprice.kinds.callbacks import Branch, Callbacks, Separate
from aspprice.kinds.family import Setup
from aspprice.kinds.settings import Settings
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.scip.display import Display
from aspprice.scip.layout import Layout
from aspprice.scip.master import ScipMaster
from aspprice.scip.tree import Tree

T = TypeVar("T")


class Options(NamedTuple):
    """See `attach_pricer`."""

    settings: Settings
    integer: bool
    predictor: ModelSource
    block_predictor: ModelSource
    seed: int
    threads: int
    on_pricing: Callable[[PricingProblem], object] | None
    listeners: list[Callable[[Round], object]]
    scheduler: str | None
    #: In the model's sense, and NaN where there is none.
    duals: Floats | None
    separate: Separate | None
    branch: Branch | None


class Solve:
    def __init__(self, model: pyscipopt.Model, layout: Layout, options: Options) -> None:
        self.layout = layout
        self.history: list[Round] = []
        self.rounds = RoundStream([self.history.append, Display(model), *options.listeners])
        self.master = master = ScipMaster(model, layout, options.integer)
        settings, generator = options.settings, np.random.default_rng(options.seed)
        context = Context(layout.formulation, layout.accuracy, settings, options.integer, options.threads, generator)
        setup = Setup(
            context, settings, options.predictor, options.on_pricing, options.scheduler, options.block_predictor
        )
        solvers = layout.catalog.solvers(setup)
        centering = Centering(None if options.duals is None else layout.catalog.rows.sign * options.duals)
        self.callbacks = callbacks = Callbacks(options.separate, options.branch, layout.catalog.named)
        if options.integer:
            from aspprice.kinds import integer
            from aspprice.scip.branching import Brancher

        plugins = integer.plugins(setup, solvers, master, centering, callbacks) if options.integer else Plugins()
        self.loop = Loop(context, master, solvers.pricer, centering, plugins, self._report)
        self.tree = Tree(master, self.loop)
        if options.integer:
            branching = integer.branching(setup, solvers, master, layout.catalog.originals, callbacks)
            self.branch = Brancher(master, self.tree, self.loop, branching).branch_on_lp

    def _report(self, round: Round) -> None:
        values = {name: self.layout.for_user(getattr(round, name)) for name in ("value", "bound", "incumbent")}
        self.rounds(round.updated(reduced_cost=self.layout.catalog.rows.sign * round.reduced_cost, **values))


class Slot:
    """Holds the present solve, if there is one."""

    def __init__(self) -> None:
        self.guard: Guard | None = None
        self.solve: Solve | None = None

    def run(self, callback: Callable[[Solve], T], fallback: T) -> T:
        """Run one of SCIP's callbacks, which cannot raise."""
        assert self.guard
        return self.guard.run(lambda: callback(self.current()[0]), fallback)

    def current(self) -> tuple[Solve, Guard]:
        if self.solve is None and self.guard and self.guard.error:
            raise self.guard.error
        if self.solve is None or self.guard is None:
            raise RuntimeError("there is no result: call model.optimize() first, and freeTransform() after")
        return self.solve, self.guard
