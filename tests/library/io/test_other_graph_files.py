"""Each format is written from a known graph, and must read back as that graph and as no other."""

import io
import itertools
import json

import networkx as nx
import numpy as np
import pytest
import scipy.io
from oracles import INSTANCES, ROOT, SHARED, edges_of, lines, needs_shared

import aspprice
from aspprice import InputError, read_graph, read_op, read_tsp
from aspprice.base import limits
from aspprice.io.graphs.read import FORMATS


def matrix_market(matrix, **options):
    scipy.io.mmwrite(file := io.BytesIO(), matrix, **options)
    return file.getvalue().decode()


def metis(graph, weights):
    rows = ([v * 7] * weights + [x for u in graph[v] for x in [u, 3][: 1 + weights]] for v in graph)
    return f"% a comment\n{len(graph)} {graph.size()}{' 011' * weights}\n{lines(rows)}"


def counts(graph):
    return (nx.to_numpy_array(graph, dtype=int) * 17 + 40 * np.eye(len(graph), dtype=int)).tolist()


WRITERS = {
    "mtx": lambda g: matrix_market(nx.to_scipy_sparse_array(g)),
    "mtx general, with values and a diagonal": lambda g: matrix_market(
        scipy.sparse.coo_array(np.array(counts(g)) / -3), symmetry="general"
    ),
    "mtx array": lambda g: matrix_market(nx.to_numpy_array(g)),
    "mtx with one percent": lambda g: matrix_market(nx.to_scipy_sparse_array(g), field="pattern")[1:],
    "metis": lambda g: metis(g, 0),
    "metis with weights": lambda g: metis(g, 1),
    "pace": lambda g: f"c a comment\np tw {len(g)} {g.size()}\n{lines(g.edges)}",
    "counted": lambda g: f"{len(g)} {g.size()}\n{lines(g.edges)}",
    "counted vertices": lambda g: f"{len(g)}\n{lines(g.edges)}",
    "matrix": lambda g: lines(nx.to_numpy_array(g), ","),
    "matrix of counts": lambda g: lines(counts(g)),
    "matrix with labels": lambda g: lines([["", *g], *([v, *row] for v, row in zip(g, counts(g)))], ";"),
    "matrix with blanks": lambda g: lines([["v", *g], *([v, *(1 if u in g[v] else "" for u in g)] for v in g)], ","),
    "adjlist": lambda g: "\n".join(nx.generate_adjlist(g)),
    "adjlist with colons": lambda g: lines([f"{v}:", *g[v]] for v in g),
    "pajek": lambda g: "\n".join(nx.generate_pajek(nx.relabel_nodes(g, str))),
    "pajek lists": lambda g: f"*Vertices {len(g)}\n*Edgeslist\n" + lines([v, *g[v]] for v in g),
    "dot": lambda g: (
        "/* a */ strict graph {\nnode [shape=box]; rankdir=LR\n"
        + lines([f'"{v}":n -- {{', *g[v], '} [label="a -- b", x=<<b>]</b>>] // c'] for v in g)
        + "}"
    ),
    "json": lambda g: json.dumps(
        {"nodes": [{"id": v} for v in g], "edges": [{"source": u, "target": v} for u, v in g.edges]}
    ),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_reads_back(read, form):
    for seed in range(6):
        graph = nx.relabel_nodes(nx.gnp_random_graph(9 + 11 * seed, 0.45, seed), lambda v: v + 1)
        graph.add_node(len(graph) + 1)
        loaded, warnings = read(WRITERS[form](graph))
        assert (loaded.format, loaded.n, warnings) == (form.split()[0], len(graph), "")
        assert edges_of(loaded) == {frozenset(map(str, edge)) for edge in graph.edges}
        assert form != "metis with weights" or loaded.weights.tolist() == [7 * v for v in graph]


@pytest.mark.parametrize(
    "form", [form for form in WRITERS if form.split()[0] in ("mtx", "metis", "pace", "matrix", "dot", "json")]
)
def test_a_file_that_is_cut_short_is_refused_or_warned_of(read, form):
    text = WRITERS[form](nx.relabel_nodes(nx.gnp_random_graph(30, 0.4, 0), lambda v: v + 1))
    try:
        assert read(text[: text.rfind("\n", 0, len(text) // 2)])[1]
    except InputError as error:
        assert "input" in str(error)


def test_sparse6_reads_back(read):
    graph = nx.gnp_random_graph(70, 0.1, 0)
    assert edges_of(read(nx.to_sparse6_bytes(graph).decode())[0]) == {frozenset(map(str, e)) for e in graph.edges}


TRIANGLE = ["a b", "b c", "a c"]


@pytest.mark.parametrize(
    ("name", "text", "edges", "warning"),
    [
        ("input", "student_id,course_id\n7,1\n7,2\n8,2\n8,3\n9,1\n9,3\n", ["1 2", "2 3", "1 3"], ""),
        ("input", "Term;Course Code;Student\nfall;a;x\nfall;b;x\nfall;c;y\n", ["a b"], "'Term' is not used"),
        ("input", "student,exam1,exam2,exam3\nann,a,b,\nbob,c,a,b\n", TRIANGLE, ""),
        ("input.stu", "a b\nb c\nc a\n", TRIANGLE, ""),
        ("input", "01 02 03\n01\n03 04\n", ["01 02", "01 03", "02 03", "03 04"], "shape alone"),
        ("input", "5 2\n0 1\n3 4\n", ["0 1", "3 4"], ""),
        ("input", "course_a,course_b\na,b\nb,c\nc,a\n", TRIANGLE, ""),
        ("input", "n1,n2\nn2,n3\n", ["n1 n2", "n2 n3"], ""),
        ("input", ",source,target\n0,a,b\n1,b,c\n2,c,a\n", TRIANGLE, ""),
        ("input", "The clashes,\n\nfrom,to\na,b\nb,c\nc,a\n", TRIANGLE, "for a title"),
        ("input", "one,other\na,b\nb,c\nc,a\n", [*TRIANGLE, "one other"], "If it is a header"),
        ("input", "x,a\nx,b\ny,b\n", ["x a", "x b", "y b"], "--format enrollments"),
        ("input", "3 9\n1 2\n2 3\n", ["3 9", "1 2", "2 3"], "--format counted"),
        ("input", "a,b\nb,A\n", ["a b", "b A"], "letter case"),
        ("input", "source,target\n", [], "no rows"),
        ("input", "0 1 0\n0 0 1\n1 0 0\n", ["1 2", "2 3", "1 3"], "directions"),
        ("input.graph", "4 4\n3 4\n3 4\n1 2\n1 2\n", ["1 3", "1 4", "2 3", "2 4"], ""),
        ("input.graph", "0 1\n1 2\n", ["0 1", "1 2"], ""),
        ("input", '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}', ["a b"], ""),
        (
            "input",
            "%%MatrixMarket matrix coordinate real general\n2 3 3\n1 1 2.5\n1 3 0\n2 2 1\n",
            ["1 3"],
            "share a row",
        ),
    ],
)
def test_look_alikes_are_told_apart(read, name, text, edges, warning):
    graph, warnings = read(text, name)
    assert edges_of(graph) == {frozenset(edge.split()) for edge in edges}
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    ("text", "formats"),
    [
        ("5 5\n3 4\n4 5\n1 5\n1 2\n2 3\n", "metis counted"),
        ("3 2\n1 2\n1 3\n", "counted edges"),
        ("who,what\n11,1\n11,2\n12,2\n", "enrollments edges"),
        ("ann,a,b\nbob,b,c,d\ncy,a\n", "named-groups adjlist groups"),
    ],
)
def test_a_file_with_two_readings_is_refused_with_both(read, text, formats):
    with pytest.raises(InputError, match=".*".join(f"--format {name} " for name in formats.split())):
        read(text)
    assert len({frozenset(edges_of(read(text, format=name)[0])) for name in formats.split()}) > 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("%%MatrixMarket matrix coordinate pattern general\n1000000000 5 1\n1 1\n", "limit of 5,000,000"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 3\n", "line 3: expected a number from 1 to 2"),
        ("p tw 1000000000 1\n1 2\n", "limit of 5,000,000"),
        ("*Vertices 1000000000\n", "limit of 5,000,000"),
        (":~~~~~~~~\n", "limit of 5,000,000"),
        ("Bw\nBw\n", "one graph"),
        ("graph { a -- }", "line 1: expected a name"),
        ("graph {" * 200, "expected|nested"),
        ('{"nodes": ["a"], "links": [["a", "b"]]}', "'b', which is not among the nodes"),
        (",a,b,c\na,0,1,1\nb,1,0,x\nc,1,1,0\n", "line 3: an entry must be a number"),
        ("1 1\n" + " ".join(map(str, range(5000))) + "\n1\n", "limit of 10,000,000"),
        ("Dear all\nthe exams are attached to this mail\nregards\n", "expected an edge"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_are_refused_by_name(read, text, cause):
    with pytest.raises(InputError, match=f"input.*({cause})"):
        read(text)


def test_enrollments_match_a_count_by_hand(read, monkeypatch):
    rng = np.random.default_rng(0)
    students = [rng.choice(60, rng.integers(1, 7)).tolist() for _ in range(200)]
    expected = {frozenset(map(str, pair)) for exams in students for pair in itertools.combinations(set(exams), 2)}
    pairs = "student,exam\n" + lines(((k, exam) for k, exams in enumerate(students) for exam in exams), ",")
    monkeypatch.setattr("aspprice.data.groups._BLOCK", 100)
    for text in (lines(students), pairs):
        graph, _ = read(text)
        assert edges_of(graph) == expected
        assert graph.weights.tolist() == [sum(exam in exams for exams in students) for exam in graph.labels]
    monkeypatch.setattr(limits, "MAX_EDGES", len(expected) - 1)
    with pytest.raises(InputError, match="more than the limit"):
        read(lines(students))


@needs_shared
def test_the_toronto_files_have_their_published_counts():
    for row in (SHARED / "reference" / "exams.csv").read_text().splitlines()[1:]:
        name, exams, conflicts, *_ = row.split(",")
        graph = read_graph(SHARED / "data" / "exams" / f"{name}.stu.gz")
        assert (graph.n, graph.num_edges) == (int(exams), int(conflicts))


def test_a_weights_file_is_mentioned_and_read_on_request(cli, tmp_path):
    (graph := tmp_path / "g.col").write_text("p edge 3 1\ne 1 2\n")
    (weights := tmp_path / "g.col.w").write_text("2\n2\n7\n")
    assert f"--weights-file {weights}" in cli("clique", graph).warnings[0]
    outcome = cli("clique", graph, "--weights-file", weights, "--json", "-o", tmp_path / "r.json")
    assert (outcome.json["objective"], outcome.warnings) == (7, [])
    assert cli("verify", graph, tmp_path / "r.json", "--weights-file", weights).status == 0
    weights.write_text("2\n2\n")
    assert "3 vertices, and there are 2 weights" in cli("clique", graph, "--weights-file", weights).err


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("3\n0 0\n5 0\n5 12\n", 30),
        (",a,b,c\na,0,5,13\nb,5,0,12\nc,13,12,0\n", 30),
        ("from;c;b;a\na;13;5\nb;12\nc\n", 30),
        ("0 5 13\n5 0 12\n13 12 0\n", 30),
        ("4\n0 1 9 1\n1 0 1 9\n9 1 0 1\n1 9 1 0\n", 4),
        ('name,x (km),y (km)\n"Upper\nFord",0,0\nb,5,0\nc,5,12\n', 30),
    ],
)
def test_cities(read, text, length):
    cities, warnings = read(text, reader=read_tsp)
    assert (cities.length(np.arange(cities.n)), warnings) == (length, "")


@pytest.mark.parametrize(
    ("text", "reader", "cause"),
    [
        ("4\n0 0\n5 0\n5 12\n", read_tsp, "says 4 cities, and there are 3"),
        (",a,b\na,0,5\nb,6,0\n", read_tsp, "asymmetric"),
        ("0 1 2\n1 0 3\n2 3 0\n", read_tsp, "--format matrix.*--format csv"),
        ("15 1\n0 0 0\n1 1 0\n2 2 10\n", read_op, "ends at another point"),
        ("n 3\nm 2\ntmax 7.5\n0 0 0\n2 2 10\n1 1 0\n", read_op, "vehicles"),
        ("VEHICLES: 3\n" + (INSTANCES / "uniform40.oplib").read_text(), read_op, "several vehicles"),
    ],
    ids=range(6),
)
def test_other_routing_problems_are_refused_by_name(read, text, reader, cause):
    with pytest.raises(InputError, match=cause):
        read(text, reader=reader)


def test_latitudes_and_longitudes_are_measured_on_the_sphere(cli, tmp_path):
    """An octant's three sides are each a quarter of the Earth's 40,030 km."""
    (path := tmp_path / "octant.csv").write_text("city,lon_deg,lat_deg\na,0,0\nb,90,0\nc,45,90\n")
    assert "--metric sphere" in cli("tsp", path).warnings[0]
    outcome = cli("tsp", path, "--metric", "sphere", "--json", "-o", tmp_path / "r.json")
    assert (outcome.json["objective"], outcome.warnings) == (pytest.approx(0.75 * 40_030.2, abs=0.1), [])
    assert cli("verify", path, tmp_path / "r.json").status == 0
    assert aspprice.tsp([[0, 0], [0, 90], [90, 45]], metric="sphere").length == outcome.json["objective"]


def test_commands_say_what_they_read(cli, tmp_path):
    outcome = cli("color", ROOT / "examples" / "enrollment.csv", "--json", "-o", tmp_path / "r.json")
    facts = outcome.json["stats"]["input"]
    line = f"as enrollments: {facts['vertices']} vertices, {facts['edges']} edges"
    line += " (student from 'student', exam from 'exam')\n"
    assert facts["format"] == "enrollments" and line in outcome.err and not outcome.warnings
    assert line in cli("verify", ROOT / "examples" / "enrollment.csv", tmp_path / "r.json").err
    assert "as tsplib: 60 cities" in cli("tsp", INSTANCES / "uniform60.tsp").err
    assert all(name in cli("color", "--help").out for name in FORMATS)


def test_a_table_of_colors_stays_text_and_reads_back(cli, tmp_path):
    labels = ["=1+1", "'=1+1", "#7", "vertex", 'a "b", c', "two\nlines", "é", "-x"]
    stored = {"nodes": labels, "links": list(itertools.pairwise(labels))}
    (graph := tmp_path / "g.json").write_text(json.dumps(stored))
    first = cli("color", graph, "--json", "-o", tmp_path / "colors.csv").json["solution"]
    table = (tmp_path / "colors.csv").read_text(encoding="utf-8-sig")
    assert table.startswith("vertex,color\n'=1+1,") and "\n=" not in table
    assert cli("color", graph, "--precolored", tmp_path / "colors.csv", "--json").json["solution"] == first
    assert cli("color", graph, "--initial", tmp_path / "colors.csv").status == 0


def test_precolorings_from_a_spreadsheet(cli, tmp_path):
    (colors := tmp_path / "fixed.csv").write_text("vertex,color\n3,5.0\n")
    assert cli("color", INSTANCES / "er12.col", "--precolored", colors, "--json").json["solution"]["3"] == 5
    colors.write_text("vertex,color\n")
    assert "no vertex a color" in cli("color", INSTANCES / "er12.col", "--precolored", colors).warnings[0]


@pytest.mark.parametrize("blank", ["\x1c", "\u2003", "\x85"])
def test_a_line_of_unusual_spaces_is_blank(tmp_path, blank):
    (path := tmp_path / "g.net").write_text(f"*Vertices 3\n{blank}\n*Edges\n{blank}\n1 2\n", encoding="utf-8")
    graph = aspprice.read_graph(path)
    assert (graph.n, graph.num_edges) == (3, 1)


@pytest.mark.parametrize("cell", ["n/a", "#REF!", "about 0", "inf"])
def test_a_matrix_with_a_damaged_cell_is_no_list_of_edges(read, cell):
    with pytest.raises(InputError):
        read(f"{cell},1,1,1\n1,0,1,1\n1,1,0,1\n1,1,1,0\n")


def test_a_course_on_one_line_and_its_students_on_the_next(read):
    graph, warnings = read("Art\n[1, 2]\nLaw\n[2, 3]\nGym\n[4]\n")
    assert (graph.n, edges_of(graph)) == (3, {frozenset(("Art", "Law"))}) and "each name for an exam" in warnings
