"""Rows of labels as text that `Text.rows` reads back."""

import re
from collections.abc import Iterable

_FORMULA = re.compile(r"'*[-=+@\t\r]")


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


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text, where it would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def plain_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
