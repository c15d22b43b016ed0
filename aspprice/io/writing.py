"""Rows of labels as text, CSV or a workbook, which `Text.rows` reads back."""

import io
import itertools
import re
from collections.abc import Iterable, Sequence

from aspprice.io.text import Text

_FORMULA = re.compile(r"'*[-=+@\t\r]")
#: The columns that hold the user's labels, which stay text even if they are numbers.
_LABELS = ("vertex", "city", "piece", "customer", "vehicle")
VALUES_HEADER = ("variable", "value")
ROUTES_HEADER = ("route", "stop", "customer", "load", "arrival", "start")
#: The same with rows for the depots, and for the customers whose route is `SKIPPED`.
TRIPS_HEADER, SKIPPED = (*ROUTES_HEADER, "departure", "leg", "vehicle"), "skipped"
PLAN_HEADER = ("pattern", "count", "material", "stock", "stock length", "piece", "length", "copies", "waste")
_SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767


def format_rows(rows: Iterable[Iterable[object]]) -> str:
    return "".join(" ".join(map(_field, row)) + "\n" for row in rows)


def _field(value: object) -> str:
    text = str(value)
    plain = text and not any(character in text for character in ' \t\r\n,;"#%')
    return text if plain else '"' + text.replace('"', '""') + '"'


def format_csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table for a spreadsheet. Excel takes a file for UTF-8 only if it begins with a byte-order mark."""
    cells = ([x if isinstance(x, int | float) else spreadsheet_text(str(x)) for x in row] for row in [header, *rows])
    text = "".join(",".join(map(_field, row)) + "\n" for row in cells)
    return text if text.isascii() else f"\ufeff{text}"


def format_workbook(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """An .xlsx file. Rows that one sheet has no room for go on in the next."""
    import xlsxwriter

    rows = iter(rows)
    with xlsxwriter.Workbook(file := io.BytesIO(), {"constant_memory": True}) as workbook:
        bold, as_text = workbook.add_format({"bold": True}), workbook.add_format({"num_format": "@"})
        while (page := list(itertools.islice(rows, _SHEET_ROWS - 1))) or not workbook.worksheets():
            sheet = workbook.add_worksheet()
            sheet.freeze_panes(1, 0)
            sheet.write_row(0, 0, header, bold)
            for k, row in enumerate(page, 1):
                for column, value in enumerate(row):
                    if isinstance(value, int | float) and header[column] not in _LABELS:
                        sheet.write_number(k, column, value)
                    else:
                        sheet.write_string(k, column, _within_a_cell(str(value)), as_text)
    return file.getvalue()


def _within_a_cell(label: str) -> str:
    if len(label) > _CELL_CHARACTERS:
        raise ValueError(f"a cell of a workbook holds {_CELL_CHARACTERS:,} characters, and a label has {len(label):,}")
    return label


def printable(label: str) -> str:
    """For a terminal, where control characters would act."""
    return label if label.isprintable() else repr(label)


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text, where it would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def plain_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def label_of(text: Text, cell: str) -> str:
    """The label that was written to a cell. A workbook has it as it is."""
    return plain_text(cell) if text.sheet is None else cell
