"""Reads a command's instance under its time limit. There is no result without it, so it gets some grace."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from aspprice.base.clock import Clock
from aspprice.base.errors import InputError

T = TypeVar("T")

_GRACE_SECONDS = 0.7
_LEAST_SECONDS = 2.0  # However short the limit, an ordinary file is read and gets a result.


def read_in_time(read: Callable[[str], T], source: str, clock: Clock) -> T:
    """Read on a thread, as neither a stalled pipe nor another library's parser looks at the clock."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(read(source))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True, name="aspprice-reader").start()
    least, grace = Clock(_LEAST_SECONDS), None
    while not wait([outcome], timeout=0.02).done:
        if grace is None and clock.expired():
            grace = Clock(_GRACE_SECONDS)
        if grace and grace.expired() and clock.interrupted:
            raise KeyboardInterrupt
        if grace and grace.expired() and least.expired():
            raise InputError("standard input" if source == "-" else source, "the time limit ran out while reading it")
    return outcome.result()
