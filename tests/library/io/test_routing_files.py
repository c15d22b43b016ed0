import math

import numpy as np
import pytest
from oracles import SHARED, needs_shared

import aspprice
from aspprice import InputError
from aspprice.data.metric import full_matrix
from aspprice.research.generators.cities import orienteering_instance
from aspprice.research.generators.files import generate

POINTS = "NODE_COORD_SECTION\n1 0 0\n2 1.5 2\n3 0 0\n"
CLEAN = f"NAME: x\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n{POINTS}EOF\n"
MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])


@pytest.fixture
def read(tmp_path):
    def read(text, reader=aspprice.read_tsp):
        (tmp_path / "input").write_text(text)
        return reader(tmp_path / "input")

    return read


def explicit(layout, entries):
    return f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{entries}\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(":", " : "),
        CLEAN.replace("SECTION", "SECTION :"),
        CLEAN.replace("TSP", "TSP (M. Hofmeister)"),
        CLEAN.replace("EOF", ""),
        CLEAN.replace("EOF", "  EOF\nanything 1 2"),
        f"COMMENT: a\nCOMMENT: b\nSURPRISE: 1\nDIMENSION: 3\n{POINTS}EDGE_WEIGHT_TYPE: EUC_2D\n",
    ],
)
def test_tsplib_forms(read, text):
    assert full_matrix(read(text).metric).tolist() == [[0, 3, 0], [3, 0, 3], [0, 3, 0]]  # 2.5 rounds up.


@pytest.mark.parametrize(
    ("kind", "point", "expected"),
    [
        ("CEIL_2D", "3 4.1", 6),
        ("ATT", "30 10", 10),
        ("ATT", "30 11", 11),
        ("MAN_2D", "1.2 -2.4", 4),
        ("MAX_2D", "1.2 -2.4", 2),
        ("EUC_3D", "1 2 2", 3),
        ("MAN_3D", "1 2 2", 5),
        ("MAX_3D", "1 2 7", 7),
        ("GEO", "0 -1.75", int(6378.388 * 3.141592 * (1 + 75 / 60) / 180 + 1)),
    ],
)
def test_metrics(read, kind, point, expected):
    origin = " ".join("0" for _ in point.split())
    cities = read(f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {origin}\n2 {point}\n")
    assert full_matrix(cities.metric).tolist() == [[0, expected], [expected, 0]]


@pytest.mark.parametrize(
    ("layout", "entries"),
    [
        ("FULL_MATRIX", "9 1 2\n3 1 9 4 5 2 4 9\n6 3 5 6 9"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4\n3 5 6"),
        ("UPPER_COL", "1 2 4\n3 5 6.0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0\nDISPLAY_DATA_SECTION\n1 0 0\n2 0 9\n3 9 9\n4 9 0"),
    ],
)
def test_matrix_layouts(read, layout, entries):
    assert (read(explicit(layout, entries)).metric.data == MATRIX).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "line 9: 'FIXED_EDGES_SECTION' is not supported"),
        (CLEAN.replace("TSP", "ATSP"), "asymmetric"),
        (explicit("FULL_MATRIX", " ".join(map(str, range(16)))), "asymmetric"),
        (explicit("UPPER_ROW", "1 2 3"), "6 entries, and there are 3"),
        (explicit("UPPER_ROW", "1 2 3 4 5 6 7"), "line 5.*there are more"),
        (CLEAN.replace("EUC_2D", "XRAY1"), "line 4: the metric 'XRAY1'"),
        (CLEAN.replace("3 0 0\n", ""), "has 2 nodes"),
        (CLEAN.replace("3 0 0", "2 0 0"), "line 8: node 2 is listed twice"),
        (CLEAN.replace("1.5", "nan"), "line 7.*finite"),
        (CLEAN.replace("1.5", "1e200"), "at most"),
        (CLEAN.replace(": 3", ": 1000000000"), "limit"),
        ("3,4,5\n9,1,2\n", "cannot tell"),
        ("x;y\n1,5;2\n", "line 2.*decimal point"),
    ],
)
def test_what_cannot_be_honored_is_refused_by_name(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0,0\n1,1\n", [1, 2]),
        ("Y;name;X\n0;a;0\n1;b c;1\n", ["a", "b c"]),
        ("0 0 0\n1 1 1\n", [0, 1]),
        ("p,0,0\nq,1,1", ["p", "q"]),
    ],
)
def test_tables_of_coordinates_keep_exact_distances(read, text, labels):
    cities = read(text)
    assert (list(cities.labels), cities.length(np.arange(2))) == (labels, 2 * math.sqrt(2))


def test_the_depot_need_not_be_node_1_and_its_score_counts(read):
    extra = "COST_LIMIT: 1\nNODE_SCORE_SECTION\n1 5\n2 7\n3 1\nDEPOT_SECTION\n2\n-1"
    result = aspprice.orienteering(read(CLEAN.replace("EOF", extra), aspprice.read_op))
    assert (result.tour, result.prize) == ((2,), 7)
    assert read("0,0,2\n1,1,3\n", aspprice.read_op).prizes.tolist() == [2, 3]


@pytest.mark.parametrize("scheme", ["constant", "uniform", "distance"])
def test_generated_instances_read_back_exactly(read, scheme):
    written, loaded = orienteering_instance(30, scheme, 5), read(generate("op", 30, 5, prizes=scheme), aspprice.read_op)
    assert (loaded.metric.data == written.metric.data).all() and (loaded.prizes == written.prizes).all()
    assert loaded.budget == written.budget and 0.01 <= written.prizes[1:].min() <= written.prizes.max() <= 1


@needs_shared
@pytest.mark.parametrize(("name", "length"), [("pcb442", 221440), ("gr666", 423710), ("att532", 309636)])
def test_the_check_values_of_the_tsplib_documentation(name, length):
    cities = aspprice.read_tsp(SHARED / "data" / "tsplib" / f"{name}.tsp")
    assert cities.length(np.arange(cities.n)) == length


@needs_shared
def test_the_benchmark_instances_are_read():
    assert all(aspprice.read_op(path).budget > 0 for path in (SHARED / "data" / "oplib").iterdir())
    for path in (SHARED / "data" / "tsplib").iterdir():
        if b"FIXED_EDGES" not in path.read_bytes():
            assert path.stem.endswith(str(aspprice.read_tsp(path).n))
