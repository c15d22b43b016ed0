"""Branch-and-price on the reformulation, which trades solutions with the other method."""

import math
from contextlib import suppress
from typing import Any

from aspprice.base.clock import Clock
from aspprice.colgen.rounds import Round, RoundStream
from aspprice.kinds.subproblem.forms.packing import Packing
from aspprice.kinds.subproblem.mip import UnboundedSubproblem
from aspprice.problems.blocks.best import Best
from aspprice.problems.blocks.reformulation import Reformulation
from aspprice.problems.blocks.relaxation import relaxation_of
from aspprice.problems.blocks.structure import Structure
from aspprice.scip.branching import UnboundedMaster
from aspprice.scip.result import MasterResult

METHOD = "bp"
_LARGEST_RELAXATION = 100_000  # Nonzeros.


class NotSplittable(ValueError):
    """The model cannot be solved by branch-and-price, for the reason given."""


class PricedSolve:
    """If it `is_raced`, SCIP solves the compact model beside it. `options` are for `attach_pricer`."""

    def __init__(
        self, best: Best, structure: Structure, recognize: bool, is_raced: bool, options: dict[str, Any]
    ) -> None:
        self._best = best
        self.structure = structure
        self._recognize = recognize
        self._is_raced = is_raced
        self._options = options
        #: The cost of the last solution that went either way.
        self._traded = math.inf
        self.rounds = RoundStream([])
        self.reformulation: Reformulation | None = None
        self.result: MasterResult | None = None

    def run(self, clock: Clock, integer: bool = True) -> None:
        self.reformulation = Reformulation(self.structure, self._recognize, clock)
        if clock.expired():
            return
        on_round = self._on_round if integer else self._on_relaxed_round
        options = self._options | {"clock": clock, "on_round": on_round, "duals": self._first_duals(integer)}
        self._model, self._pricer = self.reformulation.master(integer, self._is_raced, **options)
        try:
            self._model.optimizeNogil()
            self.result = self._pricer.result()
        except UnboundedSubproblem as error:
            row = self.structure.rows[self.structure.groups[error.kind][0]][0]
            raise NotSplittable(
                f"the block of the constraint {self._best.model.row_names[row]!r} is unbounded"
            ) from None
        except UnboundedMaster:
            raise NotSplittable("the LP of its reformulation is unbounded") from None
        finally:
            self._model.free()
        if integer:
            self._conclude(self.result)

    def _first_duals(self, integer: bool) -> dict[int, float] | None:
        """Start from the compact model's LP, if it is small. Identical packings have a better start of their own."""
        assert self.reformulation
        program, forms = self.structure.program, self.reformulation.forms
        is_lone_packing = len(forms) == 1 and isinstance(forms[0], Packing)
        if is_lone_packing or program.matrix.nnz > _LARGEST_RELAXATION or not (lp := relaxation_of(program)):
            return None
        if integer:
            self._best.raise_bound(lp.bound, METHOD)
        return self.reformulation.first_duals(lp.duals)

    def _conclude(self, result: MasterResult) -> None:
        if result.status == "unbounded":
            raise NotSplittable("the LP of its reformulation is unbounded")
        best = self._best
        is_accepted = result.objective is not None and self._offer(result)
        if result.bound is not None:
            best.raise_bound(result.bound, METHOD)
        if result.status == "infeasible" or (result.status == "optimal" and is_accepted):
            best.conclude(result.status, METHOD)

    def _offer(self, result: MasterResult) -> bool:
        assert self.reformulation
        return self._best.offer(self.reformulation.point(result, integer=True))

    def _on_round(self, round: Round) -> None:
        best, point, cost = self._best, self._best.point, self._best.cost
        if round.incumbent < min(cost, self._traded):
            self._offer(self._pricer.result())
        elif point is not None and cost < min(round.incumbent, self._traded):
            assert self.reformulation
            with suppress(ValueError):  # A solution within SCIP's tolerances need not be one of an exact kind.
                self._pricer.suggest(*self.reformulation.solution(point))
        self._traded = min(self._traded, round.incumbent, cost)
        self._count(round)
        if math.isfinite(round.bound):
            best.raise_bound(round.bound, METHOD)

    def _on_relaxed_round(self, round: Round) -> None:
        self._count(round)
        self._best.tracker.update(bound=self._best.model.objective(round.bound))

    def _count(self, round: Round) -> None:
        self.rounds(round)
        self._best.tracker.activity.rounds += 1
        self._best.tracker.activity.nodes = self._model.getNNodes()
