"""The forms of bin packing benchmarks: BPPLIB's two, VPSolver's and OR-Library's."""

import re
from fractions import Fraction
from typing import Any

from aspprice.base.errors import AmbiguousError
from aspprice.data.cut_list import CutList, Piece
from aspprice.data.lengths import parse_length
from aspprice.io.text import Row, Text, is_number, quoted

_SHOWN_NAMES = 30


def read_benchmark(text: Text, rows: list[Row], instance: str | None) -> CutList | None:
    """Read a benchmark's file. None if it has none of these forms."""
    if problems := _or_library(text, rows):
        return _chosen(text, problems, instance)
    if instance is not None:
        raise text.error("--instance is for OR-Library's files of several problems, and this is none")
    if len(rows) < 2 or not all(is_number(field) for _, fields in rows for field in fields):
        return None
    return _vector_packing(text, rows) or _counted(text, rows)


def miscount(rows: list[Row]) -> tuple[str, Fraction] | None:
    """What is wrong, and the capacity, if the rows look like a damaged BPPLIB file."""
    lengths = [parse_length(fields[0]) for _, fields in rows]
    if len(rows) < 3 or len(rows[0][1]) + len(rows[1][1]) != 2 or not rows[0][1][0].isdigit() or not all(lengths):
        return None
    count, capacity, *sizes = (length.amount for length in lengths if length)
    if capacity < max(sizes):
        return None
    return f"the first line says {count} items, and {len(sizes)} rows follow the capacity", capacity


def _counted(text: Text, rows: list[Row]) -> CutList | None:
    """The count and the capacity, on two lines or one, and then a row for each size."""
    head = 1 if len(rows[0][1]) == 2 else 2
    numbers = [field for _, fields in rows[:head] for field in fields]
    widths = {len(fields) for _, fields in rows[head:]}
    if len(numbers) != 2 or not widths or (head == 1 and widths != {1}):
        return None
    for count, capacity in (numbers, numbers[::-1]):
        if float(count) == len(rows) - head and widths in ({1}, {2}):
            return _cut_list(text, rows[head:], (rows[head - 1][0], [capacity]), format="bpplib")
    return None


def _vector_packing(text: Text, rows: list[Row]) -> CutList | None:
    """The dimensions, a capacity for each, the count, and then rows of sizes and a demand."""
    head = [fields for _, fields in rows[:3]]
    if len(rows) < 4 or len(head[0]) != 1 or len(head[2]) != 1 or float(head[0][0]) != (dimensions := len(head[1])):
        return None
    if any(len(fields) != dimensions + 1 for _, fields in rows[3:]):
        return None
    if dimensions > 1:
        raise text.error(f"its items have sizes in {dimensions} dimensions, and only one dimension is solved")
    if float(head[2][0]) != len(rows) - 3:
        raise text.error(f"this line says {head[2][0]} items, and there are {len(rows) - 3}", rows[2][0])
    return _cut_list(text, rows[3:], rows[1], format="vbp")


def _or_library(text: Text, rows: list[Row]) -> dict[str, list[Row]]:
    """Split the rows by problem. Each has a name, a row of its capacity, count and best known value, and its sizes."""
    is_name = [len(fields) == 1 and not parse_length(fields[0]) for _, fields in rows]
    starts = [k for k in range(len(rows) - 1) if is_name[k]]
    if not starts or starts[0] > 1 or len(head := rows[starts[0] + 1][1]) != 3 or not all(map(is_number, head)):
        return {}
    if any(len(fields) != 1 for _, fields in rows[: starts[0]] + rows[starts[0] + 2 : starts[0] + 3]):
        return {}
    problems = {rows[k][1][0]: rows[k + 1 : end] for k, end in zip(starts, [*starts[1:], len(rows)])}
    if (said := text.integer(rows[0][1][0], "the count", rows[0][0]) if starts[0] else len(starts)) != len(problems):
        raise text.error(f"it should have {said} problems, and has {len(problems)} with different names")
    return problems


def _chosen(text: Text, problems: dict[str, list[Row]], instance: str | None) -> CutList:
    names = list(problems)
    if (name := names[0] if instance is None and len(names) == 1 else instance) not in problems:
        shown = ", ".join(map(quoted, names[:_SHOWN_NAMES])) + ", ..." * (len(names) > _SHOWN_NAMES)
        cause = f"it holds {len(names)} problems" if name is None else f"it has no problem {quoted(name)}"
        raise AmbiguousError(
            text.name, f"{cause}: pass --instance with one of {shown}", [("instance", n) for n in names]
        )
    assert name is not None
    if not (rows := problems[name]) or len(rows[0][1]) != 3:
        raise text.error(f"problem {quoted(name)} must begin with its capacity, its count and its best known value")
    line, (capacity, count, _) = rows[0]
    sizes = [(line, [field]) for line, fields in rows[1:] for field in fields]
    if text.integer(count, "the count", line) != len(sizes):
        raise text.error(f"this line says {count} items, and there are {len(sizes)}", line)
    return _cut_list(text, sizes, (line, [capacity]), format="orlib", instance=name)


def _cut_list(text: Text, rows: list[Row], capacity: Row, **origin: Any) -> CutList:
    def length(line: int, field: str) -> Fraction:
        if not re.fullmatch("[0-9.eE+]+", field) or (parsed := parse_length(field)) is None:
            raise text.error(f"a size must be a number of 0 or more, not {quoted(field)}", line)
        return parsed.amount

    def demand(line: int, field: str = "1") -> int:
        if (number := text.integer(field, "a demand", line)) < 0:
            raise text.error(f"a demand must be 0 or more, not {number}", line)
        return number

    pieces = [Piece(None, length(line, fields[0]), demand(line, *fields[1:])) for line, fields in rows]
    return CutList.of(pieces, length(capacity[0], capacity[1][0]), **origin, **text.origin)
