"""Faults of the user's input or installation, which the command line reports in one line."""

import importlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any


class InputError(ValueError):
    """A file that cannot be read as what it should be. The message names the file, the line and the cause.

    Args:
        source: The file's name.
        cause: What is wrong with it.
        line: Its line, from 1.

    Examples:
        >>> import aspprice
        >>> try:
        ...     aspprice.read_graph("absent.col")
        ... except aspprice.InputError as error:
        ...     print(str(error).split(":")[0])
        absent.col
    """

    def __init__(self, source: str, cause: str, line: int | None = None) -> None:
        super().__init__(f"{source}{'' if line is None else f', line {line}'}: {cause}")


class AmbiguousError(InputError):
    """A file that reads as different instances. Each of the `choices` is a keyword of the reader, and its value."""

    def __init__(self, source: str, cause: str, choices: Sequence[tuple[str, Any]]) -> None:
        super().__init__(source, cause)
        self.choices = choices

    @staticmethod
    def of_formats(source: str, readings: Mapping[str, str], advice: str = "") -> "AmbiguousError":
        flags = ", or ".join(f"--format {name} for {meaning}" for name, meaning in readings.items())
        cause = f"it can be read in {len(readings)} ways: pass {flags}{advice}"
        return AmbiguousError(source, cause, [("format", name) for name in readings])


class AmbiguousColumns(ValueError):
    """A table, of a file or not, in which several columns could have one role."""

    def __init__(self, cause: str, columns: Sequence[Mapping[str, str]]) -> None:
        super().__init__(cause)
        self.columns = columns


class UnavailableError(RuntimeError):
    """An optional package is missing, or its license does not cover the problem."""


def import_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise missing_extra(module, extra) from None


def missing_extra(module: str, extra: str) -> UnavailableError:
    package = module.partition(".")[0]
    return UnavailableError(f'{package} is missing: in the aspprice checkout, run pip install ".[{extra}]"')


def check_choice(what: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"unknown {what} {value!r}: choose from {', '.join(choices)}")


def plural(count: int, noun: str) -> str:
    several = {"vertex": "vertices", "city": "cities"}.get(noun, f"{noun}s")
    return f"{count} {noun if count == 1 else several}"
