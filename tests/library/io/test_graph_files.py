"""Every form gives the clean file's graph, or a message that names the cause."""

import bz2
import gzip
import io
import lzma
import sys

import networkx as nx
import numpy as np
import pytest
from oracles import INSTANCES, SHARED, needs_shared, random_graph

from aspprice import Graph, InputError, read_graph, read_op, read_tsp
from aspprice.base import limits
from aspprice.io.graphs.dimacs import format_dimacs

CLEAN = (INSTANCES / "er12.col").read_text()
EDGE_LINES = [line for line in CLEAN.splitlines() if line.startswith("e")]
EDGES = {frozenset(map(int, line.split()[1:])) for line in EDGE_LINES}
M = len(EDGES)
REVERSED = ["e {2} {1}".format(*line.split()) for line in EDGE_LINES]

SAVED_AS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "latin-1": lambda text: text.replace("aspprice", "café\x85").replace("uniform", "café").encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "spaces": lambda text: text.replace(" ", "   ").replace("\n", " \n  ").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "other case": lambda text: text.swapcase().encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}


def edges_of(graph):
    return {frozenset((graph.labels[u], graph.labels[v])) for u, v in graph.edges()}


def dimacs(count=M, lines=EDGE_LINES, kind="edge", n=12):
    return "\n".join([f"p {kind} {n} {count}", *lines, ""])


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_reader_takes_every_way_of_saving(read, form):
    for text in (CLEAN, "".join(line[2:] + "\n" for line in EDGE_LINES)):
        graph, warnings = read(SAVED_AS[form](text))
        assert (edges_of(graph), warnings) == (EDGES, "")
    for name, reader in (("uniform60.tsp", read_tsp), ("uniform40.oplib", read_op)):
        clean, (cities, _) = (
            reader(INSTANCES / name),
            read(SAVED_AS[form]((INSTANCES / name).read_text()), reader=reader),
        )
        assert (cities.metric.data == clean.metric.data).all() and np.array_equal(cities.prizes, clean.prizes)
        assert cities.budget == clean.budget
    assert read(SAVED_AS[form]("x, y\n1, 2\n3, 4\n"), reader=read_tsp)[0].places.tolist() == [[1, 2], [3, 4]]


def test_a_stray_byte_in_utf_8_gets_a_warning(read):
    graph, warnings = read("café x\n".encode() + b"\xff x\n")
    assert graph.num_edges == 2 and "UTF-8 only in part" in warnings


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert edges_of(read_graph("-")) == EDGES


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (dimacs(kind="edges"), ""),
        (dimacs(kind="col"), ""),
        *((dimacs(count, EDGE_LINES + REVERSED), "") for count in (M, 2 * M, 4 * M)),
        *((dimacs(count, EDGE_LINES + REVERSED[:3]), "") for count in (M, M + 3, 2 * M + 6)),
        (dimacs(2 * M), ""),
        (dimacs(lines=["c", "c after p", *EDGE_LINES]), ""),
        (dimacs(M - 1), f"says {M - 1} edges, and the file has {M}"),
        ("\n".join(EDGE_LINES), "no 'p' line"),
        (dimacs(M + 1, [*EDGE_LINES, "e 4 4"]), "self-loop"),
        (dimacs(lines=[f"{line} 3" for line in EDGE_LINES]), "third number"),
    ],
)
def test_dimacs_forms(read, text, warning):
    graph, warnings = read(text)
    assert (edges_of(graph), graph.n) == (EDGES, 12)
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (dimacs(lines=EDGE_LINES[:-2]), f"line 1: the header says {M} edges, and the file has {M - 2}.*--ignore-edge"),
        (dimacs().rstrip().rpartition(" ")[0], "cut short"),
        (dimacs(1, ["e 0 1"]), "line 2: vertex 0 is not between 1 and 12"),
        (dimacs(2, ["e 1 2", "", "e 1 13"]), "line 4: vertex 13"),
        (dimacs(1, ["e 1 99999999999999999999"]), "line 2: vertex 9999"),
        (dimacs(1, ["e 1 two"]), "line 2: a vertex must be a whole number"),
        (dimacs(1, ["e 1 2.5"]), "line 2: a vertex must be a whole number"),
        (dimacs(1, ["x \x1b[2J"]), r"line 2: expected.*\\x1b"),
        (dimacs(0, ["p edge 3 0"]), "line 2: there is a second 'p'"),
        (dimacs(0, [], n=10**9), "limit of 5,000,000"),
        (dimacs(0, [], n=-1), "negative"),
        ("p cnf 3 2\n1 2 0\n", "expected 'p edge"),
        *((dimacs(0, [f"n 1 {weight}"]), "line 2: a weight must be a finite") for weight in ("nan", "inf", "1e999")),
        (dimacs(0, ["n 1 1e19"]), "add up to more than"),
        (dimacs(0, ["n 1 2", "n 1 3"]), "line 3: vertex 1 already"),
        ("", "no edges"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "not a text file"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged or cut short"),
        ("1 2\n3\n", "line 2: expected an edge"),
        ('a,"b\nc,d\n', "line 1: a quoted field"),
        ("this is no graph at all\n", "expected two vertices"),
        ("<graphml><graph>", "not valid graphml"),
        ("%%MatrixMarket matrix\n3 3 2\n1 2 1\n", "line 2: the header says 2 entries"),
    ],
)
def test_bad_files_are_refused_by_name(read, content, cause):
    with pytest.raises(InputError, match=f"input.*{cause}"):
        read(content)


def test_a_cut_file_is_read_on_request(read):
    graph, warnings = read(dimacs(lines=EDGE_LINES[:-2]), ignore_edge_count=True)
    assert graph.num_edges == M - 2 and warnings


def test_weights(read):
    graph, _ = read(dimacs(1, [f"n 1 {2**60 + 1}", "n 2 0", "e 1 2", "n 3 -4", "n 4 1e3"], n=5))
    assert graph.weights.tolist() == [2**60 + 1, 0, -4, 1000, 1]
    assert read(dimacs(0, ["n 2 2.5E-1"], n=2))[0].weights.tolist() == [1, 0.25]


def test_the_binary_format(read):
    preamble = f"c binary\np edge 12 {M}\n".encode()
    rows = (np.packbits([frozenset((u + 1, v + 1)) in EDGES for v in range(u + 1)]).tobytes() for u in range(12))
    content = b"%d\n" % len(preamble) + preamble + b"".join(rows)
    assert edges_of(read(content)[0]) == EDGES
    with pytest.raises(InputError, match="bytes of edges"):
        read(content[:-1])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1\n1 2\n", [(0, 1), (1, 2)]),
        ("# comment\n% another\n5,7\n7,9\n", [(5, 7), (7, 9)]),
        ("a;b\n1;2\n", [(1, 2)]),
        ("source,target,weight\nOslo,Bergen,3\n", [("Oslo", "Bergen")]),
        ('"New York, NY",c\nc,e\n', [("New York, NY", "c"), ("c", "e")]),
        ("a b\nc d\n", [("a", "b"), ("c", "d")]),
        ("caf\u00e9 x\ncafe\u0301 y\n", [("café", "x"), ("café", "y")]),
        ("007 7\n", [("007", "7")]),
        ("1 2 {'weight': 4}\n2 3 {}\n", [(1, 2), (2, 3)]),
    ],
)
def test_edge_lists_keep_their_labels(read, text, expected):
    assert edges_of(read(text)[0]) == set(map(frozenset, expected))


@pytest.mark.parametrize("seed", range(12))
def test_rows_of_numbers_read_the_same_with_and_without_weights(read, seed):
    """The former go through Python, and the latter through a kernel."""
    rng = np.random.default_rng(seed)
    pairs, separator = rng.integers(0, [9, 10**6, 10**12][seed % 3], (30, 2)).tolist(), " \t,;"[seed % 4]
    plain, weighted = (read("".join(f"{u}{separator}{v}{w}\n" for u, v in pairs))[0] for w in ("", f"{separator}1"))
    assert list(plain.labels) == list(weighted.labels) == np.unique(pairs).tolist()
    assert edges_of(plain) == edges_of(weighted) == {frozenset(pair) for pair in pairs if pair[0] != pair[1]}


@pytest.mark.parametrize("edge", [(0, 3), (-1, 0), (0, 2**32)])
def test_an_edge_to_no_vertex_is_refused(edge):
    with pytest.raises(ValueError, match="between 0 and 2"):
        Graph.from_edges("abc", np.array([edge]))


@pytest.mark.parametrize("seed", range(10))
def test_writing_and_reading_back(read, seed):
    graph = random_graph(seed, (2, 70))
    expected = {frozenset(map(str, edge)) for edge in graph.edges}
    for text in ("\n".join(nx.generate_graphml(graph)), "\n".join(nx.generate_gml(graph)), nx.to_graph6_bytes(graph)):
        loaded, _ = read(text)
        assert (loaded.n, {frozenset(map(str, edge)) for edge in edges_of(loaded)}) == (len(graph), expected)
    nx.set_node_attributes(graph, dict(enumerate(np.random.default_rng(seed).normal(size=len(graph)))), "w")
    written = Graph.of(graph, "w")
    loaded, _ = read(format_dimacs(written))
    assert np.array_equal(loaded.edges(), written.edges()) and np.array_equal(loaded.weights, written.weights)


@pytest.mark.parametrize(
    ("limit", "cause"), [("MAX_BYTES", "bytes"), ("MAX_LINE_BYTES", "line 1"), ("MAX_EDGES", "edges")]
)
def test_limits_are_named(read, monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match=f"{cause}.*limit of 10|limit of 10 {cause}"):
        read(gzip.compress(CLEAN.replace(f"12 {M}", "12 1").encode()))


@needs_shared
def test_the_benchmark_graphs_are_read(caplog):
    paths = [path for folder in ("coloring", "clique") for path in (SHARED / "data" / folder).iterdir()]
    sizes = {path.name: (graph.n, graph.num_edges) for path in paths for graph in [read_graph(path)]}
    assert sizes["DSJC1000.9.col.b"] == sizes["DSJC1000.9.col.gz"] == (1000, 449_449)
    assert sizes["queen5_5.col.gz"] == (25, 160)
    assert all("homer" in record.getMessage() for record in caplog.records if record.name == "aspprice")
