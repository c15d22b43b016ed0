"""What the checks of all kinds of stored result have in common. They trust nothing in the result."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any


class Rejected(Exception):
    """The result is wrong, for the reason given."""


class BareSolution(dict[str, Any]):
    """A result that was read from a table. It claims nothing, and its check gives it its objective."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def is_finite(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def numbering(labels: Sequence[Hashable]) -> dict[str, int]:
    """Positions by label. Labels are compared as text, as JSON's keys are."""
    return {str(label): v for v, label in enumerate(labels)}


def cell_numbering(labels: Sequence[Hashable]) -> dict[str, int]:
    """The same for a table's cells, which lose the spaces around a label."""
    numbers = numbering(labels)
    return {name.strip(): v for name, v in numbers.items()} | numbers


def positions(listed: Any, numbers: dict[str, int]) -> list[int]:
    """The positions of labels that must exist and be distinct."""
    require(isinstance(listed, list), "expected a list of vertices")
    names: Iterable[str] = list(map(str, listed))
    for name, times in Counter(names).items():
        require(name in numbers, f"{name!r} is not in the instance")
        require(times == 1, f"{name!r} is listed {times} times")
    return [numbers[name] for name in names]


def settings_of(result: dict[str, Any]) -> dict[str, Any]:
    return _among_stats(result, "settings")


def input_of(result: dict[str, Any]) -> dict[str, Any]:
    """What it says of the file that was solved."""
    return _among_stats(result, "input")


def _among_stats(result: dict[str, Any], key: str) -> dict[str, Any]:
    stats = result.get("stats")
    entry = stats.get(key) if isinstance(stats, dict) else None
    return entry if isinstance(entry, dict) else {}


def check_claims(result: dict[str, Any], value: float, maximize: bool = False, gap: float = 1e-9) -> None:
    """Check the objective, the bound and the status against the solution's true value."""
    if isinstance(result, BareSolution):
        result["objective"] = value
        return
    objective, bound, status = (result.get(key) for key in ("objective", "bound", "status"))
    tolerance = 0 if isinstance(value, int) else gap * abs(value)
    assert math.isfinite(value)
    require(status in ("optimal", "feasible", "interrupted"), f"{status!r} is not a status")
    require(is_finite(objective), "the objective is not a number")
    require(abs(objective - value) <= tolerance, f"the objective is given as {objective}, and is {value}")  # type: ignore[operator]
    if bound is None:
        require(status != "optimal", "it is called optimal, and has no bound")
        return
    require(is_finite(bound), "the bound is not a number")
    slack = bound - value if maximize else value - bound
    require(slack >= -tolerance, f"the solution's value {value} beats the bound {bound}")
    require(status != "optimal" or slack <= tolerance, f"it is called optimal, and the bound is only {bound}")
