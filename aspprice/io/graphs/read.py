"""Reads a graph in whichever format its content shows.

Each format says how well the file fits it, and the best are tried. If two of them give different graphs, the
file is refused.
"""

import logging
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aspprice.base.errors import AmbiguousError, InputError, check_choice, plural
from aspprice.data.graph import Graph
from aspprice.io.graphs import (
    adjacency,
    bppc,
    class_lists,
    counted,
    dimacs,
    dot,
    edge_list,
    enrollments,
    foreign,
    gexf,
    groups,
    itc,
    konect,
    matrix_market,
    metis,
    node_link,
    pajek,
)
from aspprice.io.graphs import through_networkx as nx
from aspprice.io.graphs.fit import Fit, as_integers
from aspprice.io.graphs.weights import mention_weights_file, with_weights
from aspprice.io.tables.table import ColumnsOption, parse_columns
from aspprice.io.text import Source, Text, quoted


class Format(NamedTuple):
    meaning: str
    fit: Callable[[Text], Fit]
    read: Callable[..., Graph]
    extensions: str = ""
    #: The option of `read_graph` that `read` also takes.
    option: str | None = None


_COUNTS = "ignore_edge_count"
#: These show by a keyword. The first that is sure wins, here and below.
_MARKED = {
    "graphml": Format("GraphML", nx.fit_graphml, nx.read_graphml, ".graphml"),
    "gexf": Format("GEXF", gexf.fit, gexf.read, ".gexf"),
    "konect": Format("a bipartite network of KONECT", konect.fit, konect.read, option=_COUNTS),
    "itc-exams": Format("the ITC's exams", itc.fit_exams, itc.read_exams),
    "mtx": Format("Matrix Market", matrix_market.fit, matrix_market.read, ".mtx"),
    "dot": Format("DOT", dot.fit, dot.read, ".dot .gv"),
    "class-lists": Format("each exam, and its students in brackets", class_lists.fit, class_lists.read),
    "pace": Format("PACE", counted.fit_pace, counted.read_pace, option=_COUNTS),
    "pajek": Format("Pajek", pajek.fit, pajek.read, ".net .paj"),
    "dimacs": Format("DIMACS", dimacs.fit, dimacs.read_dimacs, ".col .clq .b", _COUNTS),
    "gml": Format("GML", nx.fit_gml, nx.read_gml, ".gml"),
    "json": Format("node-link JSON", node_link.fit, node_link.read, ".json"),
    "sparse6": Format("sparse6", nx.fit_sparse6, nx.read_sparse6, ".s6"),
    "graph6": Format("graph6", nx.fit_graph6, nx.read_graph6, ".g6"),
}
#: These show by their rows. Those with counts of their own come before the generic ones.
_TABULAR = {
    "matrix": Format("an adjacency matrix", adjacency.fit_matrix, adjacency.read_matrix),
    "itc-events": Format("the ITC's post-enrolment events", itc.fit_events, itc.read_events, ".tim"),
    "bppc": Format("bin packing with conflicts", bppc.fit, bppc.read),
    "metis": Format("METIS", metis.fit, metis.read, ".graph .metis"),
    "counted": Format("edges under a line of counts", counted.fit, counted.read, option=_COUNTS),
    "named-groups": Format("a student's name and exams on each row", groups.fit_named_rows, groups.read_named_rows),
    "enrollments": Format("a student and an exam on each row", enrollments.fit, enrollments.read, option="columns"),
    "edges": Format("an edge on each row", edge_list.fit, edge_list.read, ".edges .edgelist .el", "columns"),
    "adjlist": Format("a vertex and its neighbors on each row", adjacency.fit_lists, adjacency.read_lists, ".adjlist"),
    "groups": Format("a student's exams on each row", groups.fit_rows, groups.read_rows, ".stu"),
}
FORMATS = _MARKED | _TABULAR
#: Their weights are numbers of students, which nobody asked for.
ENROLLMENT_FORMATS = ("enrollments", "groups", "named-groups", "class-lists", "itc-events", "itc-exams")
_TABLES = {"enrollments": enrollments.ROLES, "edges": edge_list.ROLES}
ROLES = (*enrollments.ROLES, *edge_list.ROLES)


class _Reading(NamedTuple):
    graph: Graph
    warnings: list[str]


def read_graph(
    source: Source,
    format: str = "auto",
    *,
    ignore_edge_count: bool = False,
    weights_file: Source | None = None,
    columns: ColumnsOption = None,
    sheet: str | None = None,
) -> Graph:
    """Read a graph file or a workbook, compressed or not.

    Args:
        source: Its path, or `-` for standard input.
        format: One of those in docs/formats.md. By default the content decides.
        ignore_edge_count: Read a file that has fewer edges than its header says.
        weights_file: A file with the vertices' weights.
        columns: The heading for each role, such as `{"student": "Roll No", "exam": "Course"}`.
        sheet: The sheet of a workbook, if several hold tables.

    Returns:
        The graph, with the file's labels and weights.

    Raises:
        InputError: If the file is missing or damaged, or can be read as different graphs.

    Examples:
        >>> import aspprice
        >>> graph = aspprice.read_graph("instances/enrollment.csv")
        >>> graph.format, graph.n, graph.num_edges
        ('enrollments', 5, 5)
    """
    check_choice("format", format, ("auto", *FORMATS))
    roles = parse_columns(columns, ROLES)
    format = _format_with(roles, format) if roles else format
    text = Text.read(source, sheet)
    options = {_COUNTS: ignore_edge_count, "columns": roles}
    graph, warnings = _detected(text, options) if format == "auto" else _read(text, format, options)
    text.check_values(graph.origin.get("columns"))
    for warning in warnings:
        logging.getLogger("aspprice").warning("%s", warning)
    _warn_of_letter_case(text, graph)
    if weights_file is not None:
        return with_weights(graph, weights_file)
    if graph.weights is None:
        mention_weights_file(text)
    return graph


def _format_with(roles: Collection[str], asked: str) -> str:
    for name, own in _TABLES.items():
        if set(roles) <= set(own) and asked in ("auto", name):
            return name
    offered = "; ".join(f"{', '.join(own)} for --format {name}" for name, own in _TABLES.items())
    raise ValueError(f"--columns takes the roles of one format: {offered}")


def _read(text: Text, name: str, options: dict[str, Any]) -> _Reading:
    format = FORMATS[name]
    with text.holding_warnings() as warnings, text.naming_errors():
        graph = format.read(text, options[format.option]) if format.option else format.read(text)
    return _Reading(replace(graph, format=name, origin={**text.origin, **graph.origin}), warnings)


def _detected(text: Text, options: dict[str, Any]) -> _Reading:
    if dimacs.is_binary(text):
        return _read(text, "dimacs", options)
    fits: dict[str, Fit] = {}
    if sure := _first_sure(text, _MARKED, fits):
        return _read(text, sure, options)
    foreign.refuse_other_than_graphs(text)
    if sure := _first_sure(text, _TABULAR, fits):
        return _read(text, sure, options)
    hinted = next((name for name, format in FORMATS.items() if text.extension in format.extensions.split()), None)
    if hinted not in ("groups", "adjlist") and Fit.LIKELY not in fits.values():
        foreign.refuse_tables_without_edges(text)
    failure: InputError | None = None
    if hinted and (hinted != "edges" or max(fits.values()) == fits["edges"]):
        try:
            return _read(text, hinted, options)
        except InputError as error:
            # Plain edges go under any extension. Anything else is likely a damaged file of that format.
            failure, fits = error, {name: fits[name] for name in ("counted", "edges") if _has_only_pairs(text)}
    return _best(text, fits, options, failure)


def _first_sure(text: Text, formats: dict[str, Format], fits: dict[str, Fit]) -> str | None:
    """Adds to `fits` how well the others fit."""
    for name, format in formats.items():
        fits[name] = format.fit(text)
        if fits[name] is Fit.SURE:
            return name
    return None


def _best(text: Text, fits: dict[str, Fit], options: dict[str, Any], failure: InputError | None) -> _Reading:
    for level in (Fit.LIKELY, Fit.POSSIBLE):
        readings: dict[str, _Reading] = {}
        for name in (name for name, fit in fits.items() if fit is level):
            try:
                readings[name] = _read(text, name, options)
            except InputError as error:
                if "the limit of" in str(error):
                    raise
                failure = failure or (error if name in ("edges", "graph6") else None)
        if readings:
            return _agreed(text, readings, by_shape=level is Fit.POSSIBLE)
    if failure is None:
        _read(text, "edges", options)  # Its error names the first odd row.
    raise failure or text.error("its rows have several lengths, and fit no format well: pass --format")


def _agreed(text: Text, readings: dict[str, _Reading], by_shape: bool) -> _Reading:
    (name, first), *others = readings.items()
    if not all(_same(first.graph, other.graph) for _, other in others):
        meanings = {name: _meaning(name, graph) for name, (graph, _) in readings.items()}
        advice = ". To name the columns, pass --columns student=HEADING,exam=HEADING" * ("enrollments" in readings)
        raise AmbiguousError.of_formats(text.name, meanings, advice)
    if by_shape and "edges" not in readings:
        text.warn(f"from its shape alone, taking it for {FORMATS[name].meaning}. To confirm, pass --format {name}")
    return first


def _meaning(name: str, graph: Graph) -> str:
    return f"{FORMATS[name].meaning} ({plural(graph.n, 'vertex')}, {plural(graph.num_edges, 'edge')})"


def _has_only_pairs(text: Text) -> bool:
    rows = [fields for _, fields in text.sample]
    if not rows or rows[0][0].lower() == "c" or (len(rows[0]) > len(rows[-1]) and as_integers(rows[0])):
        return False
    return len(set(map(len, rows[1:]))) <= 1 and len(rows[-1]) in (2, 3)


def _same(first: Graph, second: Graph) -> bool:
    return list(first.labels) == list(second.labels) and np.array_equal(first.edges(), second.edges())


def _warn_of_letter_case(text: Text, graph: Graph) -> None:
    if graph.n and isinstance(graph.labels[0], str):
        folded, times = Counter(str(label).casefold() for label in graph.labels).most_common(1)[0]
        if times > 1:
            first, second, *_ = (quoted(str(label)) for label in graph.labels if str(label).casefold() == folded)
            text.warn(f"{first} and {second} differ only in letter case, and are two vertices")
