"""Compares the work that each routine reports with the time that it takes.

    python scripts/calibrate_work.py color graph.col --threads 1 --time-limit 10

The time between two reports is put down to the routine that makes the second, or with a `Pace`, the first. So a
ratio far above 1 means a low estimate, or else code before it that reports nothing, such as loading kernels.
"""

import sys
import time
from collections import Counter
from pathlib import Path

from aspprice import cli
from aspprice.base import work

_RELAYS = ("slice", "parallel_rows")  # These report for their callers.
_LEAST_SHARE = 0.01


class Recorder:
    def __init__(self) -> None:
        self.work: Counter[str] = Counter()
        self.seconds: Counter[str] = Counter()
        self._spend = work.spend
        self._last = time.perf_counter()
        #: The routine that has reported its work in advance.
        self._running: str | None = None

    def spend(self, amount: float) -> None:
        self._spend(amount)
        frame = sys._getframe(1)
        if (name := frame.f_code.co_name) == "expired":
            return
        code = (frame.f_back if name in _RELAYS else frame).f_code
        routine, now = f"{Path(*Path(code.co_filename).parts[-2:])}:{code.co_name}", time.perf_counter()
        self.work[routine] += amount
        self.seconds[self._running or routine] += now - self._last
        self._last = now
        self._running = routine if name == "slice" else None


def main() -> None:
    recorder = Recorder()
    work.spend = recorder.spend
    cli.main(sys.argv[1:])
    print(f"\n{'routine':50} {'work':>8} {'seconds':>8} {'ratio':>6}")
    for routine, seconds in recorder.seconds.most_common():
        spent = recorder.work[routine]
        if max(spent, seconds) > _LEAST_SHARE * recorder.seconds.total():
            print(f"{routine:50} {spent:8.2f} {seconds:8.2f} {seconds / max(spent, 1e-9):6.1f}")


if __name__ == "__main__":
    main()
