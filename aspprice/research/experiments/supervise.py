"""Waits for a process, and ends it if it takes too long or too much memory."""

import math
import subprocess
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

_POLL_SECONDS = 0.05


class Supervised(NamedTuple):
    #: "timeout" or "memory" if the process was ended for that.
    overrun: str | None
    seconds: float
    #: The peak of the process and its descendants together, as sampled.
    megabytes: float


def supervise(process: "subprocess.Popen[Any]", seconds: float, megabytes: float = math.inf) -> Supervised:
    started, done = time.monotonic(), threading.Event()
    overrun, peak = None, 0.0

    def watch() -> None:
        nonlocal overrun, peak
        while not done.wait(_POLL_SECONDS):
            with suppress(psutil.Error):
                family = [root := psutil.Process(process.pid), *root.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family) / 1e6)
                if peak > megabytes or time.monotonic() - started > seconds:
                    overrun = "memory" if peak > megabytes else "timeout"
                    for member in reversed(family):
                        member.kill()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        process.wait()
        return Supervised(overrun, time.monotonic() - started, peak)
    finally:
        done.set()
        process.kill()
