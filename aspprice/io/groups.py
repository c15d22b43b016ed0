"""Enrollments. The exams are the vertices, two conflict if a student takes both, and the students are the weights."""

import numpy as np

from aspprice.base import headings
from aspprice.base.arrays import Ints
from aspprice.base.graph import Graph
from aspprice.base.groups import conflict_edges
from aspprice.io.edge_list import first_row, is_bipartite_table
from aspprice.io.fit import Fit, Names
from aspprice.io.text import Text, is_number, quoted

_ODD_ROWS = 0.2  # With a smaller share of rows that are no pairs, a file is a damaged list of edges.


def fit_pairs(text: Text) -> Fit:
    _, first = first_row(text)
    if headings.enrollment_columns(first) and max(len(fields) for _, fields in text.sample) == len(first):
        return Fit.SURE
    return Fit.POSSIBLE if is_bipartite_table(text) else Fit.NO


def read_pairs(text: Text) -> Graph:
    """A student and an exam on each row, in that order unless headings say otherwise."""
    header_line, first = first_row(text)
    named, students, exams = headings.roles(first), Names(text), Names(text)
    swapped = named.get("exam") == 0 or named.get("student") == 1
    student, exam = headings.enrollment_columns(first) or ((1, 0) if swapped else (0, 1))
    later = [fields for line, fields in text.sample if line > header_line]
    headed = bool({"student", "exam"} & set(named)) or _stands_apart(text, first, later)
    for line, fields in text.rows():
        if line >= header_line + headed:
            if len(fields) <= max(student, exam) or not fields[student] or not fields[exam]:
                raise text.error(f"expected a student and an exam, not {quoted(' '.join(fields))}", line)
            students.add([fields[student]], line)
            exams.add([fields[exam]], line)
    if len(first) - (first[:1] == [""]) > 2:
        text.warn(f"ignoring all but columns {student + 1} and {exam + 1}", header_line)
    return _graph(text, students.sorted()[1], exams)


def _stands_apart(text: Text, first: list[str], later: list[list[str]]) -> bool:
    """Whether an unknown first row is a header: words over numbers, or two names that occur nowhere else."""
    if any(map(is_number, first[:2])) or len(later) < 2:
        return False
    if any(all(is_number(field) for fields in later for field in fields[k : k + 1]) for k in range(2)):
        return True
    if alone := all(text.data.count(field.encode()) == 1 for field in first[:2]):
        text.warn(f"taking {quoted(','.join(first[:2]))} for a header")
    return alone


def is_ragged(text: Text) -> bool:
    """Whether the rows are lists of like things, of several lengths."""
    rows = [fields for _, fields in text.sample]
    widths, numeric = np.array(list(map(len, rows))), {field.isdigit() for row in rows for field in row}
    if len(set(widths.tolist())) < 2 or widths.max() < 3 or (widths != 2).mean() < _ODD_ROWS:
        return False
    if numeric == {True}:
        return True
    # Words between spaces may be prose, but names such as MATH101 are not.
    names = [field for row in rows for field in row if not field.isdigit()]
    coded = all(any(map(str.isdigit, name)) or len(name) == 1 for name in names)
    return not any(is_number(name) or name.startswith("{") for name in names) and (text.separator != " " or coded)


def fit_rows(text: Text) -> Fit:
    mixed = len({field.isdigit() for _, fields in text.sample for field in fields}) > 1
    return Fit.POSSIBLE if is_ragged(text) and not mixed else Fit.NO


def read_rows(text: Text, named: bool = False) -> Graph:
    """One student's exams on each row, after the student's name if `named`."""
    exams, widths, students = Names(text), [], Names(text)
    for k, (line, fields) in enumerate(text.rows()):
        if k or "student" not in headings.roles(fields[:1]):
            students.add([fields[0] if named else str(k)], line)
            exams.add(row := list(filter(None, fields[named:])), line)
            widths.append(len(row))
    return _graph(text, np.repeat(students.sorted()[1], widths), exams)


def fit_named_rows(text: Text) -> Fit:
    rows = [fields for _, fields in text.sample]
    if rows and "student" in headings.roles(rows[0][:1]):
        return Fit.SURE if _is_wide(rows[0]) or (len(rows[0]) == 2 and max(map(len, rows)) > 2) else Fit.NO
    names, exams = {row[0] for row in rows}, {field for row in rows for field in row[1:]}
    return Fit.POSSIBLE if is_ragged(text) and len(names) == len(rows) and names.isdisjoint(exams) else Fit.NO


def read_named_rows(text: Text) -> Graph:
    return read_rows(text, named=True)


def _is_wide(header: list[str]) -> bool:
    """Whether the row names the student, and then has headings such as exam1 and exam2."""
    stems = [name.rstrip("0123456789 _") for name in header[1:3]]
    exams = len(stems) == 2 and all("exam" in headings.roles([stem]) for stem in stems)
    return exams and "student" in headings.roles(header[:1]) and bool(headings.edge_columns(header[1:3]))


def _graph(text: Text, students: Ints, exams: Names) -> Graph:
    labels, listed = exams.sorted()
    if not labels:
        text.warn("there are no rows under the header")
    return Graph.from_edges(*conflict_edges(labels, students, listed))
