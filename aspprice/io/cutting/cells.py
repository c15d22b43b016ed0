"""The cells of a cut list as exact lengths in one unit, and as quantities."""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from aspprice.data.cut_units import is_spelled
from aspprice.data.lengths import decimal_marks, parse_length
from aspprice.data.tables.units import factor
from aspprice.io.text import Text, quoted

_TOO_SHORT = 20  # No piece is so few millimeters long.
_LONG_STOCK = 1000  # A stock of this bare length is in millimeters.


class Cell(NamedTuple):
    line: int
    written: str
    #: The unit that its heading or another column gives it, if any.
    unit: str = ""


class Lengths(NamedTuple):
    amounts: list[Fraction]
    unit: str
    #: The units that were converted to it, if there are several.
    units: list[str]
    spellings: dict[Fraction, str]


def read_lengths(text: Text, cells: Sequence[Cell], stocks: Collection[Fraction] = ()) -> Lengths:
    """Cells in several units are converted to the smallest. The `stocks` help to tell what a point means."""
    distinct = list({cell[1:]: cell for cell in reversed(cells)}.values())[::-1]
    mark = _decimal_mark(text, distinct, stocks)
    parsed = {cell[1:]: length for cell in distinct if (length := parse_length(cell.written, mark))}
    units = {key: length.unit or key[1] for key, length in parsed.items()}
    named = sorted(set(units.values()) - {""}, key=lambda unit: factor(unit, "mm"))
    unit = "" if not named else "mm" if {"in", "ft"} & set(named) and {"mm", "cm", "m"} & set(named) else named[0]
    for cell in [cell for cell in distinct if named and not units[cell[1:]]][:1]:
        if len(named) > 1:
            raise text.error(
                f"{quoted(cell.written)} has no unit, and the others are in {' and '.join(named)}", cell.line
            )
        if any(length.has_feet for length in parsed.values()):
            text.warn(f"taking {quoted(cell.written)} for inches", cell.line)
    amounts = {key: length.amount * factor(units[key], unit) for key, length in parsed.items()}
    spellings = {amounts[key]: key[0] for key in parsed if is_spelled(key[0])}
    spellings |= {amounts[key]: " ".join(key) for key in parsed if not parsed[key].unit and len(named) > 1}
    return Lengths([amounts[cell[1:]] for cell in cells], unit, named * (len(named) > 1), spellings)


def _decimal_mark(text: Text, cells: Sequence[Cell], stocks: Collection[Fraction]) -> str:
    """All have one. Where both would do, the sizes decide; or else a file with semicolons has a comma."""
    marks = decimal_marks(cell.written for cell in cells)
    if not marks:
        if bad := next((cell for cell in cells if not decimal_marks([cell.written])), None):
            raise text.error(f"a length must be a number above 0, not {quoted(bad.written)}", bad.line)
        raise text.error("some lengths have a decimal point, and others a decimal comma")
    doubtful = [cell for cell in cells if len(marks) > 1 and re.search("[0-9][.,][0-9]", cell.written)]
    if not doubtful:
        return marks[0]
    sign = "." if "." in doubtful[0].written else ","
    other, mark = ",."[sign == ","], "," if text.separator == ";" else "."
    if any(cell.unit in ("m", "ft") for cell in doubtful):
        mark = sign
    elif _are_thousands(doubtful, other, stocks):
        mark = other
    if mark != sign and (length := parse_length(doubtful[0].written, mark)):
        text.warn(
            f"taking {quoted(doubtful[0].written)} for {length.amount}, with its thousands grouped", doubtful[0].line
        )
    return mark


def _are_thousands(cells: Sequence[Cell], mark: str, stocks: Collection[Fraction]) -> bool:
    """Whether the cells would be far too short with decimals, and fit the stock under that decimal mark."""
    lengths = [length for cell in cells if (length := parse_length(cell.written, mark))]
    units = {length.unit or cell.unit for cell, length in zip(cells, lengths)}
    longest = max(own.amount for own in lengths)
    fits_long_stock = units == {""} and any(stock >= _LONG_STOCK and stock >= longest for stock in stocks)
    return longest < 1000 * _TOO_SHORT and (units == {"mm"} or fits_long_stock)


def read_quantity(text: Text, cell: str, line: int) -> int:
    if cell.isascii() and cell.isdigit() and len(cell) < 30:
        return int(cell)
    bare = re.sub(r"^[x\u00d7] ?| ?([x\u00d7]|pcs?\.?|ea\.?|stk\.?|off)$", "", cell.lower())
    marks = "," if text.separator == ";" else ".,"
    number = next(filter(None, (parse_length(bare, mark) for mark in marks + ".")), None)
    if number is None or number.unit or number.amount.denominator != 1:
        raise text.error(f"a quantity must be a whole number of 0 or more, not {quoted(cell)}", line)
    return int(number.amount)
