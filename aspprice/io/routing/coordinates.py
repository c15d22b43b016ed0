"""Tables of coordinates: a row a city, perhaps with a name before and a prize after."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aspprice.base import limits
from aspprice.data.cities import PLANAR_DEGREES, Cities, axes_of
from aspprice.data.city_names import city_names
from aspprice.data.tables import headings
from aspprice.data.tables.units import factor, unit_in
from aspprice.io.graphs.fit import as_labels
from aspprice.io.tables.table import Columns, Table
from aspprice.io.text import Row, Text, is_number, quoted

ROLES = ("id", "x", "y", "z", "latitude", "longitude", "prize")
DECIMAL_COMMA = re.compile(r"^([+-]?[0-9]+),([0-9]+)$")


def read_coordinates(text: Text, with_prizes: bool, metric: str | None, columns: Columns) -> Cities:
    if with_prizes:
        _refuse_other_problems(text, text.sample)
    table, rows = table_of_cities(text, columns)
    cities = cities_in(table, rows, with_prizes, metric, columns)
    table.account(table.positions(cities.origin["columns"].values()), ROLES, rows)
    return cities


def cities_in(table: Table, rows: list[Row], with_prizes: bool, metric: str | None, columns: Columns) -> Cities:
    text = table.text
    named = _named_roles(table, columns, with_prizes, metric)
    roles = named or _guessed_roles(table, rows, with_prizes)
    if "latitude" in roles and metric is None:
        text.warn(PLANAR_DEGREES)
    if metric == "sphere" and not named:
        text.warn("taking the first coordinate for the latitude. If it is not, add the header longitude,latitude")
        roles["x"], roles["y"] = roles["y"], roles["x"]
    least = 1 + max(k for role, k in roles.items() if role != "id") if table.header else table.width
    most = table.width
    for line, fields in rows:
        if not least <= len(fields) <= most:
            raise text.error(f"expected {most} fields, not {quoted(' '.join(fields))}", line)

    def column(role: str) -> list[float]:
        return [_number(text, fields[roles[role]], role, line) for line, fields in rows]

    axes = axes_of(roles, metric)
    units = [unit_in("".join(table.header[roles[axis] :][:1]), "length") for axis in axes]
    factors = [float(factor(unit, units[0])) for unit in units]
    cities = Cities.of(np.array([column(axis) for axis in axes], dtype=np.float64).T * factors, metric)
    cells = [list(own) for own in zip(*(fields + [""] * (most - len(fields)) for _, fields in rows))]
    names = city_names(cells, roles, table.header, text.warn, fixed="id" in columns)
    labels = as_labels(names) if names else range(1, len(rows) + 1)
    cities = replace(cities, labels=labels, origin={"columns": table.names(roles)})
    return cities.with_prizes(column("prize")) if with_prizes else cities


def table_of_cities(
    text: Text, columns: Columns, is_known: Callable[[list[str]], object] = headings.coordinate_columns
) -> tuple[Table, list[Row]]:
    """The table and its rows, perhaps below a line that counts them."""
    line, first = text.sample[0] if text.sample else (0, [])
    is_counted = len(first) == 1 and is_number(first[0]) and len(text.sample) > 1
    table = Table.of(text, columns, is_known, _is_header, skipped=is_counted)
    table = replace(table, first_line=line) if is_counted else table
    rows: list[Row] = []
    for row in table.rows():
        rows.append(row)
        text.check_limit(len(rows), limits.MAX_CITIES, "cities", row[0])
    if is_counted and text.integer(first[0], "the number of cities", line) != len(rows):
        raise text.error(f"the first line says {first[0]} cities, and there are {len(rows)}", line)
    if not rows:
        raise text.error("there are no cities")
    return table, rows


def _is_header(fields: list[str], _: object) -> bool:
    return not any(is_number(field) or DECIMAL_COMMA.fullmatch(field) for field in fields)


def _number(text: Text, field: str, role: str, line: int) -> float:
    if DECIMAL_COMMA.fullmatch(field):
        raise text.error(
            f"{quoted(field)} has a comma, which may mark decimals or thousands: use a decimal point", line
        )
    return text.number(field, f"the {role}", line)


def _named_roles(table: Table, columns: Columns, with_prizes: bool, metric: str | None) -> dict[str, int] | None:
    chosen = table.chosen_singly(columns)
    # The user's roles stand in for the headings, and push out the axes of the other system.
    rivals = set(chosen) | ({"x", "y", "z"} if {"latitude", "longitude"} & set(chosen) else set())
    rivals |= {"latitude", "longitude"} if {"x", "y"} & set(chosen) else set()
    header = [name if rivals.isdisjoint(headings.roles([name])) else "?" for name in table.header]
    header += ["?"] * (table.width - len(header))
    for role, column in chosen.items():
        header[column] = role
    roles = headings.coordinate_columns(header, metric)
    if not roles:
        if chosen:
            raise table.text.error("no columns are x and y, or latitude and longitude: name them in --columns")
        return None
    if with_prizes and "prize" not in roles:
        raise table.text.error("no column is headed 'prize' or 'score': pass --columns prize=HEADING", table.line)
    axis = axes_of(roles, metric)[0]
    for other in [k for k, name in enumerate(header) if k != roles[axis] and axis in headings.roles([name])][:1]:
        names = quoted(header[roles[axis]]), quoted(header[other])
        table.text.warn("taking {} and not {}. For other coordinates, name them in --columns".format(*names))
    return {role: column for role, column in roles.items() if with_prizes or role != "prize"}


def _refuse_other_problems(text: Text, rows: list[Row]) -> None:
    """The files of Chao and Tsiligirides begin with the budget and the vehicles, and then a first and a last point."""
    keys = {fields[0].lower(): fields[-1] for _, fields in rows[:3] if len(fields) == 2}
    counts = len(rows) > 2 and [len(fields) for _, fields in rows[:2]] == [2, 3] and all(map(is_number, rows[0][1]))
    if counts or {"m", "tmax"} <= set(keys):
        if (vehicles := keys.get("m") or rows[0][1][1]) != "1":
            raise text.error(f"it has {quoted(vehicles)} vehicles, and only one route is solved for", rows[0][0])
        cause = "in this layout the route ends at another point than its start, and only round trips are solved"
        raise text.error(f"{cause}. For one from the first point, keep only the rows of x, y and prize", rows[0][0])


def _guessed_roles(table: Table, rows: list[Row], with_prizes: bool) -> dict[str, int]:
    """Guess the columns' roles without headings. One more column than needed must be names or a numbering."""
    roles, firsts = ["x", "y", "prize"][: 2 + with_prizes], [fields[0] for _, fields in rows]
    numbered = any(firsts == [str(k) for k in range(start, start + len(rows))] for start in (0, 1))
    if table.width == len(roles) + 1 and (numbered or not all(map(is_number, firsts))):
        roles.insert(0, "id")
    if table.width == 1:
        raise table.text.error("it has only one column, and a city needs two coordinates")
    if table.width != len(roles):
        flag = ",".join(f"{role}=COLUMN" for role in roles)
        cause = f"cannot tell what {table.width} columns mean: pass --columns {flag}, with their headings or numbers"
        raise table.text.error(cause, rows[0][0])
    if table.header:
        table.text.warn(
            f"from their order alone, taking the columns for {', '.join(roles)}. For others, pass --columns"
        )
    return {role: column for column, role in enumerate(roles)}
