import itertools
import math

import networkx as nx
import numpy as np
import pyscipopt
import pytest
import random_models
from oracles import queen_graph, stable_sets

import aspprice
from aspprice import ColumnKind, Search

PATH = nx.path_graph("abc")


def solved(graph, demand=1, vertices=None, **options):
    model = pyscipopt.Model()
    model.hideOutput()
    rows = {v: model.addCons(pyscipopt.Expr() >= demand, modifiable=True) for v in vertices or graph}
    pricer = aspprice.attach_pricer(model, graph, rows, **{"integer": True} | options)
    model.optimize()
    return pricer.result()


def test_random_models_equal_their_enumeration():
    statuses = [random_models.check(seed)[0] for seed in range(120)]
    assert statuses.count("optimal") + statuses.count("infeasible") >= 116


@pytest.mark.parametrize("seed", range(30))
def test_exact_pricing_within_limits(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(13, rng.choice([0, 0.1, 0.4]), seed)
    weights, peaks, sizes = (
        rng.uniform(-1, 3, 13),
        rng.integers(0, 1 + seed % 3 * 2, 13),
        rng.integers(1, 10**4, (13, 2)),
    )
    fitting = [list(s) for s in stable_sets(graph) if (sizes[list(s)].sum(axis=0) <= (20_000, 25_000)).all()]
    best = max(weights[s].sum() - peaks[s].max() for s in fitting)
    limits = {
        "sizes": dict(enumerate(sizes.tolist())),
        "capacity": (20_000, 25_000),
        "max_costs": dict(enumerate(peaks)),
    }
    pricer = aspprice.StableSetPricer(graph, stages=("asp", "exact")[seed % 2], **limits)
    priced = pricer.price(weights, best - 1e-5)
    assert priced.weights[0] == pytest.approx(best) and pricer.price(weights, best + 1e-5).exhausted


@pytest.mark.parametrize(("graph", "published"), [(nx.mycielski_graph(5), 45), (queen_graph(5), 75)])
def test_chromatic_sums(graph, published):
    model = pyscipopt.Model()
    model.hideOutput()
    rows = {v: model.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in graph}
    once = {color: model.addCons(pyscipopt.Expr() <= 1, modifiable=True) for color in range(1, 10)}
    kinds = [ColumnKind(vertex_costs=dict.fromkeys(graph, color), count_rows=[row]) for color, row in once.items()]
    pricer = aspprice.attach_pricer(model, graph, rows, integer=True, column_cost=0, kinds=kinds)
    model.optimize()
    assert (pricer.result().status, pricer.result().objective) == ("optimal", published)


def test_demands_in_the_hundreds():
    """An odd cycle of 2k + 1 vertices needs (2k + 1) d / k colors, rounded up."""
    result = solved(nx.cycle_graph(9), 701)
    assert (result.status, result.objective) == ("optimal", math.ceil(9 * 701 / 4))


@pytest.mark.parametrize(
    ("size", "capacity", "bins"), [(0.1, 0.3, 2), (1 / 6, 1, 1), (0.1, 0.299, 3), (10**15, 2 * 10**15 - 1, 6)]
)
def test_sizes_that_are_not_exact_in_floating_point(size, capacity, bins):
    assert solved(None, vertices=range(6), sizes=dict.fromkeys(range(6), size), capacity=capacity).objective == bins


def test_a_vertex_that_no_kind_allows_makes_the_master_infeasible():
    assert solved(PATH, kinds=[ColumnKind(vertices="a"), ColumnKind(vertices="b")]).status == "infeasible"


def test_a_vertex_that_is_too_large_for_one_kind_goes_to_another():
    kinds = [ColumnKind(capacity=2), ColumnKind(capacity=9, column_cost=5)]
    result = solved(PATH, sizes={"a": 7, "b": 1, "c": 1}, kinds=kinds)
    assert {(column.kind, column.vertices) for column in result.columns} == {(1, frozenset("ac")), (0, frozenset("b"))}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sizes": {"b": 11}, "capacity": 10}, "vertex 'b' has size 11, more than the capacity of 10"),
        ({"sizes": {"b": -1}, "capacity": 10}, "vertex 'b' has a negative size"),
        ({"sizes": {"b": 1}, "capacity": (10, 5)}, "vertex 'b' 1, and it must be 2 finite numbers"),
        ({"sizes": {"b": 1}}, "need a capacity"),
        ({"capacity": 1}, "needs the vertices' sizes"),
        ({"sizes": {}, "capacity": math.nan}, "capacity must be"),
        ({"max_costs": {"c": math.inf}}, "max_costs gives vertex 'c'"),
        ({"kinds": []}, "one or more"),
        ({"kinds": [ColumnKind(vertices=["z"])]}, "'z', which is not a vertex"),
        ({"sizes": {"a": 6, "c": 6}, "capacity": 10, "columns": ["ac"]}, "exceeds the capacity"),
        ({"search": Search(list, len, True), "max_costs": {}}, "takes the place of"),
        ({"search": Search(list, lambda column: -1, True)}, "least_cost"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        solved(PATH, **options)


@pytest.mark.parametrize("exact", [False, True])
def test_only_an_exact_search_gives_a_bound(exact):
    def find(problem):
        return [pair for pair in itertools.combinations(range(5), 2) if problem.improves(pair, 3)]

    search = Search(find, lambda column: 3 if len(column) == 2 else math.inf, exact)
    result = solved(None, vertices=range(5), search=search, integer=False)
    assert result.objective == pytest.approx(7.5) and result.trusted == exact == (result.status == "optimal")
    assert exact or result.bound is None or result.bound <= 0
