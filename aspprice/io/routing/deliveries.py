"""Reads an instance of vehicle routing in whichever format its content shows, and applies the options to it."""

import math
import re
from dataclasses import replace
from os import PathLike
from pathlib import PurePath
from typing import Any

import numpy as np

from aspprice.base.errors import check_choice
from aspprice.base.names import METRICS
from aspprice.data.deliveries import Deliveries
from aspprice.data.tables import headings
from aspprice.io.routing import fleet_tables, matrices, options
from aspprice.io.routing.delivery_tables import ROLES
from aspprice.io.routing.frames import as_text
from aspprice.io.routing.nodes import Nodes, read_nodes
from aspprice.io.tables.sheets import read_with_companions
from aspprice.io.tables.table import ColumnsOption, Table, parse_columns
from aspprice.io.text import Text, quoted


def read_deliveries(
    source: Any,
    *,
    customers: int | None = None,
    vehicles: int | None = None,
    rounding: str | None = None,
    metric: str | None = None,
    capacity: Any = None,
    depot: object = None,
    speed: float | str | None = None,
    columns: ColumnsOption = None,
    sheet: str | None = None,
    distances: Any = None,
    times: Any = None,
    fleet: Any = None,
    depot_at: Any = None,
) -> Deliveries:
    """See `vrp`."""
    check_choice("metric", metric or "plane", METRICS)
    files, capacities = {"distances": distances, "times": times, "fleet": fleet}, options.capacities_of(capacity)
    text, tables = _texts(source, sheet, files, has_capacity=bool(capacities))
    with text.naming_errors():
        nodes = read_nodes(text, tables, parse_columns(columns, ROLES), metric, rounding, speed, depot_at)
        depots = nodes.depots() if depot is None else _named_depots(text, nodes, depot)
        deliveries, depots = _with_vehicles(nodes, depots, tables.get("fleet"), capacities, depot is not None)
        deliveries = replace(deliveries, vehicles=deliveries.vehicles if vehicles is None else vehicles)
        _check_complete(text, nodes, deliveries, depots)
        origin = {**deliveries.origin, **nodes.close(depots), **text.origin}
        _warn_of_loaded_depots(text, deliveries, depots)
        chosen: dict[str, Any] = {"customers": customers, "metric": metric, "depot": _as_label(depot)}
        chosen |= {"vehicles": vehicles, "speed": _as_setting(speed), "rounding": rounding}
        origin["options"] = chosen | {"capacity": capacities if len(capacities) > 1 else next(iter(capacities), None)}
        origin["options"] |= {role: _as_name(own) for role, own in files.items() if own is not None}
        origin["options"] |= {} if depot_at is None else {"depot_at": options.numbers_of(depot_at, "", 2)}
        return replace(deliveries.from_depots(depots, customers), origin=origin)


def _texts(source: Any, sheet: str | None, files: dict[str, Any], has_capacity: bool) -> tuple[Text, dict[str, Text]]:
    """The main table, and the others by their roles: those that were given, and else the workbook's own sheets."""
    is_file = isinstance(source, str | PathLike)
    text, tables = (
        read_with_companions(source, sheet, _role_of_sheet) if is_file else (as_text(source, "the table"), {})
    )
    if has_capacity and files["fleet"] is not None:
        raise ValueError("give either --capacity or --fleet: a capacity is a fleet of one type")
    for role in [role for role in tables if files[role] is not None or (role == "fleet" and has_capacity)]:
        tables.pop(role).warn(f"it is not used. To use it, leave out --{'capacity' if files[role] is None else role}")
    for role, given in files.items():
        if given is not None:
            tables[role] = _table_for(role, given)
    if "times" not in tables and "distances" in tables and len(matrices.roles_in(tables["distances"])) > 1:
        tables["times"] = tables["distances"]
    return text, tables


def _table_for(role: str, given: Any) -> Text:
    """In a workbook with several tables, it is the sheet that has that role."""
    if not isinstance(given, str | PathLike):
        return as_text(given, f"the {role}")
    main, others = read_with_companions(given, None, lambda text: "other" if _role_of_sheet(text) != role else None)
    main.name_unused_sheets([str(text.sheet) for text in others.values()])
    return main


def _role_of_sheet(text: Text) -> str | None:
    if Table.under(text, fleet_tables.names_fleet):
        return "fleet"
    if not matrices.is_matrix(text):
        return None
    names = (headings.plain_words(name) for name in (text.sheet or "", text.sample[0][1][0]))
    is_timed = matrices.roles_in(text) == ["times"] or any(
        re.fullmatch(matrices.NAMES["times"], name) for name in names
    )
    return "times" if is_timed else "distances"


def _named_depots(text: Text, nodes: Nodes, given: object) -> list[int]:
    """A label, or several between commas or in a list."""
    names = list(map(str, given)) if isinstance(given, list | tuple) else [str(given)]
    if len(names) == 1 and nodes.find(names[0]) is None:
        names = [name.strip() for name in names[0].split(",")]
    for name in [name for name in names if nodes.find(name) is None][:1]:
        count = len(nodes.table.rows_named(name)) if nodes.table else 0
        raise text.error(f"--depot must name one row, and {count} are called {name!r}")
    return list(dict.fromkeys(node for node in map(nodes.find, names) if node is not None))


def _with_vehicles(
    nodes: Nodes, depots: list[int], fleet: Text | None, capacities: list[float], has_own_depots: bool
) -> tuple[Deliveries, list[int]]:
    """Give the deliveries the user's fleet or capacities. A fleet's own depots join the others."""
    deliveries = nodes.deliveries
    if fleet is not None:
        labels = {v: deliveries.labels[v] for v in depots}
        types = fleet_tables.read_fleet(fleet, labels, nodes.find, nodes.units, nodes.counts_minutes)
        deliveries = replace(deliveries, fleet=types)
        depots = list(dict.fromkeys([*depots, *(own.depot for own in types)]))
    elif deliveries.fleet and (capacities or has_own_depots):
        raise ValueError("it has a fleet of its own, so it takes neither --capacity nor --depot: pass --fleet")
    elif capacities:
        is_replaced = deliveries.capacity not in (capacities[0], math.inf)
        origin = {**deliveries.origin, **({"file_capacity": deliveries.capacity} if is_replaced else {})}
        deliveries = replace(deliveries, capacity=capacities[0], volume=[*capacities, math.inf][1], origin=origin)
    is_unlimited = deliveries.volumes is not None and all(math.isinf(own.volume) for own in deliveries.types)
    if is_unlimited and nodes.table and "demand" in nodes.table.chosen and "volume" not in nodes.table.chosen:
        nodes.table.drop("volume")
        deliveries = replace(deliveries, volumes=None)
    return deliveries, depots


def _check_complete(text: Text, nodes: Nodes, deliveries: Deliveries, depots: list[int]) -> None:
    needs_speed = deliveries.has_clock or (deliveries.windows is not None and "metric" in deliveries.origin)
    has_capacity = any(own.capacity < math.inf for own in deliveries.types)
    has_volume = any(own.volume < math.inf for own in deliveries.types)
    gaps = {
        "no row is the depot: pass --depot, or its place as --depot-at X,Y": not depots,
        "it has demands and no capacity: pass --capacity": deliveries.demands.any()
        and not (has_capacity or deliveries.fleet),
        "its windows need travel times: pass --speed or --times": needs_speed and not nodes.counts_minutes,
    }
    if nodes.table and deliveries.volumes is not None and deliveries.volumes.any() and not has_volume:
        name = nodes.table.heading("volume")
        advice = "give the fleet a column 'volume'" if deliveries.fleet else "pass --capacity WEIGHT,VOLUME"
        gaps[f"{quoted(name)} has no limit: {advice}, or leave it out by --columns ignore={name!r}"] = True
    if causes := [cause for cause, applies in gaps.items() if applies]:
        raise text.error("; ".join(causes))
    if has_capacity and not nodes.has_demands:
        raise text.error("a capacity needs demands, and no column is headed 'demand': pass --columns demand=HEADING")
    if has_volume and deliveries.volumes is None:
        cause = "a second capacity needs volumes, and no column is headed 'volume': pass --columns volume=HEADING"
        if not deliveries.fleet:
            raise text.error(cause)
        text.warn(cause)


def _warn_of_loaded_depots(text: Text, deliveries: Deliveries, depots: list[int]) -> None:
    loads = deliveries.demands + (0 if deliveries.volumes is None else deliveries.volumes)
    for v in np.array(depots)[loads[depots] > 0]:
        text.warn(f"leaving out the demand of the depot, {deliveries.labels[v]!r}")


def _as_label(depot: object) -> str | list[str] | None:
    return None if depot is None else list(map(str, depot)) if isinstance(depot, list | tuple) else str(depot)


def _as_setting(speed: float | str | None) -> float | str | None:
    return float(speed) if isinstance(speed, str) and re.fullmatch(r"[0-9.e+]+", speed) else speed


def _as_name(table: Any) -> str:
    return PurePath(table).name if isinstance(table, str | PathLike) else "given in Python"
