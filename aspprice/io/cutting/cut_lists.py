"""Reads the pieces to cut: from a benchmark file, or from a table that someone has kept."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from aspprice.base import limits
from aspprice.data.cut_list import CutList, Piece, Stock, folded
from aspprice.data.lengths import parse_length
from aspprice.data.tables import headings
from aspprice.data.tables.units import factor, unit_in, unit_named
from aspprice.io.cutting import bin_packing, cut_columns, stock_tables
from aspprice.io.cutting.cells import Cell, Lengths, read_lengths, read_quantity
from aspprice.io.cutting.cut_columns import ROLES, Roles
from aspprice.io.tables.sheets import read_with_companions
from aspprice.io.tables.table import Columns, ColumnsOption, Table, parse_columns
from aspprice.io.text import Row, Source, Text, quoted

_PAIR = re.compile(r"[0-9][^:\s,;]*:[0-9]+")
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
    stocks: Sequence[Stock] = (),
) -> CutList:
    """The `stocks` that the user gives tell a damaged benchmark file from a list of lengths."""
    text, sheets = read_with_companions(source, sheet, stock_tables.role_of_sheet)
    chosen = parse_columns(columns, ROLES)
    with text.naming_errors():
        rows = []
        for row in text.rows():
            rows.append(row)
            text.check_limit(len(rows), limits.MAX_PIECE_ROWS, "rows", row[0])
        if not rows:
            raise text.error("there are no pieces")
        if benchmark := _benchmark(text, rows, instance, chosen, [stock.length for stock in stocks]):
            return benchmark
        if all(_PAIR.fullmatch(field) for _, fields in rows for field in fields):
            return _read_pairs(text, rows)
        notes = stock_tables.take_notes(text, rows, stocks, may_guess=not chosen)
        in_sheet = stock_tables.read_stock_table(sheets["stock"]) if sheets else []
        cut_list, in_table = _read_table(notes.rest, chosen, [*stocks, *notes.stocks, *in_sheet])
        return _with_own_stock(text, cut_list, [*in_table, *notes.stocks, *in_sheet], notes.kerf, stocks)


def _benchmark(
    text: Text, rows: list[Row], instance: str | None, chosen: Columns, capacities: list[Fraction]
) -> CutList | None:
    if (instance or not chosen) and (benchmark := bin_packing.read_benchmark(text, rows, instance)):
        if capacities and benchmark.stocks[0].length not in capacities and benchmark.origin["format"] == "bpplib":
            text.warn("taking its first two numbers for a count and a capacity. If not, pass --columns length=1")
        text.check_values()
        return benchmark
    if not chosen and (miscount := bin_packing.miscount(rows)):
        if not capacities or miscount[1] in capacities:
            raise text.error(f"{miscount[0]}. If all its numbers are lengths, pass --columns length=1")
        text.warn("taking all its numbers for lengths, the first two included")
    return None


def _with_own_stock(
    text: Text, cut_list: CutList, own: list[Stock], kerf: str | None, given: Sequence[Stock]
) -> CutList:
    """Stocks that are `given` take the place of the file's own, when the cut list is posed."""
    if own and given and [stock[:4] for stock in own] != [stock[:4] for stock in given]:
        text.warn("its own stock is not used. To use it, leave out --capacity and --stock")
    if own and not given:
        text.check_limit(len(own), limits.MAX_STOCKS, "stocks")
        if not any(cut_list.by_material):
            own = [stock._replace(material="") for stock in own] if len({stock.material for stock in own}) == 1 else own
        cut_list = cut_list.posed(tuple(own))
    return replace(cut_list, noted_kerf=kerf)


def _read_pairs(text: Text, rows: list[Row]) -> CutList:
    """Each cell is a length and its quantity, as in `340:3`."""
    pairs = [(line, field.split(":")) for line, fields in rows for field in fields]
    lengths = read_lengths(text, [Cell(line, length) for line, (length, _) in pairs])
    pieces = [Piece(None, length, int(quantity)) for length, (_, (_, quantity)) in zip(lengths.amounts, pairs)]
    return _cut_list(pieces, lengths, format="pairs")


def _cut_list(pieces: list[Piece], lengths: Lengths, **origin: object) -> CutList:
    origin |= {"units": lengths.units} if lengths.units else {}
    return replace(CutList.of(pieces, None, **origin), unit=lengths.unit, spellings=lengths.spellings)


def _read_table(text: Text, columns: Columns, stocks: Sequence[Stock]) -> tuple[CutList, list[Stock]]:
    """The pieces, and the stocks in their table."""
    table = Table.of(text, columns, cut_columns.names_pieces, _is_header)
    whole_rows = _rows(table)
    width = len(table.header) or max(len(fields) for _, fields in whole_rows)
    text.check_limit(width * len(whole_rows), 20 * limits.MAX_PIECE_ROWS, "cells")
    rows = [(line, (fields + [""] * width)[:width]) for line, fields in whole_rows]
    roles = _roles(table, table.chosen(columns), [fields for _, fields in rows])
    names = {role: "+".join(headings.name_of(table.header, k) for k in own) for role, own in roles.items()}
    text.check_values({role: name for role, name in names.items() if role != "ignore"})
    marked = [row for row in rows if table.header and stock_tables.marks_stock(row[1])]
    own, of_stock = _stocks_among(table, rows, marked, roles)
    unmarked = [row for row in rows if row not in marked] if marked else rows
    pieces, lengths = _pieces(table, unmarked, roles, [stock.length for stock in [*stocks, *own]])
    used = [*of_stock, *cut_columns.switches(table.header), *(k for own in roles.values() for k in own)]
    table.account(used, ROLES, whole_rows)
    return _cut_list(pieces, lengths, format="table", columns=names, **text.origin), own


def _roles(table: Table, chosen: Roles, cells: list[list[str]]) -> Roles:
    if table.header:
        return cut_columns.roles_of(table, chosen, cells)
    if chosen and "length" not in chosen:
        raise table.text.error("it has no header, so --columns must name the length too")
    return chosen or cut_columns.guessed_roles(table, cells) or {"length": list(range(len(cells[0])))}


def _stocks_among(table: Table, rows: list[Row], marked: list[Row], roles: Roles) -> tuple[list[Stock], list[int]]:
    """The stocks in the rows that are `marked` as such, or in columns of their own; and the columns that they use."""
    materials = roles.get("material", [])
    if not marked:
        return stock_tables.stocks_beside(table, rows, materials)
    stocks, used = stock_tables.stocks_in(table, marked, roles["length"][0], roles.get("quantity", []), materials)
    return stocks, [*used, int(not stock_tables.marks_stock(marked[0][1][:1]))]


def _is_header(fields: list[str], _: object) -> bool:
    return not any(parse_length(field) or parse_length(field, ",") for field in fields)


def _rows(table: Table) -> list[Row]:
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
    return rows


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


def _pieces(table: Table, rows: list[Row], roles: Roles, stocks: list[Fraction]) -> tuple[list[Piece], Lengths]:
    text, switches = table.text, cut_columns.switches(table.header)
    for role in [role for role in ("quantity", "unit", "inches", "allowance") if len(roles.get(role, ())) > 1][:1]:
        raise text.error(f"the {role} takes one column")
    kept, cell_of = [], _CellReader(table, roles)
    for line, fields in rows:
        label = " ".join(filter(None, (fields[k] for k in roles.get("label", ()))))
        if not (cells := cell_of(line, fields)):
            text.warn(f"leaving out {quoted(label or next(filter(None, fields), ''))}, which has no length", line)
        elif any(fields[k].lower() in _OFF for k in switches):
            text.warn(f"leaving out {quoted(label or next(filter(None, fields), ''))}, which is switched off", line)
        else:
            kept += [(line, fields, label or None, cell) for cell in cells]
    rows = [(line, fields) for line, fields, _, _ in kept]
    lengths = read_lengths(text, [cell for *_, cell in kept], stocks)
    for (line, _), amount in zip(rows, lengths.amounts):
        if not amount:
            raise text.error("a length must be above 0", line)
    amounts = _with_allowances(table, rows, roles["allowance"][0], lengths) if "allowance" in roles else lengths.amounts
    quantities = [_quantity(text, row, roles) for row in rows]
    materials = _materials(text, rows, roles.get("material", []))
    return list(map(Piece, (own[2] for own in kept), amounts, quantities, materials)), lengths


class _CellReader:
    """Finds the lengths in a row, each with the unit that the table gives it."""

    def __init__(self, table: Table, roles: Roles) -> None:
        self._text = table.text
        self._roles = roles
        self._units = {k: unit_in("".join(table.header[k : k + 1]), "length") for k in roles["length"]}

    def __call__(self, line: int, fields: list[str]) -> list[Cell]:
        for k in self._roles.get("inches", ()):
            feet, inches = fields[self._roles["length"][0]].rstrip("'"), fields[k].rstrip('"')
            return [Cell(line, (f"{feet}' " * bool(feet) + f'{inches}"' * bool(inches)).strip())] * bool(feet or inches)
        unit = ""
        for k in self._roles.get("unit", ()):
            if fields[k] and not (unit := unit_named(fields[k], "length")):
                raise self._text.error(f"{quoted(fields[k])} is no unit of length", line)
        return [Cell(line, fields[k], unit or own) for k, own in self._units.items() if fields[k]]


def _with_allowances(table: Table, rows: list[Row], column: int, lengths: Lengths) -> list[Fraction]:
    """An allowance with no unit of its own has that of the lengths, unless those have several."""
    unit = unit_in("".join(table.header[column : column + 1]), "length")
    added = read_lengths(table.text, [Cell(line, fields[column] or "0", unit) for line, fields in rows])
    if (added.unit and not lengths.unit) or (lengths.units and not added.unit):
        raise table.text.error(
            "the lengths and their allowances need a unit each: add one to the heading, such as (mm)"
        )
    return [amount + factor(added.unit, lengths.unit) * more for amount, more in zip(lengths.amounts, added.amounts)]


def _quantity(text: Text, row: Row, roles: Roles) -> int:
    (line, fields), counted = row, roles.get("quantity")
    quantity = read_quantity(text, fields[counted[0]], line) if counted else 1
    for k in roles.get("times", ()):
        quantity *= read_quantity(text, fields[k] or "1", line)
    for k in roles.get("extra", ()):
        quantity += read_quantity(text, fields[k] or "0", line)
    return quantity


def _materials(text: Text, rows: list[Row], columns: list[int]) -> list[str]:
    """Oak and oak are one, under its first spelling."""
    for k in columns:
        for line in [line for line, fields in rows if not fields[k]][:1]:
            if any(fields[k] for _, fields in rows):
                text.warn("this piece has no material, and so shares no bar with those that have one", line)
    names = [" ".join(filter(None, (fields[k] for k in columns))) for _, fields in rows]
    spellings: dict[str, str] = {}
    return [spellings.setdefault(folded(name), name) for name in names]
