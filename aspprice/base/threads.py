"""Runs kernels side by side. They release the GIL, so plain threads are enough."""

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.extending import intrinsic

from aspprice.base import work
from aspprice.base.arrays import Array
from aspprice.base.quota import cpu_quota

T = TypeVar("T")
R = TypeVar("R")

_MIN_PARALLEL_WORK = 1.5e-4  # Waking a thread costs about as much.
_DEFAULT_MAX_THREADS = 8
_IDLE_SECONDS = 2e-4
_CACHE_LINE = 8  # In 64-bit words.


def count_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota()))


def resolve_threads(threads: int | None) -> int:
    if threads is None:
        return min(count_cores(), _DEFAULT_MAX_THREADS)
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return threads


def scratch(size: int, dtype: Any = np.int64) -> Array:
    """Zeros for one thread to write, padded so that they share no cache line with another's."""
    return np.zeros(size + 2 * _CACHE_LINE, dtype)[_CACHE_LINE:-_CACHE_LINE]


@intrinsic
def take_ticket(context: Any, counter: Any) -> Any:
    """Return the array's first entry and raise it by one, in a kernel. No two threads get the same."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = context.make_array(counter)(context, builder, args[0]).data
        return builder.atomic_rmw("add", address, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate


@cache
def _executor(process: int) -> ThreadPoolExecutor:
    """The thread pool of that process. A forked child inherits its parent's pool, but not the threads."""
    return ThreadPoolExecutor(256, thread_name_prefix="aspprice-kernel")


def in_background(task: Callable[[], R], meter: work.Meter) -> Future[R]:
    """Start a task on another thread, whose work goes on that meter."""

    def metered() -> R:
        with work.counted_by(meter):
            return task()

    return _executor(os.getpid()).submit(metered)


def parallel_map(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Apply `function` to every item at once, the first on the calling thread. The caller's work is their mean."""
    if len(items) < 2:
        return list(map(function, items))
    mean = work.Meter(work.meter(), 1 / len(items))
    futures = [in_background(partial(function, item), mean) for item in items[1:]]
    try:
        with work.counted_by(mean):
            first = function(items[0])
    finally:
        wait(futures)
    return [first, *(future.result() for future in futures)]


def parallel_rows(function: Callable[[slice], object], rows: int, threads: int, work_per_row: float) -> None:
    """Call `function` on slices that partition `range(rows)`, on as many threads as repay it; and count the work."""
    parts = max(1, min(threads, rows, int(rows * work_per_row / _MIN_PARALLEL_WORK)))
    parallel_map(function, [slice(rows * k // parts, rows * (k + 1) // parts) for k in range(parts)])
    work.spend(rows * work_per_row / parts)


def work_off(stack: list[T], visit: Callable[[T], list[T]], most: float, threads: int) -> None:
    """Replace the stack's items by what `visit` leaves of them, until there are none or that much work is done."""
    busy: list[None] = []
    meter = work.meter()
    start = meter.ticks

    def take_items(_: int) -> None:
        while stack or busy:
            busy.append(None)
            try:
                items = [stack.pop()]
            except IndexError:  # Another thread is about to add some.
                items = []
            try:
                stack.extend(visit(items[0]) if items else ())
            finally:
                busy.pop()
            if meter.since(start) >= most:
                return
            if not items:
                time.sleep(_IDLE_SECONDS)
                work.spend(_IDLE_SECONDS)

    parallel_map(take_items, range(threads))


def until_interrupted(task: Callable[[], R]) -> R:
    """Run a kernel that never looks at a clock. This thread only waits, so Ctrl-C can end the process."""
    outcome: Future[R] = Future()

    def run() -> None:
        try:
            outcome.set_result(task())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result()
