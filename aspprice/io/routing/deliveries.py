"""Reads an instance of vehicle routing in whichever format its content shows, and applies the options to it."""

import csv
import io
import math
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

from aspprice.base.checks import cell_numbering
from aspprice.base.errors import check_choice
from aspprice.base.names import METRICS
from aspprice.data.deliveries import Deliveries
from aspprice.io.routing import solomon
from aspprice.io.routing.delivery_tables import ROLES, DeliveryTable
from aspprice.io.routing.sections import has_keywords
from aspprice.io.routing.vrplib import read_vrplib
from aspprice.io.tables.table import ColumnsOption, parse_columns
from aspprice.io.text import Text


def read_deliveries(
    source: Any,
    *,
    customers: int | None = None,
    vehicles: int | None = None,
    rounding: str | None = None,
    metric: str | None = None,
    capacity: float | None = None,
    depot: object = None,
    speed: float | None = None,
    columns: ColumnsOption = None,
    sheet: str | None = None,
) -> Deliveries:
    """See `vrp`."""
    check_choice("metric", metric or "plane", METRICS)
    text = Text.read(source, sheet) if isinstance(source, str | PathLike) else _as_text(source)
    chosen, table = parse_columns(columns, ROLES), None
    with text.naming_errors():
        if (is_vrplib := has_keywords(text)) or solomon.is_solomon(text):
            if metric == "sphere" or chosen:
                raise text.error("--metric and --columns are for tables, and this file defines its own distances")
            nodes, home = read_vrplib(text, rounding) if is_vrplib else (solomon.read_solomon(text, rounding), 0)
            position: int | None = home
        else:
            solomon.refuse_lookalikes(text)
            table = DeliveryTable(text, chosen)
            nodes = table.deliveries(metric, rounding)
            position = table.depot(nodes.demands) if depot is None else None
        text.check_values(nodes.origin.get("columns"))
        position = position if depot is None else _position(text, nodes, table, str(depot))
        given: dict[str, Any] = {"vehicles": vehicles, "capacity": capacity, "speed": speed}
        replaced = (
            {}
            if capacity in (None, nodes.capacity) or math.isinf(nodes.capacity)
            else {"file_capacity": nodes.capacity}
        )
        nodes = replace(nodes, **{name: value for name, value in given.items() if value is not None})
        _check_complete(text, nodes, position)
        assert position is not None
        if nodes.demands[position]:
            text.warn(f"leaving out the demand of the depot, {nodes.labels[position]!r}")
        options = {"customers": customers, "metric": metric, "depot": None if depot is None else str(depot), **given}
        origin = {**nodes.origin, **text.origin, **replaced, "options": options | {"rounding": rounding}}
        return replace(nodes.from_depot(position, customers), origin=origin)


def _as_text(table: Any) -> Text:
    """A data frame, a dict of columns or a list of rows, as the file that would hold it."""
    if hasattr(table, "to_csv"):
        return Text(
            "the table", table.to_csv(index=table.index.name is not None or table.index.dtype.kind not in "iu").encode()
        )
    if isinstance(table, Mapping) and all(hasattr(column, "__len__") for column in table.values()):
        if len({len(column) for column in table.values()}) > 1:
            raise ValueError("the columns of the table differ in length")
        table = [dict(zip(table, row)) for row in zip(*table.values())]
    if not isinstance(table, list) or not table or not all(isinstance(row, Mapping) for row in table):
        raise ValueError("the instance must be the path of a file, a data frame, a dict of columns or a list of dicts")
    writer = csv.DictWriter(buffer := io.StringIO(), list({key: None for row in table for key in row}))
    writer.writeheader()
    writer.writerows(table)
    return Text("the table", buffer.getvalue().encode())


def _position(text: Text, nodes: Deliveries, table: DeliveryTable | None, depot: str) -> int:
    if (position := cell_numbering(nodes.labels).get(depot)) is not None:
        return position
    if len(rows := table.rows_named(depot) if table else []) != 1:
        raise text.error(f"--depot must name one row, and {len(rows)} are called {depot!r}")
    return rows[0]


def _check_complete(text: Text, nodes: Deliveries, depot: int | None) -> None:
    needs_speed = nodes.has_clock or (nodes.windows is not None and "metric" in nodes.origin)
    gaps = {
        "no row is the depot: pass --depot": depot is None,
        "it has demands and no capacity: pass --capacity": nodes.demands.any() and math.isinf(nodes.capacity),
        "its windows need travel times: pass --speed": needs_speed and nodes.speed is None,
    }
    if causes := [cause for cause, applies in gaps.items() if applies]:
        raise text.error("; ".join(causes))
    if nodes.origin["format"] == "table" and "demand" not in nodes.origin["columns"] and nodes.capacity < math.inf:
        raise text.error("--capacity needs demands, and no column is headed 'demand': pass --columns demand=HEADING")
