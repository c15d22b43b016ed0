"""Finds what python-calamine leaves out of a sheet: the cells that have no value, and some formats' merged cells.

It reads an error, or a formula that was never calculated, as an empty cell. Taking that for 0 would solve another
problem. Rows and columns count from 0.
"""

import os
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree import ElementTree

UNCALCULATED = "a formula with no stored value"
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ANY_ERROR = "#ERROR!"
_CHUNK = 1 << 22
_MOST_REPEATS = 1 << 20  # No sheet has more rows.
#: Record types of an .xlsb file, from [MS-XLSB] 2.3.
_ROW, _ERROR_CELL, _ERROR_FORMULA, _SHEET, _MERGED = 0, 3, 11, 156, 176

Cell = tuple[int, int]


@dataclass
class Findings:
    #: What each cell with no value holds instead.
    valueless: dict[Cell, str] = field(default_factory=dict)
    #: The first and the last cell of each merged range.
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def inspect_sheet(workbook: IO[bytes], sheet: str) -> Findings:
    workbook.seek(0)
    if workbook.read(2) != b"PK":
        return _in_xls(workbook, sheet)
    archive = zipfile.ZipFile(workbook)
    if "content.xml" in archive.namelist():
        return _in_ods(archive, sheet)
    book = next(name for name in archive.namelist() if re.search(r"(^|[/\\])workbook\.(xml|bin)$", name.lower()))
    return (_in_xlsb if book.lower().endswith(".bin") else _in_xlsx)(archive, book, sheet)


def cell_name(row: int, column: int) -> str:
    """The name that a spreadsheet shows, such as C4."""
    from xlsxwriter.utility import xl_rowcol_to_cell

    return str(xl_rowcol_to_cell(row, column))


def _in_xls(workbook: IO[bytes], sheet: str) -> Findings:
    import xlrd

    workbook.seek(0)
    with open(os.devnull, "w") as log:
        options = {"logfile": log, "on_demand": True, "ragged_rows": True, "ignore_workbook_corruption": True}
        cells = xlrd.open_workbook(file_contents=workbook.read(), **options).sheet_by_name(sheet)
    findings = Findings()
    for row in range(cells.nrows):
        for column, kind in enumerate(cells.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                findings.valueless[row, column] = _ERRORS.get(cells.cell_value(row, column), _ANY_ERROR)
    return findings


def _in_xlsx(archive: zipfile.ZipFile, book: str, sheet: str) -> Findings:
    from xlsxwriter.utility import xl_cell_to_rowcol

    listed = [(_name(element), _attributes(element)) for element in ElementTree.parse(archive.open(book)).iter()]
    relation = next(own["id"] for name, own in listed if name == "sheet" and own["name"] == sheet)
    # A library that writes formulas stores 0 for each, and asks the next spreadsheet to calculate them.
    has_placeholders = any(own.get("fullCalcOnLoad") in ("1", "true") for _, own in listed)
    part, findings = _part(archive, book, relation), Findings()
    if not _contains(archive.open(part), re.compile(rb"""t\s*=\s*["']e["']|[<:]f[\s/>]""")):
        return findings
    row = -1
    for cells in _elements(archive.open(part), "row"):
        row, column = int(cells.get("r", row + 2)) - 1, -1
        for cell in cells:
            column = xl_cell_to_rowcol(cell.attrib["r"].upper())[1] if "r" in cell.attrib else column + 1
            if content := _valueless_in_xlsx(cell, has_placeholders):
                findings.valueless[row, column] = content
    return findings


def _valueless_in_xlsx(cell: Any, has_placeholders: bool) -> str | None:
    parts = {_name(part): part.text or "" for part in cell}
    if cell.get("t") == "e":
        return parts.get("v") or _ANY_ERROR
    if "f" not in parts or "is" in parts or (cell.get("t") == "str" and "v" in parts):
        return None
    return UNCALCULATED if not parts.get("v") or (has_placeholders and parts["v"] == "0") else None


def _in_xlsb(archive: zipfile.ZipFile, book: str, sheet: str) -> Findings:
    sheets = (_strings(body[8:]) for kind, body in _records(archive.read(book)) if kind == _SHEET)
    relation = next(relation for relation, name, *_ in sheets if name == sheet)
    findings, row = Findings(), 0
    for kind, body in _records(archive.read(_part(archive, book, relation))):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind in (_ERROR_CELL, _ERROR_FORMULA):
            column, _, code = struct.unpack_from("<IIB", body)
            findings.valueless[row, column] = _ERRORS.get(code, _ANY_ERROR)
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            findings.merged.append(((top, left), (bottom, right)))
    return findings


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each record's type and body. Its type and its size come first, in groups of seven bits."""
    position = 0

    def number() -> int:
        nonlocal position
        value = shift = 0
        while True:
            byte, position = data[position], position + 1
            value, shift = value | (byte & 0x7F) << shift, shift + 7
            if byte < 0x80:
                return value

    while position < len(data):
        kind, size = number(), number()
        yield kind, data[position : position + size]
        position += size


def _strings(data: bytes) -> list[str]:
    """The strings that follow each other in a record, each after its length."""
    strings = []
    while len(data) >= 4:
        end = 4 + 2 * max(0, struct.unpack_from("<i", data)[0])
        strings.append(data[4:end].decode("utf-16-le", "replace"))
        data = data[end:]
    return strings


def _in_ods(archive: zipfile.ZipFile, sheet: str) -> Findings:
    findings, row, is_inside = Findings(), 0, False
    if not _contains(archive.open("content.xml"), re.compile(rb"rows-spanned|:formula|value-type=.error")):
        return findings
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if (event, _name(element)) == ("start", "table"):
            is_inside = _attributes(element).get("name") == sheet
        elif (event, _name(element)) == ("end", "table-row"):
            if is_inside:
                rows = range(row, row + min(_MOST_REPEATS, int(_attributes(element).get("number-rows-repeated", 1))))
                _add_ods_row(element, rows, findings)
                row = rows.stop
            element.clear()
    return findings


def _add_ods_row(cells: Any, rows: range, findings: Findings) -> None:
    columns = range(0)
    for cell in cells:
        own = _attributes(cell)
        columns = range(columns.stop, columns.stop + int(own.get("number-columns-repeated", 1)))
        if (height := int(own.get("number-rows-spanned", 1))) > 1:
            findings.merged += [((rows[0], column), (rows[0] + height - 1, column)) for column in columns]
        if content := _valueless_in_ods(cell):
            findings.valueless.update(((row, column), content) for row in rows for column in columns)


def _valueless_in_ods(cell: Any) -> str | None:
    """LibreOffice marks an error by a second value type. A formula whose result is empty text has a paragraph."""
    types = [value for key, value in cell.attrib.items() if key.endswith("}value-type")]
    shown = "".join(cell.itertext()).strip()
    is_formula = "formula" in _attributes(cell)
    if "error" in types or (is_formula and shown in _ERRORS.values()):
        return shown or _ANY_ERROR
    return UNCALCULATED if is_formula and not types and not len(cell) else None


def _part(archive: zipfile.ZipFile, book: str, relation: str) -> str:
    """The file of the archive that one of the workbook's relations leads to."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    folder, file = posixpath.split(book.replace("\\", "/").lower())
    relations = ElementTree.parse(archive.open(names[posixpath.join(folder, "_rels", f"{file}.rels")])).getroot()
    target = next(own.attrib["Target"] for own in relations if own.get("Id") == relation).lower()
    return names.get(posixpath.normpath(posixpath.join(folder, target)).lstrip("/")) or names[target]


def _contains(file: IO[bytes], pattern: re.Pattern[bytes]) -> bool:
    """Search the bytes. Most sheets have nothing to find, and this is far quicker than parsing them."""
    overlap = b""
    while chunk := file.read(_CHUNK):
        if pattern.search(overlap + chunk):
            return True
        overlap = chunk[-100:]
    return False


def _elements(file: IO[bytes], name: str) -> Iterator[Any]:
    for _, element in ElementTree.iterparse(file):
        if _name(element) == name:
            yield element
            element.clear()


def _name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _attributes(element: Any) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
