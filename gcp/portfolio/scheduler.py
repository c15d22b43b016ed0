"""Shares a few cores among more methods, in time slices.

Each method runs on a thread of its own, but only while it holds one of the cores. It offers its core
whenever it looks at its clock, and the waiting method that is furthest behind its share takes it.
"""

import threading
import time
from collections.abc import Callable

from aspprice import Clock

_SLICE = 0.05


class Scheduler:
    """`on_switch` is told the names of the running methods."""

    def __init__(self, clock: Clock, cores: int, on_switch: Callable[[list[str]], object] = lambda names: None) -> None:
        self.clock, self._free, self._on_switch = clock, cores, on_switch
        self._running: set[Turn] = set()
        self._condition = threading.Condition()
        self._waiting: list[Turn] = []
        self.turns: dict[str, Turn] = {}

    def task(self, name: str, share: float, method: Callable[["Turn"], object]) -> Callable[[], None]:
        """A function to run on a thread. It runs `method` with a clock that pauses it."""
        turn = self.turns[name] = Turn(self, share)

        def run() -> None:
            self.acquire(turn)
            try:
                if self.clock.remaining > 0:
                    method(turn)
            finally:
                self.release(turn)

        return run

    def acquire(self, turn: "Turn") -> None:
        """Wait for a core. Once the clock has run out everyone goes on, to finish."""
        with self._condition:
            self._waiting.append(turn)
            while self.clock.remaining > 0 and not (self._free > 0 and turn is self._next()):
                self._condition.wait(_SLICE)
            self._waiting.remove(turn)
            self._free -= 1
            turn.since = time.monotonic()
            self._running.add(turn)
            self._on_switch([name for name, other in self.turns.items() if other in self._running])
            self._condition.notify_all()

    def release(self, turn: "Turn") -> None:
        with self._condition:
            turn.seconds += time.monotonic() - turn.since
            self._free += 1
            self._running.remove(turn)
            self._condition.notify_all()

    def _next(self) -> "Turn | None":
        ready = [turn for turn in self._waiting if turn.share > 0]
        return min(ready, key=lambda turn: turn.seconds / turn.share, default=None)


class Turn(Clock):
    """One method's clock. A share of 0 holds the method back until someone raises it."""

    def __init__(self, scheduler: Scheduler, share: float) -> None:
        super().__init__(parent=scheduler.clock)
        self._scheduler, self.share = scheduler, share
        self.seconds = self.since = 0.0

    def checkpoint(self) -> None:
        if time.monotonic() - self.since > _SLICE and self.remaining > 0:
            self._scheduler.release(self)
            self._scheduler.acquire(self)
