"""KONECT's bipartite networks. Each side is numbered from 1, so the labels are L1, L2, ... and R1, R2, ...

KONECT's other networks are plain lists of edges.
"""

import re

import numpy as np

from aspprice.base import limits
from aspprice.data.graph import Graph
from aspprice.io.graphs.dimacs import check_edge_count
from aspprice.io.graphs.fit import Fit, check_counts, shows, simple_graph
from aspprice.io.graphs.numbers import Numbers
from aspprice.io.text import Text

_BANNER = rb"\A\s*%[ \t]*bip\b[^\n]*"
_COUNTS = _BANNER + rb"\s*%[ \t]*([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]*$"


def fit(text: Text) -> Fit:
    return Fit.SURE if shows(text, _BANNER) else Fit.NO


def read(text: Text, ignore_edge_count: bool = False) -> Graph:
    """A second comment may count the edges and the two sides. Weights and times after an edge do not matter."""
    counts = re.match(_COUNTS, text.data, re.IGNORECASE | re.MULTILINE)
    edges = Numbers.of(text).without_blanks().pairs(text, 1, (limits.MAX_VERTICES,) * 2, range(2, 5))
    sides = edges.max(axis=0, initial=-1) + 1
    left, right = np.maximum(sides, [int(counts[2]), int(counts[3])] if counts else 0).tolist()
    check_counts(text, left + right, len(edges), None)
    labels = [f"L{k}" for k in range(1, left + 1)] + [f"R{k}" for k in range(1, right + 1)]
    graph = simple_graph(text, labels, edges + np.array([0, left]))
    if counts:
        check_edge_count(text, int(counts[1]), 2, (len(edges), graph.num_edges, 0), ignore_edge_count)
    return graph
