"""Cut lists and bin packing files."""

from fractions import Fraction

import pytest
from oracles import reported_file

from aspprice import InputError
from aspprice.data.cut_list import Stock
from aspprice.data.lengths import parse_length
from aspprice.io.cutting.cut_lists import read_cut_list


@pytest.mark.parametrize(
    ("written", "mark", "amount"),
    [
        ("43.2", ".", "43.2"),
        ("1.500,5", ",", "1500.5"),
        ("1,500.5", ".", "1500.5"),
        ("1 500", ",", "1500"),
        ("0.30000000000000004", ".", "0.3"),
        ('48 1/2"', ".", "48.5"),
        ("48-1/2", ".", "48.5"),
        ("5 127/128", ".", "767/128"),
        ("48½", ".", "48.5"),
        ("10'-6 1/4\"", ".", "126.25"),
        ("10 ft 6 in", ".", "126"),
        ("8'", ".", "96"),
        ("8''", ".", "8"),
        ("1200mm", ".", "1200"),
        *((written, ".", None) for written in ("-5", "1/0", "750,5", "1.2.3", "2x4", "ft", "3 4", "1' 2 mm", "1e999")),
    ],
)
def test_lengths(written, mark, amount):
    length = parse_length(written, mark)
    assert (length and length.amount) == (amount and Fraction(amount))


@pytest.mark.parametrize(
    ("content", "pieces", "warning"),
    [
        ("3\n10\n6\n6\n2.5\n", [(6, 6, 2), (2.5, 2.5, 1)], ""),
        ("10\n2\n6 3\n4 1\n", [(6, 6, 3), (4, 4, 1)], ""),
        ("3 10\n6\n6\n2\n", [(6, 6, 2), (2, 2, 1)], ""),
        ("1\n10\n2\n6 3\n4 1\n", [(6, 6, 3), (4, 4, 1)], ""),
        ("1\n only\n10 2 1\n6\n4\n", [(6, 6, 1), (4, 4, 1)], ""),
        ("Shed\n\nQty;Part;Länge\n2;a;1.500,5\n1;b;2.250\n", [("a", 1500.5, 2), ("b", 2250, 1)], "'Shed' for a title"),
        ("Length;Qty\n2.250;1.000\n", [(2250, 2250, 1000)], "taking '2.250' for 2250"),
        ("Length,Qty\n2.250,1.0\n", [(2.25, 2.25, 1)], ""),
        ('Length,Qty\n"2,250","1,000"\n', [(2250, 2250, 1000)], "thousands"),
        ("width,demand\n45,97\n36,610\n", [(45, 45, 97), (36, 36, 610)], ""),
        ("Name,Length,Total Length,Pcs\na,5,10,2\nTotal,,10,2\n", [("a", 5, 2)], "totals"),
        ("Name,Length\na,5\na,5\na,7\n,9\n", [("a (5)", 5, 2), ("a (7)", 7, 1), (9, 9, 1)], ""),
        ("Name,Length,Qty\na,5,0\nb,,4\nc,6,2x\n", [("c", 6, 2)], "'b', which has no length"),
        ("Length,Qty,Enabled\n5,1,true\n6,1,false\n", [(5, 5, 1)], "switched off"),
        ("No.,Length\n1,5\n2,6\n", [("1", 5, 1), ("2", 6, 1)], ""),
        ("Length,Width,Qty\n5,2,1\n6,2,1\n", [(5, 5, 1), (6, 6, 1)], "'Width' is not used"),
        ("Length\n5 m\n300 mm\n", [(5000, 5000, 1), (300, 300, 1)], ""),
        ("Mark,Length\n#2,5\n", [("#2", 5, 1)], ""),
        ("Länge (mm)\tAnzahl\n1.250\t2\n600\t1\n", [(1250, 1250, 2), (600, 600, 1)], "thousands"),
        ("Feet,Inches\n2,3 1/2\n,7\n", [(27.5, 27.5, 1), (7, 7, 1)], ""),
        ("90:2 45.5:1\n", [(90, 90, 2), (45.5, 45.5, 1)], ""),
        ("Length,Material\n5,Oak\n6,oak\n7,ash\n", [(5, 5, 1, "Oak"), (6, 6, 1, "Oak"), (7, 7, 1, "ash")], ""),
        ("Length,Type\n5,T12\n6,T16\n", [(5, 5, 1, "T12"), (6, 6, 1, "T16")], ""),
        ("Length,Type\n5,post\n6,rail\n", [(5, 5, 1), (6, 6, 1)], "'Type' is not used"),
        ("1200,3\n800,5\n", [(1200, 1200, 3), (800, 800, 5)], "column 2 for the quantities"),
        ("rail 3 1200\npost 5 800\n", [("rail", 1200, 3), ("post", 800, 5)], "column 2 for the quantities"),
        ("48 1/2\n10' 6\"\n48.5\n", [(48.5, 48.5, 2), (126, 126, 1)], "for inches"),
        ("52,31.5,18,52\n", [(52, 52, 2), (31.5, 31.5, 1), (18, 18, 1)], ""),
    ],
)
def test_what_is_read(read, content, pieces, warning):
    cut_list, warnings = read(content, reader=read_cut_list)
    assert list(cut_list.pieces) == [(*piece, "")[:4] for piece in pieces]
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("4\n10\n6\n6\n2\n", "says 4 items, and 3 rows follow"),
        ("1\n10\n3\n6 3\n4 1\n", "says 3 items, and there are 2"),
        ("2\n10 5\n1\n6 3 1\n", "2 dimensions"),
        ("2\n a\n10 1 1\n6\n b\n10 1 1\n7\n", "--instance with one of 'a', 'b'"),
        ("2\n a\n10 1 1\n6\n", "should have 2 problems"),
        ("Length,Width\n5,2\n6,3\n", "two dimensions"),
        ("Length A,Length B\n5,2\n", "--columns length='Length A'"),
        ("Length,Mult\n5,4\n6,4\n", "If 'Mult' is that"),
        ("Length,No.\n5,4\n6,4\n", "If 'No.' is that"),
        ("Length,Qty\n5,\n", "line 2: a quantity must be a whole number"),
        ("Length,Qty\n5,1.5\n", "a quantity must be a whole number"),
        ("Length,Qty\n-5,1\n", "line 2: a length must be a number above 0"),
        ("Length,Qty\n5,5,1\n", "more cells than the header"),
        ("Length;Qty\n5,5;1\n5.5;1\n", "decimal point, and others a decimal comma"),
        ("Length,Qty,Sets\n5,1,3\n", "--columns times=3"),
        ("Length,Unit\n5,m\n6,kg\n", "line 3: 'kg' is no unit of length"),
        ("Length,Qty\n5,1\n#N/A,2\n", "line 3"),
        ("45 97\n36 610\n14 20\n", "--columns length=N,quantity=N"),
        ("1 450\n2 360\n3 140\n", "--columns length=N,quantity=N"),
        ("a,b\n5,6\n", "no column is headed 'length'"),
        ("Length,Qty\n", "there are no pieces"),
    ],
)
def test_what_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, reader=read_cut_list)


@pytest.mark.parametrize(
    ("content", "stocks"),
    [
        ("Length,Stock Length\n5,96\n", [(96, 1, None)]),
        ("kind,length\nstock,96\ncut,5\n", [(96, 1, None)]),
        ("Stock length: 96\nLength,Qty\n5,1\n", [(96, 1, None)]),
        ("96\n\n5\n", [(96, 1, None)]),
        (
            "Length (mm),Qty\n5,1\n\nStock length (m),Price,Available\n6,$4.50,2\n2,1,\n",
            [(6000, 4.5, 2), (2000, 1, None)],
        ),
    ],
)
def test_a_file_may_have_its_stock(read, content, stocks):
    cut_list, _ = read(content, reader=read_cut_list)
    assert [piece.length for piece in cut_list.pieces] == [5] and [own[:3] for own in cut_list.stocks] == stocks


def test_options_settle_what_the_file_leaves_open(read):
    named, _ = read("Length,Width,n\n5,2,4\n6,3,1\n", reader=read_cut_list, columns="quantity=n,material=Width")
    assert list(named.pieces) == [(5, 5, 4, "2"), (6, 6, 1, "3")]
    bare, warning = read("4\n10\n6\n6\n2\n", reader=read_cut_list, stocks=[Stock.of(12)])
    assert bare.describe()["pieces"] == 5 and "the first two included" in warning
    with pytest.raises(InputError, match="says 4 items"):
        read("4\n10\n6\n6\n2\n", reader=read_cut_list, stocks=[Stock.of(10)])


@pytest.mark.parametrize(
    ("command", "pieces", "cost"),
    [
        ("bpplib-demands.txt", 10, 4),
        ("one-dimension.vbp", 9, 4),
        ("orlib-two-problems.txt --instance small_00", 3, 1),
        ("orlib-two-problems.txt --instance small_01", 3, 2),
        ("quantity-first.xlsx --capacity 2400", 9, 4),
        ("bar-schedule.csv --capacity 12000 --kerf 4", 10, 6),
        ("fractional-inches.csv --capacity 96", 8, 5),
        ("feet-and-inches.csv --capacity 252", 8, 5),
        ("two-sections.csv --capacity 96", 7, 5),
        ("decimal-comma.csv --capacity 3000", 7, 5),
        ("copies.csv --stock 4000:40 --stock 6500:30:1", 9, 150),
        ("lengths-only.txt --capacity 96", 9, 5),
        ("stock-on-first-line.txt --capacity 5000", 10, 3),
        ("feet-in-heading.csv --capacity 16'", 9, 5),
        ("feet-and-inches-columns.csv --capacity 144", 9, 4),
        ("unit-column.csv --capacity 6000mm", 11, 3),
        ("wood-column.csv --capacity 2400", 6, 4),
        ("thousands-dot.tsv --capacity 6000", 11, 4),
        ("hash-marks.csv --capacity 2400", 7, 5),
        ("stock-below-pieces.csv", 7, 63),
        ("stock-sheet.xlsx", 7, 63),
        ("title-with-length.csv --capacity 9000", 9, 4),
        ("colon-pairs.txt --capacity 6000", 9, 3),
    ],
)
def test_files_that_people_brought(cli, tmp_path, command, pieces, cost):
    name, *flags = command.split()
    path = reported_file("cutting", name)
    result = cli("pack", path, *flags, "--json", "-o", tmp_path / "plan.json").json
    assert (result["status"], result["stats"]["input"]["pieces"], result["objective"]) == ("optimal", pieces, cost)
    assert cli("verify", path, tmp_path / "plan.json").status == 0


@pytest.mark.parametrize(
    ("name", "capacity", "advised", "bars"),
    [
        ("per-assembly.csv", 3000, ["times=4"], 6),
        ("width-and-thickness.csv", 2400, ["material=3+4"], 3),
        ("unused-columns.csv", 2400, ["extra=4", "allowance=5"], 6),
    ],
)
def test_the_advice_of_a_refusal_gives_the_right_answer(cli, name, capacity, advised, bars):
    command = "pack", reported_file("cutting", name), "--capacity", capacity
    assert all(f"--columns {option}" in cli(*command).err for option in advised)
    assert cli(*command, "--columns", ",".join(advised), "--json").json["objective"] == bars
