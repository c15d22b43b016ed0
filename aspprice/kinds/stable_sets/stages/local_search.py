"""Pricing by tabu search from what the earlier stages found."""

from dataclasses import dataclass, field

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits
from aspprice.base.clock import Pace
from aspprice.base.rng import next_seed
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.stage import PackedStage, StageOptions
from aspprice.search.stable_sets.packing import improve_within
from aspprice.search.stable_sets.tabu import improve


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
    _pace: Pace = field(default_factory=lambda: Pace(64), init=False, repr=False)

    def search(self, problem: PricingProblem) -> Bits:
        sources = [sets for sets in problem.candidates if len(sets)] or [bitset.empty_sets(1, problem.n)]
        each = max(4, round(self.starts * problem.wanted / len(sources)))
        starts = np.concatenate([problem.heaviest(sets, each) for sets in sources])
        seed, done = next_seed(problem.generator), 0
        while done < len(starts) and not problem.clock.expired():
            with self._pace.slice() as work:
                rows = slice(done, done + min(work, len(starts)))
                starts[rows] = self._improved(problem, starts[rows], seed, done)
            done = rows.stop
        return starts

    def _improved(self, problem: PricingProblem, starts: Bits, seed: int, first: int) -> Bits:
        conflicts, limits, threads = problem.conflicts, problem.limits, problem.threads
        if len(limits.capacity):  # These moves take longer, and the sets are shorter.
            return improve_within(conflicts, limits, problem.weights, starts, self.moves // 4, seed, threads, first)
        return improve(conflicts, problem.weights, starts, self.moves, seed, threads, first, limits.peaks)
