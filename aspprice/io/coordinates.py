"""Tables of coordinates: a row a city, perhaps with a name before and a prize after."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from aspprice.base import limits
from aspprice.io.text import Text, is_number, quoted
from aspprice.routing.instance import Cities

_HEADINGS = {
    "id": r"|id|name|node|city|label|index|no\.?|number|location",
    "x": r"x([ _]?coord\w*)?|lon|lng|long|longitude|east(ing)?",
    "y": r"y([ _]?coord\w*)?|lat|latitude|north(ing)?",
    "z": r"z([ _]?coord\w*)?",
    "prize": r"prizes?|scores?|rewards?|profits?|values?",
}
_TOTALS = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")


def read_coordinates(text: Text, with_prizes: bool) -> Cities:
    rows: list[tuple[int, list[str]]] = []
    for line, fields in text.rows():
        rows.append((line, fields))
        text.check_limit(len(rows) - 1, limits.MAX_CITIES, "cities", line)
    if len(rows) > 1 and len(rows[0][1]) == 1 and not is_number(rows[0][1][0]):
        del rows[0]  # A title.
    header = rows.pop(0) if rows and _is_header(rows[0][1]) else None
    if not rows:
        raise text.error("there are no cities")
    width = len((header or rows[0])[1])
    roles = (header and _named_roles(text, *header, with_prizes)) or _guessed_roles(text, rows, width, with_prizes)
    for line, fields in rows:
        if not max(roles.values()) < len(fields) <= width or (not header and len(fields) != width):
            raise text.error(f"expected {width} fields, not {quoted(' '.join(fields))}", line)

    if "id" in roles and _TOTALS.fullmatch(name := rows[-1][1][roles["id"]]):
        raise text.error(f"{quoted(name)} looks like a row of totals: remove it, or rename the city", rows[-1][0])

    def column(role: str) -> list[float]:
        return [_number(text, fields[roles[role]], role, line) for line, fields in rows]

    cities = Cities.of(np.column_stack([np.array(column(axis), dtype=np.float64) for axis in "xyz" if axis in roles]))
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


def _named_roles(text: Text, line: int, headings: list[str], with_prizes: bool) -> dict[str, int] | None:
    roles: dict[str, int] = {}
    for column, heading in enumerate(headings):
        for role, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, heading, re.IGNORECASE):
                roles.setdefault(role, column)
    if not {"x", "y"} <= set(roles):
        return None
    if with_prizes and "prize" not in roles:
        raise text.error("no column is headed 'prize' or 'score'", line)
    if headings[roles["y"]].lower().startswith("lat"):
        text.warn("treating latitude and longitude as coordinates in a plane", line)
    return roles


def _guessed_roles(text: Text, rows: list[tuple[int, list[str]]], width: int, with_prizes: bool) -> dict[str, int]:
    """Without headings, one more column than needed must be names or a numbering."""
    roles, firsts = ["x", "y", "prize"][: 2 + with_prizes], [fields[0] for _, fields in rows]
    numbered = any(firsts == [str(k) for k in range(start, start + len(rows))] for start in (0, 1))
    if width == len(roles) + 1 and (numbered or not all(map(is_number, firsts))):
        roles.insert(0, "id")
    if width != len(roles):
        cause = f"cannot tell what {width} columns mean: add a header such as id,{','.join(roles)}"
        raise text.error(cause, rows[0][0])
    return {role: column for column, role in enumerate(roles)}


def _labels(text: Text, rows: list[tuple[int, list[str]]], column: int) -> list[Hashable]:
    names: dict[str, int] = {}
    for line, fields in rows:
        if names.setdefault(fields[column], line) != line:
            raise text.error(f"{quoted(fields[column])} is already on line {names[fields[column]]}", line)
    return list(map(int, names)) if all(re.fullmatch(r"0|[1-9][0-9]{0,17}", name) for name in names) else list(names)
