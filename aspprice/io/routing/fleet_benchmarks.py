"""Two forms of bare numbers: Cordeau's files with several depots, and Golden's with a mixed fleet."""

import math
from itertools import pairwise

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.cities import Cities
from aspprice.data.deliveries import Deliveries, check_size, rounded
from aspprice.data.fleet import VehicleType
from aspprice.data.metric import full_matrix
from aspprice.io.text import Row, Text, is_number, quoted


def is_cordeau(text: Text) -> bool:
    """It begins with a type and three counts, and then the limits of a depot."""
    return _widths(text)[:2] == [4, 2]


def is_golden(text: Text) -> bool:
    """It has a count, so many nodes and one more, and then a count of types."""
    rows = _numeric_rows(text) if _widths(text)[:3] == [1, 4, 4] else []
    return any(len(above[1]) == 1 and len(row[1]) == 5 for above, row in pairwise(rows[1:]))


def read_cordeau(text: Text, rounding: str | None) -> tuple[Deliveries, list[int]]:
    """The nodes, and the positions of the depots, which come last."""
    (line, first), *rows = _numeric_rows(text)
    kind, vehicles, n, depots = (text.integer(field, "each count", line) for field in first)
    if kind not in (2, 6):
        raise text.error("this is one of Cordeau's files with periods or site restrictions, which are not solved", line)
    check_size(n + depots)
    if min(n, depots) < 1 or len(rows) != n + 2 * depots:
        raise text.error(f"expected {depots} rows of limits, {n} customers and {depots} depots, not {len(rows)} rows")
    limits = _table(text, rows[:depots], 2, "a duration and a capacity")
    nodes = _table(
        text, [(line, fields[:5]) for line, fields in rows[depots:]], 5, "a number, x, y, a service time and a demand"
    )
    windows = (
        _table(text, [(line, fields[7:][-2:]) for line, fields in rows[depots:]], 2, "a window") if kind == 6 else None
    )
    for line, fields in rows[depots : depots + n]:
        if fields[5:7] not in ([], ["1", str(depots)]):
            raise text.error("this customer needs several visits, or only some depots may serve it", line)
    labels = _labels(text, rows[depots:])
    fleet = [
        VehicleType(str(labels[v]), capacity or math.inf, number=vehicles, depot=v, shift=duration or math.inf)
        for v, (duration, capacity) in enumerate(limits.tolist(), n)
    ]
    own = {"windows": windows, "service": nodes[:, 3], "fleet": tuple(fleet), "origin": {"format": "cordeau"}}
    return _deliveries(labels, nodes[:, 1:3], nodes[:, 4], rounding, own), list(range(n, n + depots))


def read_golden(text: Text, rounding: str | None) -> tuple[Deliveries, list[int]]:
    (line, first), *rows = _numeric_rows(text)
    check_size(size := text.integer(first[0], "the number of customers", line) + 1)
    nodes = _table(text, rows[:size], 4, "a number, x, y and a demand")
    if len(rows) <= size or rows[size][1] != [str(len(rows) - size - 1)]:
        raise text.error(f"expected {size} nodes, and then the number of the types that follow")
    types = _table(text, rows[size + 1 :], 5, "a capacity, a fixed cost, a rate, and the fewest and most vehicles")
    for k in np.flatnonzero(types[:, 3])[:1]:
        raise text.error("a least number of vehicles is not supported", rows[size + 1 + k][0])
    fleet = [
        VehicleType(str(k), capacity, number=int(most), fixed_cost=fixed, rate=rate)
        for k, (capacity, fixed, rate, _, most) in enumerate(types.tolist(), 1)
    ]
    own = {"fleet": tuple(fleet), "origin": {"format": "golden"}}
    return _deliveries(_labels(text, rows[:size]), nodes[:, 1:3], nodes[:, 3], rounding, own), [0]


def _deliveries(labels: list[int], places: Floats, demands: Floats, rounding: str | None, own: dict) -> Deliveries:
    distances = rounded(full_matrix(Cities.of(places).metric), rounding or "none")
    return Deliveries(labels, distances, demands, rounding=rounding or "none", places=places, **own)


def _widths(text: Text) -> list[int]:
    rows = [fields for _, fields in text.sample[:20] if not fields[0].startswith("//")][:3]
    return [len(fields) if all(map(is_number, fields)) else 0 for fields in rows]


def _numeric_rows(text: Text) -> list[Row]:
    """Taillard's copies have remarks after `//`."""
    return [row for row in text.rows() if not row[1][0].startswith("//")]


def _table(text: Text, rows: list[Row], width: int, expected: str) -> Floats:
    for line, fields in rows:
        if len(fields) != width:
            raise text.error(f"expected {expected}, not {quoted(' '.join(fields))}", line)
    return np.array([[text.number(field, "each value", line) for field in fields] for line, fields in rows], np.float64)


def _labels(text: Text, rows: list[Row]) -> list[int]:
    labels: dict[int, None] = {}
    for line, fields in rows:
        if (label := text.integer(fields[0], "a node", line)) in labels:
            raise text.error(f"node {label} is listed twice", line)
        labels[label] = None
    return list(labels)
