import networkx as nx
import numpy as np
import pytest

import aspprice
import gcp
from aspprice import Graph

pandas = pytest.importorskip("pandas")
GRAPH = nx.relabel_nodes(nx.gnp_random_graph(9, 0.5, 1), dict(enumerate("ihgfedcba")))


def igraph_of(graph):
    return pytest.importorskip("igraph").Graph.TupleList(graph.edges)


def rustworkx_of(graph):
    converted = pytest.importorskip("rustworkx").networkx_converter(nx.union(nx.empty_graph(1), graph))
    converted.remove_node(0)
    return converted


FORMS = {
    "pairs": lambda g: list(g.edges),
    "a view of edges": lambda g: g.edges,
    "a generator": lambda g: (list(edge) for edge in g.edges),
    "an array of pairs": lambda g: np.array(g.edges),
    "lists": nx.to_dict_of_lists,
    "an adjacency frame": nx.to_pandas_adjacency,
    "with shuffled columns": lambda g: nx.to_pandas_adjacency(g)[sorted(g)],
    "with no index": lambda g: nx.to_pandas_adjacency(g).reset_index(drop=True),
    "a frame of edges": lambda g: nx.to_pandas_edgelist(g).assign(weight=1)[["weight", "target", "source"]],
    "enrollments": lambda g: pandas.DataFrame(
        [(v, k) for k, e in enumerate(g.edges) for v in e], columns=["Exam", "Student"]
    ),
    "igraph": igraph_of,
    "rustworkx": rustworkx_of,
}


@pytest.mark.parametrize("form", FORMS)
def test_graphs_keep_their_labels(form):
    graph = Graph.of(FORMS[form](GRAPH))
    assert {frozenset(graph.labels[v] for v in edge) for edge in graph.edges()} == set(map(frozenset, GRAPH.edges))
    assert set(gcp.color(FORMS[form](GRAPH)).coloring) == set(GRAPH)


def test_two_pairs_are_a_matrix_only_if_they_can_be_one():
    assert [Graph.of(rows).n for rows in ([[0, 1], [1, 0]], [[0, 0], [0, 0]], [(0, 1), (1, 2)], [])] == [2, 2, 3, 0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("graph.col", "read_graph"),
        ([(1, 2), (2, 2), (2, 3)], "self-loop"),
        ({"a": "b"}, "must be a list"),
        (pandas.DataFrame({"source": [1, None, 2], "target": [2, 3, 3]}), "missing value"),
        (pandas.DataFrame(np.zeros((4, 3))), "square"),
    ],
)
def test_mistakes_are_named(source, cause):
    with pytest.raises(ValueError, match=cause):
        Graph.of(source)


def test_a_frame_of_cities_is_read_by_its_headings():
    frame = pandas.DataFrame({"y": [0, 0, 12], "id": [100, 900, 500], "x": [0, 5, 5], "prize": [1, 2, 4]})
    result = aspprice.tsp(frame)
    assert (result.length, set(result.tour)) == (30, {100, 500, 900})
    assert aspprice.orienteering(frame, budget=26).tour == (100, 500)
    assert set(aspprice.tsp(frame.set_index("id")).tour) == {100, 500, 900}
