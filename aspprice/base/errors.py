"""Faults of the user's input or installation, which the command line reports in one line."""

import importlib
from collections.abc import Collection, Mapping
from typing import Any


class InputError(ValueError):
    """A file that cannot be read as what it should be."""

    def __init__(self, source: str, cause: str, line: int | None = None) -> None:
        super().__init__(f"{source}{'' if line is None else f', line {line}'}: {cause}")


class AmbiguousError(InputError):
    """A file that reads as different instances in several formats."""

    def __init__(self, source: str, readings: Mapping[str, str]) -> None:
        choices = ", or ".join(f"--format {name} for {meaning}" for name, meaning in readings.items())
        super().__init__(source, f"it can be read in {len(readings)} ways: pass {choices}")
        self.formats = tuple(readings)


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
