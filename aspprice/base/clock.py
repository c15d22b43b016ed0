"""Limits on time and on work, and interrupts. Kernels do bounded work, and Python asks the clock in between."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from aspprice.base import faults, work

_LOOK_WORK = 1e-5  # For the Python code between two looks at the clock. No loop can then run without any work.
_LEAST_LEFT = 0.25  # A fast machine does more work than a time limit suggests, so plans count on this share of it.


class _Stopwatch:
    def __init__(self) -> None:
        self._state: tuple[float, float | None] = (0.0, None)  # One tuple, so threads read it whole.

    @property
    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.monotonic() - since

    def start(self) -> None:
        self._state = (self.seconds, time.monotonic())

    def stop(self) -> None:
        self._state = (self.seconds, None)


#: Runs while a kernel is being compiled.
compiling = _Stopwatch()
#: Called when the cache first lacks a kernel.
on_first_compilation: list[Callable[[], object]] = []


class Clock:
    """A time limit that another thread can stop. Every solver takes one as its `time_limit`.

    The one-off compilation of kernels is not charged to the limit, so a first run searches as long as any other.
    Inside a solve, a clock also counts the `work` of the thread that made it. Schedules read only that.

    Args:
        limit: Seconds. By default there is no limit.
        parent: Another clock. This one expires when that one does.
        started: When the limit began, as a value of `time.monotonic()`. By default now.

    Raises:
        ValueError: If the limit is negative.

    Examples:
        >>> import aspprice
        >>> clock = aspprice.Clock(3600)
        >>> clock.stop()
        >>> clock.expired()
        True
    """

    def __init__(
        self, limit: float | None = None, *, parent: "Clock | None" = None, started: float | None = None
    ) -> None:
        if limit is not None and not limit >= 0:
            raise ValueError(f"the time limit must be zero or more seconds, not {limit}")
        self._limit = math.inf if limit is None else limit
        self._parent = parent
        self._started = time.monotonic() if started is None else started
        self._compiled_before = compiling.seconds
        self._stopped = False
        self._interrupted = False
        self._given_limit = self._limit
        self._meter = work.meter()
        self._first_tick = self._meter.ticks
        self._most_work = math.inf

    @staticmethod
    def of(limit: "float | Clock | None") -> "Clock":
        """Make a clock of a time limit.

        Args:
            limit: Seconds, None for no limit, or a clock.

        Returns:
            A new clock, or the one that was given.
        """
        return limit if isinstance(limit, Clock) else Clock(limit)

    @property
    def elapsed(self) -> float:
        """The seconds since it started."""
        return time.monotonic() - self._started

    @property
    def charged(self) -> float:
        """The seconds that count against the limit."""
        return max(0.0, self.elapsed - (compiling.seconds - self._compiled_before))

    @property
    def remaining(self) -> float:
        """The seconds until it expires by the wall clock; 0 once it has expired for any reason."""
        own = 0.0 if self._stopped or self.work >= self._most_work else max(0.0, self._limit - self.charged)
        return min(own, self._parent.remaining) if self._parent else own

    @property
    def is_cut_off(self) -> bool:
        """Whether it has expired from outside, by a time limit or `stop`, and not by its work or `finish`."""
        return self._stopped or self.charged >= self._limit or (self._parent is not None and self._parent.is_cut_off)

    @property
    def work(self) -> float:
        """The work since it was made."""
        return self._meter.since(self._first_tick)

    @property
    def work_left(self) -> float:
        """The work that a plan may count on. It takes a second of a time limit for a unit of work."""
        by_time = max(self._given_limit - self.work, _LEAST_LEFT * self._given_limit)
        own = max(0.0, min(self._most_work - self.work, by_time))
        return min(own, self._parent.work_left) if self._parent else own

    @property
    def unlimited(self) -> bool:
        return math.isinf(self.work_left)

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    def expired(self) -> bool:
        """Tell whether the limit has passed or the clock has been stopped."""
        work.spend(_LOOK_WORK)
        self.checkpoint()
        return self.remaining <= 0

    def checkpoint(self) -> None:
        """A point where the caller may be paused. A time slicer overrides it to share out the cores."""
        if self._parent:
            self._parent.checkpoint()

    @contextmanager
    def cores(self, threads: int) -> Iterator[int]:
        """Hold the threads that a long parallel search may use. A time slicer may lend it more."""
        with self._parent.cores(threads) if self._parent else nullcontext(threads) as granted:
            yield granted

    @contextmanager
    def decisive(self) -> Iterator[None]:
        """Mark a search that is expected to end the solve. A time slicer may favor it."""
        with self._parent.decisive() if self._parent else nullcontext():
            yield

    def within(self, seconds: float | None) -> "Clock":
        """Make a clock that also expires after those seconds, which are a part of the user's time limit."""
        return Clock(seconds, parent=self)

    def for_work(self, most: float = math.inf) -> "Clock":
        """Make a clock that also expires after some work. A run that such a clock stops replays exactly on one thread.

        Args:
            most: Units of work. One is about a second on one core.

        Returns:
            A clock whose parent is this one.
        """
        child = Clock(parent=self)
        child.limit_work(most)
        return child

    def limit_work(self, more: float) -> None:
        """Expire after that much more work, if not sooner."""
        self._most_work = min(self._most_work, self.work + more)

    def finish(self) -> None:
        """Expire now, because the task is done."""
        self.limit_work(0)

    def shorten(self, remaining: float) -> None:
        self._limit = min(self._limit, self.charged + remaining)

    def reserve(self, seconds: float) -> None:
        """Expire that much earlier, to leave time for work that must follow."""
        self.shorten(max(0.0, self.remaining - seconds))

    def stop(self) -> None:
        """Expire now. Any thread may call this."""
        self._stopped = True

    def interrupt(self) -> None:
        self._stopped = self._interrupted = True

    def report_fault(self, error: BaseException) -> None:
        """Tell the solve that this clock belongs to, if any, that an internal error has ended a part of it."""
        if self._parent:
            self._parent.report_fault(error)


@contextmanager
def catching_signals(clock: Clock) -> Iterator[None]:
    """Turn Ctrl-C and SIGTERM into an interrupt of `clock`, so that the best result survives."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) is not None]
    previous = [signal.signal(number, lambda *_: clock.interrupt()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous):
            signal.signal(number, handler)


@contextmanager
def surviving_faults(clock: Clock) -> Iterator[None]:
    """End the solve on an internal error, as a time limit would, so that the best result survives."""
    try:
        yield
    except Exception as error:
        if not faults.is_ours(error):
            raise
        faults.log_ours(error)
        clock.report_fault(error)
        clock.stop()


def run_until_expired(clock: Clock, *tasks: Callable[[], object], cores: int = 1, grace: float = 0.4) -> None:
    """Run the tasks on threads, of which `cores` work at a time. Wait until they end or are `grace` seconds overdue.

    SCIP cannot be interrupted inside a simplex solve. A task that is caught there is left to end by
    itself at its next look at the clock, so tasks must publish their results as they go. On one core only a clock
    that is cut off can catch a task so, and a run that ends otherwise can be replayed.
    """
    errors: list[BaseException] = []
    caller = work.meter()

    def guarded(task: Callable[[], object]) -> None:
        try:
            with surviving_faults(clock), work.counted_by(work.Meter(caller, 1 / cores)):
                task()
        except BaseException as error:
            errors.append(error)
            clock.stop()

    threads = [threading.Thread(target=guarded, args=(task,), name="aspprice-task") for task in tasks]
    for thread in threads:
        thread.start()
    overdue: Clock | None = None
    for thread in threads:
        while thread.is_alive() and not (overdue and overdue.remaining <= 0):
            thread.join(0.02)
            if overdue is None and (clock.is_cut_off if cores == 1 else clock.remaining <= 0):
                overdue = Clock(grace)
    if errors:
        raise errors[0]
