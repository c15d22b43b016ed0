"""The stock that a cut list names itself: in a table of its own, in columns or rows among the pieces, or in a note."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from aspprice.data.cut_list import Stock
from aspprice.data.lengths import parse_length
from aspprice.data.tables import headings
from aspprice.data.tables.units import unit_in, unit_named
from aspprice.io.cutting import cut_columns
from aspprice.io.cutting.cells import Cell, read_lengths, read_quantity
from aspprice.io.cutting.cut_columns import LENGTH, QUANTITY, STOCK_LENGTH, matching
from aspprice.io.tables.table import Table
from aspprice.io.text import Row, Text, quoted

STOCK = r"(raw |available )?(stocks?|inventory|bars|lager|vorrat|stangen|existencias|voorraad)( (list|\w*lengths?))?"
_PRICE = r"((unit|bar|stock) )?(price|cost|preis|kosten|prix|cout|precio|costo|prezzo|prijs)( (each|per bar|eur|usd))?"
_AVAILABLE = rf"(({QUANTITY}) )?(available|on hand|at hand|in stock|bestand|vorrat|disponibles?)|stock ({QUANTITY})"
_BY_LENGTH = r"(per|/|pro|par) ?(m|met(er|re)|ft|foot|kg|t)\b"
_NOTES = {
    "stock": rf"stocks?|{STOCK_LENGTH}|bar ({LENGTH})|capacity",
    "kerf": r"(saw |blade )?kerf( width)?|schnittbreite",
}
_UNLIMITED = ("", "-", "inf", "unlimited", "\u221e")


class Notes(NamedTuple):
    """What a file says besides its pieces, and the file without that."""

    stocks: list[Stock]
    kerf: str | None
    rest: Text


def role_of_sheet(text: Text) -> str | None:
    table = Table.under(text, cut_columns.names_pieces) or Table.under(text, _names_stock)
    is_called_so = re.fullmatch(STOCK, headings.plain_words(text.sheet or ""))
    return "stock" if table and (is_called_so or _names_stock(table.header) or _has_supply(table.header)) else None


def read_stock_table(text: Text) -> list[Stock]:
    table = Table.under(text, _names_stock) or Table.under(text, cut_columns.names_pieces)
    assert table
    rows = [(line, fields + [""] * (table.width - len(fields))) for line, fields in table.rows()]
    lengths = matching(table.header, STOCK_LENGTH) or cut_columns.length_columns(table.header)
    materials = cut_columns.materials_of(table.header, [[row[k] for _, row in rows] for k in range(table.width)])
    counts = matching(table.header, _AVAILABLE) or matching(table.header, QUANTITY)
    stocks, used = stocks_in(table, rows, lengths[0], counts, materials)
    text.check_values({str(k): headings.name_of(table.header, k) for k in used})
    table.account(used, (), rows)
    return stocks


def stocks_beside(table: Table, rows: list[Row], materials: Sequence[int]) -> tuple[list[Stock], list[int]]:
    """The stocks in columns of the pieces' own table, and those columns."""
    if not (lengths := matching(table.header, STOCK_LENGTH)):
        return [], []
    filled = [row for row in rows if row[1][lengths[0]]]
    is_for_each_piece = len(filled) == len(rows)
    stocks, used = stocks_in(
        table, filled, lengths[0], matching(table.header, _AVAILABLE), materials if is_for_each_piece else []
    )
    return list(dict.fromkeys(stocks)), used


def stocks_in(
    table: Table, rows: list[Row], length: int, counts: Sequence[int], materials: Sequence[int]
) -> tuple[list[Stock], list[int]]:
    """A stock for each row, and the columns that say something of them."""
    text, header = table.text, table.header
    prices = matching(header, rf"{_PRICE}( .*)?")[:1]
    for k in (k for k in prices if re.search(_BY_LENGTH, header[k], re.IGNORECASE)):
        raise text.error(f"{quoted(header[k])} is no price for a whole bar: multiply it out", table.line)
    units = [k for k in matching(header, cut_columns.UNIT) if any(unit_named(row[k], "length") for _, row in rows)][:1]
    stocks = []
    for line, row in rows:
        unit = next((unit_named(row[k], "length") for k in units), "") or unit_in(header[length], "length")
        cost = next((_price(text, row[k], line) for k in prices), Fraction(1))
        bars = next((read_quantity(text, row[k], line) for k in counts[:1] if row[k].lower() not in _UNLIMITED), None)
        material = " ".join(filter(None, (row[k] for k in materials)))
        stocks.append(Stock.of((_with_unit(text, Cell(line, row[length], unit)), cost, bars, material)))
    return stocks, [length, *prices, *counts[:1], *units, *materials]


def take_notes(text: Text, rows: list[Row], given: Sequence[Stock], may_guess: bool) -> Notes:
    """Take out of the text its table of stock, and its rows such as `Stock length: 6000` and `Kerf, 3`."""
    lines, stocks, kerf = _stock_table_lines(rows), list[Stock](), None
    if lines:
        stocks = read_stock_table(text.only(lines.__contains__))
    header = Table.under(text, cut_columns.names_pieces)
    for line, fields in rows:
        if line not in lines and (note := _note(text, line, fields, header)):
            lines.add(line)
            stocks, kerf = ([*stocks, Stock.of(note[1])], kerf) if note[0] == "stock" else (stocks, note[1])
    if may_guess and not (header or lines) and (first := _lone_first_length(rows, given)):
        text.warn(
            f"taking {rows[0][1][0]} for the length of the stock. If it is a piece, pass --columns length=1", rows[0][0]
        )
        lines, stocks = {rows[0][0]}, [first]
    return Notes(stocks, kerf, text.only(lambda line: line not in lines) if lines else text)


def marks_stock(fields: list[str]) -> bool:
    """Whether a row among the pieces is one of stock."""
    return any(
        field[:1] in "sS" and re.fullmatch("stocks?( lengths?)?:?", field, re.IGNORECASE) for field in fields[:2]
    )


def _names_stock(fields: Sequence[str]) -> bool:
    """Whether the row is the header of a table that has stock and no pieces."""
    others = ["" if k in matching(fields, STOCK_LENGTH) else name for k, name in enumerate(fields)]
    return others != list(fields) and not (any(map(parse_length, fields)) or cut_columns.length_columns(others))


def _has_supply(fields: Sequence[str]) -> bool:
    """Whether it has what is at hand, or prices and nothing that names a piece."""
    is_priced = matching(fields, _PRICE) and not cut_columns.label_columns(fields)
    return bool(matching(fields, _AVAILABLE) or is_priced) and not matching(fields, STOCK_LENGTH)


def _stock_table_lines(rows: list[Row]) -> set[int]:
    """The lines of a table of stock that stands above or below the pieces' table."""
    worded = (k for k, (_, fields) in enumerate(rows) if not any(field[:1].isdigit() for field in fields))
    headers = [k for k in worded if _names_stock(rows[k][1]) or cut_columns.names_pieces(rows[k][1])]
    for start, end in zip(headers, [*headers[1:], len(rows)]) if len(headers) > 1 else ():
        is_titled = (
            start > 0
            and _is_title(rows[start - 1][1])
            and re.fullmatch(STOCK, headings.plain_words(rows[start - 1][1][0]))
        )
        if (
            is_titled
            or _names_stock(rows[start][1])
            or (_has_supply(rows[start][1]) and rows[start][1] != rows[headers[start == headers[0]]][1])
        ):
            return {
                line
                for line, fields in rows[start - bool(is_titled) : end]
                if line <= rows[start][0] or not _is_title(fields)
            }
    return set()


def _is_title(fields: list[str]) -> bool:
    return len(fields) == 1 and not parse_length(fields[0])


def _note(text: Text, line: int, fields: list[str], header: Table | None) -> tuple[str, str] | None:
    """What a row of a keyword and one length says."""
    if (
        len(fields) > 6
        or not re.match("[a-z]", first := next(filter(None, fields)), re.IGNORECASE)
        or first[0] not in "sSkKbBcCrRlL"
    ):
        return None
    if not (match := re.fullmatch(r"([^0-9:=]+?)[ :=]+([0-9].*)", " ".join(filter(None, fields)))):
        return None
    is_row = header and line > header.line and header.width > 2 and sum(map(bool, fields)) > 2
    for kind, pattern in _NOTES.items():
        if not is_row and re.fullmatch(pattern, headings.plain_words(match[1])) and parse_length(match[2], "."):
            return kind, _with_unit(text, Cell(line, match[2], unit_in(match[1], "length")))
    return None


def _lone_first_length(rows: list[Row], given: Sequence[Stock]) -> Stock | None:
    """A list of lengths may begin with the stock's, set apart on a line of its own."""
    if len(rows) < 2 or len(rows[0][1]) != 1 or not (first := parse_length(rows[0][1][0])):
        return None
    is_apart = rows[1][0] > rows[0][0] + 1 or len(rows[1][1]) > 1
    lengths = (length.amount for _, fields in rows[1:] for field in fields if (length := parse_length(field)))
    is_stock = first.amount in [stock.length for stock in given] if given else first.amount >= max(lengths, default=0)
    return Stock.of(rows[0][1][0]) if is_apart and is_stock and first.amount else None


def _with_unit(text: Text, cell: Cell) -> str:
    """The cell's length in a spelling that `Stock.of` reads the same way."""
    (amount,), unit, _, spellings = read_lengths(text, [cell])
    if (
        amount in spellings
        and "," not in cell.written
        and (length := parse_length(cell.written))
        and length.unit == unit
    ):
        return cell.written
    if unit == "yd":
        amount, unit = 3 * amount, "ft"
    return f"{amount.numerator if amount.denominator == 1 else float(amount)} {unit}".strip()


def _price(text: Text, cell: str, line: int) -> Fraction:
    bare = re.sub(r"[$\u20ac\u00a3]|EUR|USD|CHF", "", cell).strip()
    marks = ",." if text.separator == ";" else ".,"
    if (price := next(filter(None, (parse_length(bare, mark) for mark in marks)), None)) is None or price.unit:
        raise text.error(f"a price must be a number of 0 or more, not {quoted(cell)}", line)
    return price.amount
