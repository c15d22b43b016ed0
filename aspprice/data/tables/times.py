"""Times of day and durations as people write them: 08:30, 5:30 pm, 0830, 8h30, 90 s and 1.5 h. All count in minutes."""

import re

from aspprice.data.tables.units import factor, unit_named

_CLOCK = re.compile(r"([0-9]{1,2})[:h]([0-5][0-9])(?::([0-5][0-9]))? ?(?:([ap])\.?m\.?|uhr|h)?", re.IGNORECASE)
_HOUR = re.compile(r"(1[0-2]|0?[1-9])()() ?([ap])\.?m\.?", re.IGNORECASE)
_PART = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+) ?([a-z]+\.?) ?", re.IGNORECASE)
_FOUR_DIGITS = re.compile("([01]?[0-9]|2[0-4])([0-5][0-9])")


def clock_minutes(cell: str) -> float | None:
    if not (clock := _CLOCK.fullmatch(cell) or _HOUR.fullmatch(cell)):
        return None
    hours = int(clock[1]) % 12 + 12 * (clock[4] in "pP") if clock[4] else int(clock[1])
    return 60 * hours + int(clock[2] or 0) + int(clock[3] or 0) / 60


def spelled_minutes(cell: str) -> float | None:
    """A time with a colon or with units, such as `0:15` or `1 h 30 min`. None for anything else."""
    if (minutes := clock_minutes(cell)) is not None or len(cell) > 40:
        return minutes
    parts = [(float(amount), unit_named(unit, "time")) for amount, unit in _PART.findall(cell)]
    is_whole = parts and not _PART.sub("", cell) and all(unit for _, unit in parts)
    return sum(amount * factor(unit, "min") for amount, unit in parts) if is_whole else None


def four_digit_minutes(cell: str) -> float | None:
    """A time of day with no colon, such as 0830 or 1700."""
    match = _FOUR_DIGITS.fullmatch(cell.removesuffix(".0").zfill(3))
    return 60 * int(match[1]) + int(match[2]) if match else None
