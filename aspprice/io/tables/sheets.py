"""A workbook whose other sheets belong to the problem too, such as one of stock beside one of pieces."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from aspprice.base.errors import AmbiguousError, InputError
from aspprice.io.tables.workbook import ambiguous_sheets
from aspprice.io.text import Source, Text, raw_bytes

_MOST_SHEETS = 8  # Each takes a process to read.


def read_with_companions(
    source: Source, sheet: str | None, role_of: Callable[[Text], str | None]
) -> tuple[Text, dict[str, Text]]:
    """The main table, and by their roles the other sheets that have one. The rest are named in a warning."""
    name, raw = raw_bytes(source)
    try:
        main = Text.of(name, raw, sheet)
        others = _read_all(name, raw, main.other_sheets)
    except AmbiguousError as error:
        tables = _read_all(name, raw, tuple(own for _, own in error.choices))
        plain = [text for text in tables if role_of(text) is None]
        if not tables or len(plain) != 1:
            raise ambiguous_sheets(name, [str(text.sheet) for text in plain]) if len(plain) > 1 else error from None
        main, known = plain[0], {text.sheet for text in tables}
        others = [text for text in tables if text is not main]
        others += _read_all(name, raw, tuple(own for own in main.other_sheets if own not in known))
    companions: dict[str, Text] = {}
    for text in others:
        if (role := role_of(text)) and role not in companions:
            companions[role] = replace(text, name=f"{name}, sheet {text.sheet!r}")
    is_all_read = len(main.other_sheets) <= _MOST_SHEETS
    filled = [str(text.sheet) for text in others] if is_all_read else main.other_sheets
    main.name_unused_sheets([own for own in filled if own not in {text.sheet for text in companions.values()}])
    return main, companions


def _read_all(name: str, raw: bytes, sheets: tuple[str, ...]) -> list[Text]:
    """Those of the sheets that are not empty."""
    texts = []
    for sheet in sheets if len(sheets) <= _MOST_SHEETS else ():
        with suppress(InputError):
            texts.append(Text.of(name, raw, sheet))
    return texts
