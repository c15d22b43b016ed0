"""Turns a workbook on standard input into a line of JSON, and then one sheet as CSV.

This is a process of its own with a limit on its memory. A small workbook can unpack to any size, and a sheet takes
memory for every cell between its corners.
"""

import datetime
import itertools
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from aspprice.base import limits
from aspprice.io.tables.workbook_cells import Findings, cell_name, inspect_sheet, is_ods

#: Stands for a line break within a cell, so that a sheet's row numbers are the text's line numbers.
LINE_BREAK = "\v"
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_DAYS_OF_HOURS = 7  # A "date" in the first week of 1900 is a time of 24:00 or later.


def main() -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limits.MAX_WORKBOOK_BYTES,) * 2)
    import python_calamine

    try:
        workbook = python_calamine.load_workbook(sys.stdin.buffer)
        report, sheet = _choose(workbook, sys.argv[1:], with_merged_cells=not is_ods(sys.stdin.buffer))
        findings = inspect_sheet(sys.stdin.buffer, sheet) if sheet else Findings()
    except MemoryError:
        raise
    except BaseException as error:  # A panic in the library is no Exception.
        report, sheet = {"error": str(error)[:200]}, None
    with open(sys.stdout.fileno(), "w", encoding="utf-8", errors="replace", newline="\n") as output:
        print(json.dumps(report | {"valueless": _first_valueless(sheet, findings) if sheet else []}), file=output)
        for row in _rows(sheet, findings) if sheet else ():
            output.write(",".join(map(_cell, row)).rstrip(",") + "\n")


def _choose(workbook: Any, asked: list[str], with_merged_cells: bool) -> tuple[dict[str, Any], Any]:
    """The sheets that could be meant, and the sheet if it is only one. Tables go before notes."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if asked:
        wanted = [name for name in names if name in asked] or [n for n in names if n.lower() == asked[0].lower()]
    else:
        wanted = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    sides, chosen = {}, None
    for name in wanted:
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=with_merged_cells)
        sides[name] = min(sheet.height, sheet.width, 2)
        if list(sides.values()).count(sides[name]) == 1 and sides[name] == max(sides.values()):
            chosen = sheet
    meant = [name for name, side in sides.items() if side == max(sides.values()) and side]
    empty = [name for name, side in sides.items() if not side]
    return {"sheets": names, "meant": meant, "tried": wanted, "empty": empty}, chosen if len(meant) == 1 else None


def _left_edge(sheet: Any, findings: Findings) -> int:
    """The first column that holds anything. The CSV begins there."""
    return int(min([sheet.start[1], *(column for _, column in findings.valueless)]))


def _first_valueless(sheet: Any, findings: Findings) -> list[tuple[int, int, str]]:
    """The first and the last such cell of each column: its line and its column in the CSV, and what it holds."""
    cells, left = sorted(findings.valueless), _left_edge(sheet, findings)
    ends = {*{cell[1]: cell for cell in cells}.values(), *{cell[1]: cell for cell in reversed(cells)}.values()}
    return [
        (row + 1, column - left, f"cell {cell_name(row, column)} holds {findings.valueless[row, column]}")
        for row, column in sorted(ends)
    ]


def _rows(sheet: Any, findings: Findings) -> Iterator[list[Any]]:
    """The rows, in which a cell that is merged with those below it counts on each of theirs."""
    left = _left_edge(sheet, findings)
    spans: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in findings.merged:
        if bottom > top and column >= left:
            spans.setdefault(top, []).append((column - left, bottom))
    merged: dict[int, tuple[Any, int]] = {}
    for number, row in enumerate(_with_valueless(sheet, findings, left)):
        for column, bottom in spans.get(number, ()):
            if column < len(row):
                merged[column] = row[column], bottom
        for column, (value, bottom) in merged.items():
            if number <= bottom:
                _put(row, column, value)
        yield row


def _with_valueless(sheet: Any, findings: Findings, left: int) -> Iterator[list[Any]]:
    """The rows, in which a cell with no value shows what it holds. It may lie outside the cells that have one."""
    by_row: dict[int, dict[int, str]] = {}
    for (number, column), content in findings.valueless.items():
        by_row.setdefault(number, {})[column - left] = content
    margin = [""] * (sheet.start[1] - left)
    below: Iterator[list[Any]] = ([] for _ in range(sheet.end[0], max(by_row, default=0)))
    for number, row in enumerate(itertools.chain(sheet.iter_rows(), below)):
        row[:0] = margin
        for column, content in by_row.get(number, {}).items():
            _put(row, column, content)
        yield row


def _put(row: list[Any], column: int, value: Any) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = value


def _cell(value: Any) -> str:
    if type(value) is float:
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)
    text = value if type(value) is str else _as_text(value)
    if text.isalnum() or not text:
        return text
    return '"' + LINE_BREAK.join(text.replace('"', '""').splitlines()) + '"'


def _as_text(value: Any) -> str:
    """A time as a spreadsheet shows it: to the second, and with hours that go on past midnight."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_DAY_ZERO, value)
    elif type(value) is datetime.date and value.year <= 1900:
        value = datetime.datetime.combine(value, datetime.time())
    if isinstance(value, datetime.datetime) and 0 <= (value - _DAY_ZERO).days <= _DAYS_OF_HOURS:
        value -= _DAY_ZERO
    if not isinstance(value, datetime.timedelta) or value.days < 0:
        return str(value)
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


if __name__ == "__main__":
    main()
