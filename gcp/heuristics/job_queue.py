"""Runs a search's jobs on whichever of its threads hold a core at the moment."""

import threading
from collections.abc import Callable, Generator
from typing import Any, TypeAlias

from aspprice import Clock
from aspprice.extension import work

Job: TypeAlias = Callable[[Clock], Any]
#: Yields jobs that may run side by side, and is sent their results.
Steps: TypeAlias = Generator[list[Job], list[Any], None]

_WAIT_SECONDS = 0.01
_STEADY_WORK = 0.2


class JobQueue:
    """Hands out a search's jobs. Any number of threads may call `work`, and the results do not depend on how many."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        self._condition = threading.Condition()
        self._waiting: list[tuple[int, Job]] = []
        self._results: dict[int, Any] = {}
        #: The number of jobs in this step, or None before the first.
        self._size: int | None = None

    def work(self, clock: Clock) -> None:
        while self._size != 0 and not clock.expired():
            if taken := self._take():
                index, job = taken
                self._results[index] = job(_Steady(parent=clock))

    def _take(self) -> tuple[int, Job] | None:
        with self._condition:
            if self._size is None or len(self._results) == self._size > 0:
                self._advance()
            elif not self._waiting:
                self._condition.wait(_WAIT_SECONDS)
                work.spend(_WAIT_SECONDS)  # So that it comes to yield its core.
            return self._waiting.pop() if self._waiting else None

    def _advance(self) -> None:
        results: Any = None if self._size is None else [self._results.pop(index) for index in range(self._size)]
        try:
            jobs = self._steps.send(results)
        except StopIteration:
            jobs = []
        self._waiting, self._size = list(enumerate(jobs)), len(jobs)
        self._condition.notify_all()


class _Steady(Clock):
    """A thread is not paused within a short job, as the others would have to wait for it."""

    def checkpoint(self) -> None:
        if self.work > _STEADY_WORK:
            super().checkpoint()
