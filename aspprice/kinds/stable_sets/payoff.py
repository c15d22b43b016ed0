"""Lets the stages rest that have stopped finding columns."""

import math
from dataclasses import dataclass

_PATIENCE = 8  # Calls in a row that find nothing.
_LONGEST_REST = 16  # Rounds.
_NOTABLE_WORK = 0.5  # A stage that has wasted less does not give way to exact pricing.
_MEMORY = 0.7  # The share of the past in the work of a call.


@dataclass
class Payoff:
    """The record of one stage, or of exact pricing."""

    work_a_call: float = math.inf
    _failures: int = 0
    _wasted: float = 0.0
    _rested: int = 0

    def rests(self, has_columns: bool, exact: "Payoff") -> bool:
        """Whether the stage skips a round.

        It may if the round has columns already, or exact pricing would be sooner.
        """
        is_outrun = self._wasted > _NOTABLE_WORK and exact.work_a_call < self.work_a_call
        rests = self._rested < min(self._failures // _PATIENCE * 2, _LONGEST_REST) and (has_columns or is_outrun)
        self._rested = self._rested + 1 if rests else 0
        return rests

    def record(self, found: bool, work: float) -> None:
        past = self.work_a_call if self.work_a_call < math.inf else work
        self.work_a_call = _MEMORY * past + (1 - _MEMORY) * work
        self._failures = 0 if found else self._failures + 1
        self._wasted += 0 if found else work
