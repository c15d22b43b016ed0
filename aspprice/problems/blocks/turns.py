"""Lets several searches share one core. They take turns by their work, so that a run can be replayed."""

import threading
from collections.abc import Callable

from aspprice.base.clock import Clock

_TURN = 0.05  # The work of a turn.


class Turns:
    def __init__(self, weights: dict[str, Callable[[float], float]], starts: dict[str, float]) -> None:
        """Each search gets work in proportion to its weight, which is asked for with the work of each turn.

        A start above 0 delays a search's first turn.
        """
        self._weights = weights
        #: The work of each search that has not ended, divided by its weights.
        self._spent = {name: starts.get(name, 0.0) for name in weights}
        self._changed = threading.Condition()

    def run(self, name: str, search: Callable[[Clock], object], clock: Clock) -> None:
        """Run the search on the calling thread, with a clock that pauses it while it is another's turn."""
        try:
            self.pass_on(name, 0.0)
            if not clock.expired():
                search(_TurnClock(self, name, clock))
        finally:
            with self._changed:
                del self._spent[name]
                self._changed.notify_all()

    def pass_on(self, name: str, work: float) -> None:
        """Count the work of a turn, and wait for the next."""
        with self._changed:
            self._spent[name] += work / self._weights[name](work)
            self._changed.notify_all()
            self._changed.wait_for(lambda: min(self._spent, key=self._spent.__getitem__) == name)


class _TurnClock(Clock):
    def __init__(self, turns: Turns, name: str, parent: Clock) -> None:
        super().__init__(parent=parent)
        self._turns = turns
        self._name = name
        self._counted = 0.0

    def checkpoint(self) -> None:
        if (work := self.work - self._counted) >= _TURN and not self.is_cut_off:
            self._counted += work
            self._turns.pass_on(self._name, work)
        super().checkpoint()
