"""What the headings of a table's columns mean, in a file or in a data frame."""

import re
from collections.abc import Sequence

_ID = r"s?([ _.-]?(id|no\.?|nr|number|code|name|key))?"
_END = r"([ _]?(id|node|vertex|node_?id))?"
_UNIT = r"([ _]?(deg|degrees?|dd|k?m)| ?[(\[].*[)\]])?"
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


def roles(headings: Sequence[object]) -> dict[str, int]:
    """For each role that a heading names, its first column."""
    found: dict[str, int] = {}
    for column, heading in enumerate(headings):
        for role, pattern in _ROLES.items():
            if re.fullmatch(pattern, str(heading).strip()[:100], re.IGNORECASE):
                found.setdefault(role, column)
    return found


def edge_columns(headings: Sequence[object]) -> tuple[int, int] | None:
    """The two columns that the headings call the ends of an edge."""
    if {"source", "target"} <= set(named := roles(headings)):
        return named["source"], named["target"]
    names = [str(heading).strip()[:100] for heading in headings]
    first = int(len(names) > 2 and not names[0])  # The index that pandas writes has no heading.
    return (first, first + 1) if _TWINS.fullmatch("\n".join(names[first : first + 2])) else None


def enrollment_columns(headings: Sequence[object]) -> tuple[int, int] | None:
    """The columns of the student and of the exam."""
    named = roles(headings)
    return (named["student"], named["exam"]) if {"student", "exam"} <= set(named) else None


def coordinate_columns(headings: Sequence[object]) -> dict[str, int] | None:
    """The columns of x, y and perhaps z, or else of longitude and latitude; and of the id and the prize."""
    named = roles(headings)
    for axes in (("x", "y", "z"), ("longitude", "latitude")):
        if set(axes[:2]) <= set(named):
            return {role: named[role] for role in (*axes, "id", "prize") if role in named}
    return None
