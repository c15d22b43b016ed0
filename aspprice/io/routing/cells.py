"""The numbers and times in the cells of a table of stops or vehicles."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.tables.times import clock_minutes, four_digit_minutes, spelled_minutes
from aspprice.data.tables.units import factor, unit_in
from aspprice.io.routing.coordinates import DECIMAL_COMMA
from aspprice.io.text import Text, is_number, quoted

_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_DAY = 24 * 60
_EARLY_MORNING = 500  # As four digits.


class Column(NamedTuple):
    heading: str
    #: Each row's line, and its cell.
    cells: Sequence[tuple[int, str]]


class Windows(NamedTuple):
    times: Floats
    #: Whether they are times of day, in minutes.
    has_clock: bool


def number_in(text: Text, cell: str, what: str, line: int) -> float:
    """A spreadsheet that writes semicolons may mark decimals by a comma."""
    cell = cell.strip("$\u20ac\u00a3 ")
    return text.number(DECIMAL_COMMA.sub(r"\1.\2", cell) if text.separator == ";" else cell, what, line)


def numbers(text: Text, column: Column, what: str, blank: float) -> Floats:
    for line, cell in [own for own in column.cells if text.separator == ";" and _GROUPED.fullmatch(own[1])][:1]:
        text.warn(f"taking the point in {cell} for a decimal point. If it groups thousands, remove it", line)
    return np.array([number_in(text, cell, what, line) if cell else blank for line, cell in column.cells], np.float64)


def durations(text: Text, column: Column, what: str, blank: float) -> Floats:
    """In minutes, if the cells or their heading have a unit."""
    minutes, values = float(factor(unit_in(column.heading, "time"), "min")), []
    for line, cell in column.cells:
        spelled = spelled_minutes(cell.replace(",", ".")) if cell and not is_number(cell) else None
        values.append(
            spelled if spelled is not None else minutes * number_in(text, cell, what, line) if cell else blank
        )
    return np.array(values, np.float64)


def split_windows(text: Text, column: Column) -> tuple[Column, Column]:
    """The two ends of windows such as `08:00-11:00`."""
    ends = [(line, re.split(r" *(?:[-\u2013]|to|bis) *", cell) if cell else ["", ""]) for line, cell in column.cells]
    for line, parts in ends:
        if len(parts) != 2:
            raise text.error(f"a window must be such as 08:00-11:00, not {quoted(' '.join(parts))}", line)
    first, last = (Column(column.heading, [(line, parts[k]) for line, parts in ends]) for k in range(2))
    return first, last


def read_windows(text: Text, earliest: Column, latest: Column, counts_minutes: bool) -> Windows:
    """If travel `counts_minutes`, bare numbers are minutes too, unless they can only be hours or four-digit times."""
    columns = {"earliest": (earliest, 0.0), "latest": (latest, math.inf)}
    filled = [(line, cell) for own in (earliest, latest) for line, cell in own.cells if cell]
    if any(clock_minutes(cell) is not None for _, cell in filled):
        for role, (column, _) in columns.items():
            for line, cell in [own for own in column.cells if own[1] and clock_minutes(own[1]) is None][:1]:
                raise text.error(f"the {role} time must be such as 08:30, not {quoted(cell)}", line)
    unit = unit_in(earliest.heading, "time") or unit_in(latest.heading, "time")
    if unit in ("", "h") and _have_four_digits(text, filled, counts_minutes or unit == "h"):
        times = [
            [four_digit_minutes(cell) if cell else blank for _, cell in own.cells] for own, blank in columns.values()
        ]
        return Windows(np.array(times, np.float64).T, True)
    headed = [
        (own if unit_in(own.heading, "time") else own._replace(heading=unit), blank) for own, blank in columns.values()
    ]
    spans = np.column_stack([durations(text, own, f"the {role}", blank) for role, (own, blank) in zip(columns, headed)])
    is_spelled = any(not is_number(DECIMAL_COMMA.sub(r"\1.\2", cell)) for _, cell in filled)
    if counts_minutes and filled and not (unit or is_spelled) and spans[np.isfinite(spans)].max() <= 24:
        text.warn(
            "no time is above 24, so the windows are taken for hours. If they are not, add (min) to their headings"
        )
        return Windows(60 * spans, True)
    return Windows(spans, is_spelled or unit in ("h", "s"))


def _have_four_digits(text: Text, cells: list[tuple[int, str]], counts_minutes: bool) -> bool:
    """Whether the cells are times of day without their colons. A spreadsheet drops the zero of 0830."""
    if not cells or any(four_digit_minutes(cell) is None for _, cell in cells):
        return False
    if any(re.fullmatch("0[0-9]{3}", cell) and int(cell) for _, cell in cells):
        return True
    line, last = max(cells, key=lambda own: float(own[1]))
    if not counts_minutes or float(last) < _EARLY_MORNING or any(0 < float(cell) < 100 for _, cell in cells):
        return False
    if float(last) > _DAY:
        text.warn(f"taking {last} for a time of day. If the windows are in minutes, add (min) to their headings", line)
    else:
        text.warn(f"taking {last} for minutes. If it is a time of day, write the windows such as 08:30", line)
    return float(last) > _DAY
