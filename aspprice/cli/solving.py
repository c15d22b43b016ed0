"""What every solving command does around its solver."""

import importlib.util
import json
import logging
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aspprice import cli
from aspprice.base.clock import Clock, catching_signals
from aspprice.base.errors import missing_extra
from aspprice.base.lazy import load
from aspprice.base.result import Result
from aspprice.cli.compile import compiling_ahead
from aspprice.cli.options import Solving
from aspprice.cli.progress import showing_progress
from aspprice.cli.reading import announce, read_in_time
from aspprice.io.files import check_writable, write_atomically
from aspprice.io.writing import format_csv, format_workbook

_TABLES: dict[str, Callable[..., str | bytes]] = {".csv": format_csv, ".xlsx": format_workbook}
_SECONDS_A_SHEET_ROW = 2e-5


@dataclass(frozen=True)
class Command:
    #: What the progress line calls the objective.
    noun: str
    read: Callable[[str], Any]
    #: Takes the instance, and the shared options as keywords.
    solve: Callable[..., Any]
    as_text: Callable[[Any], str]
    #: Gives the header and the rows of a table.
    as_table: Callable[[Any], tuple[list[str], Iterable[Iterable[object]]]]
    #: The import path of a function that gives the panels of a picture, from an instance and its result.
    draw: str
    #: The time to set aside for writing the result, for each vertex or city.
    seconds_a_label: float = 1e-6
    #: Import paths of the exercises that compile the kernels which it needs last.
    late_kernels: Sequence[str] = ()
    #: Whether the solution is printed above the summary, when it goes to no file.
    prints_text: bool = False
    #: Further forms of the result, by their files' extensions.
    forms: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)


def run(
    command: Command,
    source: str,
    options: Solving,
    outputs: Iterable[Path | None] = (),
    inputs: Iterable[Path | None] = (),
) -> int:
    """Run a solving command, and return its exit status. `outputs` and `inputs` are its own further files."""
    clock = Clock(options.time_limit, started=cli.STARTED)
    _check_files(
        [Path(source), Path(options.model) if options.model else None, *inputs],
        [options.output, options.plot, *outputs],
    )
    _check_plot(options)
    if options.quiet:
        logging.getLogger("aspprice.jit").setLevel(logging.ERROR)
    with catching_signals(clock), compiling_ahead(command.late_kernels if options.threads != 1 else ()):
        instance = read_in_time(command.read, source, clock)
        if not options.quiet:
            announce(source, instance)
        clock.reserve(_seconds_to_write(command, options) * instance.n)
        shared = {name: getattr(options, name) for name in ("seed", "threads", "preset", "model")}
        with showing_progress(clock, command.noun, options.quiet) as progress:
            result = command.solve(instance, time_limit=clock, progress=progress, **shared)
        _deliver(command, result, options)
    if options.plot:
        load("aspprice.problems.figure:save_picture")(options.plot, load(command.draw)(instance, result), result)
    if "proof_error" in result.stats:
        raise ValueError(result.stats["proof_error"])
    return cli.INTERRUPTED if result.status == "interrupted" else 0


def _seconds_to_write(command: Command, options: Solving) -> float:
    if options.output and options.output.suffix.lower() == ".xlsx":
        return _SECONDS_A_SHEET_ROW
    return command.seconds_a_label * bool(options.json or options.output or command.prints_text)


def _check_files(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        check_writable(path)
        if path.resolve() in taken:
            raise ValueError(f"{path} is named twice, and would be overwritten")
        taken.add(path.resolve())


def _check_plot(options: Solving) -> None:
    if options.plot and options.plot.suffix.lower() not in (".png", ".svg"):
        raise ValueError(f"--plot writes .png or .svg files, not {options.plot.name}")
    if options.plot and not importlib.util.find_spec("matplotlib"):
        raise missing_extra("matplotlib", "plot")


def _deliver(command: Command, result: Result, options: Solving) -> None:
    """Write the file and print the result. If the file cannot be written, the solution is printed in its place."""
    prints_solution = command.prints_text and not options.output
    try:
        if options.output:
            write_atomically(options.output, _formatted(command, result, options.output.suffix.lower()))
    except BaseException:
        prints_solution = True
        raise
    finally:
        text = "".join(f"{key.replace('_', ' '):<12} {value}\n" for key, value in result.summary().items())
        if options.json:
            text = str(_formatted(command, result, ".json"))
        elif prints_solution:
            text = f"{command.as_text(result)}\n{text}"
        _print(text)


def _print(text: str) -> None:
    """Print on standard output; or on standard error, if that is a file on a full disk."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            print(text, end="", file=sys.stderr, flush=True)
        raise


def _formatted(command: Command, result: Result, suffix: str) -> str | bytes:
    if suffix in _TABLES:
        return _TABLES[suffix](*command.as_table(result))
    if suffix == ".json":
        return json.dumps(result.to_dict(), allow_nan=False) + "\n"
    return command.forms.get(suffix, command.as_text)(result)
