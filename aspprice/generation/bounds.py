"""What has been proved: at the present node, at the root, and on the whole problem.

The master's solver takes a node's LP value as its bound, and that is only as good as its tolerances. So
each finished node leaves a note of what was really proved there, and the reported bound is the solver's
only as far as the notes bear it out.
"""

import heapq
import math

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.generation.formulation import Formulation

#: The relative gap at which pricing stops, and the one within which a result is called optimal.
GAP, OPTIMAL_GAP = 2.5e-7, 1e-6
_SOLVER_EPSILON = 2e-9


class Accuracy:
    """How objective values compare. With a `step`, they are its multiples."""

    def __init__(self, formulation: Formulation, integer: bool) -> None:
        self.step = formulation.step(integer)
        self._least_price = formulation.least_price
        #: The solver takes values this close for equal.
        self.epsilon = _SOLVER_EPSILON / formulation.solver_scale

    def size(self, value: float) -> float:
        return max(abs(value), self._least_price)

    def affordable(self, value: float) -> float:
        """The error in an LP value that costs no proof."""
        return min(2 * GAP * self.size(value), 1e-2 * self.step or math.inf)

    def rounded(self, bound: float) -> float:
        if not self.step or math.isinf(bound):
            return bound
        return self.step * math.ceil(bound / self.step - max(1e-9, 1e-14 * abs(bound / self.step)))

    def meets(self, objective: float, bound: float) -> bool:
        return objective - bound <= (self.step / 2 or OPTIMAL_GAP * self.size(objective))

    def enough(self, value: float, cutoff: float) -> float:
        """The least bound that says all that a master of this value can say."""
        if not self.step:
            return value - GAP * abs(value)
        tolerance = min(0.1, OPTIMAL_GAP * max(1, abs(value) / self.step))
        return self.step * (math.ceil(min(value / self.step - 2 * tolerance, cutoff / self.step)) - 1 + tolerance)

    def taken(self, value: float) -> float:
        """The most that the solver may make of an LP value."""
        if not self.step or math.isinf(value):
            return value
        return self.step * math.ceil((value - 1e-6 * min(1, self.step)) / self.step)

    def cutoff(self, incumbent: float, limit: float) -> float:
        """A node is of no use once its rounded bound reaches this."""
        if not self.step or math.isinf(min(incumbent, limit)):
            return min(incumbent, limit)
        steps = min(np.round(incumbent / self.step), np.ceil(limit / self.step - 1e-9))
        return self.step * (float(steps) - 0.5)


class ProvedBounds:
    def __init__(self, accuracy: Accuracy) -> None:
        self._accuracy = accuracy
        self.node = self.root = -math.inf
        #: The rows' duals that prove the root's bound, with no tolerance; or None.
        self.certificate: Floats | None = None
        self._notes: list[tuple[float, float]] = []

    def raise_to(self, bound: float, at_root: bool, certificate: Floats | None) -> bool:
        if bound <= self.node:
            return False
        self.node = bound
        if at_root:
            self.root, self.certificate = bound, certificate
        return True

    def note(self, value: float, proved: float) -> None:
        """The solver is about to take `value` as the present node's bound."""
        proved = self._accuracy.rounded(proved)
        taken = max(self._accuracy.taken(value), proved)
        if proved < taken or not self._accuracy.step:
            heapq.heappush(self._notes, (proved, taken))

    def overall(self, claimed: float) -> float:
        """The solver's bound on the whole problem, less what it took without proof."""
        # The solver's bound never falls, so a node that it has passed stays harmless.
        passed = claimed - (self._accuracy.step / 2 or self._accuracy.epsilon)
        while self._notes and self._notes[0][1] < passed:
            heapq.heappop(self._notes)
        if self._accuracy.step:
            claimed = self._accuracy.rounded(claimed - self._accuracy.step / 1000)
        return max(self._accuracy.rounded(self.root), min(claimed, self._notes[0][0]) if self._notes else claimed)
