"""Colorings in files: a stored result, or rows of a vertex and its color."""

from collections.abc import Hashable

from aspprice import Graph
from aspprice.extension import Source, Text, format_rows, is_number, numbering, parse_json, quoted
from gcp.result import Coloring, FractionalColoring


def read_colors(source: Source, graph: Graph) -> dict[Hashable, int]:
    text, numbers = Text.read(source), numbering(graph.labels)
    colors: dict[Hashable, int] = {}
    for line, fields in _entries(text, numbers):
        if len(fields) != 2:
            raise text.error(f"expected a vertex and its color, not {quoted(' '.join(fields))}", line)
        if fields[0] not in numbers:
            raise text.error(f"{quoted(fields[0])} is not a vertex of the graph", line)
        color = text.integer(fields[1], "a color", line)
        if colors.setdefault(graph.labels[numbers[fields[0]]], color) != color:
            raise text.error(f"vertex {quoted(fields[0])} already has another color", line)
    return colors


def _entries(text: Text, vertices: dict[str, int]) -> list[tuple[int | None, list[str]]]:
    if not text.data.lstrip().startswith(b"{"):
        rows: list[tuple[int | None, list[str]]] = list(text.rows())
        has_header = rows and rows[0][1][0] not in vertices and not any(map(is_number, rows[0][1]))
        return rows[1:] if has_header else rows
    stored = parse_json(text)
    if "problem" in stored and (stored["problem"] != "coloring" or not isinstance(stored.get("solution"), dict)):
        raise text.error("this result is not a coloring")
    return [
        (None, [label, str(color)]) for label, color in (stored["solution"] if "problem" in stored else stored).items()
    ]


def format_coloring(result: Coloring) -> str:
    return format_rows(result.coloring.items())


def format_columns(result: FractionalColoring) -> str:
    return format_rows([weight, *vertices] for vertices, weight in result.columns)
