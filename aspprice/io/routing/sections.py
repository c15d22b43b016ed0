"""The keywords and sections of TSPLIB, which OPLib and VRPLIB files have too."""

import io
import re
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Floats
from aspprice.base.errors import plural
from aspprice.data.metric import GEO, MATRIX, TSPLIB_METRICS, Metric, from_coordinates
from aspprice.io.text import Text, quoted

_SIGN = re.compile(
    rb"^[ \t]*+(DIMENSION[ \t:]+[-0-9]|TYPE[ \t]*:|EDGE_WEIGHT_|NODE_COORD_)", re.MULTILINE | re.IGNORECASE
)
_KEYWORD = re.compile(rb"^[ \t]*+(?!(?:nan|inf)\b)([A-Za-z][A-Za-z0-9_]*+)[ \t]*+:?(.*)$", re.MULTILINE | re.IGNORECASE)
#: Those that every kind of file may have.
NODE_SECTIONS = ("NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "DEPOT")
_DECISIVE = (
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "COST_LIMIT",
    "CAPACITY",
    "DISTANCE",
    "SERVICE_TIME",
    "VEHICLES",
    "VEHICLES_MAX_DURATION",
)
#: For each layout: whether its rows are those of the upper triangle, and whether it has the diagonal.
#: The columns of one triangle are the rows of the other.
_TRIANGLES = {
    f"{side}{'_DIAG' * diagonal}_{direction}": ((side == "UPPER") == (direction == "ROW"), diagonal)
    for side in ("UPPER", "LOWER")
    for diagonal in (False, True)
    for direction in ("ROW", "COL")
}


class Entry(NamedTuple):
    line: int
    value: str = ""
    body: bytes = b""


def has_keywords(text: Text) -> bool:
    return _SIGN.search(text.data[: 1 << 20]) is not None


class Sections:
    def __init__(self, text: Text) -> None:
        self._text = text
        self.entries: dict[str, Entry] = {}
        for key, entry in self._keywords():
            self._add(key, entry)

    def _keywords(self) -> Iterator[tuple[str, Entry]]:
        data, line, position = self._text.data, 1, 0
        match = _KEYWORD.search(data)
        while match and (key := match[1].decode().upper()) != "EOF":
            line, position = line + data.count(b"\n", position, match.start()), match.start()
            following = _KEYWORD.search(data, match.end())
            end = following.start() if following else len(data)
            if key.endswith("_SECTION"):
                yield key, Entry(line, body=data[match.start(2) : end])
            else:
                stray = data[match.end() : end].strip()
                if stray and key not in ("COMMENT", "NAME") and stray[:1] not in b"#%":
                    raise self._text.error(f"{quoted(key)} is no section, and data follows it", line)
                yield key, Entry(line, match[2].decode().strip())
            match = following

    def _add(self, key: str, entry: Entry) -> None:
        earlier = self.entries.setdefault(key, entry)
        differs = key in _DECISIVE and earlier.value.upper() != entry.value.upper()
        if differs or (key.endswith("_SECTION") and earlier is not entry):
            raise self._text.error(f"{key} was already given on line {earlier.line}", entry.line)

    def refuse_sections_besides(self, known: Collection[str]) -> None:
        for key, (line, _, body) in self.entries.items():
            if (
                key.endswith("_SECTION")
                and key.removesuffix("_SECTION") not in known
                and body.split() not in ([], [b"-1"])
            ):
                raise self._text.error(
                    f"{quoted(key)} is not supported, and ignoring it would change the problem", line
                )

    @cached_property
    def n(self) -> int:
        line, value, _ = self._required("DIMENSION")
        if (n := self._text.integer(value, "DIMENSION", line)) < 1:
            raise self._text.error("DIMENSION must be at least 1", line)
        self._text.check_limit(n, limits.MAX_CITIES, "cities", line)
        return n

    def number(self, key: str) -> float | None:
        entry = self.entries.get(key)
        return self._text.number(entry.value, key, entry.line) if entry else None

    def depots(self, labels: list[int]) -> list[int]:
        """The depots' positions among the labels."""
        rows = self._rows("DEPOT_SECTION") if "DEPOT_SECTION" in self.entries else ()
        depots = {self._text.integer(field, "a depot", line) for line, fields in rows for field in fields} - {-1}
        if not depots <= set(labels):
            raise self._text.error("DEPOT_SECTION must name one of the nodes", self.entries["DEPOT_SECTION"].line)
        return sorted(map(labels.index, depots))

    def _required(self, key: str) -> Entry:
        if key not in self.entries:
            raise self._text.error(f"{key} is missing")
        return self.entries[key]

    def word(self, key: str, default: str | None = None) -> str:
        entry = self._required(key) if default is None else self.entries.get(key, Entry(0, default))
        return (entry.value.upper().split() or [""])[0]

    def nodes(self) -> tuple[Metric, list[int], Floats | None]:
        """The nodes' distances, their ids, and where to draw them."""
        kind = self.word("EDGE_WEIGHT_TYPE")
        if kind == "EXPLICIT":
            metric, labels = Metric(MATRIX, self._matrix()), list(range(1, self.n + 1))
            places = self._drawn_places()
        elif kind in TSPLIB_METRICS:
            formula, dimensions = TSPLIB_METRICS[kind]
            nodes = self.by_node("NODE_COORD_SECTION", dimensions)
            labels, points = list(nodes), np.array(list(nodes.values()), dtype=np.float64)
            metric = from_coordinates(formula, points)
            places = points[:, 1::-1] if formula == GEO else points[:, :2]
        else:
            known = ", ".join(["EXPLICIT", *TSPLIB_METRICS])
            raise self._text.error(
                f"the metric {quoted(kind)} is not one of {known}", self.entries["EDGE_WEIGHT_TYPE"].line
            )
        return metric, labels, places

    def _drawn_places(self) -> Floats | None:
        """The coordinates beside a matrix, which are only for pictures."""
        dimensions = 3 if self.word("NODE_COORD_TYPE", "") == "THREED_COORDS" else 2
        for key, width in (("DISPLAY_DATA_SECTION", 2), ("NODE_COORD_SECTION", dimensions)):
            if key in self.entries:
                return np.array(list(self.by_node(key, width).values()), dtype=np.float64)[:, :2]
        return None

    def _rows(self, key: str) -> Iterator[tuple[int, list[str]]]:
        entry = self._required(key)
        for line, row in enumerate(io.BytesIO(entry.body), entry.line):
            if (fields := row.decode().split()) and not fields[0].startswith(("#", "%")):
                yield line, fields

    def by_node(self, key: str, width: int) -> dict[int, list[float]]:
        """Read each node's numbers, in the order of the nodes' ids."""
        text, nodes = self._text, dict[int, list[float]]()
        for line, fields in self._rows(key):
            if len(fields) != width + 1:
                raise text.error(f"expected a node and {plural(width, 'number')}, not {quoted(' '.join(fields))}", line)
            node = text.integer(fields[0], "a node", line)
            if node in nodes:
                raise text.error(f"node {node} is listed twice", line)
            if len(nodes) == self.n:
                raise text.error(f"DIMENSION is {self.n}, and there are more nodes", line)
            nodes[node] = [text.number(field, "each value", line) for field in fields[1:]]
        if len(nodes) < self.n:
            raise text.error(f"DIMENSION is {self.n}, and {key} has {len(nodes)} nodes", self.entries[key].line)
        return dict(sorted(nodes.items()))

    def by_vehicle(self, key: str, count: int) -> list[Any]:
        """Read one number for each of the vehicles, which are numbered from 1."""
        text, values = self._text, dict[int, float]()
        for line, fields in self._rows(key):
            if len(fields) != 2 or (vehicle := text.integer(fields[0], "a vehicle", line)) in values:
                raise text.error(f"expected a new vehicle and one number, not {quoted(' '.join(fields))}", line)
            values[vehicle] = text.number(fields[1], "each value", line)
        if len(values) != count or sorted(values) != list(range(1, count + 1)):
            raise text.error(f"{key} must have the vehicles from 1 to {count}", self.entries[key].line)
        return [values[vehicle] for vehicle in sorted(values)]

    def _matrix(self) -> Floats:
        text, n, layout = self._text, self.n, self.word("EDGE_WEIGHT_FORMAT")
        text.check_limit(n, limits.MAX_MATRIX_CITIES, "cities in a matrix", self.entries["DIMENSION"].line)
        if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
            raise text.error(f"{quoted(layout)} is not a matrix layout", self.entries["EDGE_WEIGHT_FORMAT"].line)
        filled = np.ones((n, n), dtype=bool)
        if layout in _TRIANGLES:
            upper, diagonal = _TRIANGLES[layout]
            filled = np.triu(filled, 1 - diagonal) if upper else np.tril(filled, diagonal - 1)
        matrix = np.zeros((n, n))
        matrix[filled] = self._weights(int(filled.sum()), layout)
        np.fill_diagonal(matrix, 0)
        return matrix + matrix.T if layout in _TRIANGLES else matrix

    def _weights(self, expected: int, layout: str) -> Floats:
        text, values, count = self._text, np.empty(expected), 0
        for line, fields in self._rows("EDGE_WEIGHT_SECTION"):
            if count + len(fields) > expected:
                raise text.error(f"{layout} of {self.n} nodes has {expected} entries, and there are more", line)
            plain = max(map(len, fields)) < 18 and (digits := "".join(fields)).isascii() and digits.isdigit()
            values[count : count + len(fields)] = (
                list(map(int, fields)) if plain else [text.number(field, "a distance", line) for field in fields]
            )
            count += len(fields)
        if count < expected:
            line = self.entries["EDGE_WEIGHT_SECTION"].line
            raise text.error(f"{layout} of {self.n} nodes has {expected} entries, and there are {count}", line)
        return values
