"""Enrollments as a list of students for each exam, in brackets, on the line of its name or on the next."""

import re

import numpy as np

from aspprice.data.graph import Graph
from aspprice.data.groups import conflict_edges
from aspprice.io.graphs.fit import Fit, Names
from aspprice.io.text import Text, quoted

_ENTRY = re.compile(r"([^\[\]{}\n]+?)[ \t]*[:=,;]?\s*\"?[\[{]([^\[\]{}]*)[\]}]\"?[ \t,]*(?:\n\s*|$)")
_ITEM = re.compile(r"'([^']*)'|\"([^\"]*)\"|([^,;\s][^,;\n]*)")
_START = re.compile(rb"\s*[^\[\]{}\n#%]{1,200}(\n\s*|[:=,;] *\"?)\[[^\[\]{}=]*\]\"?[ \t,]*(\n|$)")


def fit(text: Text) -> Fit:
    """Two such entries in a row are no other format."""
    first = _START.match(text.data[: 1 << 20])
    return Fit.SURE if first and _START.match(text.data[: 1 << 20], first.end()) else Fit.NO


def read(text: Text) -> Graph:
    content, position = text.data.decode().strip(), 0
    exams, students, sizes = Names(text), Names(text), []
    while position < len(content):
        if not (entry := _ENTRY.match(content, position)):
            rest, line = content[position:].partition("\n")[0], content.count("\n", 0, position) + 1
            raise text.error(f"expected an exam, and its students in brackets, not {quoted(rest)}", line)
        listed = ["".join(item).strip() for item in _ITEM.findall(entry[2])]
        exams.add([entry[1].strip().strip("'\"")])
        students.add(listed)
        sizes.append(len(listed))
        position = entry.end()
    text.warn("taking each name for an exam. If it is a student, remove the brackets and pass --format named-groups")
    labels, positions = exams.sorted()
    return Graph.from_edges(*conflict_edges(labels, students.sorted()[1], np.repeat(positions, sizes)))
