"""Colorings in files: a stored result, or rows of a vertex and a color."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from aspprice import Graph, InputError
from aspprice.extension import (
    AmbiguousError,
    Source,
    Table,
    Text,
    cell_numbering,
    format_rows,
    is_number,
    label_of,
    parse_json,
    quoted,
)
from gcp.base.palette import Color
from gcp.result import VARIANT_RESULTS, Coloring, FractionalColoring

_COLORINGS = [kind.problem for kind in (Coloring, *VARIANT_RESULTS.values())]
_QUALIFIER = r"s?([ _]?(id|code|name|no\.?|number))?"
_HEADINGS = {
    "vertex": re.compile(rf"(vertex|node|item|exam|course|module|subject|paper|event){_QUALIFIER}", re.IGNORECASE),
    "color": re.compile(rf"(allowed[ _]?|fixed[ _]?)?(colou?r|(time[ _]?)?slot|period){_QUALIFIER}", re.IGNORECASE),
}
_Entry = tuple[int | None, str, str]


def read_colors(source: Source, graph: Graph, columns: Mapping[str, str], several: bool = False) -> dict[Hashable, Any]:
    """Read the vertices' colors from a table. Of several sheets, one must have such rows.

    With `several`, a vertex may have many rows, and gets a list.
    """
    try:
        return _colors_in(Text.read(source), graph, columns, several)
    except AmbiguousError as error:
        readings = []
        for _, sheet in error.choices:
            with suppress(InputError):
                readings.append(_colors_in(Text.read(source, sheet), graph, columns, several))
        if len(readings) != 1:
            raise InputError(str(source), f"{len(readings)} sheets give the vertices colors, and one must") from None
        return readings[0]


def _colors_in(text: Text, graph: Graph, columns: Mapping[str, str], several: bool) -> dict[Hashable, Any]:
    numbers = cell_numbering(graph.labels)
    colors: dict[Hashable, Any] = {}
    entries = _of_a_result(text) if text.data.lstrip().startswith(b"{") else _of_a_table(text, numbers, columns)
    for line, label, cell in entries:
        if (v := numbers.get(label_of(text, label), numbers.get(label))) is None:
            raise text.error(f"{quoted(label)} is not a vertex of the graph", line)
        color = _color(text, cell, line)
        if several:
            colors.setdefault(graph.labels[v], []).append(color)
        elif colors.setdefault(graph.labels[v], color) != color:
            raise text.error(f"vertex {quoted(label)} already has another color", line)
    if not colors and graph.n:
        text.warn("it gives no vertex a color")
    return colors


def _color(text: Text, cell: str, line: int | None) -> Color:
    is_whole = re.fullmatch(r"[+-]?[0-9]+(\.0*)?", cell) and not re.match("0[0-9]{3}$", cell)  # 0900 is a time.
    return text.integer(cell, "a color", line) if is_whole else label_of(text, cell)


def _of_a_table(text: Text, vertices: dict[str, int], columns: Mapping[str, str]) -> Iterator[_Entry]:
    def is_header(first: list[str], _: object) -> bool:
        return first[0] not in vertices and not any(map(is_number, first))

    table = Table.of(text, columns, lambda fields: len(_roles(fields)) == len(_HEADINGS), is_header)
    roles = _roles(table.header)
    if len(roles) < len(_HEADINGS) or not set(table.header).isdisjoint(columns.values()):  # Or they are another file's.
        roles |= table.chosen_singly(columns)
    if len(roles) < len(_HEADINGS):
        if len(table.header) > 2:
            raise text.error("cannot tell which columns are meant: pass --columns vertex=HEADING,color=HEADING")
        if table.header:
            text.warn(f"taking {quoted(','.join(table.header))} for a header", table.line)
        roles = {"vertex": 0, "color": 1}
    text.check_values(table.names(roles))
    table.account(roles.values(), list(_HEADINGS))
    width = max(len(table.header), 1 + max(roles.values()))
    for line, fields in table.rows(labels=vertices):
        if not max(roles.values()) < len(fields) <= width or not fields[roles["color"]]:
            raise text.error(f"expected a vertex and its color, not {quoted(' '.join(fields))}", line)
        yield line, fields[roles["vertex"]], fields[roles["color"]]


def _roles(header: list[str]) -> dict[str, int]:
    named = ((role, k) for k, heading in enumerate(header) for role, own in _HEADINGS.items() if own.fullmatch(heading))
    return dict(reversed(list(named)))


def _of_a_result(text: Text) -> Iterator[_Entry]:
    stored = parse_json(text)
    if "problem" in stored and (stored["problem"] not in _COLORINGS or not isinstance(stored.get("solution"), dict)):
        raise text.error("this result is not a coloring")
    names = stored.get("color_names") if "problem" in stored else None
    for label, color in _pairs(stored["solution"] if "problem" in stored else stored):
        name = names.get(str(color), color) if isinstance(names, dict) else color
        if not isinstance(name, int | float | str) or isinstance(name, bool):
            raise text.error(f"a color must be a whole number or a name, not {quoted(str(name))}")
        yield None, label, str(name)


def _pairs(coloring: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    for label, own in coloring.items():
        yield from ((label, color) for color in own) if isinstance(own, list) else [(label, own)]


def format_coloring(result: Coloring) -> str:
    return format_rows(_pairs(result.named))


def format_columns(result: FractionalColoring) -> str:
    return format_rows([weight, *vertices] for vertices, weight in result.columns)


def tabulate_coloring(result: Coloring) -> tuple[list[str], Iterable[Iterable[object]]]:
    return ["vertex", "color"], _pairs(result.named)


def tabulate_columns(result: FractionalColoring) -> tuple[list[str], Iterable[Iterable[object]]]:
    rows = ((k, weight, v) for k, (vertices, weight) in enumerate(result.columns) for v in vertices)
    return ["column", "weight", "vertex"], rows
