"""Guesses which method will prove the optimum sooner, from how fast each has been raising its bound."""

import bisect
import math

_RECENT = 0.5  # The share of a method's work so far that its pace is measured over.


class Outlook:
    """One method's bounds, against its own work."""

    def __init__(self) -> None:
        self.bound = -math.inf
        self._works: list[float] = []
        self._bounds: list[float] = []

    def note(self, work: float) -> None:
        """Note that the method has done so much more work, and has its present bound."""
        self._works.append(work + (self._works[-1] if self._works else 0.0))
        self._bounds.append(self.bound)

    def work_to(self, cost: float) -> float:
        """The work that it would take to raise the bound to that cost, at its recent pace."""
        if not self._works or math.isinf(self.bound) or math.isinf(cost):
            return math.inf
        then = max(bisect.bisect(self._works, (1 - _RECENT) * self._works[-1]), bisect.bisect(self._bounds, -math.inf))
        if then >= len(self._works) or self.bound <= self._bounds[then]:
            return math.inf
        return (cost - self.bound) / (self.bound - self._bounds[then]) * (self._works[-1] - self._works[then])
