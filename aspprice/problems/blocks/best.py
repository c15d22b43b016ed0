"""The best solution and the best bound, which the methods of one solve share. Both are in the program's costs."""

import math
import threading
from collections import defaultdict

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.result import Tracker
from aspprice.problems.blocks.check import Checker
from aspprice.problems.blocks.model import UserModel
from aspprice.problems.blocks.outlook import Outlook

_MEETS = 1e-9  # A bound of one method proves a solution of another if it is this near, relatively.


class Best:
    def __init__(self, model: UserModel, tracker: Tracker) -> None:
        self.model = model
        self.tracker = tracker
        self.point: Floats | None = None
        self.cost = math.inf
        self.bound = -math.inf
        #: By method.
        self.outlooks = defaultdict[str, Outlook](Outlook)
        #: What has been proved, `optimal`, `infeasible` or `unbounded`, and the method that did it.
        self.verdict: tuple[str, str] | None = None
        self._checker = Checker(model)
        self._lock = threading.RLock()

    def offer(self, point: Floats) -> bool:
        """Take a solution if it is better. Returns whether it is feasible, or at least no better than the best."""
        is_integer, costs = self.model.program.is_integer, self.model.program.costs
        with self._lock:
            # Rounding takes out a solver's noise, but beside a large coefficient it can break a row.
            for own in (np.where(is_integer, np.round(point), point) + 0.0, point):
                if (cost := math.fsum((costs * own).tolist())) >= self.cost:
                    return True
                if self._checker.accepts(own):
                    self.point, self.cost = own, cost
                    self.tracker.update(objective=self.model.objective(cost))
                    return True
        return False

    def raise_bound(self, bound: float, method: str) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
            self.outlooks[method].bound = max(self.outlooks[method].bound, bound)
            self.tracker.update(bound=self.model.objective(min(self.bound, self.cost)))
            if self.point is not None and bound >= self.cost - _MEETS * abs(self.cost):
                self.conclude("optimal", method)

    def favorite(self) -> str:
        """The method that seems nearest to a proof. If none has a pace, it is the one with the best bound."""
        with self._lock:
            return min(self.outlooks, key=lambda name: ((own := self.outlooks[name]).work_to(self.cost), -own.bound))

    def conclude(self, status: str, method: str) -> None:
        """Note a proof, which ends the solve. A solution that has been checked outweighs a claim that there is none."""
        with self._lock:
            if self.verdict is None and (status != "infeasible" or self.point is None):
                self.verdict = status, method
                self.tracker.clock.stop()
