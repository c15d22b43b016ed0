"""Pricing by ASP, or by SSSP, which predicts only once."""

from dataclasses import dataclass, field, replace

import numpy as np

from aspprice.asp.loop import ASP
from aspprice.asp.model import Model, Predictor, resolve_model
from aspprice.base import bitset
from aspprice.base.arrays import Bits
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.stage import PackedStage, StageOptions
from aspprice.search.stable_sets.greedy import repaired
from aspprice.search.stable_sets.problem import FEATURES, StableSetProblem

_MIN_SAMPLES = 16


def build(options: StageOptions) -> PackedStage:
    model = resolve_model(options.model, "pricing", FEATURES, options.shipped_model)
    if options.slope is not None and isinstance(model, Model):
        model = replace(model, calibration=(options.slope, model.calibration[1]))
    in_turn = options.first_vertex == "in_turn"
    if options.sampler == "fresh":
        return FreshSampling(model, options.iterations, options.name, in_turn, options.call_seconds)
    return Sampling(model, options.iterations, options.name, in_turn)


@dataclass
class FreshSampling(PackedStage):
    """ASP or SSSP as the paper runs it: n samples in each of the iterations, from a uniform start."""

    model: Predictor
    iterations: int = 2
    name: str = "asp"
    in_turn: bool = False
    seconds: float | None = None

    def search(self, problem: PricingProblem) -> Bits:
        clock = problem.clock.within(self.seconds)
        usable = problem.active & (problem.weights >= 0)
        weights = np.maximum(problem.weights, 0)
        stable = StableSetProblem(
            problem.conflicts, weights, bitset.pack(usable), problem.threads, problem.limits, self.in_turn
        )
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
    iterations: int = 2
    name: str = "asp"
    in_turn: bool = False
    _elite: Bits | None = field(default=None, init=False, repr=False)

    def search(self, problem: PricingProblem) -> Bits:
        weights = np.maximum(problem.weights, 0)
        stable = StableSetProblem(
            problem.conflicts, weights, problem.useful, problem.threads, problem.limits, self.in_turn
        )
        adaptive, initial = self.name == "asp", None
        if adaptive and self._elite is not None:
            carried = repaired(problem.conflicts, self._elite & problem.useful)
            initial = stable.evaluate(carried * problem.limits.hold(carried)[:, None])
        size = max(_MIN_SAMPLES, problem.wanted)
        asp = ASP(stable, self.model, size, problem.generator, problem.clock, adaptive=adaptive, initial=initial)
        for _ in range(self.iterations):
            asp.step()
            if (asp.pool.samples.scores > problem.cutoff).sum() >= problem.wanted or problem.clock.expired():
                break
        self._elite = bitset.from_indices(asp.pool.samples.solutions, problem.n)
        return self._elite
