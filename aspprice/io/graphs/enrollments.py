"""Tables of enrollments. The exams are the vertices, and two conflict if a student takes both."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from aspprice.data.graph import Graph
from aspprice.data.groups import conflict_edges
from aspprice.data.tables import enrollments, headings
from aspprice.data.tables.cells import Cells
from aspprice.io.graphs.edge_list import is_bipartite_table
from aspprice.io.graphs.fit import Fit, Names
from aspprice.io.tables.table import Columns, Table
from aspprice.io.text import Row, Text, is_number, quoted

ROLES = enrollments.ROLES


def fit(text: Text) -> Fit:
    table = Table.under(text, headings.name_enrollments)
    if table and (headings.plainly_enrollments(table.header) or (_has_two_sides(table) and not _lists_nodes(table))):
        return Fit.SURE
    return Fit.POSSIBLE if is_bipartite_table(text) else Fit.NO


def _has_two_sides(table: Table) -> bool:
    """Whether the two columns name different things.

    In a list of edges they do not, and numbers may agree by chance.
    """
    names: dict[str, set[str]] = {"student": set(), "exam": set()}
    for mention in headings.mentions(table.header):
        names[mention.role].update(cell for fields in table.sample for cell in fields[mention.column :][:1])
    shared = names["student"] & names["exam"] - {""}
    return 2 * sum(not is_number(name) for name in shared) < max(1, len(names["exam"]))


def _lists_nodes(table: Table) -> bool:
    """Whether it is a table such as `id,name,class`, with a row for each id and each name."""
    mentions = headings.mentions(table.header)
    if any(mention.noun and (mention.plural or mention.partial or not mention.vague) for mention in mentions):
        return False
    owners = [Cells.of("".join(fields[m.column :][:1]) for fields in table.sample) for m in mentions if not m.noun]
    return all(cells.distinct for cells in owners)


def read(text: Text, columns: Columns) -> Graph:
    """Read the exams' conflicts. With no headings to go by, the student comes first and the exam second."""
    if len(set(columns) - {"student"}) > 1:
        raise ValueError(f"--columns takes only one of {', '.join(ROLES[1:])}")
    table = Table.of(text, columns, headings.name_enrollments, partial(_stands_apart, text))
    chosen = _completed(table, table.chosen(columns))
    lines, cells = table.cells(enrollments.columns_to_read(table.header, chosen), _rows(table))
    try:
        found = enrollments.Reading(table.header, cells, chosen, text.warn).enrollments()
    except enrollments.MissingStudent as error:
        raise text.error("expected a student and an exam, and the student is missing", lines[error.row]) from None
    headed = [(line, fields[: len(table.header) or None]) for line, fields in text.sample]  # `_rows` saw to the rest.
    table.account(table.positions(found.columns.values()), ROLES, headed)
    if not len(lines):
        text.warn("there are no rows under the header")
    names = Names(text)
    names.add(map(str, found.labels))
    labels, positions = names.sorted()
    graph = Graph.from_edges(*conflict_edges(labels, found.students, positions[found.exams].astype(np.int64)))
    return replace(graph, origin={"columns": found.columns})


def _completed(table: Table, chosen: dict[str, list[int]]) -> dict[str, list[int]]:
    """A role that neither the user nor a heading gives goes to the first column that is left."""
    mentions = headings.mentions(table.header)
    given = {"student" if role == "student" else "exam" for role in chosen} | {mention.role for mention in mentions}
    missing = [role for role in ("student", "exam") if role not in given]
    taken = {mention.column for mention in mentions}.union(*chosen.values())
    left = [column for column in range(table.width) if column not in taken]
    if missing and table.width and (len(left) < len(missing) or (chosen and len(left) > len(missing))):
        raise table.text.error(f"no heading names the {missing[0]}s: pass --columns {missing[0]}=HEADING")
    guessed = dict(zip(missing, left or range(2)))
    if guessed and len(left) > len(missing):
        taking = " and ".join(f"column {column + 1} for the {role}" for role, column in guessed.items())
        table.text.warn(f"taking {taking}. For others, pass --columns student=HEADING,exam=HEADING")
    return chosen | {role: [column] for role, column in guessed.items()}


def _rows(table: Table) -> Iterator[Row]:
    """A list in the last column may run on without quotes. Elsewhere, a cell too many may have shifted the others."""
    text, width = table.text, len(table.header)
    runs_on = any(m.role == "exam" and m.plural and m.column == width - 1 for m in headings.mentions(table.header))
    warned = not width
    for line, fields in table.rows():
        if len(fields) > width and runs_on:
            fields[width - 1 :] = ["\n".join(fields[width - 1 :])]
        elif len(fields) > width and not warned:
            cause = f"{quoted(','.join(fields))} has more cells than there are headings"
            if not headings.plainly_enrollments(table.header):
                raise text.error(f"{cause}: put quotes around a cell that has a {text.separator!r}", line)
            text.warn(f"{cause}. Ignoring the last ones, here and below", line)
            warned = True
        elif len(fields) < 2 and not width:
            raise text.error(f"expected a student and an exam, not {quoted(fields[0])}", line)
        yield line, fields


def _stands_apart(text: Text, first: list[str], later: list[list[str]]) -> bool:
    """Whether a row is a header: it has a known heading, words over numbers, or two names that occur nowhere else."""
    if {"student", "exam"} & set(headings.roles(first)):
        return True
    if any(map(is_number, first[:2])) or len(later) < 2:
        return False
    if any(all(is_number(field) for fields in later for field in fields[k : k + 1]) for k in range(2)):
        return True
    if alone := all(text.data.count(field.encode()) == 1 for field in first[:2]):
        text.warn(f"taking {quoted(','.join(first[:2]))} for a header")
    return alone
