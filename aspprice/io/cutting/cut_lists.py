"""Reads the pieces to cut: from a benchmark file, or from a table that someone has kept."""

import re
from collections.abc import Collection
from fractions import Fraction

from aspprice.base import limits
from aspprice.data.cut_list import CutList, Piece, Stock
from aspprice.data.lengths import decimal_marks, parse_length
from aspprice.data.tables import headings
from aspprice.io.cutting import bin_packing, cut_columns
from aspprice.io.cutting.cut_columns import ROLES, Roles
from aspprice.io.tables.table import Columns, ColumnsOption, Table, parse_columns
from aspprice.io.text import Row, Source, Text, quoted

_TOTAL = re.compile(r"(grand |sub[ -]?)?(totals?|sum|summe|gesamt)\b(?! *[a-z])", re.IGNORECASE)
_OFF = ("false", "no", "n", "0", "off", "falsch", "nein")
#: In a row that spaces divide, these go on the length before them.
_GOES_ON = re.compile(r"[0-9]+/[0-9]+.*|[cm]?m|in\.?|inch(es)?|ft\.?|feet|[¼-¾⅛-⅞].*|-", re.IGNORECASE)


def read_cut_list(
    source: Source,
    *,
    instance: str | None = None,
    columns: ColumnsOption = None,
    sheet: str | None = None,
    stocks: Collection[Stock] = (),
) -> CutList:
    """The `stocks` that the user gives tell a damaged benchmark file from a list of lengths."""
    text, chosen = Text.read(source, sheet), parse_columns(columns, ROLES)
    capacities = [stock.length for stock in stocks]
    with text.naming_errors():
        rows = []
        for row in text.rows():
            rows.append(row)
            text.check_limit(len(rows), limits.MAX_PIECE_ROWS, "rows", row[0])
        if not rows:
            raise text.error("there are no pieces")
        if (instance or not chosen) and (benchmark := bin_packing.read_benchmark(text, rows, instance)):
            if capacities and benchmark.stocks[0].length not in capacities and benchmark.origin["format"] == "bpplib":
                text.warn("taking its first two numbers for a count and a capacity. If not, pass --columns length=1")
            text.check_values()
            return benchmark
        if not chosen and (miscount := bin_packing.miscount(rows)):
            if not capacities or miscount[1] in capacities:
                raise text.error(f"{miscount[0]}. If all its numbers are lengths, pass --columns length=1")
            text.warn("taking all its numbers for lengths, the first two included")
        return _read_table(text, chosen)


def _read_table(text: Text, columns: Columns) -> CutList:
    table = Table.of(text, columns, cut_columns.names_pieces, _is_header)
    rows = _rows(table)
    cells = [fields for _, fields in rows]
    chosen = table.chosen(columns)
    _refuse_stock_rows(text, rows)
    if table.header:
        roles = cut_columns.roles_of(table, chosen, cells)
    elif chosen and "length" not in chosen:
        raise text.error("it has no header, so --columns must name the length too")
    else:
        roles = chosen or cut_columns.guessed_roles(table, cells) or {"length": list(range(len(cells[0])))}
    names = {role: "+".join(headings.name_of(table.header, k) for k in own) for role, own in roles.items()}
    text.check_values(names)
    return CutList.of(_pieces(table, rows, roles), format="table", columns=names, **text.origin)


def _is_header(fields: list[str], _: object) -> bool:
    return not any(parse_length(field) or parse_length(field, ",") for field in fields)


def _rows(table: Table) -> list[Row]:
    """All as wide as the widest."""
    text, rows = table.text, []
    for line, fields in table.rows():
        if text.separator in " \t" and len(fields) > len(table.header):
            fields = _rejoined(fields)
        if table.header and any(fields[len(table.header) :][:1]):
            cause = "the row has more cells than the header. Put a cell with a comma or a space in quotes"
            raise text.error(cause, line)
        if _TOTAL.match(next(filter(None, fields))) and not all(fields + [""] * (table.width - len(fields))):
            text.warn("leaving out a row of totals", line)
        else:
            rows.append((line, fields))
    if not rows:
        raise text.error("there are no pieces")
    width = len(table.header) or max(len(fields) for _, fields in rows)
    text.check_limit(width * len(rows), 20 * limits.MAX_PIECE_ROWS, "cells")
    return [(line, (fields + [""] * width)[:width]) for line, fields in rows]


def _rejoined(fields: list[str]) -> list[str]:
    """48 1/2 and 10' 6" are each one length."""
    joined = fields[:1]
    for field in fields[1:]:
        follows_feet = re.search(r"('|ft|-)$", joined[-1]) and not re.search("'|ft", field)
        if (follows_feet or _GOES_ON.fullmatch(field)) and parse_length(f"{joined[-1]} {field}"):
            joined[-1] += f" {field}"
        else:
            joined.append(field)
    return joined


def _refuse_stock_rows(text: Text, rows: list[Row]) -> None:
    for line, fields in rows:
        if any(re.fullmatch("stocks?( lengths?)?:?|kerf:?|capacity:?", field, re.IGNORECASE) for field in fields[:2]):
            raise text.error("this row is no piece: take it out, and pass --stock and --kerf", line)


def _pieces(table: Table, rows: list[Row], roles: Roles) -> list[Piece]:
    text, switches = table.text, cut_columns.switches(table.header)
    if len(roles.get("quantity", ())) > 1:
        raise text.error("the quantity takes one column")
    kept = []
    for line, fields in rows:
        label = " ".join(filter(None, (fields[k] for k in roles.get("label", ()))))
        name = quoted(label or next(filter(None, fields), ""))
        if not any(fields[k] for k in roles["length"]):
            text.warn(f"leaving out {name}, which has no length", line)
        elif any(fields[k].lower() in _OFF for k in switches):
            text.warn(f"leaving out {name}, which is switched off", line)
        else:
            kept += [(line, fields, label, fields[k]) for k in roles["length"] if fields[k]]
    lengths = _lengths(text, [(line, cell) for line, _, _, cell in kept])
    materials = _materials(text, [(line, fields) for line, fields, _, _ in kept], roles.get("material", []))
    counted = roles.get("quantity")
    quantities = _quantities(text, [(line, fields[counted[0]] if counted else "1") for line, fields, _, _ in kept])
    return list(map(Piece, (label or None for _, _, label, _ in kept), lengths, quantities, materials))


def _lengths(text: Text, cells: list[tuple[int, str]]) -> list[Fraction]:
    """All have one decimal mark. Where both would do, a file with semicolons has a comma, and any other a point."""
    marks, usual = decimal_marks(cell for _, cell in cells), "," if text.separator == ";" else "."
    if not marks:
        line, cell = next((entry for entry in cells if not decimal_marks([entry[1]])), (None, ""))
        cause = f"a length must be a number above 0, not {quoted(cell)}"
        raise text.error(cause if line else "some lengths have a decimal point, and others a decimal comma", line)
    mark = usual if usual in marks else marks[0]
    parsed = {cell: length for cell in {cell for _, cell in cells} if (length := parse_length(cell, mark))}
    doubtful = [(line, cell) for line, cell in cells if len(marks) > 1 and ("," if mark == "." else ".") in cell]
    for line, cell in doubtful[:1]:
        text.warn(f"taking {quoted(cell)} for {parsed[cell].amount}, with its thousands grouped", line)
    if len(units := sorted({length.unit for length in parsed.values()} - {""})) > 1:
        raise text.error(f"the lengths are in several units, {' and '.join(units)}: give all in one")
    for line in [line for line, cell in cells if not parsed[cell].amount][:1]:
        raise text.error("a length must be above 0", line)
    has_feet = any(re.search("'(?!')|f", cell) for cell in parsed if parsed[cell].unit == "in")
    for line, cell in [(line, cell) for line, cell in cells if has_feet and not parsed[cell].unit][:1]:
        text.warn(f"taking {quoted(cell)} for inches", line)
    return [parsed[cell].amount for _, cell in cells]


def _quantities(text: Text, cells: list[tuple[int, str]]) -> list[int]:
    quantities = []
    for line, cell in cells:
        bare = re.sub(r"^[x\u00d7] ?| ?([x\u00d7]|pcs?\.?|ea\.?|stk\.?|off)$", "", cell.lower())
        marks = "," if text.separator == ";" else ".,"
        number = next(filter(None, (parse_length(bare, mark) for mark in marks + ".")), None)
        if number is None or number.unit or number.amount.denominator != 1:
            raise text.error(f"a quantity must be a whole number of 0 or more, not {quoted(cell)}", line)
        quantities.append(int(number.amount))
    return quantities


def _materials(text: Text, rows: list[Row], columns: list[int]) -> list[str]:
    """Oak and oak are one, under its first spelling."""
    for k in columns:
        for line in [line for line, fields in rows if not fields[k]][:1]:
            if any(fields[k] for _, fields in rows):
                text.warn("this piece has no material, and so shares no bar with those that have one", line)
    names = [" ".join(filter(None, (fields[k] for k in columns))) for _, fields in rows]
    spellings: dict[str, str] = {}
    return [spellings.setdefault("".join(name.casefold().split()), name) for name in names]
