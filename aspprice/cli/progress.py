"""Progress on standard error: one live line in a terminal, and plain lines anywhere else."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from aspprice.clock import Clock
from aspprice.result import Progress, format_number

T = TypeVar("T")

_PLAIN_INTERVAL = 1.0  # Seconds between two plain lines.


def _describe(seconds: float, progress: Progress, noun: str) -> str:
    line = f"{seconds:7.1f} s   {noun} {format_number(progress.objective)}"
    return line if progress.bound is None else f"{line}   bound {format_number(progress.bound)}"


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
        last = 0.0

        def print_line(progress: Progress) -> None:
            nonlocal last
            if progress.seconds - last >= _PLAIN_INTERVAL:
                last = progress.seconds
                say(_describe(progress.seconds, progress, noun))

        yield print_line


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
