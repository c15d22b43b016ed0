"""What ASP needs to know about a problem."""

from typing import NamedTuple, Protocol

import numpy as np

from aspprice.base.arrays import Floats, Ints


class Samples(NamedTuple):
    #: One solution a row: the indices of its variables that are 1, padded with -1.
    solutions: Ints
    #: Higher is better, so a minimization gives the negated objective.
    scores: Floats

    def take(self, rows: Ints | slice) -> "Samples":
        return Samples(self.solutions[rows], self.scores[rows])

    def best(self, count: int) -> "Samples":
        return self.take(np.argsort(-self.scores, kind="stable")[:count])

    def joined(self, *others: "Samples") -> "Samples":
        return Samples(*map(np.concatenate, zip(self, *others)))


class Problem(Protocol):
    @property
    def features(self) -> Floats:
        """The problem's own features, one row a variable."""

    def sample(self, prediction: Floats, first: int, count: int, seed: int) -> Samples:
        """Algorithm 1, `count` times. A sample depends only on `seed` and its number, from `first`."""
