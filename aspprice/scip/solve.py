"""One solve of a model, from the moment that SCIP transforms it. The three plugins share it."""

from collections.abc import Callable
from typing import TypeVar

import pyscipopt

from aspprice.base.guard import Guard
from aspprice.generation.driver import Driver, Options
from aspprice.generation.rounds import Round, RoundStream
from aspprice.scip.branching import Brancher
from aspprice.scip.layout import Layout, read_formulation
from aspprice.scip.master import ScipMaster
from aspprice.scip.tree import Tree

T = TypeVar("T")


class Solve:
    def __init__(
        self, model: pyscipopt.Model, layout: Layout, options: Options, listeners: list[Callable[[Round], object]]
    ) -> None:
        self.history: list[Round] = []
        self.rounds = RoundStream([self.history.append, *listeners])
        self.master = ScipMaster(model, layout, read_formulation(model, layout, options.integer), options.integer)
        self.driver = Driver(self.master, self.master.formulation, options, self.rounds)
        self.tree = Tree(self.master, self.driver)
        self.brancher = Brancher(self.master, self.tree, self.driver.graph)


class Slot:
    """Holds the present solve, if there is one."""

    def __init__(self) -> None:
        self.guard: Guard | None = None
        self.solve: Solve | None = None

    def run(self, callback: Callable[[Solve], T], fallback: T) -> T:
        """For SCIP's callbacks, which cannot raise."""
        assert self.guard
        return self.guard.run(lambda: callback(self.current()[0]), fallback)

    def current(self) -> tuple[Solve, Guard]:
        if self.guard and self.guard.error:
            raise self.guard.error
        if self.solve is None or self.guard is None:
            raise RuntimeError("there is no result: call model.optimize() first, and freeTransform() after")
        return self.solve, self.guard
