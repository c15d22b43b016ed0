"""What has been proved on the whole problem.

The master's solver takes a node's LP value as its bound, and that is only as good as its tolerances. So
each finished node leaves a note of what was really proved there, and the reported bound is the solver's
only as far as the notes bear it out.
"""

import heapq
import math

from aspprice.colgen.accuracy import Accuracy


class ProvedBounds:
    def __init__(self, accuracy: Accuracy, provable: bool) -> None:
        self._accuracy = accuracy
        self._provable = provable
        self.root = -math.inf
        self._notes: list[tuple[float, float]] = []

    def note(self, value: float, proved: float) -> None:
        """The solver is about to take `value` as the present node's bound."""
        proved = self._accuracy.rounded(proved)
        taken = max(self._accuracy.taken(value), proved)
        if proved < taken or not self._accuracy.step:
            heapq.heappush(self._notes, (proved, taken))

    def overall(self, claimed: float) -> float:
        """The solver's bound on the whole problem, less what it took without proof."""
        if not self._provable:
            return -math.inf
        # The solver's bound never falls, so a node that it has passed stays harmless.
        passed = claimed - (self._accuracy.step / 2 or self._accuracy.epsilon)
        while self._notes and self._notes[0][1] < passed:
            heapq.heappop(self._notes)
        if self._accuracy.step:
            claimed = self._accuracy.rounded(claimed - self._accuracy.step / 1000)
        return max(self._accuracy.rounded(self.root), min(claimed, self._notes[0][0]) if self._notes else claimed)
