"""Shares a few cores among more methods, in time slices.

Each method runs on a thread of its own, but only while it holds one of the cores. It offers its core
whenever it looks at its clock, and the waiting method that is furthest behind its share takes it. A share
fades while its method gets nowhere.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aspprice import Clock
from gcp.portfolio.shares import DECIDING, fading

_SLICE = 0.05


class TimeSlicer:
    """Shares the cores among the methods. `on_switch` is told the names of the running ones."""

    def __init__(self, clock: Clock, cores: int, on_switch: Callable[[list[str]], object] = lambda names: None) -> None:
        self.clock, self.cores, self._free, self._on_switch = clock, cores, cores, on_switch
        self._running: set[Turn] = set()
        self._condition = threading.Condition()
        self._waiting: list[Turn] = []
        self.turns: dict[str, Turn] = {}
        self._own = threading.local()

    def task(self, name: str, share: float, method: Callable[["Turn"], object]) -> Callable[[], None]:
        """A function to run on a thread. It runs `method` with a clock that pauses it."""
        turn = self.turns[name] = Turn(self, share)

        def run() -> None:
            self._own.turn = turn
            self.acquire(turn)
            try:
                if self.clock.remaining > 0:
                    method(turn)
            finally:
                turn.running = False
                self.release(turn)

        return run

    def credit_caller(self) -> None:
        """The method on this thread has improved a bound."""
        if turn := getattr(self._own, "turn", None):
            turn.note_progress()

    def acquire(self, turn: "Turn") -> None:
        """Wait for a core. Once the clock has run out everyone goes on, to finish."""
        with self._condition:
            self._waiting.append(turn)
            while self.clock.remaining > 0 and not (self._free > 0 and turn is self._next()):
                self._condition.wait(_SLICE)
            self._waiting.remove(turn)
            self._free -= turn.width
            turn.since = turn.charged_until = time.monotonic()
            self._running.add(turn)
            self._on_switch([name for name, other in self.turns.items() if other in self._running])
            self._condition.notify_all()

    def release(self, turn: "Turn") -> None:
        with self._condition:
            self._charge(turn)
            self._free += turn.width
            self._running.remove(turn)
            self._condition.notify_all()

    def resize(self, turn: "Turn", width: int) -> None:
        """Let a running method hold that many cores. Others give theirs up when they next look at their clocks."""
        with self._condition:
            self._charge(turn)
            self._free, turn.width = self._free + turn.width - width, width

    def _charge(self, turn: "Turn") -> None:
        now = time.monotonic()
        seconds, turn.charged_until = turn.width * (now - turn.charged_until), now
        turn.seconds += seconds
        turn.served += seconds / (max(turn.share, turn.least_share) * fading(turn.seconds, turn.progressed) or 1)

    def _next(self) -> "Turn | None":
        ready = [turn for turn in self._waiting if turn.share > 0]
        return min(ready, key=lambda turn: turn.served, default=None)


class Turn(Clock):
    """One method's clock. A share of 0 holds the method back until someone raises it."""

    def __init__(self, slicer: TimeSlicer, share: float) -> None:
        super().__init__(parent=slicer.clock)
        self._slicer = slicer
        self.share = share
        self.least_share = 0.0
        self.seconds = self.since = self.charged_until = 0.0
        #: Its seconds over its share at the time; and its seconds when it last got anywhere.
        self.served = self.progressed = 0.0
        self.width, self._wide_until, self.running = 1, 0.0, share > 0

    def note_progress(self) -> None:
        self.progressed = self.seconds

    def start(self, share: float) -> None:
        """Join the others, with no credit for the time held back."""
        turns = self._slicer.turns.values()
        self.served, self.share = min((turn.served for turn in turns if turn.running), default=0.0), share

    @contextmanager
    def cores(self, threads: int) -> Iterator[int]:
        """All cores, charged to this method. It keeps them over a moment's pause, as another slice is likely."""
        self._slicer.resize(self, self._slicer.cores)
        try:
            yield self.width
        finally:
            self._wide_until = time.monotonic() + _SLICE / 10

    @contextmanager
    def decisive(self) -> Iterator[None]:
        earlier, self.least_share = self.least_share, DECIDING
        try:
            yield
        finally:
            self.least_share = earlier

    def checkpoint(self) -> None:
        if self.width > 1 and time.monotonic() > self._wide_until:
            self._slicer.resize(self, 1)
        if time.monotonic() - self.since > _SLICE and self.remaining > 0:
            self._slicer.release(self)
            self._slicer.acquire(self)
            self._wide_until = time.monotonic() + _SLICE / 10
