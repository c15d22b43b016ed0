"""Runs a block's stages from the cheapest to SCIP, and lets those rest that do not pay.

Each stage has a credit of work. A call takes its work off, and one that spares SCIP a solve adds what that would have
taken. A stage without credit rests, and each of SCIP's solves then gives it a little.
"""

import math
from collections.abc import Sequence

from aspprice.base.clock import Clock
from aspprice.colgen.statistics import Statistics
from aspprice.kinds.subproblem.mip import Outcome
from aspprice.kinds.subproblem.stages.problem import BlockProblem
from aspprice.kinds.subproblem.stages.stage import BlockStage

EXACT = "exact"
_FIRST_SCIP_WORK = 0.03  # What a solve by SCIP is taken to cost until there has been one.
_MEMORY = 0.7  # The share of the past in the work of a solve.
#: In solves by SCIP: the work that one call of a stage may take, its most credit, and what it gets while it rests.
_CALL, _MOST_CREDIT, _ALLOWANCE = 2.0, 10.0, 0.05


class Pipeline:
    def __init__(self, stages: Sequence[BlockStage], statistics: Statistics) -> None:
        self._statistics = statistics
        self._scip_work = _FIRST_SCIP_WORK
        self._credits = dict.fromkeys(stages, _CALL * _FIRST_SCIP_WORK)

    def propose(self, problem: BlockProblem, clock: Clock) -> tuple[Outcome, str]:
        """Run stages until one has an improving point or a bound. Also returns its name. If all rest, SCIP runs."""
        stages = self._ready(problem)
        if not stages:
            return self._by_scip(problem, clock)
        for stage in stages:
            outcome, has_paid = self._run(stage, problem, clock)
            if has_paid:
                return outcome, stage.name
        return problem.nothing(), ""

    def prove(self, problem: BlockProblem, clock: Clock) -> tuple[Outcome, str]:
        """Find the best point and its bound, as time allows."""
        problem.goal = problem.goal._replace(gap=0.0)
        for stage in self._ready(problem):
            if stage.is_exact and stage not in problem.failed:
                outcome = self._run(stage, problem, clock)[0]
                if outcome.bound > -math.inf:
                    return outcome, stage.name
        return self._by_scip(problem, clock)

    def _ready(self, problem: BlockProblem) -> list[BlockStage]:
        return [stage for stage, credit in self._credits.items() if credit > 0 and stage.applies(problem)]

    def _run(self, stage: BlockStage, problem: BlockProblem, clock: Clock) -> tuple[Outcome, bool]:
        """Returns the stage's outcome, and whether it has spared SCIP a solve."""
        own = clock.for_work(_CALL * self._scip_work)
        with self._statistics.timing(stage.name) as entry:
            outcome = stage.search(problem, own)
            entry["columns"] += (improving := problem.improving(outcome.points))
        problem.remember(outcome.points)
        has_paid = improving > 0 or outcome.bound > -math.inf
        if not has_paid:
            problem.failed.add(stage)
        credit = self._credits[stage] + has_paid * self._scip_work - own.work
        self._credits[stage] = min(credit, _MOST_CREDIT * self._scip_work)
        return outcome, has_paid

    def _by_scip(self, problem: BlockProblem, clock: Clock) -> tuple[Outcome, str]:
        own = clock.for_work()
        with self._statistics.timing(EXACT) as entry:
            outcome = problem.solve_by_scip(own)
            entry["columns"] += problem.improving(outcome.points)
        problem.remember(outcome.points)
        self._scip_work = _MEMORY * self._scip_work + (1 - _MEMORY) * own.work
        for stage, credit in self._credits.items():
            self._credits[stage] = credit + _ALLOWANCE * own.work * (credit <= 0)
        return outcome, EXACT
