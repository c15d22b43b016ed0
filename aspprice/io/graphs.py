"""Reads a graph in whichever format its content shows.

Each format says how well the file fits it, and the best are tried. If two of them give different graphs, the
file is refused.
"""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aspprice.base.errors import AmbiguousError, InputError, check_choice, plural
from aspprice.base.graph import Graph
from aspprice.io import adjacency, counted, dimacs, dot, edge_list, groups, matrix_market, metis, node_link, pajek
from aspprice.io import through_networkx as nx
from aspprice.io.fit import Fit, shows
from aspprice.io.text import Source, Text, quoted
from aspprice.io.weights import mention_weights_file, with_weights


class Format(NamedTuple):
    meaning: str
    fit: Callable[[Text], Fit]
    read: Callable[..., Graph]
    extensions: str = ""
    #: Whether `read` also takes `ignore_edge_count`.
    counts_edges: bool = False


#: The first that is sure wins, so those with keywords come before those that look at a table's rows.
FORMATS = {
    "graphml": Format("GraphML", nx.fit_graphml, nx.read_graphml, ".graphml"),
    "mtx": Format("Matrix Market", matrix_market.fit, matrix_market.read, ".mtx"),
    "dot": Format("DOT", dot.fit, dot.read, ".dot .gv"),
    "pace": Format("PACE", counted.fit_pace, counted.read_pace, counts_edges=True),
    "pajek": Format("Pajek", pajek.fit, pajek.read, ".net"),
    "dimacs": Format("DIMACS", dimacs.fit, dimacs.read_dimacs, ".col .clq .b", counts_edges=True),
    "gml": Format("GML", nx.fit_gml, nx.read_gml, ".gml"),
    "json": Format("node-link JSON", node_link.fit, node_link.read, ".json"),
    "sparse6": Format("sparse6", nx.fit_sparse6, nx.read_sparse6, ".s6"),
    "graph6": Format("graph6", nx.fit_graph6, nx.read_graph6, ".g6"),
    "matrix": Format("an adjacency matrix", adjacency.fit_matrix, adjacency.read_matrix),
    "metis": Format("METIS", metis.fit, metis.read, ".graph .metis"),
    "counted": Format("edges under a line of counts", counted.fit, counted.read, counts_edges=True),
    "named-groups": Format("a student's name and exams on each row", groups.fit_named_rows, groups.read_named_rows),
    "enrollments": Format("a student and an exam on each row", groups.fit_pairs, groups.read_pairs),
    "edges": Format("an edge on each row", edge_list.fit, edge_list.read, ".edges .edgelist .el"),
    "adjlist": Format("a vertex and its neighbors on each row", adjacency.fit_lists, adjacency.read_lists, ".adjlist"),
    "groups": Format("a student's exams on each row", groups.fit_rows, groups.read_rows, ".stu"),
}
#: Their weights are numbers of students, which nobody asked for.
ENROLLMENT_FORMATS = ("enrollments", "groups", "named-groups")
_FOREIGN = {"a TSPLIB file": rb"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE)", "a web page": rb"<!doctype html|<html"}


class _Reading(NamedTuple):
    graph: Graph
    warnings: list[str]


def read_graph(
    source: Source, format: str = "auto", *, ignore_edge_count: bool = False, weights_file: Source | None = None
) -> Graph:
    """Read a graph file, compressed or not.

    Args:
        source: Its path, or `-` for standard input.
        format: One of those in docs/formats.md. By default the content decides.
        ignore_edge_count: Read a file that has fewer edges than its header says.
        weights_file: A file with the vertices' weights.
    """
    check_choice("format", format, ("auto", *FORMATS))
    text = Text.read(source)
    graph, warnings = _detected(text, ignore_edge_count) if format == "auto" else _read(text, format, ignore_edge_count)
    for warning in warnings:
        logging.getLogger("aspprice").warning("%s", warning)
    _warn_of_letter_case(text, graph)
    if weights_file is not None:
        return with_weights(graph, weights_file)
    if graph.weights is None:
        mention_weights_file(text)
    return graph


def _read(text: Text, name: str, ignore_edge_count: bool) -> _Reading:
    format = FORMATS[name]
    with text.holding_warnings() as warnings, text.naming_errors():
        graph = format.read(text, ignore_edge_count) if format.counts_edges else format.read(text)
    return _Reading(replace(graph, format=name), warnings)


def _detected(text: Text, ignore_edge_count: bool) -> _Reading:
    if dimacs.is_binary(text):
        return _read(text, "dimacs", ignore_edge_count)
    fits = {}
    for name, format in FORMATS.items():
        fits[name] = format.fit(text)
        if fits[name] is Fit.SURE:
            return _read(text, name, ignore_edge_count)
        if name == "graph6":
            _refuse_foreign(text)
    hinted = next((name for name, format in FORMATS.items() if text.extension in format.extensions.split()), None)
    failure: InputError | None = None
    if hinted and (hinted != "edges" or max(fits.values()) == fits["edges"]):
        try:
            return _read(text, hinted, ignore_edge_count)
        except InputError as error:
            # Plain edges go under any extension. Anything else is likely a damaged file of that format.
            failure, fits = error, {name: fits[name] for name in ("counted", "edges") if _has_only_pairs(text)}
    return _best(text, fits, ignore_edge_count, failure)


def _best(text: Text, fits: dict[str, Fit], ignore_edge_count: bool, failure: InputError | None) -> _Reading:
    for level in (Fit.LIKELY, Fit.POSSIBLE):
        readings: dict[str, _Reading] = {}
        for name in (name for name, fit in fits.items() if fit is level):
            try:
                readings[name] = _read(text, name, ignore_edge_count)
            except InputError as error:
                if "the limit of" in str(error):
                    raise
                failure = failure or (error if name in ("edges", "graph6") else None)
        if readings:
            first, *others = readings.values()
            if all(_same(first.graph, other.graph) for other in others):
                return first
            raise AmbiguousError(text.name, {name: _meaning(name, graph) for name, (graph, _) in readings.items()})
    if failure is None:
        _read(text, "edges", ignore_edge_count)  # Its error names the first odd row.
    raise failure or text.error("its rows have several lengths, and fit no format well: pass --format")


def _meaning(name: str, graph: Graph) -> str:
    return f"{FORMATS[name].meaning} ({plural(graph.n, 'vertex')}, {plural(graph.num_edges, 'edge')})"


def _has_only_pairs(text: Text) -> bool:
    rows = [fields for _, fields in text.sample]
    return bool(rows) and len(set(map(len, rows[1:]))) <= 1 and len(rows[-1]) in (2, 3) and rows[0][0].lower() != "c"


def _same(first: Graph, second: Graph) -> bool:
    return list(first.labels) == list(second.labels) and np.array_equal(first.edges(), second.edges())


def _refuse_foreign(text: Text) -> None:
    for name, pattern in _FOREIGN.items():
        if shows(text, pattern):
            raise text.error(f"this is {name}, and graphs are read from {', '.join(FORMATS)}")


def _warn_of_letter_case(text: Text, graph: Graph) -> None:
    if graph.n and isinstance(graph.labels[0], str):
        folded, times = Counter(str(label).casefold() for label in graph.labels).most_common(1)[0]
        if times > 1:
            first, second, *_ = (quoted(str(label)) for label in graph.labels if str(label).casefold() == folded)
            text.warn(f"{first} and {second} differ only in letter case, and are two vertices")
