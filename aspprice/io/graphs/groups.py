"""Enrollments with all of a student's exams on one row, a cell each, and no headings to go by."""

import numpy as np

from aspprice.data.graph import Graph
from aspprice.data.groups import conflict_edges
from aspprice.data.tables import headings
from aspprice.io.graphs.fit import Fit, Names
from aspprice.io.text import Text, is_number

_ODD_ROWS = 0.2  # With a smaller share of rows that are no pairs, a file is a damaged list of edges.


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
    """Read one student's exams from each row, after the student's name if `named`."""
    exams, widths, students = Names(text), [], Names(text)
    for k, (line, fields) in enumerate(text.rows()):
        if k or "student" not in headings.roles(fields[:1]):
            students.add([fields[0] if named else str(k)], line)
            exams.add(row := list(filter(None, fields[named:])), line)
            widths.append(len(row))
    labels, listed = exams.sorted()
    if not labels:
        text.warn("there are no rows under the header")
    return Graph.from_edges(*conflict_edges(labels, np.repeat(students.sorted()[1], widths), listed))


def fit_named_rows(text: Text) -> Fit:
    rows = [fields for _, fields in text.sample]
    if rows and "student" in headings.roles(rows[0][:1]):
        runs_on = len(rows[0]) == 2 and any(len(row) > 2 for row in rows)
        return Fit.SURE if _is_wide(rows[0]) or runs_on else Fit.NO
    names, exams = {row[0] for row in rows}, {field for row in rows for field in row[1:]}
    return Fit.POSSIBLE if is_ragged(text) and len(names) == len(rows) and names.isdisjoint(exams) else Fit.NO


def read_named_rows(text: Text) -> Graph:
    return read_rows(text, named=True)


def _is_wide(header: list[str]) -> bool:
    """Whether the row names the student, and then has only headings such as exam1 and exam2."""
    stems = [name.rstrip("0123456789 _") for name in header[1:]]
    exams = len(stems) >= 2 and all("exam" in headings.roles([stem]) for stem in stems)
    return exams and "student" in headings.roles(header[:1]) and bool(headings.edge_columns(header[1:3]))
