"""Extreme scales, pauses, and mistakes in a user's own columns."""

import itertools
import math

import networkx as nx
import pyscipopt
import pytest
import scaling
from oracles import cheapest_cover, stable_sets, symmetric_graphs

import aspprice
from aspprice import ColumnKind, Search


def master(vertices, demand=1, equal=False):
    model = pyscipopt.Model()
    model.hideOutput()
    sides = (demand, demand if equal else None)
    return model, {v: model.addCons(pyscipopt.ExprCons(pyscipopt.Expr(), *sides), modifiable=True) for v in vertices}


def solved(graph, vertices=None, demand=1, equal=False, **options):
    model, rows = master(vertices or graph, demand, equal)
    pricer = aspprice.attach_pricer(model, graph, rows, **{"integer": True, "threads": 1} | options)
    model.optimize()
    return pricer.result()


def test_units_and_constants_leave_the_answer_as_it_is():
    assert len({word for seed in range(50) for word in scaling.check(seed)}) > 15


@pytest.mark.parametrize("constant", [2**40 - 100, 2**40 + 100, 11 * 10**11, 10**13])
def test_no_node_is_lost_above_two_to_the_forty(constant):
    graph = nx.from_graph6_bytes(b"JdUTV^k^bl?")
    costs = dict.fromkeys(graph, constant // 11) | {0: constant // 11 + constant % 11}
    result = solved(graph, equal=True, vertex_costs=costs)
    assert (result.status, result.objective, result.bound) == ("optimal", constant + 4, constant + 4)


def test_the_bound_stays_below_a_large_objective():
    graph = nx.from_graph6_bytes(b"HORwnMh")
    costs = {v: 10**12 + cost for v, cost in enumerate([4, 4, 0, 4, 5, 2, 5, 2, 3])}
    result = solved(graph, column_cost=0, max_costs=costs)
    assert result.bound <= 4 * 10**12 + 13 == result.objective


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vertex_costs": {0: 10**15 + 1}}, "at most 1e\\+14 steps can be proved"),
        ({"max_costs": {0: 10**15 + 1}}, "at most 1e\\+14 steps can be proved"),
        ({"column_cost": 1e19}, "too near SCIP's infinity"),
        ({"sizes": dict.fromkeys(range(3), 2**60) | {0: 1}, "capacity": 2**60}, "exact only up to"),
        ({"columns": [[0, 0]]}, "holds 0 2 times"),
    ],
)
def test_what_cannot_be_done_is_refused_beforehand(options, message):
    model, rows = master(range(3))
    with pytest.raises(ValueError, match=message):
        aspprice.attach_pricer(model, None, rows, integer=True, **options)


def test_a_kind_may_be_used_twice_and_sizes_may_be_tiny():
    graph = nx.empty_graph(2)
    kind = ColumnKind(vertices=(v for v in graph))
    assert [solved(graph, kinds=[kind]).objective for _ in range(2)] == [1, 1]
    assert solved(graph, sizes=dict.fromkeys(graph, 1e-300), capacity=1e-300).objective == 2


def test_columns_of_different_kinds_differ():
    first, second = (
        solved(None, "a", kinds=[ColumnKind(column_cost=c) for c in costs]).columns[0] for costs in ((1, 2), (2, 1))
    )
    assert first != second and first == (frozenset("a"), 1) == second and len({first, second}) == 2


@pytest.mark.parametrize("pattern", [("a", "a", "a"), {"a": 3}])
def test_a_search_may_not_repeat_an_item(pattern):
    with pytest.raises(ValueError, match="holds 'a' 3 times"):
        solved(None, "a", 6, search=Search(lambda problem: [pattern], lambda items: 1, exact=True))


def test_stages_run_beside_a_search():
    def pairs(problem):
        return [(0, 1), (2, 3), (0, 1, 2)]

    search = Search(lambda problem: [], lambda items: 3 if len(items) <= 2 else math.inf)
    assert solved(None, range(4), search=search, stages=[pairs], integer=False).objective == 6


def test_a_searchs_costs_may_change_between_solves():
    price, sets = {1: 2, 2: 3}, [frozenset(s) for k in (1, 2) for s in itertools.combinations(range(4), k)]

    def find(problem):
        return [s for s in sets if problem.improves(s, price[len(s)])]

    model, rows = master(range(4), equal=True)
    search = Search(find, lambda s: price.get(len(s), math.inf), exact=True, whole_costs=True)
    pricer = aspprice.attach_pricer(model, None, rows, integer=True, search=search)
    for price[2], expected in ((3, 6), (1, 2)):
        pricer.suggest([{0, 1}, {2}, {3}])
        model.optimize()
        assert pricer.result().objective == expected
        model.freeTransform()


def test_a_cost_that_changes_within_a_solve_is_never_taken_for_the_old_one():
    routes = {(1,): 10, (2,): 10, (3,): 10, (1, 3, 2): 25, (1, 2, 3): 18}
    best = {frozenset({v}): 10 for v in (1, 2, 3)}

    def find(problem):
        for route, cost in routes.items():
            if problem.improves(stops := frozenset(route), cost):
                best[stops] = min(cost, best.get(stops, cost))
                return [route]

    with pytest.raises(ValueError, match="cost 25 and now 18"):
        solved(None, (1, 2, 3), equal=True, search=Search(find, lambda stops: best.get(stops, math.inf), exact=True))


@pytest.mark.parametrize("graph", symmetric_graphs()[:5])
def test_a_symmetric_master_may_be_paused_at_every_node_and_in_every_sub_mip(graph, monkeypatch):
    monkeypatch.setattr("aspprice.colgen.enumeration.lists._REPORT_WORK", 0.002)
    model, rows = master(graph, equal=True)
    count = model.addCons(-model.addVar(vtype="I", obj=1) <= 0, modifiable=True)
    pricer = aspprice.attach_pricer(model, graph, rows, integer=True, column_cost=0, count_rows=[count])
    for nodes in itertools.count(1):
        model.setParam("limits/nodes", nodes)
        model.optimize()
        if model.getStatus() != "nodelimit":
            break
    assert (pricer.result().status, pricer.result().objective) == ("optimal", cheapest_cover(stable_sets(graph), graph))
