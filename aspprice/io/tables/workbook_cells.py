"""Finds the cells of a sheet that have no value, and the merged cells of an .ods, which python-calamine leaves out.

It reads a formula that was never calculated as an empty cell. Taking that, or an error, for 0 would solve another
problem. Rows and columns count from 0.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree import ElementTree

UNCALCULATED = "a formula with no stored value"
_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"}
_ANY_ERROR = "#ERROR!"
_CHUNK = 1 << 22
_MOST_REPEATS = 1 << 20  # No sheet has more rows.

Cell = tuple[int, int]


@dataclass
class Findings:
    #: What each cell with no value holds instead.
    valueless: dict[Cell, str] = field(default_factory=dict)
    #: The first and the last cell of each merged range.
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def is_ods(workbook: IO[bytes]) -> bool:
    return "content.xml" in _members(workbook)


def inspect_sheet(workbook: IO[bytes], sheet: Any) -> Findings:
    """Look through a sheet that python-calamine has read from the workbook."""
    if is_ods(workbook):
        return _in_ods(zipfile.ZipFile(workbook), sheet.name)
    book = next((name for name in _members(workbook) if re.search(r"(^|[/\\])workbook\.xml$", name.lower())), None)
    valueless = _in_xlsx(zipfile.ZipFile(workbook), book, sheet.name) if book else _errors(sheet)
    return Findings(valueless, sheet.merged_cell_ranges)


def cell_name(row: int, column: int) -> str:
    """The name that a spreadsheet shows, such as C4."""
    from xlsxwriter.utility import xl_rowcol_to_cell

    return str(xl_rowcol_to_cell(row, column))


def _members(workbook: IO[bytes]) -> list[str]:
    """The files in a workbook. An .xls is no archive, and has none."""
    workbook.seek(0)
    return zipfile.ZipFile(workbook).namelist() if workbook.read(2) == b"PK" else []


def _errors(sheet: Any) -> dict[Cell, str]:
    """The errors in an .xls or an .xlsb. These store a value with every formula."""
    from python_calamine import CellError

    return {
        (row, column): value.value
        for row, values in enumerate(sheet.iter_rows(preserve_errors=True))
        for column, value in enumerate(values, sheet.start[1])
        if isinstance(value, CellError)
    }


def _in_xlsx(archive: zipfile.ZipFile, book: str, sheet: str) -> dict[Cell, str]:
    from xlsxwriter.utility import xl_cell_to_rowcol

    listed = [(_name(element), _attributes(element)) for element in ElementTree.parse(archive.open(book)).iter()]
    relation = next(own["id"] for name, own in listed if name == "sheet" and own["name"] == sheet)
    # A library that writes formulas stores 0 for each, and asks the next spreadsheet to calculate them.
    has_placeholders = any(own.get("fullCalcOnLoad") in ("1", "true") for _, own in listed)
    part, valueless = _part(archive, book, relation), dict[Cell, str]()
    if not _contains(archive.open(part), re.compile(rb"""t\s*=\s*["']e["']|[<:]f[\s/>]""")):
        return valueless
    row = -1
    for cells in _elements(archive.open(part), "row"):
        row, column = int(cells.get("r", row + 2)) - 1, -1
        for cell in cells:
            column = xl_cell_to_rowcol(cell.attrib["r"].upper())[1] if "r" in cell.attrib else column + 1
            if content := _valueless_in_xlsx(cell, has_placeholders):
                valueless[row, column] = content
    return valueless


def _valueless_in_xlsx(cell: Any, has_placeholders: bool) -> str | None:
    parts = {_name(part): part.text or "" for part in cell}
    if cell.get("t") == "e":
        return parts.get("v") or _ANY_ERROR
    if "f" not in parts or "is" in parts or (cell.get("t") == "str" and "v" in parts):
        return None
    return UNCALCULATED if not parts.get("v") or (has_placeholders and parts["v"] == "0") else None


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
    if "error" in types or (is_formula and shown in _ERRORS):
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
