"""Algorithm 2 of the paper: predict, sample, and let the best samples refine the prediction."""

import numpy as np

from aspprice.asp.elite import STATISTICAL_FEATURES, ElitePool, correlation, ranking
from aspprice.asp.model import Predictor, applied
from aspprice.asp.problem import Problem, Samples
from aspprice.base import work
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.rng import next_seed

_LEAST_PROBABILITY = 1e-30  # Keeps every variable drawable when a logistic function underflows.
_VARIABLE_WORK = 3e-9  # For each variable of a sample. It sizes the batches, and the problem reports the true work.


class ASP:
    """One run of the loop. Construction draws the uniform sample, and `step` does an iteration.

    With `adaptive=False` the first prediction is kept, which is SSSP. `initial` solutions take the
    place of the uniform sample, and `pinned` of the first solutions stay in the pool for good.
    """

    def __init__(
        self,
        problem: Problem,
        model: Predictor,
        sample_size: int,
        generator: np.random.Generator,
        clock: Clock,
        *,
        adaptive: bool = True,
        pinned: int = 0,
        initial: Samples | None = None,
    ) -> None:
        self._problem, self._model, self._sample_size = problem, applied(model, problem), sample_size
        self._generator, self._clock, self._adaptive = generator, clock, adaptive
        num_variables, own = problem.features.shape
        self._features = np.empty((num_variables, own + len(STATISTICAL_FEATURES)), np.float32, order="F")
        self._features[:, :own] = problem.features
        self._batch = work.steps_in_slice(_VARIABLE_WORK * max(1, num_variables))
        self.iterations = self.num_samples = 0
        self.prediction: Floats = np.ones(num_variables)
        self.pool = ElitePool(self._sample() if initial is None else initial, sample_size, pinned)

    def features(self) -> Floats:
        """The problem's features, then the statistical ones of the present pool."""
        self._features[:, -2] = ranking(self.pool.samples, len(self._features))
        self._features[:, -1] = correlation(self.pool.samples, len(self._features))
        return self._features

    def predict(self) -> Floats:
        prediction = np.asarray(self._model.predict(self.features()), dtype=np.float64)
        if prediction.shape != self.prediction.shape or not np.isfinite(prediction).all():
            raise ValueError("a model must predict one finite probability for each row of features")
        self.prediction = np.maximum(prediction, _LEAST_PROBABILITY)
        return self.prediction

    def step(self) -> Samples:
        """Run one iteration, and return all of its samples."""
        if self._adaptive or self.iterations == 0:
            self.predict()
        samples = self._sample()
        self.pool.offer(samples)
        self.iterations += 1
        work.spend(2e-4 + 1e-8 * self._features.size + 3e-9 * samples.solutions.size)
        return samples

    def _sample(self) -> Samples:
        """Sample in batches, so that a time limit cuts even the first iteration short."""
        seed = next_seed(self._generator)
        batches: list[Samples] = []
        drawn = 0
        while drawn < self._sample_size and not (batches and self._clock.expired()):
            count = min(self._batch, self._sample_size - drawn)
            batches.append(self._problem.sample(self.prediction, drawn, count, seed))
            drawn += count
        self.num_samples += drawn
        return batches[0].joined(*batches[1:]) if batches[1:] else batches[0]
