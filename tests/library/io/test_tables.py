"""People's tables: each gives its instance, or a message with the flag that settles the doubt."""

import csv
import io
import itertools
import re
import zipfile

import numpy as np
import openpyxl
import pandas
import pytest
from oracles import INSTANCES, edges_of, lines

from aspprice import Graph, InputError, read_op, read_tsp
from aspprice.base import limits

TWO_PAIRS = ["C1 C2", "C3 C4"]
NAMESAKES = [["R1", "Kim", "C1"], ["R1", "Kim", "C2"], ["R2", "Kim", "C3"], ["R2", "Kim", "C4"], ["R3", "Lee", "C1"]]


def table(header, rows=NAMESAKES, separator=","):
    return f"{header}\n{lines(rows, separator)}"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def doubts_among(warnings):
    """The warnings, without those that name a title or an unused column."""
    named = r"the columns? '.*?' (is|are) not used\. To use one, .*? one-exam|taking '.*?' for a title above the table"
    return re.sub(rf"\S+?(, line \d+)?: ({named})", "", warnings).strip()


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "student", "exam", "warning"),
    [
        (table("Roll No,Student Name,Course Code"), "Roll No", "Course Code", ""),
        (table("Name,Matrikelnummer,Prüfung", [[b, a, c] for a, b, c in NAMESAKES]), "Matrikelnummer", "Prüfung", ""),
        (table("Student Name,Student ID,Exam", [[b, a, c] for a, b, c in NAMESAKES]), "Student ID", "Exam", ""),
        (table("ID,Student,Course"), "ID", "Course", ""),
        (table("Card no,Student Name,Course"), "Card no", "Course", ""),
        (
            table("Card,Student Name,Course", [[c, a, d] for c, (a, _, d) in zip("xxyyz", NAMESAKES)]),
            "Student Name",
            "Course",
            "",
        ),
        (table("regNo,name,subjectCode"), "regNo", "subjectCode", ""),
        (table("id,student,course", [[k, a, c] for k, (a, _, c) in enumerate(NAMESAKES)]), "student", "course", ""),
        (table("#,USN,Name,Paper", [[k, *row] for k, row in enumerate(NAMESAKES)]), "USN", "Paper", ""),
        (
            table("enrollment_id,student_id,name,section_id", [[k, *row] for k, row in enumerate(NAMESAKES)]),
            "student_id",
            "section_id",
            "",
        ),
        (table("Student,Class,Subject", [[a, a + "b", c] for a, _, c in NAMESAKES]), "Student", "Subject", ""),
        (
            table("Student,Course Name,Course Code", [[a, "Lab", c] for a, _, c in NAMESAKES]),
            "Student",
            "Course Code",
            "",
        ),
        (table("Hill School\nExams, spring\nTerm:;2\n\nRoll;Name;Course", separator=";"), "Roll", "Course", ""),
        (table("Spring\nStudent,Name,Course"), "Student", "Course", ""),
        (table("Student,,Course\nID,Name,Code"), "Student ID", "Course Code", ""),
        (table("Roll No\tName\tCourse", [[a, "", c] for a, _, c in NAMESAKES], "\t"), "Roll No", "Course", ""),
        (table("Roll No|Name|Course", separator="|"), "Roll No", "Course", ""),
        (table("Roll,Name,Course") + "Roll,Name,Course\nR1,Kim,C1\n", "Roll", "Course", ""),
        (table("Roll,Name,Course") + "Total,,5\n", "Roll", "Course", "line 7: leaving out a row of totals"),
        (table("Roll,Name,Course") + "R4,Day,\n", "Roll", "Course", "1 row with no exam"),
        (table("First name,Last name,Course"), "First name+Last name", "Course", ""),
        (table("Roll,Name,Course") + "R3,Day,C1\n", "Roll", "Course", "--columns student=Roll+Name"),
    ],
    ids=lambda value: value.partition("\n")[0][:30],
)
def test_roles_come_from_headings_and_content(read, text, student, exam, warning):
    graph, warnings = read(text)
    assert edges_of(graph) == {frozenset(edge.split()) for edge in TWO_PAIRS}
    assert (graph.n, graph.describe()["columns"]) == (4, {"student": student, "exam": exam})
    assert warning in warnings and bool(warning) == bool(doubts_among(warnings))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("rollNum,coursesEnrolled\nR1,A1 B2 C3\nR2,A1\nR3,C3 D4\n", "a space for a list.*one-exam=coursesEnrolled"),
        ('student,courses\nR1,"A1, B2, C3"\nR2,A1\nR3,"C3, D4"\n', "a comma for a list.*one-exam=courses"),
        ("student,course\nR1,A1;B2;C3\nR2,A1\nR3,C3;D4\n", "^$"),
        ("id,name,courses\n1,Kim,\"['A1', 'B2', 'C3']\"\n2,Kim,['A1']\n3,Kim,\"['C3', 'D4']\"\n", "a comma"),
        ("Roll,Name,Courses\nR1,Kim,A1,B2,C3\nR2,Kim,A1\nR3,Kim,C3,D4\n", "'Name' is not used[^']*$"),
        ("Roll,Name,Sub 1,Sub 2,Sub 3,Term\nR1,Kim,A1,B2,C3,x\nR2,Kim,A1,,,x\nR3,Kim,C3,,D4,x\n", "'Name' and 'Term'"),
        ("student,exam1,exam2,exam3,term\nR1,A1,B2,C3,x\nR2,A1,,,x\nR3,C3,,D4,x\n", "'term' is not used"),
        ("Roll,Sub 1,Sub 2,Sub 3\nR1,A1,B2,C3\nR2,A1,-,-\nR3,C3,N/A,D4\n", "'-' for an empty cell"),
        ("Roll,Course,Elective 1,Elective 2,Elective 3\nR1,X,A1,B2,C3\nR2,X,A1\nR3,X,C3,D4\n", "leaving out 'Course'"),
        ("Roll,Courses\nR1,A1/B2/C3\nR2,A1\nR3,C3/D4\n", "a slash"),
        ("course,students\nA1,R1;R2\nB2,R1\nC3,R1;R3\nD4,R3\n", "lists of students"),
    ],
    ids=range(11),
)
def test_a_row_may_have_all_of_a_students_exams(read, text, warning):
    graph, warnings = read(text)
    assert edges_of(graph) == {frozenset(edge.split()) for edge in ("A1 B2", "A1 C3", "B2 C3", "C3 D4")}
    assert graph.weights.tolist() == [2, 1, 2, 1]
    assert re.search(warning, warnings)


@pytest.mark.parametrize("names", [("MATH 101", "MATH 102"), ("Art, Old", "Art, New"), ("Old Art", "New Art")])
@pytest.mark.parametrize("heading", ["course", "courses"])
def test_a_name_with_a_space_or_a_comma_is_one_exam(read, names, heading):
    graph, _ = read(f"student,{heading}\n" + "".join(f'{s},"{name}"\n' for s in "ab" for name in names))
    assert edges_of(graph) == {frozenset(names)}


def test_the_user_settles_whether_a_cell_is_a_list(read):
    text = "student,takes\na,Art Law\nb,Gym Yoga\n"
    graph, warnings = read(text, columns="exam=takes")
    assert graph.n == 2 and "exams=HEADING" in warnings
    assert read(text, columns="exams=takes")[0].num_edges == 2
    assert list(read("student,courses\na,A1 B2\n", columns={"one-exam": "courses"})[0].labels) == ["A1 B2"]


def test_two_plausible_columns_are_refused_with_a_flag_for_each(read):
    rows = [["R1", "Art", 101], ["R1", "Law", 102], ["R2", "Law", 101], ["R2", "Gym", 101]]
    with pytest.raises(InputError, match=r"--columns 'exam=Course No'.*--columns exam=Subject.*Course No\+Subject"):
        read(table("Roll,Subject,Course No", rows))
    graph, warnings = read(table("Roll,Subject,Course No", rows), columns="exam=subject+Course No")
    assert (list(graph.labels), warnings) == (["Art 101", "Gym 101", "Law 101", "Law 102"], "")
    assert "exam=Subject" in read(table("Student,Subject,Course No", rows))[1]


@pytest.mark.parametrize(
    "columns", ["student=Who, really,exam=What", "student=1,exam=3", {"student": 1, "exam": "what"}]
)
def test_columns_are_named_by_heading_or_number(read, columns):
    graph, _ = read(table('A list\n"Who, really",Called,What'), columns=columns)
    assert edges_of(graph) == {frozenset(edge.split()) for edge in TWO_PAIRS} and graph.n == 4


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        (table("a,b,c"), "student=a,exam=d", "no column.*'d'. The columns are 'a', 'b', 'c'"),
        (table("a,b,c"), "student=a,exam=4", "no column.*'4'"),
        (table("a,b,c"), "student=a,exam=a", "two roles"),
        (table("a,b,c"), "student=a", "--columns exam=HEADING"),
        (table("a,b,c"), "pupil=a", "unknown role.*'pupil'"),
        (table("a,b,c"), "student", "ROLE=HEADING"),
        (table("a,b,c"), "student=a,target=b", "roles of one format"),
        (table("Roll,Name,Course") + "R4,Day, Jo,C1\n", None, "line 7.*more cells than there are headings"),
        (table("Card,Name,Course"), None, "--columns student=Name, or --columns student=Card"),
        (table("Roll,Name,Course") + ",Day,C1\n", None, "line 7.*student is missing"),
        ("Id,Label\nOak,Oak\nAsh,Ash\n", None, "table of nodes, which has no edges"),
        ("id,name,class\n1,Oak,tree\n2,Rye,grass\n", None, "table of nodes, which has no edges"),
        ("exam\nAlgebra\nBotany\n", None, "only one column"),
        ("Name: x\nCourses: 1\nCurricula: 1\n", None, "curriculum timetabling"),
        ("3\n0 1 > 5\n1 2 = 20\n", None, "separations between colors"),
    ],
    ids=range(15),
)
def test_a_refusal_names_its_cause(read, text, columns, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, columns=columns)


def test_edges_by_named_columns(read):
    graph, warnings = read("when,b,a\n1,x,y\n2,y,z\n", columns="source=a,target=b")
    assert edges_of(graph) == {frozenset("xy"), frozenset("yz")} and "'when' is not used" in warnings


def test_a_frame_is_read_as_its_file_would_be():
    graph = Graph.of(pandas.DataFrame(NAMESAKES, columns=["Roll No", "Student Name", "Course"]).iloc[:, ::-1])
    assert edges_of(graph) == {frozenset(edge.split()) for edge in TWO_PAIRS}
    assert Graph.of(pandas.DataFrame({"student": [1, 2], "courses": [["a", "b"], ["c"]]})).num_edges == 1


@pytest.mark.parametrize("seed", range(20))
def test_shuffled_exports_match_a_count_of_pairs(read, seed):
    rng = np.random.default_rng(seed)
    takes = [rng.choice(15, rng.integers(2, 5), replace=False).tolist() for _ in range(40)]
    header = ["Term", "Student Name", "Reg. No.", "Course Title", "Course Code", "Marks"]
    rows = [["1", f'K, "{s % 3}"', 100 + s, f"Art\n{e % 4}", f"#{e}", ""] for s, own in enumerate(takes) for e in own]
    order = rng.permutation(len(header))
    rows = [[row[k] for k in order] for row in (header, *(rows[k] for k in rng.permutation(len(rows))))]
    csv.writer(file := io.StringIO(), delimiter=",;\t"[seed % 3], quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    expected = {frozenset((f"#{a}", f"#{b}")) for own in takes for a, b in itertools.combinations(own, 2)}
    assert edges_of(read(saved(workbook(a=rows)) if seed < 3 else file.getvalue())[0]) == expected


def test_a_workbook_with_notes_a_title_and_merged_cells(read):
    rows = [[None, "Spring"], [], [None, "Roll", "Course"], [None, 7, "C1"], [None, None, "C2"], [None, 8, "C3"]]
    book = workbook(Notes=[["Read this"], ["first"]], Data=rows, Old=[["a", "b"], ["c", "d"]])
    book["Data"].merge_cells("B4:B5")
    book["Old"].sheet_state = "hidden"
    graph, warnings = read(saved(book))
    assert (edges_of(graph), graph.n) == ({frozenset(("C1", "C2"))}, 3)
    assert "'Notes'" in warnings and "'Old'" in warnings and "for a title" in warnings
    assert graph.describe()["sheet"] == "Data" and read(saved(book), sheet="old")[0].num_edges == 2
    with pytest.raises(InputError, match=r"line 5.*student is missing"):
        read(saved(workbook(Data=rows)))


def test_several_sheets_are_named_and_verify_finds_the_one_that_was_solved(cli, tmp_path):
    (path := tmp_path / "a.xlsx").write_bytes(saved(workbook(**{"Fall 1": [[1, 2], [2, 3]], "B": [[1, 2], [3, 4]]})))
    assert "--sheet 'Fall 1', or --sheet B" in cli("color", path).err
    assert "no sheet 'C', only 'Fall 1', 'B'" in cli("color", path, "--sheet", "C").err
    assert "4 vertices, 2 edges (sheet 'B')" in cli("color", path, "--sheet", "B", "-o", tmp_path / "r.json").err
    assert cli("verify", path, tmp_path / "r.json").status == 0
    assert "--sheet is for workbooks" in cli("color", INSTANCES / "er12.col", "--sheet", "B").err


def test_workbooks_past_the_limits_or_damaged_are_refused(read, monkeypatch):
    book = workbook(a=[["source", "target"], *itertools.pairwise(range(300))])
    content = saved(book)
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
        file.writestr("notes.txt", "1 2")
    book["a"]["XFD1048576"] = 1
    for damaged, cause in ((content[:-50], "damaged"), (archive.getvalue(), "no workbook"), (saved(book), "limit")):
        with pytest.raises(InputError, match=cause):
            read(damaged)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than the limit of 10,000"):
        read(content)


@pytest.mark.parametrize(
    ("text", "options", "labels", "warning"),
    [
        ("name,x,y\n,0,0\n,3,0\n,3,4\n", {}, [1, 2, 3], "'name' is not used"),
        ("Details,Values,\nname,x,y\nA,0,0\nB,3,0\nC,3,4\n", {}, "ABC", "for a title"),
        ("name,x,y\n,(km),(km)\nA,0,0\nB,3,0\nC,3,4\n", {}, "ABC", ""),
        ("code,city,x,y\nA,Ely,0,0\nB,Ely,3,0\nC,Rye,3,4\n", {}, "ABC", "'city' is not used"),
        ("city,x,y\nEly,0,0\nEly,3,0\nRye,3,4\n", {}, ["Ely (1)", "Ely (2)", "Rye"], "several cities"),
        ("name,x,y\nA,0,0\nB,3,0\nC,3,4\nTotal,6,4\n", {}, "ABC", "line 5: leaving out a row of totals"),
        ("x,up,on,tag\n9,0,0,A\n9,0,3,B\n9,4,3,C\n", {"columns": "x=on,y=up,id=tag"}, "ABC", "'x' is not used"),
        ("7,0,0\n5,3,0\n9,3,4\n", {"columns": "id=1,x=2,y=3"}, [7, 5, 9], ""),
        ("a,b\n0,0\n3,0\n3,4\n", {}, [1, 2, 3], "from their order alone"),
    ],
    ids=range(9),
)
def test_tables_of_cities(read, text, options, labels, warning):
    for content in (text, saved(workbook(a=csv.reader(io.StringIO(text))))):
        cities, warnings = read(content, reader=read_tsp, **options)
        assert (list(cities.labels), cities.length(np.arange(3))) == (list(labels), 12)
        assert warning in warnings and bool(warning) == bool(warnings)


def test_a_prize_column_can_be_named(read):
    assert read("x,y,gain\n0,0,1\n1,1,5\n", reader=read_op, columns="prize=gain")[0].prizes.tolist() == [1, 5]
