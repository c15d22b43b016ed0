"""Heuristic searches for a heavy stable set, as steps that the solver repeats."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.asp.loop import ASP
from aspprice.asp.model import Predictor
from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.base.rng import next_seed
from aspprice.kinds.stable_sets.stages.baselines import batches
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.search.stable_sets.problem import StableSetProblem
from aspprice.search.stable_sets.tabu import improve

_SAMPLE_SIZE = 128
_STARTS = 8
_MOVES = (500, 4000, 500, 30_000)  # Short walks suit deceptive graphs, and long ones large cliques.
_MAX_STEP = 400_000_000  # Moves times vertices in one step: about 0.1 s.


class Sampled(NamedTuple):
    sets: Bits
    prediction: Floats | None = None
    samples: int = 0


def pure_sampling(
    problem: StableSetProblem, model: Predictor, adaptive: bool, generator: np.random.Generator, clock: Clock
) -> Iterator[Sampled]:
    """The paper's method: n samples an iteration."""
    n = len(problem.weights)
    asp = ASP(problem, model, n, generator, clock, adaptive=adaptive)
    while True:
        asp.step()
        yield Sampled(bitset.from_indices(asp.pool.samples.best(1).solutions, n), asp.prediction, asp.num_samples)


def guided_tabu(
    problem: StableSetProblem, model: Predictor | None, adaptive: bool, generator: np.random.Generator, clock: Clock
) -> Iterator[Sampled]:
    """Tabu search from the best new samples. Its results join the pool, and so shape the prediction.

    With no model, the starts are uniform samples.
    """
    n = len(problem.weights)
    asp = ASP(problem, model, _SAMPLE_SIZE, generator, clock, adaptive=adaptive) if model else None
    for iteration in range(1 << 62):
        seed = next_seed(generator)
        starts = problem.sample(np.ones(n), 0, _STARTS, seed)
        if asp:
            # Half stay uniform, as the pool may have settled on a decoy.
            starts = asp.step().best(_STARTS // 2).joined(starts.take(slice(_STARTS // 2)))
        moves = min(_MOVES[iteration % len(_MOVES)], 20 * n, _MAX_STEP // (_STARTS * n))
        sets = bitset.from_indices(starts.solutions, n)
        # The search always moves off its start, which may have been the better set.
        sets = np.concatenate([sets, improve(problem.conflicts, problem.weights, sets, moves, seed, problem.threads)])
        if asp:
            asp.pool.offer(problem.evaluate(sets))
        yield Sampled(sets, asp.prediction, asp.num_samples) if asp else Sampled(sets)


def baseline(name: str, problem: StableSetProblem, generator: np.random.Generator, clock: Clock) -> Iterator[Sampled]:
    everyone = np.ones(len(problem.weights), dtype=bool)
    pricing = PricingProblem(problem.conflicts, problem.weights, 0.0, everyone, 1, generator, clock, problem.threads)
    return map(Sampled, batches(name, pricing))
