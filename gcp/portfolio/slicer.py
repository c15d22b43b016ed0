"""Shares a few cores among more methods, in slices of work.

Each method runs on a thread of its own, but only while it holds one of the cores. It offers its core
whenever it looks at its clock, and the waiting method that is furthest behind its share takes it. A share
fades while its method gets nowhere. On one core the order of the turns follows from the work alone.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aspprice import Clock
from gcp.portfolio.shares import DECIDING, fading

_SLICE = 0.05
_POLL_SECONDS = 0.05


class TimeSlicer:
    """Shares the cores among the methods. `on_switch` is told the names of the running ones."""

    def __init__(self, clock: Clock, cores: int, on_switch: Callable[[list[str]], object] = lambda names: None) -> None:
        self.clock = clock
        self.cores = cores
        self.turns: dict[str, Turn] = {}
        self._free = cores
        self._on_switch = on_switch
        self._running: set[Turn] = set()
        self._waiting: list[Turn] = []
        self._condition = threading.Condition()
        self._own = threading.local()

    def task(self, name: str, share: float, method: Callable[["Turn"], object]) -> Callable[[], None]:
        """Make a function to run on a thread. It runs `method` with a clock that pauses it."""
        turn = self.turns[name] = Turn(self, share)
        self._waiting.append(turn)  # Here, so that it does not matter which thread starts first.

        def run() -> None:
            self._own.turn = turn
            turn.begin()
            self._acquire(turn)
            try:
                if self.clock.remaining > 0:
                    method(turn)
            finally:
                turn.running = False
                self._release(turn)

        return run

    def credit_caller(self) -> None:
        """Note that the method on this thread has improved a bound."""
        if turn := getattr(self._own, "turn", None):
            turn.note_progress()

    def offer_core(self, turn: "Turn") -> None:
        """Pause a running method for as long as others are further behind."""
        with self._condition:
            self._release(turn)
            self._waiting.append(turn)
            self._acquire(turn)

    def resize(self, turn: "Turn", width: int) -> None:
        """Let a running method hold that many cores. Others give theirs up when they next look at their clocks."""
        with self._condition:
            turn.charge()
            self._free += turn.width - width
            turn.width = width
            if self._free > 0:
                self._condition.notify_all()

    def _acquire(self, turn: "Turn") -> None:
        """Wait for a core. Once the clock is cut off everyone goes on, to finish."""
        with self._condition:
            while not (self.clock.is_cut_off or (self._free > 0 and turn is self._next())):
                self._condition.wait(_POLL_SECONDS)
            self._waiting.remove(turn)
            self._free -= turn.width
            turn.resume()
            self._running.add(turn)
            self._on_switch([name for name, other in self.turns.items() if other in self._running])
            self._condition.notify_all()

    def _release(self, turn: "Turn") -> None:
        with self._condition:
            turn.charge()
            self._free += turn.width
            self._running.remove(turn)
            self._condition.notify_all()

    def _next(self) -> "Turn | None":
        """The method that is furthest behind. One that was held back gets its turn at the end, only to return."""
        ready = [turn for turn in self._waiting if turn.share > 0 or self.clock.remaining <= 0]
        return min(ready, key=lambda turn: turn.served, default=None)


class Turn(Clock):
    """One method's clock. A share of 0 holds the method back until someone raises it."""

    def __init__(self, slicer: TimeSlicer, share: float) -> None:
        super().__init__(parent=slicer.clock)
        self.share = share
        self.running = share > 0
        #: The cores that it holds when it runs.
        self.width = 1
        #: Its time on all those cores, for the result.
        self.seconds = 0.0
        #: Its work, each part over its share at the time.
        self.served = 0.0
        self._slicer = slicer
        self._least_share = 0.0
        #: Its work on all its cores: so far, and when it last got anywhere.
        self._spent = 0.0
        self._progressed = 0.0
        #: The work of its thread; and that work when it last got a core, was charged, and used all cores.
        self._thread = Clock()
        self._resumed_at = self._charged_at = self._wide_at = 0.0
        self._watch = Clock()

    def begin(self) -> None:
        """Count the work of the calling thread."""
        self._thread = Clock()

    def resume(self) -> None:
        self._resumed_at = self._wide_at = self._thread.work
        self._watch = Clock()

    def charge(self) -> None:
        spent = self.width * (self._thread.work - self._charged_at)
        self._charged_at = self._thread.work
        self._spent += spent
        self.served += spent / (max(self.share, self._least_share) * fading(self._spent, self._progressed) or 1)
        self.seconds += self.width * self._watch.elapsed
        self._watch = Clock()

    def note_progress(self) -> None:
        self._progressed = self._spent

    def start(self, share: float) -> None:
        """Join the others, with no credit for the time held back."""
        turns = self._slicer.turns.values()
        self.served = min((turn.served for turn in turns if turn.running), default=0.0)
        self.share = share

    @contextmanager
    def cores(self, threads: int) -> Iterator[int]:
        """Take all cores, charged to this method. It keeps them over a moment's pause, as another slice is likely."""
        self._slicer.resize(self, self._slicer.cores)
        try:
            yield self.width
        finally:
            self._wide_at = self._thread.work

    @contextmanager
    def decisive(self) -> Iterator[None]:
        earlier, self._least_share = self._least_share, DECIDING
        try:
            yield
        finally:
            self._least_share = earlier

    def checkpoint(self) -> None:
        if self.width > 1 and self._thread.work > self._wide_at + _SLICE / 10:
            self._slicer.resize(self, 1)
        if self._thread.work > self._resumed_at + _SLICE and self.remaining > 0:
            self._slicer.offer_core(self)
