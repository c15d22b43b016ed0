"""Reads back what `-o` wrote: a result in JSON, or its solution in a table or a `.sol` file.

Checking it is `verify`'s work.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from aspprice.base.checks import BareSolution
from aspprice.base.result import FORMAT
from aspprice.io.files import parse_json
from aspprice.io.tables.table import Table
from aspprice.io.text import Row, Source, Text, quoted
from aspprice.io.writing import PLAN_HEADER, ROUTES_HEADER, SKIPPED, TRIPS_HEADER, VALUES_HEADER, label_of

_ROUTE = re.compile(r"^\s*Route\s*#?\s*[0-9]+\s*:(.*)", re.IGNORECASE | re.MULTILINE)
_SOL = re.compile(rf"{_ROUTE.pattern}|\A(Types\s*)?Cost [0-9]", re.IGNORECASE | re.MULTILINE)
_SCIP_STARTS = (b"solution status:", b"objective value:", b"no solution available")


class _Layout(NamedTuple):
    problem: str
    solution: Callable[[Text, Iterable[Row]], Any]


def read_result(source: Source) -> dict[str, Any]:
    text = Text.read(source)
    text.check_values()
    if text.data.lstrip().startswith(_SCIP_STARTS):
        return _from_scip_sol(text)
    if not text.data.lstrip().startswith((b"{", b"[")):
        return _from_sol(text) if _SOL.search(text.data[:10_000].decode(errors="ignore")) else _from_table(text)
    result = parse_json(text)
    if not isinstance(result, dict) or not {"format", "problem", "solution"} <= set(result):
        raise text.error("not a result: it needs the keys format, problem and solution")
    if result["format"] != FORMAT:
        raise text.error(f"the result has format {result['format']!r}, and this version reads format {FORMAT}")
    return result


def _from_sol(text: Text) -> BareSolution:
    """CVRPLIB's form, which numbers the customers from 1 without the depot."""
    result = BareSolution(problem="vrp", bound=None, solution=[], numbered=True)
    for line, content in text.lines():
        if route := _ROUTE.match(content):
            result["solution"].append([text.integer(stop, "a customer", line) for stop in route[1].split()])
        elif types := re.fullmatch(r"types[\s:=]+(.*)", content, re.IGNORECASE):
            result["vehicles"] = types[1].split()
        elif cost := re.fullmatch(r"cost[\s:=]*([^\s.]*\.?(\d*))", content, re.IGNORECASE):
            result |= {"cost": text.number(cost[1], "the cost", line), "digits": len(cost[2])}
    return result


def _from_scip_sol(text: Text) -> BareSolution:
    """SCIP's form: the objective, and then each variable that is not zero, perhaps with its cost in brackets."""
    result, rows = BareSolution(problem="model", bound=None), []
    for line, content in enumerate(map(str.strip, text.data.decode().split("\n")), 1):
        if content.startswith("objective value:"):
            result["cost"] = text.number(content.partition(":")[2].strip(), "the objective", line)
        elif content.startswith("no solution available"):
            return BareSolution(result | {"solution": None})
        elif content and not content.startswith("solution status:"):
            if len(fields := re.sub(r"\s\(obj:[^)]*\)$", "", content).split()) != 2:
                raise text.error(f"expected a variable and its value, not {quoted(content)}", line)
            rows.append((line, fields))
    result["solution"] = _values(text, rows)
    return result


def _from_table(text: Text) -> BareSolution:
    table = Table.under(text, lambda fields: _key(fields) in _LAYOUTS)
    if table is None:
        headers = " or ".join(repr(",".join(header)) for header in _LAYOUTS)
        raise text.error(f"not a result: it is not valid JSON, nor a table headed {headers}")
    # Every row counts, as a vertex may be called Total.
    rows = [(line, fields) for line, fields in text.rows() if line > table.line]
    if _key(table.header) == TRIPS_HEADER:
        return _from_trips(text, rows)
    for line, fields in rows:
        if len(fields) != table.width:
            raise text.error(f"expected {','.join(table.header)}, not {quoted(','.join(fields))}", line)
    layout = _LAYOUTS[_key(table.header)]
    result = BareSolution(problem=layout.problem, bound=None)
    if layout.solution is _colors and not all(re.fullmatch(r"(0|[1-9][0-9]*)(\.0*)?", cell) for _, (_, cell) in rows):
        numbers = {cell: str(k) for k, cell in enumerate(dict.fromkeys(cell for _, (_, cell) in rows))}
        result["color_names"] = {number: label_of(text, cell) for cell, number in numbers.items()}
        rows = [(line, [label, numbers[cell]]) for line, (label, cell) in rows]
    result["solution"] = layout.solution(text, rows)
    return result


def _from_trips(text: Text, rows: list[Row]) -> BareSolution:
    """Each route's first and last rows are those of its depot."""
    vehicles: dict[str, str] = {}
    rows = [row for row in rows if row[1][0] != SKIPPED]
    for line, fields in rows:
        if len(fields) != len(TRIPS_HEADER) or vehicles.setdefault(fields[0], fields[-1]) != fields[-1]:
            raise text.error(f"expected {','.join(TRIPS_HEADER)}, with one vehicle for a route", line)
    routes = _routes(text, rows)
    for number, route in zip(vehicles, routes):
        if len(route) < 2 or route[0] != route[-1]:
            raise text.error(f"route {quoted(number)} must begin and end with a row for its depot")
    named = [label_of(text, name) for name in vehicles.values()]
    return BareSolution(problem="vrp", bound=None, solution=[route[1:-1] for route in routes], vehicles=named)


def _key(fields: list[str]) -> tuple[str, ...]:
    """A plan may also have its lengths as they were written."""
    return tuple(field.lower() for field in fields if not field.endswith(" as written"))


def _colors(text: Text, rows: Iterable[Row]) -> dict[str, list[int]]:
    colors: dict[str, list[int]] = {}
    for line, (label, color) in rows:
        colors.setdefault(label_of(text, label), []).append(text.integer(color, "a color", line))
    return colors


def _columns(text: Text, rows: Iterable[Row]) -> list[dict[str, Any]]:
    columns: dict[str, dict[str, Any]] = {}
    for line, (number, cell, label) in rows:
        weight = text.number(cell, "a weight", line)
        column = columns.setdefault(number, {"vertices": [], "weight": weight})
        if column["weight"] != weight:
            raise text.error(f"column {quoted(number)} already has another weight", line)
        column["vertices"].append(label_of(text, label))
    return list(columns.values())


def _values(text: Text, rows: Iterable[Row]) -> dict[str, float]:
    values: dict[str, float] = {}
    for line, (name, cell) in rows:
        if label_of(text, name) in values:
            raise text.error(f"the variable {quoted(name)} is listed twice", line)
        values[label_of(text, name)] = text.number(cell, "a value", line)
    return values


def _vertices(text: Text, rows: Iterable[Row]) -> list[str]:
    return [label_of(text, label) for _, (label,) in rows]


def _stops(text: Text, rows: Iterable[Row]) -> list[str]:
    """The stops in the order of their numbers, however the table was sorted since."""
    stops: dict[int, str] = {}
    for line, (cell, label) in rows:
        if (number := text.integer(cell, "a stop", line)) in stops:
            raise text.error(f"stop {number} is listed twice", line)
        stops[number] = label_of(text, label)
    return [stops[number] for number in sorted(stops)]


def _routes(text: Text, rows: Iterable[Row]) -> list[list[str]]:
    routes: dict[str, list[Row]] = {}
    for line, (number, stop, label, *_) in rows:
        routes.setdefault(number, []).append((line, [stop, label]))
    return [_stops(text, own) for own in routes.values()]


def _patterns(text: Text, rows: Iterable[Row]) -> list[dict[str, Any]]:
    patterns: dict[str, dict[str, Any]] = {}
    for line, (number, count, material, stock, length, label, _, copies, *_) in rows:
        bars = {"count": text.integer(count, "a count", line), "stock": text.integer(stock, "a stock", line)}
        entry: dict[str, Any] = bars | {"length": text.number(length, "a length", line)}
        entry |= {"material": label_of(text, material)} if material else {}
        pattern = patterns.setdefault(number, entry | {"pieces": Counter()})
        if pattern != entry | {"pieces": pattern["pieces"]}:
            raise text.error(f"pattern {quoted(number)} already has another count, stock or material", line)
        pattern["pieces"][label_of(text, label)] += text.integer(copies, "the copies", line)
    return list(patterns.values())


_LAYOUTS: dict[tuple[str, ...], _Layout] = {
    ("vertex", "color"): _Layout("coloring", _colors),
    ("column", "weight", "vertex"): _Layout("fractional_coloring", _columns),
    ("vertex",): _Layout("clique", _vertices),
    ("stop", "city"): _Layout("tsp", _stops),
    VALUES_HEADER: _Layout("model", _values),
    ROUTES_HEADER: _Layout("vrp", _routes),
    TRIPS_HEADER: _Layout("vrp", _routes),
    PLAN_HEADER: _Layout("cutting_stock", _patterns),
}
