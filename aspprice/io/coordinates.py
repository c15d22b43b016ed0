"""Tables of coordinates: a row a city, perhaps with a name before and a prize after."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from aspprice.base import headings, limits
from aspprice.io.fit import as_labels
from aspprice.io.text import Row, Text, is_number, quoted
from aspprice.routing.instance import PLANAR_DEGREES, Cities, axes_of

_TOTALS = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")


def read_coordinates(text: Text, with_prizes: bool, metric: str | None) -> Cities:
    rows: list[Row] = []
    for line, fields in text.rows():
        rows.append((line, fields))
        text.check_limit(len(rows) - 1, limits.MAX_CITIES, "cities", line)
    rows = _without_preamble(text, rows, with_prizes)
    header = rows.pop(0) if rows and _is_header(rows[0][1]) else None
    if not rows:
        raise text.error("there are no cities")
    width = len((header or rows[0])[1])
    named = header and _named_roles(text, *header, with_prizes)
    roles = named or _guessed_roles(text, rows, width, with_prizes)
    if "latitude" in roles and metric is None:
        text.warn(PLANAR_DEGREES)
    if metric == "sphere" and not named:
        text.warn("taking the first coordinate for the latitude. If it is not, add the header longitude,latitude")
        roles["x"], roles["y"] = roles["y"], roles["x"]
    for line, fields in rows:
        if not max(roles.values()) < len(fields) <= width or (not header and len(fields) != width):
            raise text.error(f"expected {width} fields, not {quoted(' '.join(fields))}", line)

    if "id" in roles and _TOTALS.fullmatch(name := rows[-1][1][roles["id"]]):
        raise text.error(f"{quoted(name)} looks like a row of totals: remove it, or rename the city", rows[-1][0])

    def column(role: str) -> list[float]:
        return [_number(text, fields[roles[role]], role, line) for line, fields in rows]

    cities = Cities.of(np.array([column(axis) for axis in axes_of(roles, metric)], dtype=np.float64).T, metric)
    cities = replace(cities, labels=_labels(text, rows, roles["id"]) if "id" in roles else range(1, len(rows) + 1))
    return cities.with_prizes(column("prize")) if with_prizes else cities


def _is_header(fields: list[str]) -> bool:
    return not any(is_number(field) or _DECIMAL_COMMA.fullmatch(field) for field in fields)


def _number(text: Text, field: str, role: str, line: int) -> float:
    if _DECIMAL_COMMA.fullmatch(field):
        raise text.error(
            f"{quoted(field)} has a comma, which may mark decimals or thousands: use a decimal point", line
        )
    return text.number(field, f"the {role}", line)


def _named_roles(text: Text, line: int, names: list[str], with_prizes: bool) -> dict[str, int] | None:
    roles = headings.coordinate_columns(names)
    if roles and with_prizes and "prize" not in roles:
        raise text.error("no column is headed 'prize' or 'score'", line)
    return roles and {role: column for role, column in roles.items() if with_prizes or role != "prize"}


def _without_preamble(text: Text, rows: list[Row], with_prizes: bool) -> list[Row]:
    """The rows below a title, or below a line that counts them."""
    if with_prizes:
        _refuse_other_problems(text, rows)
    if len(rows) < 2 or len(rows[0][1]) > 1:
        return rows
    (line, (first,)), rest = rows[0], rows[1:]
    count = len(rest) - _is_header(rest[0][1])
    if is_number(first) and text.integer(first, "the number of cities", line) != count:
        raise text.error(f"the first line says {first} cities, and there are {count}", line)
    return rest


def _refuse_other_problems(text: Text, rows: list[Row]) -> None:
    """The files of Chao and Tsiligirides begin with the budget and the vehicles, and then a first and a last point."""
    keys = {fields[0].lower(): fields[-1] for _, fields in rows[:3] if len(fields) == 2}
    counts = len(rows) > 2 and [len(fields) for _, fields in rows[:2]] == [2, 3] and all(map(is_number, rows[0][1]))
    if counts or {"m", "tmax"} <= set(keys):
        if (vehicles := keys.get("m") or rows[0][1][1]) != "1":
            raise text.error(f"it has {quoted(vehicles)} vehicles, and only one route is solved for", rows[0][0])
        cause = "in this layout the route ends at another point than its start, and only round trips are solved"
        raise text.error(f"{cause}. For one from the first point, keep only the rows of x, y and prize", rows[0][0])


def _guessed_roles(text: Text, rows: list[Row], width: int, with_prizes: bool) -> dict[str, int]:
    """Without headings, one more column than needed must be names or a numbering."""
    roles, firsts = ["x", "y", "prize"][: 2 + with_prizes], [fields[0] for _, fields in rows]
    numbered = any(firsts == [str(k) for k in range(start, start + len(rows))] for start in (0, 1))
    if width == len(roles) + 1 and (numbered or not all(map(is_number, firsts))):
        roles.insert(0, "id")
    if width != len(roles):
        cause = f"cannot tell what {width} columns mean: add a header such as id,{','.join(roles)}"
        raise text.error(cause, rows[0][0])
    return {role: column for column, role in enumerate(roles)}


def _labels(text: Text, rows: list[Row], column: int) -> list[Hashable]:
    names: dict[str, int] = {}
    for line, fields in rows:
        if names.setdefault(fields[column], line) != line:
            raise text.error(f"{quoted(fields[column])} is already on line {names[fields[column]]}", line)
    return as_labels(list(names))
