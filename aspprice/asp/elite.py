"""The best distinct solutions seen so far, and the two statistical features that they give."""

import numpy as np

from aspprice.asp.incidence import fingerprints, tally
from aspprice.asp.problem import Samples
from aspprice.base.arrays import Floats

STATISTICAL_FEATURES = ("ranking", "correlation")


class ElitePool:
    """Holds up to `capacity` solutions. The first `pinned` are never replaced, to keep it diverse."""

    def __init__(self, initial: Samples, capacity: int, pinned: int = 0) -> None:
        self._solutions = np.empty((capacity, initial.solutions.shape[1]), dtype=np.int32)
        self._scores = np.full(capacity, -np.inf)
        self._keys = np.zeros(capacity, dtype=np.uint64)
        self._size = self._pinned = 0
        self.offer(initial.take(slice(pinned)))
        self._pinned = self._size
        self.offer(initial.take(slice(pinned, None)))

    @property
    def samples(self) -> Samples:
        return Samples(self._solutions[: self._size], self._scores[: self._size])

    def offer(self, samples: Samples) -> None:
        """Let each new solution replace the worst one, if it is better."""
        worst_first = self._pinned + np.argsort(self._scores[self._pinned :], kind="stable")
        keys = np.concatenate([self._keys[: self._size], fingerprints(samples.solutions)])
        new = np.unique(keys, return_index=True)[1] - self._size
        new = new[new >= 0]
        new = new[np.argsort(-samples.scores[new], kind="stable")][: len(worst_first)]
        new = new[samples.scores[new] > self._scores[worst_first[: len(new)]]]
        slots = worst_first[: len(new)]
        self._solutions[slots], self._scores[slots] = samples.take(new)
        self._keys[slots] = keys[self._size + new]
        self._size = max(self._size, int(slots.max(initial=-1)) + 1)


def ranking(samples: Samples, num_variables: int) -> Floats:
    """The sum of 1 / rank over the solutions that use each variable, over its maximum."""
    inverse_ranks = np.empty(len(samples.scores))
    inverse_ranks[np.argsort(-samples.scores, kind="stable")] = 1 / np.arange(1, len(inverse_ranks) + 1)
    return over_maximum(tally(samples.solutions, inverse_ranks, num_variables))


def correlation(samples: Samples, num_variables: int) -> Floats:
    """Pearson's coefficient between each variable and the score, over its maximum; 0 if undefined."""
    size = len(samples.scores)
    if size == 0 or np.ptp(samples.scores) <= 1e-12 * abs(samples.scores[0]):
        return np.zeros(num_variables)
    uses = tally(samples.solutions, np.ones(size), num_variables)
    covariance = tally(samples.solutions, samples.scores - samples.scores.mean(), num_variables)
    # The scores' own deviation is common to all variables, so the normalization cancels it.
    deviation = np.sqrt(uses * (size - uses))
    return over_maximum(np.divide(covariance, deviation, out=np.zeros(num_variables), where=deviation > 0))


def over_maximum(values: Floats) -> Floats:
    largest = values.max(initial=0)
    return values / largest if largest > 0 else np.zeros(len(values))
