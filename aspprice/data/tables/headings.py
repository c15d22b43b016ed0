"""What the headings of a table's columns mean, in a file or in a data frame."""

import enum
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from aspprice.base.errors import AmbiguousColumns

_ID = r"s?([ _.-]?(id|no\.?|nr|number|code|name|key))?"
_END = r"([ _]?(id|node|vertex|node_?id))?"
_UNIT = r"([ _]?(deg|degrees?|dd|k?m)| ?[(\[].*[)\]])?"
#: A heading that matches as a whole leaves no doubt of its role.
_ROLES = {
    "source": rf"(source|src|from|start|tail){_END}",
    "target": rf"(target|tgt|dst|dest|destination|to|end|head){_END}",
    "student": rf"(student|pupil|person|participant|candidate|attendee|user){_ID}",
    "exam": rf"(exam|examination|course|class|classe|module|subject|event|session|paper){_ID}",
    "id": r"id|name|node|city|label|index|no\.?|number|location|unnamed: 0|",
    "x": rf"x([ _]?coord\w*)?{_UNIT}|east(ing)?{_UNIT}",
    "y": rf"y([ _]?coord\w*)?{_UNIT}|north(ing)?{_UNIT}",
    "z": rf"z([ _]?coord\w*)?{_UNIT}",
    "longitude": rf"(\w+_)?(lon|lng|long|longitude){_UNIT}",
    "latitude": rf"(\w+_)?(lat|latitude){_UNIT}",
    "prize": r"prizes?|scores?|rewards?|profits?|values?",
}
#: Such as exam1 and exam2, or course_a and course_b.
_TWINS = re.compile(r"(?P<stem>[^\W\d_].*?)[ _]?[01aiux]\n(?P=stem)[ _]?[12bjvy]", re.IGNORECASE)
_UNIT_ALONE = re.compile(r"[(\[].*[)\]]|[kcm]?m|deg|degrees?|°|-", re.IGNORECASE)
_UNIT_WORDS = (
    "[kcm]?m|met(er|re)s?|in|inch|inches|ft|feet|mi|miles|kg|lbs?|t|m3|h|hrs?|hours?|mins?|minutes|s|secs?|seconds"
)
_SIGNS = str.maketrans({"\u00d7": " x ", "ß": "ss"} | dict.fromkeys("\u00d8\u2300\u2205\u03a6", " dia "))
_MAX_LENGTH = 100

# Longer headings are read word by word, without accents.
_STUDENT_NUMBERS = "roll|matric|matricula|matricule|matriculation|matrikel|usn|prn|nim|npm|nrp|nisn?|sid|netid|emplid"
_STUDENT = (
    "student|pupil|person|participant|candidate|attendee|user|learner|stud?|std|alumn[oa]|alun[oa]|estudiante|"
    f"etudiant|eleve|schuler|studente|mahasiswa|siswa|ogrenci|{_STUDENT_NUMBERS}"
)
_RECORD = "enroll?ment|registration|register|regd?|admission|admn?|index|ticket"
#: These may also name a department, a term or a group of students.
_VAGUE_EXAM = "classe?|subject|subj?|event|session|section|unit"
_EXAM = (
    "exam|examination|course|module|paper|crse|crn|elective|kurs|fach|modul|prufung|klausur|cours|matiere|examen|"
    f"asignatura|materia|curso|disciplina|corso|esame|ders|matkul|mk|{_VAGUE_EXAM}"
)
_IDENTIFIER = "id|no|nr|nbr|num|number|nummer|numero|code|cod|kode|kodu|codigo|codice|key|#"
_NAME_PART = "first|last|middle|given|family|sur"
_NAME = "name|title|nombre|nome|nom|nama|adi|titel|email"
_LIST = "enrolled|registered|taken|selected|chosen|opted|list"
_FILLER = "of|the|de|del|do|da|du|s|full|hall|university|unique"
_VOCABULARY = {
    "student": _STUDENT,
    "record": _RECORD,
    "exam": _EXAM,
    "identifier": _IDENTIFIER,
    "part": _NAME_PART,
    "name": _NAME,
    "list": _LIST,
    "filler": _FILLER,
}
_WORD = re.compile("|".join(f"(?P<{sort}>{words})" for sort, words in _VOCABULARY.items()))


class Rank(enum.IntEnum):
    """How well a column tells its students or exams apart, by its heading."""

    NAME = 0
    NOUN = 1
    IDENTIFIER = 2


class Mention(NamedTuple):
    """A heading that speaks of students or of exams."""

    column: int
    role: str
    #: Empty in a heading such as `ID`, which does not say of what.
    noun: str
    rank: Rank
    plural: bool = False
    #: Such as `Subject 2`, or `Last name`: one of several columns that go together.
    partial: bool = False

    @property
    def vague(self) -> bool:
        return re.fullmatch(_VAGUE_EXAM, self.noun) is not None

    @property
    def may_count_rows(self) -> bool:
        return self.rank is Rank.IDENTIFIER and re.fullmatch(f"{_RECORD}|", self.noun) is not None


def roles(headings: Sequence[object]) -> dict[str, int]:
    """For each role that a heading names, its first column."""
    found: dict[str, int] = {}
    for column, heading in enumerate(headings):
        for role, pattern in _ROLES.items():
            if re.fullmatch(pattern, _short(heading), re.IGNORECASE):
                found.setdefault(role, column)
    return found


def name_of(headings: Sequence[str], column: int) -> str:
    """How `--columns` names a column: by its heading if that is its own, and else by its number."""
    heading = headings[column] if column < len(headings) else ""
    is_own = heading.isprintable() and 0 < len(heading) <= _MAX_LENGTH and headings.count(heading) == 1
    return heading if is_own else str(column + 1)


def check_single(headings: Sequence[str], role: str, columns: Sequence[int]) -> None:
    """Refuse to choose among several columns whose headings suit the role."""
    if len(names := [name_of(headings, column) for column in columns]) > 1:
        flags = " or ".join(f"--columns {role}={name!r}" for name in names)
        raise AmbiguousColumns(f"several columns could hold the {role}: pass {flags}", [{role: name} for name in names])


def is_heading(cell: str) -> bool:
    """Whether the cell has a known heading, or a unit."""
    return bool(roles([cell]) or mentions([cell]) or _UNIT_ALONE.fullmatch(cell))


def may_identify(heading: str) -> bool:
    """Whether it ends as that of an identifier does, whatever it is of."""
    return re.search(rf"({_IDENTIFIER}|name|mail|iata|icao|ident)\W*$", _short(heading), re.IGNORECASE) is not None


def edge_columns(headings: Sequence[object]) -> tuple[int, int] | None:
    """The two columns that the headings call the ends of an edge."""
    if {"source", "target"} <= set(named := roles(headings)):
        return named["source"], named["target"]
    names = list(map(_short, headings))
    first = int(len(names) > 2 and not names[0])  # The index that pandas writes has no heading.
    return (first, first + 1) if _TWINS.fullmatch("\n".join(names[first : first + 2])) else None


def coordinate_columns(headings: Sequence[object], metric: str | None = None) -> dict[str, int] | None:
    """The columns of x, y and perhaps z, or else of longitude and latitude; and of the id and the prize."""
    named, systems = roles(headings), [("x", "y", "z"), ("longitude", "latitude")]
    for axes in systems[::-1] if metric == "sphere" else systems:
        if set(axes[:2]) <= set(named):
            return {role: named[role] for role in (*axes, "id", "prize") if role in named}
    return None


def plainly_enrollments(headings: Sequence[object]) -> bool:
    return {"student", "exam"} <= set(roles(headings))


def name_enrollments(headings: Sequence[object]) -> bool:
    if plainly_enrollments(headings):
        return True
    found = mentions(headings)
    exams = [mention for mention in found if mention.role == "exam" and mention.noun]
    has_exams = len(exams) > 1 or any(not mention.partial for mention in exams)
    return has_exams and any(mention.role == "student" for mention in found) and not edge_columns(headings)


def mentions(headings: Sequence[object]) -> list[Mention]:
    return [mention for column, heading in enumerate(headings) if (mention := _mention(column, _short(heading)))]


def plain_words(heading: str) -> str:
    """The heading in lower case, without accents, signs or a unit. `CutLength (mm)` is `cut length`."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", _short(heading).translate(_SIGNS))
    words = re.findall("[a-z0-9#]+", _unaccented(re.sub(r"(?<=.)[(\[].*[)\]]", " ", spaced)))
    return re.sub(f"( (in|en))? ({_UNIT_WORDS})$", "", " ".join(words))


def _unaccented(heading: str) -> str:
    return unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode().lower()


def _mention(column: int, heading: str) -> Mention | None:
    letters = re.sub(r"[^a-z0-9#]", "", re.sub(r"\(.{2,}\)", "", _unaccented(heading)))
    words = _words(letters.rstrip("0123456789"))
    if not words or ("student" in words and "exam" in words) or letters == "#":
        return None
    numbered = letters[-1].isdigit()
    rank = Rank.IDENTIFIER if "identifier" in words else Rank.NAME if "name" in words else Rank.NOUN
    plural = "list" in words or words.get("filler") == "s"
    if re.match("(no|num|number|#)of", letters) or (plural and re.match("num|#", letters)):  # A count.
        return None
    if "exam" in words:
        return None if "record" in words else Mention(column, "exam", words["exam"], rank, plural, numbered)
    noun = words.get("student") or words.get("record", "")
    if re.fullmatch(_STUDENT_NUMBERS, noun):
        rank = Rank.IDENTIFIER
    if numbered or (rank is Rank.NOUN and "student" not in words):
        return None
    role = "exam" if not noun and words.get("identifier") == "code" else "student"
    return Mention(column, role, noun, rank, plural, "part" in words)


def _words(letters: str) -> dict[str, str] | None:
    """The word of each sort, if the letters are nothing but known words. Spaces are often left out."""
    read_up_to: dict[int, dict[str, str]] = {0: {}}
    for start in range(len(letters)):
        for end in range(start + 1, len(letters) + 1) if start in read_up_to else ():
            if match := _WORD.fullmatch(letters, start, end):
                read_up_to.setdefault(end, read_up_to[start] | {str(match.lastgroup): match[0]})
    return read_up_to.get(len(letters))


def _short(heading: object) -> str:
    return str(heading).strip()[:_MAX_LENGTH]
