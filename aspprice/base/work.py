"""Deterministic time, which every schedule follows so that a run can be replayed.

Each routine that takes notable time reports an estimate of it, made from what it has counted: moves, labels, pivots.
A unit of this *work* is about a second on one core of a present machine. The estimate steers only how the effort is
shared out, so one that is off by a factor of two costs a little speed, and never a proof's validity.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

#: The work between two looks at the clock: enough to hide a call's overhead, and little enough to stop promptly.
SLICE = 0.02
_FIRST_SLICE = SLICE / 64  # Most searches end within it.
_TICKS_A_UNIT = 1e9  # Work is summed in integers, so that no rounding depends on what a thread did before.


class Meter:
    """The work of one thread. A `share` of it also counts for the `parent`, which waits for that thread."""

    def __init__(self, parent: "Meter | None" = None, share: float = 1.0) -> None:
        self.ticks = 0
        self._parent = parent
        self._share = share

    def add(self, work: float) -> None:
        self.ticks += int(work * _TICKS_A_UNIT)
        if self._parent:
            self._parent.add(work * self._share)

    def since(self, ticks: int) -> float:
        """The work since the meter stood at those ticks."""
        return (self.ticks - ticks) / _TICKS_A_UNIT


class _Thread(threading.local):
    def __init__(self) -> None:
        self.meter = Meter()


_thread = _Thread()


def meter() -> Meter:
    """The meter of the calling thread."""
    return _thread.meter


def spend(work: float) -> None:
    """Report work that the calling thread has done."""
    _thread.meter.add(work)


@contextmanager
def counted_by(other: Meter) -> Iterator[None]:
    """Count the calling thread's work on another meter for a while."""
    own, _thread.meter = _thread.meter, other
    try:
        yield
    finally:
        _thread.meter = own


class Pace:
    """Cuts a resumable kernel's steps into slices, and counts their work.

    The slices start small and grow, as one that ends early is counted in full.
    """

    def __init__(self, work_a_step: float) -> None:
        self._work_a_step = work_a_step
        self._work = _FIRST_SLICE

    def slice(self, most: float = math.inf) -> int:
        """Take the next slice. Returns its number of steps, which is at least 1 and at most `most`."""
        steps = max(1, int(min(most, self._work / self._work_a_step)))
        self._work = min(SLICE, 4 * self._work)
        spend(steps * self._work_a_step)
        return steps


def steps_in_slice(work_a_step: float) -> int:
    """The steps of a full slice, for a kernel that reports its work itself."""
    return max(1, int(SLICE / work_a_step))
