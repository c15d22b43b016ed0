"""Pricing by tabu search from what the earlier stages found."""

from dataclasses import dataclass

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits
from aspprice.base.rng import next_seed
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.stage import PackedStage, StageOptions
from aspprice.search.stable_sets.packing import improve_within
from aspprice.search.stable_sets.tabu import improve, move_work


def build(options: StageOptions) -> PackedStage:
    return LocalSearch(options.name)


def build_deep(options: StageOptions) -> PackedStage:
    return LocalSearch(options.name, moves=600, starts=0.3, fallback=True)


@dataclass
class LocalSearch(PackedStage):
    """Tabu search from the best sets of each earlier stage, `starts` of them a wanted column."""

    name: str = "local_search"
    moves: int = 100
    starts: float = 1.0
    fallback: bool = False

    def search(self, problem: PricingProblem) -> Bits:
        sources = [sets for sets in problem.candidates if len(sets)] or [bitset.empty_sets(1, problem.n)]
        each = max(4, round(self.starts * problem.wanted / len(sources)))
        starts = np.concatenate([problem.heaviest(sets, each) for sets in sources])
        seed = next_seed(problem.generator)
        batch = problem.threads * work.steps_in_slice(self.moves * move_work(problem.n))
        for first in range(0, len(starts), batch):
            if problem.clock.expired():
                break
            rows = slice(first, first + batch)
            starts[rows] = self._improved(problem, starts[rows], seed, first)
        return starts

    def _improved(self, problem: PricingProblem, starts: Bits, seed: int, first: int) -> Bits:
        conflicts, limits, threads = problem.conflicts, problem.limits, problem.threads
        if len(limits.capacity):  # These moves take longer, and the sets are shorter.
            return improve_within(conflicts, limits, problem.weights, starts, self.moves // 4, seed, threads, first)
        return improve(conflicts, problem.weights, starts, self.moves, seed, threads, first, limits.peaks)
