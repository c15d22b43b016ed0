"""Formats with a definition of their own, written here from that definition."""

import itertools

import networkx as nx
import numpy as np
import pytest
from oracles import edges_of, lines, reported_file

import gcp
from aspprice import InputError, read_graph, read_tsp

REAL = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("name", "text", "n", "edges"),
    [
        ("a", "graph { subgraph s { a; b } c -- subgraph s { d } }", 4, "ca cb cd"),
        ("a", "graph { subgraph s { a { b } } c -- subgraph s {} }", 3, "ca cb"),
        ("a", "graph { subgraph s { a } subgraph t { c -- subgraph s { b } } }", 3, "cb"),
        ("a", "graph { € -- ि }", 2, "€ि"),
        *(
            ("a", f"graph {name} {{ a -- b }}", 2, "ab")
            for name in (r'"a \"b\""', "/* c */ G", "-1", '"a" + "b"', "<b>")
        ),
        ("a", REAL + "3 3 2\n1 2 inf\n1 3 -NaN\n", 3, "12 13"),
        ("a", "%%MatrixMarket matrix array real symmetric\n2 2\n0D0\n1.0D+00\n0d+1\n", 2, "12"),
        ("a", "% no banner\n3 3 3\n0 1\n1 2\n0 2\n", 3, "01 12 02"),
        ("a.mtx", "4 4 2\n1 2\n2 3\n", 4, "12 23"),
        ("a.graph", "3 2 10 0\n4 2\n5 1 3\n6 2\n", 3, "12 23"),
        ("a", '*Vertices 3\n*Arcs :1 "a"\n1 2\n*Arcs:2\n2 3\n', 3, "12 23"),
        ("a", "*Vertices 3\n*Arcs\n1: 1 2\n2: 2 3\n", 3, "12 23"),
        (
            "a",
            "*Partition p\n*Vertices 2\n1\n2\n*Network x\n*Vertices 3\n*Edges\n1 2\n*Vector v\n*Vertices 3\n",
            3,
            "12",
        ),
        ("a", "*Vertices 3\n*Arcslist\n1 -2 3\n", 3, "12 13"),
        ("a", "*Vertices 3\n*Matrix\n0 1\n0 1 0 0\n0 0 0\n", 3, "12"),
        ("a", "*Vertices 5 2\n*Matrix\n1 0 1\n0 1 0\n", 5, "13 15 24"),
        ("a", "3 1 1 2\n" + lines(zip([30, 1, 1, 0, 0, 1, 1, 1, 0, 0, 0])), 3, "01 12"),
        ("a", "[Exams:4]\n120, 1, 2\n90, 2, 4\n120, 1, 4\n60,\n[Periods:0]\n", 4, "01 12 02"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_legal_forms(read, name, text, n, edges):
    graph, _ = read(text, name)
    assert (graph.n, edges_of(graph)) == (n, set(map(frozenset, edges.split())))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 3 4\n0 1\n1 2\n0 2\n", "says 4 entries"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "2 rows of 2 entries"),
        ("*Network a\n*Vertices 2\n*Network b\n*Vertices 2\n", "one network"),
        ("9 1 1 9\n" + "1\n" * 50, "asks for 92 or 578 more numbers"),
        ("[Exams:2]\n60, 1\n", "the file says 2"),
        ("% bip\n% 3 2 2\n1 1\n", "cut short"),
        ("20 100\n" + lines([k, 30, *range(k + 1, k + k % 4)] for k in range(1, 13)), "says 20 items"),
        ("4 4\n1 2 3\n2 1 3\n3 1 2 4\n4 3\n", "--format bppc.*--format adjlist"),
        ('<gexf><graph><nodes><node id="a"/></nodes><edge source="a" target="b"/></graph></gexf>', "ends at 'b'"),
        ("<gexf><graph>", "not valid GEXF"),
    ],
    ids=range(10),
)
def test_damaged_files_get_no_other_reading(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "input.mtx" if "entries" in cause else "input")


@pytest.mark.parametrize(
    ("body", "weights"),
    [
        ("node [weight=5]; a; b; c [weight=7]", [5, 5, 7]),
        ("a; node [weight=5]; a -- b", [1, 5]),
        ("node [weight=2]; subgraph s { a; node [weight=3]; b } c; subgraph s { d }", [2, 3, 2, 3]),
        ('node [weight=2]; a [weight=""]; {b} [weight=9]; b -- c [weight=9]', [1, 2, 2]),
    ],
)
def test_dot_weights_are_graphvizs(read, body, weights):
    assert read(f"graph {{ {body} }}")[0].weights.tolist() == weights


@pytest.mark.parametrize("density", [0, 0.05, 0.5, 1])
@pytest.mark.parametrize("seed", range(4))
def test_bin_packing_with_conflicts(read, density, seed):
    first, graph = seed % 2, nx.gnp_random_graph(12, density, seed)
    sizes = (np.random.default_rng(seed).integers(20, 100, 12) / (1, 4)[seed > 2]).tolist()
    rows = ([v + first, sizes[v], *(u + first for u in graph[v] if u > v or seed == 2)] for v in graph)
    loaded, _ = read(f"12 150\n{lines(rows)}".replace(".0", ""))
    assert (loaded.format, loaded.capacity, loaded.weights.tolist()) == ("bppc", 150, sizes)
    assert loaded.edges().tolist() == sorted(map(sorted, graph.edges))


def test_a_files_capacity_needs_no_flag(cli, tmp_path):
    (path := tmp_path / "items").write_text("4 100\n1 60\n2 70 4\n3 55\n4 30\n")
    outcome = cli("color", path, "--json", "-o", tmp_path / "r.json")
    assert (outcome.json["objective"], outcome.warnings) == (3, []) and "a capacity of 100" in outcome.err
    assert gcp.color(read_graph(path)).num_colors == round(gcp.fractional_color(read_graph(path)).objective) == 3
    assert cli("verify", path, tmp_path / "r.json").status == 0
    assert cli("color", path, "--capacity", 200, "--json", "-o", tmp_path / "r.json").json["objective"] == 2
    assert "capacity 200.0, not 100" in cli("verify", path, tmp_path / "r.json").out


@pytest.mark.parametrize(("weight", "warning"), [("", "--format bppc"), (" 3", "--format bppc"), (" 9", "ignoring")])
def test_a_counted_cycle_is_no_bin_packing(read, weight, warning):
    graph, warnings = read("5 5\n" + "".join(f"{v} {v % 5 + 1}{weight}\n" for v in range(1, 6)))
    assert (graph.format, graph.num_edges) == ("counted", 5) and warning in warnings


@pytest.mark.parametrize("year", [2002, 2007])
def test_post_enrolment_files_name_the_rules_that_are_ignored(read, year):
    attends = np.random.default_rng(year).random((9, 7)) < 0.25
    later = [1] * 7 * 45 + [0, -1, 1, 0, 0, 0, 0] * 7 if year == 2007 else []
    graph, warnings = read("7 2 3 9\n" + lines(zip([40, 50, *attends.astype(int).flat, *[1] * 27, *later])))
    shared = [[u, v] for u, v in itertools.combinations(range(7), 2) if (attends[:, u] & attends[:, v]).any()]
    assert (graph.edges().tolist(), graph.weights.tolist()) == (shared, attends.sum(axis=0).tolist())
    assert "rooms" in warnings and ("order of events" in warnings) == (year == 2007)


def test_exam_files_name_the_rules_that_are_ignored(read):
    _, warnings = read("[Exams:2]\n60, 1\n60, 2\n[Rooms:1]\n9, 0\n[PeriodHardConstraints]\n0, EXCLUSION, 1\n")
    assert "the rooms and their seats, the EXCLUSION constraints" in warnings


@pytest.mark.parametrize(("counts", "n"), [("", 6), ("% 3 3 4\n", 7)])
def test_the_sides_of_a_bipartite_network_stay_apart(read, counts, n):
    graph, _ = read(f"% bip posweighted\n{counts}1 2 0.5 99\n2 3 1 99\n3 1 2 99\n")
    assert (graph.n, edges_of(graph)) == (n, set(map(frozenset, [("L1", "R2"), ("L2", "R3"), ("L3", "R1")])))


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft"])
def test_gexf_reads_back(read, version):
    graph = nx.relabel_nodes(nx.gnp_random_graph(20, 0.2, 0), lambda v: f"<{v}>")
    nx.set_node_attributes(graph, {v: k for k, v in enumerate(graph)}, "weight")
    loaded, warnings = read("\n".join(nx.generate_gexf(graph, version=version)))
    assert (edges_of(loaded), loaded.weights.tolist(), warnings) == (set(map(frozenset, graph.edges)), [*range(20)], "")


def test_a_matrix_of_cities_with_coordinates_in_space(read):
    head = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nNODE_COORD_TYPE: THREED_COORDS\n"
    text = head + "NODE_COORD_SECTION\n1 0 0 0\n2 1 1 1\n3 2 2 2\nEDGE_WEIGHT_SECTION\n1 2 3\n"
    assert read(text, reader=read_tsp)[0].length(np.arange(3)) == 6


def test_solomons_files_are_no_tours(read):
    with pytest.raises(InputError, match="vehicles and time windows"):
        read("C1\n\nVEHICLE\nNUMBER CAPACITY\n2 50\n\nCUSTOMER\n0 0 0 0 0 9 0\n", reader=read_tsp)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bppc.txt", (6, 4, 6)),
        ("bppc-no-conflicts.txt", (5, 0, 5)),
        ("bppc-dense.txt", (6, 6, 3)),
        ("bppc-sparse.txt", (6, 1, 3)),
        ("rollno-and-name.csv", (4, 2, 2)),
        ("name-before-id.csv", (4, 2, 2)),
        ("courses-in-one-cell.csv", (4, 4, 3)),
        ("courses-in-one-cell-known-headings.csv", (4, 4, 3)),
        ("school-student-section.csv", (5, 4, 3)),
        ("itc-post-enrolment.tim", (3, 2, 2)),
        ("out.bipartite", (6, 5, 2)),
        ("out.bipartite-silent", (6, 3, 2)),
        ("zero-based-no-banner.mtx", (3, 3, 3)),
        ("enrollment.xlsx", (3, 2, 2)),
        ("triangle.gexf", (3, 3, 3)),
        ("itc.exam", (3, 3, 3)),
    ],
)
def test_the_reported_graphs(name, expected):
    graph = read_graph(reported_file("files", name))
    assert (graph.n, graph.num_edges, gcp.color(graph).num_colors) == expected


@pytest.mark.parametrize("name", ["same-city-name.csv", "airports.csv"])
def test_the_reported_cities(name):
    cities = read_tsp(reported_file("files", name), metric="sphere")
    assert (len(set(cities.labels)), round(cities.length(np.arange(4)), 2)) == (4, 391.49)
