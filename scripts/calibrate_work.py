"""Compares the work that each routine reports with the time that it takes.

    python scripts/calibrate_work.py color graph.col --threads 1 --time-limit 10

The time between two reports is put down to the routine that makes the second, or with a `Pace`, the first. So a
ratio far above 1 means a low estimate, or else code before it that reports nothing, such as loading kernels.
"""

import sys
import time
from collections import defaultdict
from pathlib import Path

from aspprice import cli
from aspprice.base import work

_RELAYS = ("slice", "parallel_rows")  # These report for their callers.
_LEAST_SHARE = 0.01


class Recorder:
    def __init__(self) -> None:
        self.work = defaultdict[str, float](float)
        self.seconds = defaultdict[str, float](float)
        self._spend = work.spend
        self._last = time.perf_counter()
        #: The routine that has reported its work in advance.
        self._running: str | None = None

    def spend(self, amount: float) -> None:
        self._spend(amount)
        if (name := sys._getframe(1).f_code.co_name) == "expired":
            return
        code = sys._getframe(2 if name in _RELAYS else 1).f_code
        routine, now = f"{Path(*Path(code.co_filename).parts[-2:])}:{code.co_name}", time.perf_counter()
        self.work[routine] += amount
        self.seconds[self._running or routine] += now - self._last
        self._last = now
        self._running = routine if name == "slice" else None


def main() -> None:
    recorder = Recorder()
    work.spend = recorder.spend  # type: ignore[assignment]
    cli.main(sys.argv[1:])
    print(f"\n{'routine':50} {'work':>8} {'seconds':>8} {'ratio':>6}")
    for routine, seconds in sorted(recorder.seconds.items(), key=lambda item: -item[1]):
        spent = recorder.work[routine]
        if max(spent, seconds) > _LEAST_SHARE * sum(recorder.seconds.values()):
            print(f"{routine:50} {spent:8.2f} {seconds:8.2f} {seconds / max(spent, 1e-9):6.1f}")


if __name__ == "__main__":
    main()
