"""The International Timetabling Competitions' files of events and of exams, which are numbered from 0.

Two conflict if they share a student, and the students are the weights. Their other rules are named, and ignored.
"""

import re
from collections import Counter

import numpy as np

from aspprice.data.graph import Graph
from aspprice.data.groups import conflict_edges
from aspprice.io.graphs.fit import Fit, Names, as_integers, check_counts, shows
from aspprice.io.graphs.numbers import Numbers
from aspprice.io.text import Text, quoted

_SLOTS = 45  # Five days of nine hours.
_SECTION = re.compile(r"\[\s*([A-Za-z]+)\s*(?::\s*([0-9]{1,9})\s*)?\][,;\s]*")
_EXAM_RULES = {
    "periods": "the periods and their lengths",
    "rooms": "the rooms and their seats",
    "institutionalweightings": "the soft constraints",
}


def fit_events(text: Text) -> Fit:
    """A line of four counts over a single column is this format, even if it is cut short."""
    rows = [as_integers(fields) for _, fields in text.sample]
    if len(rows) < 2 or len(counts := rows[0] or []) != 4:
        return Fit.NO
    if len(Numbers.of(text).values) - 4 in _sizes(*counts) and counts[0] and counts[3]:
        return Fit.SURE
    return Fit.SURE if len(rows) > 20 and all(row and len(row) == 1 for row in rows[1:]) else Fit.NO


def _sizes(events: int, rooms: int, features: int, students: int) -> tuple[int, int]:
    """The numbers in a file of 2002, and in one of 2007, which adds each event's slots and the order of events."""
    size = rooms + students * events + (rooms + events) * features
    return size, size + events * (_SLOTS + events)


def read_events(text: Text) -> Graph:
    values = Numbers.of(text).values
    if len(values) < 4 or values[:4].min() < 0:
        raise text.error("a post-enrolment file begins with 'EVENTS ROOMS FEATURES STUDENTS'")
    events, rooms, _, students = counts = values[:4].tolist()
    check_counts(text, events, 0, None)
    short, long = _sizes(*counts)
    if len(values) - 4 not in (short, long):
        raise text.error(f"its first line asks for {short} or {long} more numbers, and it has {len(values) - 4}")
    attends = values[4 + rooms :][: students * events]
    if not np.isin(attends, (0, 1)).all():
        raise text.error("expected 0 or 1 for each student and event")
    rules = "the rooms, their seats and their features"
    rules += ", the slots that an event may take, the order of events" * (len(values) - 4 != short)
    text.warn(f"the answer keeps a student's events apart. It ignores {rules}, and the soft constraints")
    return Graph.from_edges(*conflict_edges(range(events), *np.divmod(np.flatnonzero(attends), max(1, events))))


def fit_exams(text: Text) -> Fit:
    return Fit.SURE if shows(text, rb"^[ \t]*\[\s*Exams\s*:\s*[0-9]") else Fit.NO


def read_exams(text: Text) -> Graph:
    """Read the lines under `[Exams:COUNT]`, each of which has an exam's duration and then its students."""
    section, count = "", None
    students, widths = Names(text), []
    ignored: Counter[str] = Counter()
    for line, content in text.lines():
        fields = re.findall(r"[^,;\s]+", content)
        if match := _SECTION.fullmatch(content):
            section = match[1].lower()
            count = int(match[2]) if section == "exams" and match[2] else count
        elif not fields or content.startswith(("#", "%")):
            continue
        elif section == "exams":
            if not (numbers := as_integers(fields)):
                raise text.error(f"expected a duration and students, not {quoted(content)}", line)
            students.add(map(str, numbers[1:]), line)
            widths.append(len(numbers) - 1)
        else:
            ignored[_rule(section, fields)] += 1
    if count != len(widths):
        raise text.error(f"expected [Exams:{len(widths)}] above the exams, and the file says {count}")
    if ignored:
        text.warn(f"the answer keeps a student's exams apart. It ignores {', '.join(ignored)}")
    return Graph.from_edges(*conflict_edges(range(count), students.sorted()[1], np.repeat(np.arange(count), widths)))


def _rule(section: str, fields: list[str]) -> str:
    if section in _EXAM_RULES:
        return _EXAM_RULES[section]
    keyword = "".join(fields[1:2]).upper()
    return f"the {keyword} constraints" if re.fullmatch("[A-Z_]{1,30}", keyword) else "lines that it does not know"
