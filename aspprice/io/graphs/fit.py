"""How well a file fits a format, and what several graph readers share."""

import enum
import re
from array import array
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Array, Ints
from aspprice.base.errors import plural
from aspprice.data.graph import Graph
from aspprice.io.text import Text

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_SNIFFED_BYTES = 1 << 16


class Fit(enum.IntEnum):
    NO = 0
    #: The rows have the right shape, as those of other formats may.
    POSSIBLE = 1
    #: Counts or a structure agree that would hardly do so by chance. If reading fails, it was chance.
    LIKELY = 2
    #: A keyword or the headings say so. If reading fails, the file is damaged.
    SURE = 3


def shows(text: Text, pattern: bytes) -> bool:
    return re.search(pattern, text.data[:_SNIFFED_BYTES], re.MULTILINE | re.IGNORECASE) is not None


def as_integers(fields: Sequence[str]) -> list[int] | None:
    plain = all(field.isascii() and field.isdigit() and len(field) < 19 for field in fields)
    return list(map(int, fields)) if plain else None


def as_labels(names: Sequence[str]) -> list[Hashable]:
    """Numbers if all are written as plain numbers, and else the names as they are."""
    return list(map(int, names)) if all(map(_PLAIN_INTEGER.fullmatch, names)) else list(names)


class Names:
    """Numbers the names of vertices as they come, within the limits."""

    def __init__(self, text: Text) -> None:
        self._text, self._listed = text, array("i")
        self.position: dict[str, int] = {}

    def add(self, names: Iterable[str], line: int | None = None) -> None:
        position = self.position
        self._listed.extend([position.setdefault(name, len(position)) for name in names])
        if len(position) > limits.MAX_VERTICES or len(self._listed) > 4 * limits.MAX_EDGES:
            self._text.check_limit(len(position), limits.MAX_VERTICES, "vertices", line)
            self._text.check_limit(len(self._listed), 4 * limits.MAX_EDGES, "entries", line)

    def __len__(self) -> int:
        return len(self._listed)

    def sorted(self) -> tuple[list[Hashable], Ints]:
        """The labels, and each added name's position. Sorting makes them independent of the order of the rows."""
        labels: list = as_labels(list(self.position))
        order = sorted(range(len(labels)), key=labels.__getitem__)
        return [labels[v] for v in order], np.argsort(order)[np.array(self._listed, dtype=np.int64)]


def simple_graph(text: Text, labels: Sequence[Hashable], edges: Ints, weights: Array | None = None) -> Graph:
    """The graph within the limits, without its self-loops."""
    text.check_limit(len(labels), limits.MAX_VERTICES, "vertices")
    if loops := int((edges[:, 0] == edges[:, 1]).sum()):
        text.warn(f"dropped {plural(loops, 'self-loop')}")
    graph = Graph.from_edges(labels, edges, weights)
    text.check_limit(graph.num_edges, limits.MAX_EDGES, "edges")
    return graph


def check_counts(text: Text, vertices: int, edges: int, line: int | None) -> None:
    """Refuse a header's claims before any memory is set aside for them."""
    text.check_limit(vertices, limits.MAX_VERTICES, "vertices", line)
    text.check_limit(edges, limits.MAX_EDGES, "edges", line)


def warn_of_directions(text: Text, arcs: Ints, graph: Graph) -> None:
    """A matrix has both directions of each edge, or one triangle. Anything else was a directed graph."""
    upper, lower = int((arcs[:, 0] < arcs[:, 1]).sum()), int((arcs[:, 0] > arcs[:, 1]).sum())
    if upper and lower and min(upper, lower) < graph.num_edges:
        text.warn("the matrix is not symmetric: ignoring the directions of the edges")
