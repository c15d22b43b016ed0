"""Rows of labels as text that `Text.rows` reads back."""

from collections.abc import Iterable


def format_rows(rows: Iterable[Iterable[object]]) -> str:
    return "".join(" ".join(map(_field, row)) + "\n" for row in rows)


def _field(value: object) -> str:
    text = str(value)
    plain = text and not any(character in text for character in ' \t\n,;"#%')
    return text if plain else '"' + text.replace('"', '""') + '"'


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text, where it would run it as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
