"""Solomon's files, and the other forms of bare numbers that resemble them."""

import math
import re

import numpy as np

from aspprice.data.cities import Cities
from aspprice.data.deliveries import Deliveries, check_size, rounded
from aspprice.data.metric import full_matrix
from aspprice.io.graphs.fit import shows
from aspprice.io.text import Text, is_number, quoted

_FIELDS = "a number, x, y, a demand, a ready time, a due date and a service time"


def is_solomon(text: Text) -> bool:
    """Whether it is in Solomon's form. Without its vehicles, and with commas, it is just a table."""
    has_fleet = shows(text, rb"^[ \t\"]*VEHICLES?\b[^a-z]*(NUMBER|CAPACITY)")
    return has_fleet or (text.separator == " " and shows(text, rb"^[ \t]*CUST[ _]NO\b[^\n]*DUE[ _]DATE"))


def read_solomon(text: Text, rounding: str | None) -> Deliveries:
    """The first node is the depot. The number of vehicles is noted, and is no limit."""
    fleet: list[float] | None = None
    rows: list[list[float]] = []
    labels: dict[int, None] = {}
    for line, content in text.lines():
        fields = re.findall(r'[^\s,;:"]+', content)
        if not rows and not (len(fields) > 2 and all(map(is_number, fields))):
            fleet = [] if fleet is None and re.search("VEHICLE", content, re.IGNORECASE) else fleet
            fleet = None if fleet is None else fleet + [float(field) for field in fields if is_number(field)]
        elif fields and content.upper() != "EOF":
            if len(fields) != 7:
                raise text.error(f"expected {_FIELDS}, not {quoted(content)}", line)
            if labels.setdefault(label := text.integer(fields[0], "a customer", line)) or len(labels) == len(rows):
                raise text.error(f"customer {label} is listed twice", line)
            rows.append([text.number(field, "each value", line) for field in fields[1:]])
            check_size(len(rows))
    if not rows or (fleet is not None and len(fleet) != 2):
        raise text.error("expected the number of vehicles and their capacity, and then the customers")
    table, rounding = np.array(rows, dtype=np.float64), rounding or "tenth"
    distances = rounded(full_matrix(Cities.of(table[:, :2]).metric), rounding)
    origin = {"format": "solomon"} | ({"fleet": round(fleet[0])} if fleet else {})
    numbers = table[:, 2], fleet[1] if fleet else math.inf, table[:, 3:5], table[:, 5]
    return Deliveries(list(labels), distances, *numbers, rounding=rounding, places=table[:, :2], origin=origin)


def refuse_lookalikes(text: Text) -> None:
    """Li and Lim's files have nine numbers a row."""
    widths = [len(fields) for _, fields in text.sample[:3] if all(map(is_number, fields))]
    if widths[1:] == [9, 9]:
        raise text.error("this is one of Li and Lim's files, with pickups, and that problem is not solved")
