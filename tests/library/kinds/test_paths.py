"""`Paths` in a user's master."""

import itertools
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import random_paths
from pyscipopt import Expr, Model

import aspprice
from aspprice import Column, Inequality, Paths, Resource, Routes
from aspprice.base import limits
from aspprice.kinds import mixture
from aspprice.search.paths import labels

ARCS = [("s", "a", 2, 3), ("a", "b", 1, 3), ("b", "t", 2, 1), ("s", "b", 4, 1), ("b", "a", 3, 1), ("a", "t", 4, 1)]


def digraph(**changes):
    """The changes are to the arc from a to b."""
    graph = nx.DiGraph((u, v, {"cost": cost, "time": time}) for u, v, cost, time in ARCS)
    graph.edges["a", "b"].update(changes)
    return graph


def frame(**changes):
    return pd.DataFrame(ARCS, columns=["tail", "head", "cost", "time"]).assign(**changes)


def attached(kinds, sides, **options):
    """`kinds` makes them from a function that makes a count row."""
    model = Model()
    model.hideOutput()

    def row(lower, upper):
        return model.addCons(lower <= (Expr() <= upper), modifiable=True)

    rows = {label: row(*own) for label, own in sides.items()}
    given = kinds(row) if callable(kinds) else [kinds]
    return model, aspprice.attach_pricer(model, rows=rows, kinds=given, **{"integer": True} | options)


def solved(kinds, sides=None, **options):
    model, pricer = attached(kinds, sides or dict.fromkeys("ab", (1, 1)), **options)
    model.optimize()
    return pricer.result()


def test_random_masters_equal_their_enumeration():
    seen = Counter(word for seed in range(110) for word in random_paths.check(seed))
    assert [path for path in random_paths.PATHS if not seen[path]] == [] and seen["feasible"] + seen["unknown"] <= 2


@pytest.mark.parametrize("graph", [digraph(), nx.MultiDiGraph(digraph()), frame(), frame().to_dict("list")])
@pytest.mark.parametrize(
    ("time", "nodes", "cost"),
    [
        (7, "sabt", 5),
        (6, "sbat", 11),
        (Resource(windows={"b": (0, 5)}), "sbat", 11),
        (Resource(most=7, windows={"s": (1, 1)}), "sbat", 11),
        (Resource(least=8, windows={"a": (0, 2), "t": (8, 9)}), "sbat", 11),
    ],
)
def test_each_form_of_graph_and_of_limit(graph, time, nodes, cost):
    (path,) = solved(Paths(graph, "s", "t", {"time": time})).columns
    assert (path.data, path.cost, path.entries) == (tuple(nodes), cost, {"a": 1, "b": 1})


@pytest.mark.parametrize("resets", ["time", ["time"], {"time"}])
def test_a_reset_comes_before_the_use(resets):
    assert [solved(Paths(digraph(resets=resets), "s", "t", {"time": most})).objective for most in (4, 3)] == [5, 11]


def test_empty_cells_are_missing_values():
    table = frame(time=[3, None, 1, 1, 1, 1], resets=None, entries=[None, {"c": 2}, *[np.nan] * 4])
    (path,) = solved(Paths(table, "s", "t", {"time": 4}), {"a": (1, 1), "b": (1, 1), "c": (0, 5)}).columns
    assert path.entries == {"a": 1, "c": 2, "b": 1}


def test_the_source_and_the_sink_may_be_rows_and_neighbors():
    graph = digraph()
    graph.add_edges_from([("s", "t", {"cost": 1}), ("t", "s"), ("a", "a", {"cost": -9}), ("t", "a"), ("b", "s")])
    result = solved(Paths(graph, "s", "t", {"time": 9}), {"s": (3, 3), "t": (0, 9), "a": (1, 1)})
    assert {(path.data, path.value) for path in result.columns} == {(tuple("sabt"), 1), (tuple("st"), 2)}


def test_a_graph_with_no_path_gives_no_column():
    kind = Paths(digraph(), "s", "t", {"time": 1})
    assert solved(kind).status == "infeasible" and solved(kind, {"a": (0, 1)}).objective == 0


def test_a_cycle_of_negative_cost_is_no_column():
    graph = nx.complete_graph(7, nx.DiGraph)
    nx.set_edge_attributes(graph, -1, "cost")
    assert solved(lambda row: [Paths(graph, 0, 6, count_rows=[row(0, 2)])], {3: (0, 5)}).objective == -12


def two_stages():
    """Each of two paths takes a short and a long arc, or both middle ones. The LP can mix them to any flow."""
    graph = nx.MultiDiGraph()
    for (u, v), size in itertools.product(["sm", "mt"], range(3)):
        graph.add_edge(u, v, key=size, entries={(u, size): 1}, size=size, cost=size % 2)
    return graph


def test_parallel_arcs_are_told_apart_and_come_back_as_columns():
    sides = {(u, size): (0, 1) for u in "sm" for size in range(3)}

    def kinds(row):
        return [Paths(two_stages(), "s", "t", {"size": Resource(2, 2)}, count_rows=[row(2, 2)])]

    result = solved(kinds, sides)
    assert {path.data.arcs for path in result.columns} == {(("s", "m", k), ("m", "t", 2 - k)) for k in (0, 2)}
    plain = [Column(path.entries, data=list(path.data)) for path in result.columns]
    for start in (pickle.loads(pickle.dumps(result.columns)), plain):
        model, pricer = attached(kinds, sides)
        pricer.suggest(start)
        model.optimize()
        assert pricer.result().history[0].incumbent == 0


def test_flows_equal_the_network_simplex():
    for seed in range(10):
        rng, graph = np.random.default_rng(seed), nx.grid_2d_graph(5, 5).to_directed()
        for arc, data in graph.edges.items():
            data.update(cost=int(rng.integers(0, 9)), entries={arc: 1})
        sides = {arc: (0, int(rng.integers(2, 5))) for arc in graph.edges}
        result = solved(lambda row: [Paths(graph, (0, 0), (4, 4), count_rows=[row(4, 4)])], sides)  # noqa: B023
        nx.set_edge_attributes(graph, {arc: most for arc, (_, most) in sides.items()}, "capacity")
        nx.set_node_attributes(graph, {(0, 0): -4, (4, 4): 4}, "demand")
        assert (result.status, result.objective) == ("optimal", nx.min_cost_flow_cost(graph, weight="cost"))


def odd_cycle(row):
    """Each path visits at most two of three nodes, so the LP takes half of each pair."""
    arcs = [*itertools.product("s", "abc"), *itertools.product("abc", "t"), *itertools.combinations("abc", 2)]
    return [Paths(nx.DiGraph((u, v, {"arcs": 1, "cost": 1}) for u, v in arcs), "s", "t", {"arcs": 3}, column_cost=10)]


def test_the_users_cuts_name_arcs():
    seen = []

    def separate(values):
        seen.append(values)
        return [Inequality({(0, ("s", v)): 1 for v in "abc"} | {(0, ("c", "a")): 5}, least=2)]

    options = {"separate": separate, "settings": {"enumeration": 0, "primal_heuristics": False}}
    assert solved(odd_cycle, dict.fromkeys("abc", (1, 1)), **options).objective == 25
    assert seen[0][0, ("s", "a")] == pytest.approx(1) and seen[0][0, ("b", "c")] == pytest.approx(0.5)


def test_paths_and_routes_share_their_rows():
    trips = Routes("home", {("home", "b"): 1, ("b", "home"): 1, ("home", "c"): 5, ("c", "home"): 5})
    result = solved(lambda _: [Paths(digraph(), "s", "t", {"time": 4}), trips], dict.fromkeys("abc", (1, 1)))
    assert {(column.kind, column.data) for column in result.columns} == {(0, tuple("sat")), (1, ("b",)), (1, ("c",))}


def test_two_threads_price_as_one_does(monkeypatch):
    monkeypatch.setattr(mixture, "_LEAST_PARALLEL_WORK", -1)
    masters = (random_paths.random_master(seed) for seed in range(40))
    for m in (m for m in masters if len(m.kinds) > 1):
        (first, one), (second, two) = (random_paths.attached(m, threads=threads) for threads in (1, 2))
        first.optimize(), second.optimize()
        assert one.result().status == two.result().status
        assert one.result().objective == pytest.approx(two.result().objective)


def test_a_solve_whose_labels_pass_their_memory_claims_nothing(monkeypatch):
    monkeypatch.setattr(labels, "_MAX_BYTES", 1000)
    result = solved(Paths(digraph(), "s", "t", {"time": 7}))
    assert result.status != "optimal" and result.bound is None and result.error is None


def test_a_solve_that_was_stopped_goes_on():
    for m in map(random_paths.random_master, range(20, 30)):
        (first, whole), (second, resumed) = random_paths.attached(m), random_paths.attached(m)
        first.optimize()
        for limit in (0.002, 0.01, 100):
            second.setParam("limits/time", limit)
            second.optimize()
        assert resumed.result().objective == pytest.approx(whole.result().objective)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"source": "x"}, "the source 'x' is not a node"),
        ({"sink": "x"}, "the sink 'x' is not a node"),
        ({"sink": "s"}, "'s' is both the source and the sink"),
        ({"graph": digraph().to_undirected()}, "must be directed"),
        ({"graph": ARCS}, "must be a NetworkX DiGraph"),
        ({"graph": {"from": [], "head": []}}, "no column 'tail'"),
        ({"graph": frame().to_dict("list") | {"cost": [1]}}, "column 'cost' has 1 values, and 'tail' has 6"),
        ({"graph": frame(head=["a", None, "t", "b", "a", "t"])}, "row 1 of the graph has no tail or no head"),
        ({"graph": pd.concat([frame(key=0)] * 2)}, r"has the arc \('s', 'a', 0\) twice"),
        ({"graph": digraph(cost="3")}, r"the cost of the arc \('a', 'b'\) is '3'"),
        ({"graph": digraph(cost=np.nan)}, r"the cost of the arc \('a', 'b'\) is nan"),
        ({"graph": frame(cost=np.inf)}, r"the cost of the arc \('s', 'a'\) is inf"),
        ({"graph": frame(time="soon")}, r"the use of 'time' of the arc \('s', 'a'\) is 'soon'"),
        ({"graph": digraph(time=-2)}, r"the use of 'time' on the arc \('a', 'b'\) is -2"),
        ({"graph": digraph(entries=["a"])}, r"the entries of the arc \('a', 'b'\) must be a dict"),
        ({"graph": digraph(entries={"a": np.nan})}, "has the entry nan for 'a'"),
        ({"graph": digraph(resets=["load"])}, "resets 'load', which is not the name of a resource"),
        ({"resources": {"load": Resource(windows={"a": (0, 1)})}}, "windows for the resource 'load'"),
        ({"resources": {"time": Resource(windows={"x": (0, 1)})}}, "a window for 'x', which is not a node"),
        ({"resources": {"time": Resource(windows={"a": (2, 1)})}}, r"the window of 'time' at 'a' is \(2, 1\)"),
        ({"resources": {"time": -1}}, "the most of the resource 'time'"),
        ({"resources": {"time": Resource(3, 4)}}, "the least of the resource 'time'"),
        ({"resources": {"entries": 1}}, "cannot have the name 'entries'"),
        ({"resources": ["time"]}, "resources must be a dict"),
        ({"column_cost": None}, "column_cost must be a finite number"),
    ],
)
def test_a_bad_description_is_named(fields, message):
    with pytest.raises(ValueError, match=message):
        solved(Paths(**{"graph": digraph(), "source": "s", "sink": "t", "resources": {"time": 9}} | fields))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (Column({"a": 1, "b": 1}, data=["s", "a", "b", "t"]), "passes a resource's limits"),
        (Column({"a": 1}, data=["s", "b", "a", "t"]), "the entries of those nodes"),
        (Column({"b": 1, "a": 1}, cost=3), "along these nodes it costs 11"),
    ],
)
def test_a_bad_path_is_named(column, message):
    with pytest.raises(ValueError, match=message):
        solved(Paths(digraph(), "s", "t", {"time": 6}), columns=[column])


@pytest.mark.parametrize("graph", [digraph(), frame()])
def test_too_many_arcs_are_refused(graph, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCS", 5)
    with pytest.raises(ValueError, match="at most 5 arcs, not 6"):
        solved(Paths(graph, "s", "t"))


def test_what_nothing_uses_gets_one_warning(caplog):
    graph = digraph(weight=3, entries={"z": 1})
    graph.nodes["a"]["demand"] = 1
    solved(lambda _: [Paths(graph, "s", "t", {"load": 5}), Paths(graph, "s", "t", {"time": 9})])
    warnings = [record.getMessage() for record in caplog.records if record.name == "aspprice"]
    assert len(warnings) == 4 and all(
        f"{name!r}" in own for name, own in zip(["weight", "demand", "load", "z"], warnings)
    )
    assert "time" not in "".join(warnings)
