"""The heuristic pricing stages: learned sampling, greedy construction and local search."""

from dataclasses import dataclass, field

import numpy as np

from aspprice import bitset
from aspprice.arrays import Bits
from aspprice.clock import Pace
from aspprice.core.asp import ASP
from aspprice.core.model import Predictor
from aspprice.pricing.problem import PAPER_SECONDS, PackedStage, PricingProblem
from aspprice.rng import next_seed
from aspprice.stable.greedy import completed, repaired
from aspprice.stable.problem import StableSetProblem
from aspprice.stable.tabu import improve

_MIN_SAMPLES = 16


@dataclass
class PaperSampling(PackedStage):
    """ASP or SSSP as the paper runs it: n samples in each of the iterations, from a uniform start."""

    model: Predictor
    iterations: int
    name: str = "asp"

    def search(self, problem: PricingProblem) -> Bits:
        clock = problem.clock.within(PAPER_SECONDS)
        usable = problem.active & (problem.weights >= 0)
        weights = np.maximum(problem.weights, 0)
        stable = StableSetProblem(problem.conflicts, weights, bitset.pack(usable), problem.threads)
        size = max(1, int(usable.sum()))
        asp = ASP(stable, self.model, size, problem.generator, clock, adaptive=self.name == "asp")
        samples, found = asp.pool.samples, []
        while True:
            found.append(bitset.from_indices(samples.solutions[samples.scores > problem.cutoff], problem.n))
            if asp.iterations == self.iterations or clock.expired():
                return np.concatenate(found)
            samples = asp.step()


@dataclass
class Sampling(PackedStage):
    """ASP or SSSP that starts from the last round's elite, and stops once it has enough columns."""

    model: Predictor
    name: str = "asp"
    iterations: int = 2
    _elite: Bits | None = field(default=None, init=False, repr=False)

    def search(self, problem: PricingProblem) -> Bits:
        stable = StableSetProblem(problem.conflicts, np.maximum(problem.weights, 0), problem.useful, problem.threads)
        adaptive, initial = self.name == "asp", None
        if adaptive and self._elite is not None:
            initial = stable.evaluate(repaired(problem.conflicts, self._elite & problem.useful))
        size = max(_MIN_SAMPLES, problem.wanted)
        asp = ASP(stable, self.model, size, problem.generator, problem.clock, adaptive=adaptive, initial=initial)
        for _ in range(self.iterations):
            asp.step()
            if (asp.pool.samples.scores > problem.cutoff).sum() >= problem.wanted or problem.clock.expired():
                break
        self._elite = bitset.from_indices(asp.pool.samples.solutions, problem.n)
        return self._elite


class Greedy(PackedStage):
    """One set a round in each of three orders: by weight, and by weight against the conflicts'."""

    name = "greedy"

    def search(self, problem: PricingProblem) -> Bits:
        weights = np.maximum(problem.weights, 0)
        rivals = bitset.weigh(problem.conflicts, weights)
        vertices = np.flatnonzero(weights)
        own, rivals = weights[vertices], rivals[vertices]
        orders = (vertices[np.argsort(-score)] for score in (own, own / (own + rivals), own - rivals))
        return np.concatenate([completed(problem.conflicts, bitset.empty_sets(1, problem.n), o) for o in orders])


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
                starts[rows] = improve(
                    problem.conflicts, problem.weights, starts[rows], self.moves, seed, problem.threads, done
                )
            done = rows.stop
        return starts
