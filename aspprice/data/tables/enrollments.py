"""Finds the students and the exams in a table, from its headings and its content together."""

import shlex
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Ints
from aspprice.base.errors import AmbiguousColumns, plural
from aspprice.data.tables import headings
from aspprice.data.tables.cell_lists import MARKS, Evidence, exploded
from aspprice.data.tables.cells import Cells
from aspprice.data.tables.headings import Mention, Rank

#: `exam` may turn out to hold lists. `exams` says that it does, and `one-exam` that it does not.
ROLES = ("student", "exam", "exams", "one-exam")
Chosen = Mapping[str, Sequence[int]]
_MAX_UNKNOWN_COLUMNS = 30
_NO_EXAM = ("-", "--", "n/a", "#n/a", "none", "nan", "null", "nil")


class Enrollments(NamedTuple):
    """Student `students[k]` takes the exam `labels[exams[k]]`."""

    labels: list[Hashable]
    students: Ints
    exams: Ints
    #: The heading that each role was read from, as `--columns` takes it.
    columns: dict[str, str]


class MissingStudent(ValueError):
    def __init__(self, row: int) -> None:
        super().__init__(f"row {row} has an exam, and a missing value for its student")
        self.row = row


def columns_to_read(header: Sequence[str], chosen: Chosen) -> list[int]:
    """The columns that may matter. If a role has only names, one with an unknown heading may be its identifier."""
    mentions = headings.mentions(header)
    identified = {mention.role for mention in mentions if mention.rank is Rank.IDENTIFIER and mention.noun}
    others = range(min(len(header), _MAX_UNKNOWN_COLUMNS)) if len(identified | set(chosen)) < 2 else ()
    return sorted({mention.column for mention in mentions}.union(others, *chosen.values()))


class Reading:
    """Reads a table of enrollments. `cells` has the `columns_to_read`, and `chosen` those that the user gave a role."""

    def __init__(
        self, header: Sequence[str], cells: Mapping[int, Cells], chosen: Chosen, warn: Callable[[str], object]
    ) -> None:
        self._header = header
        self._cells = cells
        self._chosen = chosen
        self._warn = warn
        self._plain = headings.plainly_enrollments(header)
        self._mentions = headings.mentions(header)

    def enrollments(self) -> Enrollments:
        student_columns = self._chosen.get("student") or self._student_columns()
        students = self._joined(student_columns)
        role, exam_columns = self._exam_role(students)
        rows = np.arange(len(students.codes))
        if role == "exams":
            rows = np.tile(rows, len(exam_columns))
            exams = Cells.of(self._cells[k].values[code] for k in exam_columns for code in self._cells[k].codes)
        else:
            exams = self._joined(exam_columns)
        if role != "one-exam" and (mark := self._list_mark(exam_columns, exams, students)):
            role = "exams"
            origins, exams = exploded(exams, mark)
            rows = rows[origins]
            self._warn_of_other_marks(exams)
        columns = {"student": self._name(student_columns), role: self._name(exam_columns)}
        return self._paired(rows, students, exams, columns, self._is_plural(student_columns))

    def _exam_role(self, students: Cells) -> tuple[str, Sequence[int]]:
        for role in ROLES[1:]:
            if role in self._chosen:
                return role, self._chosen[role]
        if not (columns := self._side_by_side()):
            return "exam", self._exam_columns(students)
        nouns = {mention.noun for mention in self._mentions if mention.column in columns}
        for other in (m for m in self._mentions if m.role == "exam" and m.noun not in (*nouns, "") and not m.vague):
            flag = _flag("exams", self._name([other.column, *columns]))
            self._warn(f"leaving out {self._name([other.column])!r}. If it has exams too, pass {flag}")
        return "exams", columns

    def _warn_of_other_marks(self, items: Cells) -> None:
        if (evidence := Evidence.of(items)) and evidence.coded:
            self._warn(f"an item of a list has {MARKS[evidence.mark]}, and is read as one exam")

    def _paired(self, rows: Ints, students: Cells, exams: Cells, columns: dict[str, str], lists: bool) -> Enrollments:
        """Pair students with exams. `rows` has the table's row of each of the `exams`."""
        fillers = [value for value in exams.values if str(value).lower() in _NO_EXAM]
        if fillers:
            self._warn(f"taking {fillers[0]!r} for an empty cell")
        taken = ~exams.blank & ~np.isin(exams.codes, list(map(exams.values.index, fillers)))
        if len(taken) and not taken.any():
            raise ValueError("no row has an exam")
        if len(idle := np.flatnonzero(np.bincount(rows[taken], minlength=len(students.codes)) == 0)):
            first = students.values[students.codes[idle[0]]]
            self._warn(f"leaving out {plural(len(idle), 'row')} with no exam, beginning with that of {first!r}")
        rows, codes = rows[taken], exams.codes[taken]
        for row in rows[students.blank[rows]][:1]:
            raise MissingStudent(int(row))
        students = students._replace(codes=students.codes[rows])
        if lists and exams.distinct and (evidence := Evidence.of(students)):
            self._warn(f"taking the cells of {columns['student']!r} for lists of students")
            origins, students = exploded(students, evidence.mark)
            codes = codes[origins]
        used, codes = np.unique(codes, return_inverse=True)
        if len(used) > 1 and students.determines(Cells(list(used), codes)):
            self._warn("no student has two exams. If a cell lists several, pass --columns exams=HEADING")
        return Enrollments([exams.values[k] for k in used], students.codes, codes, columns)

    def _student_columns(self) -> list[int]:
        """An identifier goes before a name, as namesakes are two students."""
        candidates = self._candidates("student")
        if not self._has_a_row_each():
            counters = [m for m in candidates if m.may_count_rows and self._of(m).distinct]
            candidates = [m for m in candidates if m not in counters] or candidates
        best, *others = self._identifying(candidates)
        if best.rank < Rank.IDENTIFIER:
            parts = sorted(mention.column for mention in candidates if mention.partial)
            return self._without_namesakes(best, parts if best.partial else [best.column])
        for other in others:
            if other.rank == best.rank and other.noun and not self._of(best).agrees_with(self._of(other)):
                self._doubt("student", best, other)
        exams = [self._of(mention) for mention in self._mentions if mention.role == "exam"]
        names = [m for m in candidates if m.rank < best.rank and not any(e.determines(self._of(m)) for e in exams)]
        for name in [name for name in names if not self._of(best).determines(self._of(name))][:1]:
            self._warn(self._advice("student", best, name))
        return [best.column]

    def _without_namesakes(self, named: Mention, columns: list[int]) -> list[int]:
        """The students' columns. Where they are only names, one under an unknown heading may tell namesakes apart."""
        for column in self._finer_than(columns, may_be_distinct=self._has_a_row_each()):
            may_identify = headings.may_identify(self._header[column])
            if may_identify and named.rank is Rank.NAME:
                return [column]
            if may_identify or named.rank is Rank.NAME:
                self._doubt("student", named, named._replace(column=column))
        return columns

    def _finer_than(self, columns: list[int], may_be_distinct: bool = False) -> Iterator[int]:
        """The columns with unknown headings that tell apart all rows that these do, and more."""
        names, known = self._joined(columns), {mention.column for mention in self._mentions}
        for column, cells in self._cells.items():
            is_key = column not in known and not cells.blank.any() and (may_be_distinct or not cells.distinct)
            if is_key and cells.determines(names) and not names.determines(cells):
                yield column

    def _has_a_row_each(self) -> bool:
        """Whether a row has all of a student's exams."""
        exams = [(m, Evidence.of(self._of(m))) for m in self._mentions if m.role == "exam"]
        return bool(self._side_by_side()) or any(e and (m.plural or e.suspicious) for m, e in exams)

    def _side_by_side(self) -> list[int]:
        """Columns such as `Subject 1` and `Subject 2`, or several of one heading."""
        exams = [mention for mention in self._mentions if mention.role == "exam" and mention.noun]
        names = [self._header[mention.column] for mention in exams]
        several = [m for m, name in zip(exams, names) if m.partial or names.count(name) > 1]
        best = max((mention.rank for mention in several), default=None)
        columns = [mention.column for mention in several if mention.rank == best]
        return columns if len(columns) > 1 else []

    def _exam_columns(self, students: Cells) -> list[int]:
        candidates = self._candidates("exam")
        # A class or a term that is the same on all of a student's rows describes the student.
        candidates = [m for m in candidates if not students.determines(self._of(m))] or candidates
        candidates = self._identifying([m for m in candidates if m.noun or not self._of(m).distinct] or candidates)
        lists = [m for m in candidates if m.plural and Evidence.of(self._of(m))]
        first = min(lists or candidates, key=lambda mention: (not mention.noun, mention.vague, mention.column))
        best = next(mention for mention in candidates if mention.noun in (first.noun, ""))
        for other in candidates:
            if other is not best and not lists:
                self._compare_exams(best, other)
        for column in self._finer_than([best.column]) if best.rank is Rank.NAME and not lists else ():
            if headings.may_identify(self._header[column]):
                self._doubt("exam", best, best._replace(column=column))
        # Where both do as well, the first column gives the labels.
        return [first.column if self._plain and self._of(first).agrees_with(self._of(best)) else best.column]

    def _compare_exams(self, best: Mention, other: Mention) -> None:
        own, theirs = self._of(best), self._of(other)
        if own.determines(theirs) and (other.vague or other.rank < best.rank or theirs.determines(own)):
            return
        is_name = other.noun == best.noun and other.rank < best.rank
        if is_name or (other.vague and not best.vague and not other.noun.startswith("sub")):
            self._warn(self._advice("exam", best, other))
        else:
            self._doubt("exam", best, other)

    def _list_mark(self, columns: Sequence[int], exams: Cells, students: Cells) -> str | None:
        """What separates the exams in a cell, if it has several."""
        evidence, name = Evidence.of(exams), self._name(columns)
        if evidence is None or len(columns) > 1:
            return None
        if "exams" in self._chosen:
            return evidence.mark
        mark = MARKS[evidence.mark]
        if not evidence.convinces(self._is_plural(columns), students.distinct):
            if evidence.suspicious:
                self._warn(f"taking a cell with {mark} for one exam. If it is a list, pass {_flag('exams', name)}")
            return None
        if evidence.may_be_a_name:
            self._warn(f"taking a cell with {mark} for a list of exams. If it is one, pass {_flag('one-exam', name)}")
        return evidence.mark

    def _candidates(self, role: str) -> list[Mention]:
        """The best first."""
        taken = set().union(*self._chosen.values())
        found = [mention for mention in self._mentions if mention.role == role and mention.column not in taken]
        filled = [mention for mention in found if not self._of(mention).blank.all()] or found
        if not filled:
            raise ValueError(f"no heading names the {role}s: pass --columns {role}=HEADING")
        return sorted(filled, key=lambda m: (-m.rank, not m.noun, self._of(m).blank.any(), m.partial))

    def _identifying(self, candidates: list[Mention]) -> list[Mention]:
        """Drop a bare `ID` or `Name` that is of something else than the first heading with a noun."""
        named = next((mention for mention in candidates if mention.noun), None)
        if named is None:
            return candidates
        return [m for m in candidates if m.noun or (m.rank is Rank.IDENTIFIER and self._refines(m, named))]

    def _refines(self, bare: Mention, named: Mention) -> bool:
        return named.rank < bare.rank and self._of(bare).determines(self._of(named))

    def _doubt(self, role: str, best: Mention, other: Mention) -> None:
        """Plain headings are taken at their word, with a warning."""
        if self._plain:
            self._warn(self._advice(role, best, other))
            return
        names = [self._name([best.column]), self._name([other.column]), self._name([best.column, other.column])]
        flags = ", or ".join(_flag(role, name) for name in names)
        flags += f", or for the exams of both {_flag('exams', names[2])}" * (role == "exam")
        cause = f"{names[0]!r} and {names[1]!r} give different {role}s: pass {flags}"
        raise AmbiguousColumns(cause, [{role: name} for name in names])

    def _advice(self, role: str, best: Mention, other: Mention) -> str:
        first, second = self._name([best.column]), self._name([other.column])
        flags = f"{_flag(role, second)}, or for both {_flag(role, f'{first}+{second}')}"
        return f"telling {role}s apart by {first!r}, and {second!r} gives others. For those, pass {flags}"

    def _is_plural(self, columns: Sequence[int]) -> bool:
        return any(mention.plural and mention.column in columns for mention in self._mentions)

    def _of(self, mention: Mention) -> Cells:
        return self._cells[mention.column]

    def _joined(self, columns: Sequence[int]) -> Cells:
        return Cells.joined([self._cells[column] for column in columns])

    def _name(self, columns: Sequence[int]) -> str:
        return "+".join(headings.name_of(self._header, column) for column in columns)


def _flag(role: str, name: str) -> str:
    return f"--columns {shlex.quote(f'{role}={name}')}"
