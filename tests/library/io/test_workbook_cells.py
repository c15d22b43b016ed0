"""Cells of a workbook that have no value, are merged, or hold times."""

import io
import struct
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter

import aspprice
from aspprice.io.routing.deliveries import read_deliveries
from aspprice.io.text import Text

ERROR, FORMULA, BLANK = object(), object(), object()
XLSB_RELATIONS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="r1" Type='
    '"http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.bin"/>'
    "</Relationships>"
)


def cells_of(rows):
    return ((i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row) if value is not BLANK)


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def by_openpyxl(rows, formats=()):
    book = openpyxl.Workbook()
    for i, j, value in cells_of(rows):
        book.active.cell(i + 1, j + 1, {ERROR: "#N/A", FORMULA: "=2*3"}.get(value, value))
    for cell, form in formats:
        book.active[cell].number_format = form
    book.save(content := io.BytesIO())
    return content.getvalue()


def by_xlsxwriter(rows):
    """It stores 0 for a formula."""
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for i, j, value in cells_of(rows):
            sheet.write(i, j, *{ERROR: ("=NA()", None, "#N/A"), FORMULA: ("=2*3",)}.get(value, (value,)))
    return content.getvalue()


def merged_down(rows):
    """The cells that are merged with the one below them, which is None."""
    return [(i - 1, j) for i, j, value in cells_of(rows) if value is None]


def as_xls(rows):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("A")
    for i, j, value in cells_of(rows):
        if value is ERROR:
            sheet.row(i).set_cell_error(j, "#N/A!")
        elif value is not None:
            sheet.write(i, j, value)
    for i, j in merged_down(rows):
        sheet.merge(i, i + 1, j, j)
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_xlsb(rows):
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(j, value):
        if value in (None, BLANK):
            return b""
        kind, body = (3, b"\x2a") if value is ERROR else (6, wide(value)) if isinstance(value, str) else (5, None)
        return record(kind, struct.pack("<II", j, 0) + (body or struct.pack("<d", value)))

    data = b"".join(
        record(0, struct.pack("<I", i) + bytes(13)) + b"".join(cell(*own) for own in enumerate(row))
        for i, row in enumerate(rows)
    )
    size = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[-1]) - 1))
    book = record(156, bytes(8) + wide("r1") + wide("A")) + record(144) + record(157) + record(132)
    files = {"xl/workbook.bin": book, "xl/_rels/workbook.bin.rels": XLSB_RELATIONS}
    ranges = [record(176, struct.pack("<4I", i, i + 1, j, j)) for i, j in merged_down(rows)]
    merged = record(177, struct.pack("<I", len(ranges))) + b"".join(ranges) + record(178) if ranges else b""
    sheet = record(129) + size + record(145) + data + record(146) + merged + record(130)
    return zipped(files | {"xl/worksheets/sheet1.bin": sheet})


def as_ods(rows):
    """None is a cell that the one above it covers."""

    def cell(i, j, value):
        if value is None:
            return "<table:covered-table-cell/>"
        if value is FORMULA:
            return '<table:table-cell table:formula="of:=2*3"/>'
        if value is ERROR:
            kind = 'table:formula="of:=NA()" office:value-type="string" office:string-value="" x:value-type="error"'
            return f"<table:table-cell {kind}><text:p>#N/A</text:p></table:table-cell>"
        span = ' table:number-rows-spanned="2"' * (i + 1 < len(rows) and rows[i + 1][j] is None)
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}{span}><text:p>{value}</text:p></table:table-cell>"

    lines = ("".join(cell(i, j, value) for j, value in enumerate(row)) for i, row in enumerate(rows))
    table = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    names = ("office", "table", "text", "manifest", "x")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)
    body = f'<office:spreadsheet><table:table table:name="A">{table}</table:table></office:spreadsheet>'
    files = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}
    files["META-INF/manifest.xml"] = f"<manifest:manifest {spaces}/>"
    files["content.xml"] = (
        f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>"
    )
    return zipped(files)


def stops(demand=6, note="none"):
    return [
        ["id", "x", "y", "demand", "note"],
        ["depot", 0, 0, 0, "-"],
        ["a", 10, 0, 6, "-"],
        ["b", 11, 0, demand, note],
    ]


@pytest.mark.parametrize(
    ("write", "cell"),
    [
        *((write, ERROR) for write in (by_openpyxl, by_xlsxwriter, as_xls, as_xlsb, as_ods)),
        *((write, FORMULA) for write in (by_openpyxl, by_xlsxwriter, as_ods)),
    ],
)
def test_a_cell_with_no_value_is_refused_where_it_counts_and_named_elsewhere(read, write, cell):
    content = "#N/A" if cell is ERROR else "a formula with no stored value"
    with pytest.raises(aspprice.InputError, match=f"line 4: .*{content}"):
        read(write(stops(demand=cell)), reader=read_deliveries, capacity=10)
    deliveries, warnings = read(write(stops(note=cell)), reader=read_deliveries, capacity=10)
    assert deliveries.demands.tolist() == [0, 6, 6] and f"cell E4 holds {content}, and is not used" in warnings


@pytest.mark.parametrize("cell", [ERROR, FORMULA])
@pytest.mark.parametrize(
    ("reader", "table"),
    [
        (aspprice.read_graph, lambda cell: [["a", "b"], ["b", "c"], [cell, "a"]]),
        (aspprice.read_graph, lambda cell: [["student", "exam"], ["Ann", "Art"], ["Bo", "Art"], [cell, "Law"]]),
        (aspprice.read_tsp, lambda cell: [["name", "x", "y"], ["a", 0, 1], ["b", 2, 2], [cell, 5, 1]]),
        (lambda path: aspprice.pack(path, capacity=9), lambda cell: [["length", "quantity"], [4, 1], [cell, cell]]),
    ],
)
def test_it_is_never_taken_for_a_label_or_an_empty_row(read, reader, table, cell):
    with pytest.raises(aspprice.InputError, match=r"#N/A|no stored value"):
        read(by_openpyxl(table(cell)), reader=reader)


@pytest.mark.parametrize("write", [as_xls, as_xlsb, as_ods])
def test_a_merged_cell_counts_on_each_row(tmp_path, write):
    pieces = [["material", "length", "quantity"], ["oak", 40, 1], [None, 50, 1], ["pine", 30, 1]]
    (path := tmp_path / "book").write_bytes(write(pieces))
    assert aspprice.pack(path, capacity=100).objective == 2


@pytest.mark.parametrize("write", [by_openpyxl, as_xls, as_xlsb])
def test_an_error_is_found_in_a_table_that_does_not_start_in_the_corner(read, write):
    rows = [[], [], *([BLANK, BLANK, *row] for row in stops(note=ERROR))]
    deliveries, warnings = read(write(rows), reader=read_deliveries, capacity=10)
    assert deliveries.demands.tolist() == [0, 6, 6] and "cell G6 holds #N/A, and is not used" in warnings


def test_a_reader_that_fails_is_not_said_to_lack_memory(read, monkeypatch):
    failing = {"args": [sys.executable, "-c", "raise LookupError('no such part')"]}
    monkeypatch.setattr("aspprice.io.tables.workbook.module_command", lambda module: failing)
    with pytest.raises(aspprice.InputError, match="could not be read: 'LookupError: no such part'"):
        read(by_openpyxl(stops()), reader=Text.read)


@pytest.mark.parametrize("form", ["h:mm", "[h]:mm"])
def test_hours_go_on_past_midnight(read, form):
    hours = [0.25, 1 / 3, 1, 1.0625]
    text, _ = read(by_openpyxl([hours, hours], [(f"{c}1", form) for c in "ABCD"]), reader=Text.read)
    assert text.sample[0][1] == ["06:00:00", "08:00:00", "24:00:00", "25:30:00"]
