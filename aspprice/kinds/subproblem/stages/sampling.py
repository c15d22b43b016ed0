"""ASP for a general block, and the two stages that search near the best points: by flips, and by a smaller MIP."""

import math
from dataclasses import replace

import numpy as np

from aspprice.asp.loop import ASP
from aspprice.asp.model import Predictor
from aspprice.base import work
from aspprice.base.clock import Clock
from aspprice.kinds.subproblem.mip import Outcome
from aspprice.kinds.subproblem.stages.problem import BlockProblem
from aspprice.kinds.subproblem.stages.stage import BlockStage
from aspprice.search.blocks.sampling import BlockSampling

SAMPLES = 24  # Of an iteration, or of a round of flips.
_MOST_ITERATIONS = 6  # A stage goes on for so many, while each finds a better point.
_STARTS = 3  # The best points that flips start from.
_UNFIXED, _LEAST_UNFIXED = 0.3, 12  # The integer variables of the smaller MIP: their share, and their least number.
_FEATURE_WORK, _DRAW_WORK = 3e-4, 2e-4


class _Sampled(BlockStage):
    def applies(self, problem: BlockProblem) -> bool:
        return problem.program is not None and bool(problem.program.is_integer.any())

    def search(self, problem: BlockProblem, clock: Clock) -> Outcome:
        if (workspace := problem.posed()) is None:
            return problem.nothing()
        assert problem.program
        work.spend(_FEATURE_WORK)
        sampling = BlockSampling(
            workspace, problem.program, problem.memory.shape(problem.node), problem.known, problem.origin
        )
        return self._search(problem, sampling, clock)

    def _search(self, problem: BlockProblem, sampling: BlockSampling, clock: Clock) -> Outcome:
        raise NotImplementedError


class Flips(_Sampled):
    """Flips and swaps from the best points, as long as they lead to better ones."""

    name = "flips"

    def applies(self, problem: BlockProblem) -> bool:
        return super().applies(problem) and len(problem.known) > 0

    def _search(self, problem: BlockProblem, sampling: BlockSampling, clock: Clock) -> Outcome:
        workspace, starts = problem.memory.workspace(problem.node), problem.known[:_STARTS]
        for _ in range(_MOST_ITERATIONS):
            sampling.neighbors(starts, SAMPLES, problem.memory.generator)
            work.spend(_DRAW_WORK)
            best = workspace.points()[:1]
            if not len(best) or best[0] @ problem.costs >= starts[0] @ problem.costs or clock.expired():
                break
            starts = best
        return Outcome(workspace.points())


class Predicted(_Sampled):
    """ASP, whose first elite is the best earlier points."""

    name = "asp"

    def __init__(self, model: Predictor) -> None:
        self._model = model

    def _search(self, problem: BlockProblem, sampling: BlockSampling, clock: Clock) -> Outcome:
        asp, best = self._asp(problem, sampling, clock), -math.inf
        while asp.iterations < _MOST_ITERATIONS and not clock.expired():
            score = asp.step().scores.max(initial=-math.inf)
            work.spend(_DRAW_WORK)
            if score <= best and asp.iterations > 1:
                break
            best = max(best, score)
        return Outcome(problem.memory.workspace(problem.node).points())

    def _asp(self, problem: BlockProblem, sampling: BlockSampling, clock: Clock) -> ASP:
        initial = sampling.as_samples(problem.known[:SAMPLES])
        return ASP(sampling, self._model, SAMPLES, problem.memory.generator, clock, initial=initial)


class ReducedMip(Predicted):
    """Keeps the best point wherever the prediction agrees with it most, and solves for the other variables."""

    name = "reduced_mip"

    def applies(self, problem: BlockProblem) -> bool:
        is_large = int(problem.node.program.is_integer.sum()) > 2 * _LEAST_UNFIXED
        return is_large and super().applies(problem) and len(problem.known) > 0

    def _search(self, problem: BlockProblem, sampling: BlockSampling, clock: Clock) -> Outcome:
        best, integers = problem.known[0], problem.memory.shape(problem.node).integers
        prediction = self._asp(problem, sampling, clock).predict()
        doubts = np.abs(prediction - sampling.held(best[None])[0]) * problem.memory.generator.uniform(
            0.5, 1, len(integers)
        )
        fixed = integers[np.argsort(-doubts, kind="stable")[max(_LEAST_UNFIXED, int(_UNFIXED * len(integers))) :]]
        node = problem.node.fixing(fixed[fixed < problem.node.block.size], best)
        smaller = replace(problem, node=node)
        has_lp = problem.memory.workspace(problem.node).has_lp
        return Outcome((smaller.solve_by_tree(clock) if has_lp else smaller.solve_by_scip(clock)).points)
