"""Edges under a line that counts them: plain `VERTICES EDGES`, or PACE's `p tw VERTICES EDGES`."""

import re

from aspprice.data.graph import Graph
from aspprice.io.graphs.dimacs import check_edge_count
from aspprice.io.graphs.fit import Fit, as_integers, check_counts, shows, simple_graph
from aspprice.io.graphs.numbers import Numbers
from aspprice.io.text import Text

_PACE = rb"^[ \t]*p[ \t]+(?:tw|td|tww|cep|ds|vc)[ \t]+([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]*$"


def fit_pace(text: Text) -> Fit:
    return Fit.SURE if shows(text, _PACE) else Fit.NO


def read_pace(text: Text, ignore_edge_count: bool = False) -> Graph:
    numbers, header = Numbers.of(text, b"c").without_blanks(), re.search(_PACE, text.data, re.MULTILINE | re.IGNORECASE)
    if not header or numbers.lines[0] != text.data.count(b"\n", 0, header.start()) + 1:
        raise text.error("a PACE graph begins with 'p tw VERTICES EDGES'")
    return _read(text, numbers, [int(header[1]), int(header[2])], 1, ignore_edge_count)


def fit(text: Text) -> Fit:
    """The counts must be right. If the first row would also be an ordinary edge, that is no more than possible."""
    counts = as_integers(text.sample[0][1]) if text.sample else None
    ends = [as_integers(fields[:2]) for _, fields in text.sample[1:]]
    if (
        not counts
        or len(counts) > 2
        or not ends
        or any(not pair or len(pair) < 2 or max(pair) > counts[0] for pair in ends)
    ):
        return Fit.NO
    if len(counts) == 1:
        return Fit.LIKELY
    rest = Numbers.of(text).without_blanks().rows_from(1)
    if counts[1] not in (len(rest.lines), len(rest.lines) / 2):
        return Fit.NO
    tails, heads = rest.values[rest.starts[:-1]], rest.values[rest.starts[1:].clip(max=rest.starts[:-1] + 2) - 1]
    known = all(end in tails or end in heads for end in counts)
    repeated = any(((tails == u) & (heads == v)).any() for u, v in (counts, counts[::-1]))
    return Fit.POSSIBLE if known and counts[0] != counts[1] and not repeated else Fit.LIKELY


def read(text: Text, ignore_edge_count: bool = False) -> Graph:
    numbers = Numbers.of(text).without_blanks()
    if not len(numbers.lines) or len(counts := numbers.row(0)) > 2 or min(counts) < 0:
        raise text.error("the first row must count the vertices, and perhaps the edges")
    rest = numbers.rows_from(1)
    firsts = rest.starts[:-1]
    from_zero = (rest.values[firsts] == 0).any() or (
        rest.values[(firsts + 1).clip(max=len(rest.values) - 1)] == 0
    ).any()
    return _read(text, numbers, counts, 0 if from_zero else 1, ignore_edge_count)


def _read(text: Text, numbers: Numbers, counts: list[int], first: int, ignore_edge_count: bool) -> Graph:
    n, line, rest = counts[0], int(numbers.lines[0]), numbers.rows_from(1)
    check_counts(text, n, counts[-1] * (len(counts) > 1), line)
    edges = rest.pairs(text, first, (n - 1 + first,) * 2, range(2, 4))
    if (rest.widths > 2).any():
        text.warn("ignoring all but the first two columns", int(rest.lines[0]))
    graph = simple_graph(text, range(first, n + first), edges)
    if len(counts) > 1:
        loops = len(set(edges[edges[:, 0] == edges[:, 1], 0].tolist()))
        check_edge_count(text, counts[1], line, (len(edges), graph.num_edges, loops), ignore_edge_count)
    return graph
