"""A table of vehicles, with a row for each type."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.fleet import VehicleType, named_apart
from aspprice.data.tables import headings
from aspprice.data.tables.units import factor, unit_in
from aspprice.io.routing.cells import Column, durations, numbers
from aspprice.io.tables.table import Table
from aspprice.io.text import Row, Text, is_number, quoted

_MOST_TYPES = 200
_CAPACITY = "capacity|cap|kapazitat|capacite|capacidad|capacita|capaciteit|limit"
#: As plain words.
_HEADINGS = {
    "type": r"((vehicle|truck) ?)?(type|name|class|model|id)|vehicles?|trucks?|typ|tipo|fahrzeug\w*|vehicul[eo]",
    "count": r"count|number|num|no|qty|quantity|available|(no|number|num) (of )?\w+|anzahl|nombre|cantidad|aantal",
    "volume": rf"(max )?(volume|volumen|vol|cube|m3|cbm)( ({_CAPACITY}))?|({_CAPACITY}) (volume|2)",
    "capacity": rf"((weight|load|vehicle) )?({_CAPACITY})( (weight|1))?|(max )?(payload|load|weight)|nutzlast|q",
    "fixed-cost": r"fix(ed|e)?( ?(costs?|kosten|charge))?|cout fixe|costo? fijo|(daily|vehicle) cost|"
    r"cost per (day|vehicle|use|trip)",
    "rate": r"rate( per.*)?|(variable|distance|unit|km)( distance)? costs?|"
    r"(cost|price|kosten)s? (per|pro)( (unit|distance).*)?",
    "depot": r"((home|start) )?(depot|base|warehouse|lager|deposito)( (id|name))?",
    "shift": r"(max(imum)? )?(shift|(route |tour )?duration|(working|work|route) time|hours|schicht\w*)( (length|"
    r"duration|limit))?",
}
#: Limits and costs that are not solved.
_OTHERS = (
    r"max(imum)? (distance|stops|km|range)|range|speed|end depot|(cost|rate) per (hour|minute)|"
    r"(shift )?(start|end)( time)?"
)
_PER_TIME = r"(per|/|pro) ?(h|hr|hour|min|minute|stunde)\b"
_UNLIMITED = ("", "inf", "unlimited")
_SHORTEST_SHIFT = 24  # Minutes.


def names_fleet(fields: Sequence[str]) -> bool:
    return "capacity" in _roles(fields) and not (headings.coordinate_columns(fields) or any(map(is_number, fields)))


def read_fleet(
    text: Text,
    depots: Mapping[int, object],
    find: Callable[[str], int | None],
    units: Mapping[str, str],
    counts_minutes: bool,
) -> tuple[VehicleType, ...]:
    """`depots` has the labels of their nodes, and `find` gives the node that a cell names.

    `units` has those of the stops' `demand` and `volume`, and of the `distance`.
    """
    if (table := Table.under(text, names_fleet)) is None:
        raise text.error(f"no column of the fleet is headed 'capacity'. The others may be {', '.join(_HEADINGS)}")
    rows, roles = list(table.rows()), _roles(table.header)
    text.check_limit(len(rows), _MOST_TYPES, "types of vehicle")
    if not rows:
        raise text.error("the fleet has no vehicles")
    for name in table.header:
        if re.fullmatch(_OTHERS, headings.plain_words(name)) or re.search(_PER_TIME, name, re.IGNORECASE):
            raise text.error(f"a fleet with {quoted(name)} is not solved: take that column out", table.line)
    if "type" in roles and "count" not in roles and _counts_vehicles(table, rows, roles["type"]):
        roles["count"] = roles.pop("type")
    text.check_values(table.names(roles))
    table.account(roles.values(), (), rows)

    def column(role: str) -> Column:
        k = roles.get(role, len(table.header) + len(rows[0][1]))
        return Column("".join(table.header[k : k + 1]), [(line, "".join(fields[k : k + 1])) for line, fields in rows])

    types = _types(text, column, units, counts_minutes)
    with text.naming_errors():
        placed = [
            own
            for vehicle, home in zip(types, column("depot").cells)
            for own in _placed(text, vehicle, home, depots, find)
        ]
        for own in placed:
            own.check()
    return named_apart(placed)


def _counts_vehicles(table: Table, rows: list[Row], column: int) -> bool:
    """Whether a column such as `Trucks` has their number, and not their names."""
    is_plural = re.fullmatch("vehicles|trucks", headings.plain_words(table.header[column]))
    return bool(is_plural) and all(is_number("".join(fields[column : column + 1])) for _, fields in rows)


def _roles(header: Sequence[str]) -> dict[str, int]:
    roles: dict[str, int] = {}
    for k, heading in enumerate(header):
        role = next(
            (role for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, headings.plain_words(heading))), None
        )
        role = "volume" if role == "capacity" and "capacity" in roles else role
        role = "count" if role == "type" and "type" in roles and heading.lower().endswith("s") else role
        if role:
            roles.setdefault(role, k)
    if "capacity" not in roles and "volume" in roles:
        roles["capacity"] = roles.pop("volume")
    return roles


def _types(
    text: Text, column: Callable[[str], Column], units: Mapping[str, str], counts_minutes: bool
) -> list[VehicleType]:
    for line, _ in [own for own in column("capacity").cells if not own[1]][:1]:
        raise text.error("this type of vehicle has no capacity", line)
    loads, volumes, rates = column("capacity"), column("volume"), column("rate")
    per_distance = float(factor(units["distance"], unit_in(rates.heading, "length")))
    fields: dict[str, Any] = {
        "capacity": numbers(text, loads, "the capacity", math.inf) * _factor(loads.heading, units["demand"]),
        "volume": numbers(text, volumes, "the volume", math.inf) * _factor(volumes.heading, units["volume"]),
        "fixed_cost": numbers(text, column("fixed-cost"), "the fixed cost", 0),
        "rate": numbers(text, rates, "the rate", 1) * per_distance,
        "shift": _shifts(text, column("shift"), counts_minutes),
    }
    types = []
    for k, ((line, name), (_, count)) in enumerate(zip(column("type").cells, column("count").cells)):
        number = None if count.lower() in _UNLIMITED else text.integer(count, "the count", line)
        types.append(
            VehicleType(name or str(k + 1), number=number, **{key: own.item(k) for key, own in fields.items()})
        )
    return types


def _factor(heading: str, unit: str) -> float:
    """What turns a capacity under that heading into the demands' unit."""
    for dimension in ("weight", "volume"):
        if unit_in(unit, dimension) and (own := unit_in(heading, dimension)):
            return float(factor(own, unit))
    return 1.0


def _shifts(text: Text, column: Column, counts_minutes: bool) -> Floats:
    shifts = durations(text, column, "the shift", math.inf)
    is_bare = not unit_in(column.heading, "time") and all(
        is_number(cell.replace(",", ".")) for _, cell in column.cells if cell
    )
    if not (is_bare or counts_minutes) and np.isfinite(shifts).any():
        raise text.error("its shifts need travel times: pass --speed or --times")
    if is_bare and counts_minutes and 0 < shifts[np.isfinite(shifts)].max(initial=0) <= _SHORTEST_SHIFT:
        text.warn("no shift is above 24, so they are taken for hours. If they are not, add (min) to their heading")
        return 60 * shifts
    return shifts


def _placed(
    text: Text,
    vehicle: VehicleType,
    home: tuple[int, str],
    depots: Mapping[int, object],
    find: Callable[[str], int | None],
) -> list[VehicleType]:
    """A type with no depot of its own is at each."""
    line, cell = home
    if cell:
        if (node := find(cell)) is None:
            raise text.error(f"the depot {quoted(cell)} is not known: it must be the label of a row of the stops", line)
        return [vehicle._replace(depot=node)]
    if len(depots) > 1 and vehicle.number is not None:
        raise text.error(f"there are {len(depots)} depots, so {vehicle.name!r} needs one in a column 'depot'", line)
    names = {node: f"{vehicle.name} at {label}" if len(depots) > 1 else vehicle.name for node, label in depots.items()}
    return [vehicle._replace(name=name, depot=node) for node, name in names.items()]
