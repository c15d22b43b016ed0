"""Progress on standard error: one live line in a terminal, and plain lines anywhere else."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from aspprice.base.clock import Clock
from aspprice.base.errors import plural
from aspprice.base.result import Progress, format_number

T = TypeVar("T")

_PLAIN_INTERVAL = 1.0  # Seconds between two plain lines.
_QUIET_INTERVAL = 10.0


def _describe(seconds: float, progress: Progress, noun: str) -> str:
    parts, activity = [f"{seconds:7.1f} s", f"{noun} {format_number(progress.objective)}"], progress.activity
    if progress.bound is not None:
        parts.append(f"bound {format_number(progress.bound)}")
    if activity:
        counts = [
            plural(count, name) for name, count in (("node", activity.nodes), ("round", activity.rounds)) if count
        ]
        parts += filter(None, [*counts, activity.method.replace("_", " ")])
    return "   ".join(parts)


def say(line: str) -> None:
    with suppress(OSError):  # Nobody reading the progress is no reason to lose the result.
        print(line, file=sys.stderr)


@contextmanager
def showing_progress(clock: Clock, noun: str, quiet: bool) -> Iterator[Callable[[Progress], object] | None]:
    if quiet:
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        latest, spinner = [Progress(0, None, None)], Spinner("dots")

        def render() -> Spinner:
            spinner.update(text=_describe(clock.elapsed, latest[-1], noun))
            return spinner

        with Live(get_renderable=render, console=Console(stderr=True), transient=True, redirect_stdout=False):
            yield latest.append
    else:
        points: list[Progress] = []
        done = threading.Event()
        threading.Thread(target=_print_lines, args=(points, done, clock, noun), daemon=True).start()
        try:
            yield points.append
        finally:
            done.set()


def _print_lines(points: list[Progress], done: threading.Event, clock: Clock, noun: str) -> None:
    """A line soon after an improvement, and now and then without one."""
    shown, quiet = 0, Clock()
    while not done.wait(_PLAIN_INTERVAL):
        if len(points) > shown or (points and quiet.elapsed > _QUIET_INTERVAL):
            shown, quiet = len(points), Clock()
            say(_describe(clock.elapsed, points[-1], noun))


def counted(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Yields the items under a progress bar with the time left."""
    if total is None:
        assert isinstance(items, Sequence)
        total = len(items)
    if sys.stderr.isatty():
        from rich import progress
        from rich.console import Console

        columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
        with progress.Progress(*columns, console=Console(stderr=True)) as bar:
            yield from bar.track(items, total, description=label)
        return
    watch, last = Clock(), 0.0
    for done, item in enumerate(items, 1):
        yield item
        if watch.elapsed - last >= 5 * _PLAIN_INTERVAL or done == total:
            last = watch.elapsed
            say(f"{label}: {done} of {total}, {last / done * (total - done):.0f} s left")
