"""Pseudo-costs: how much branching on something has raised the LP's value so far."""

import math
from collections import defaultdict
from collections.abc import Hashable

from aspprice.colgen.plugins import Candidate


class PseudoCosts:
    def __init__(self) -> None:
        #: For a child's position and a key: the total rise, and the number of rises. The key None counts all.
        self._rises: defaultdict[tuple[int, Hashable], list[float]] = defaultdict(lambda: [0.0, 0.0])

    def observe(self, candidate: Candidate, child: int, rise: float) -> None:
        for key in (None, *candidate.keys):
            self._rises[child, key][0] += max(0.0, rise)
            self._rises[child, key][1] += 1

    def score(self, candidate: Candidate) -> float:
        """The rule's score, times the mean of each key's rises relative to all others'."""
        children = range(len(candidate.children))
        factors = (self._relative(child, key) for child in children for key in candidate.keys)
        return candidate.score * float(math.prod(factors) ** (1 / len(children)))

    def _relative(self, child: int, key: Hashable) -> float:
        """The key's mean rise over that of all keys. It starts with one imagined average rise, so a new key has 1."""
        all_rises, all_counts = self._rises.get((child, None), (0.0, 0.0))
        rises, count = self._rises.get((child, key), (0.0, 0.0))
        return (rises * all_counts / all_rises + 1) / (count + 1) if all_rises else 1.0
