"""`Routes` in a user's master."""

import itertools
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pyscipopt
import pytest
import random_routes
from pyscipopt import Expr, Model

import aspprice
from aspprice import Column, Routes
from aspprice.kinds.family import Place, Rows
from aspprice.kinds.paths.routes import read_routes
from aspprice.problems.vehicles.master import partitioning_master
from aspprice.research.generators.deliveries import random_deliveries

COSTS = {("home", "a"): 2, ("a", "b"): 3, ("b", "home"): 4, ("home", "b"): 5, ("b", "a"): 1, ("a", "home"): 6}


def attached(kind, labels="ab", sides=(1, 1), **options):
    model = Model()
    model.hideOutput()
    rows = {v: model.addCons(sides[0] <= (Expr() <= sides[1]), modifiable=True) for v in labels}
    return model, aspprice.attach_pricer(model, rows=rows, kinds=[kind], integer=True, **options)


def solved(*arguments, **options):
    model, pricer = attached(*arguments, **options)
    model.optimize()
    return pricer.result()


def test_random_masters_equal_their_enumeration():
    seen = Counter(word for seed in range(60) for word in random_routes.check(seed))
    assert [path for path in random_routes.PATHS if not seen[path]] == [] and seen["feasible"] + seen["unknown"] <= 2


@pytest.mark.parametrize("form", [dict, lambda costs: pd.Series(costs).unstack()])
def test_costs_go_by_label(form):
    (route,) = solved(Routes("home", form(COSTS))).columns
    assert (route.data, route.cost, route.entries) == (("a", "b"), 9, {"a": 1, "b": 1})
    (late,) = solved(Routes("home", form(COSTS), windows={"a": (6, 6), "b": (0, 6)})).columns
    assert (late.data, late.cost) == (("b", "a"), 12)


def test_two_depots():
    places = {"west": 0, "a": 1, "b": 2, "c": 9, "east": 10}
    costs = {(u, v): abs(x - y) for u, x in places.items() for v, y in places.items()}
    model = Model()
    model.hideOutput()
    rows = {v: model.addCons(Expr() == 1, modifiable=True) for v in "abc"}
    pricer = aspprice.attach_pricer(
        model, rows=rows, kinds=[Routes("west", costs), Routes("east", costs)], integer=True
    )
    model.optimize()
    assert {(route.kind, route.vertices) for route in pricer.result().columns} == {
        (0, frozenset("ab")),
        (1, frozenset("c")),
    }


def test_cycles_of_no_demand_and_no_time_end():
    costs = np.full((10, 10), -1.0)
    kind = Routes(0, costs, demands=[0] * 10, capacity=1, windows=[(0, 5)] * 10, times=0 * costs, column_cost=3)
    assert solved(kind, range(1, 10), (0, 1)).objective == -7


def test_routes_differ_by_their_order():
    forth, back = (Column(dict.fromkeys(stops, 1), 5, stops, 0, ordered=True) for stops in ("ab", "ba"))
    assert len({forth, back, pickle.loads(pickle.dumps(forth))}) == 2


def test_a_solve_that_was_stopped_goes_on_and_starts_another():
    deliveries, options = random_deliveries(30, 5), {"integer": True, "settings": {"enumeration": 0}}
    model, pricer = partitioning_master(deliveries, **options)
    for limit in (0.05, 0.1, 0.2, 100):
        model.setParam("limits/time", limit)
        model.optimize()
    again, other = partitioning_master(deliveries, integer=True, columns=pricer.generated())
    other.suggest(pricer.result().columns)
    again.optimize()
    assert pricer.result().status == "optimal"
    assert other.result().history[0].incumbent == other.result().objective == pricer.result().objective


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ({"depot": "away"}, {}, "no arcs between the depot 'away'"),
        ({"costs": [[1, 2, 3]]}, {}, "costs must be a square matrix"),
        ({"capacity": 3}, {}, "needs the customers' demands"),
        ({"demands": {"a": (1, 2)}, "capacity": 3}, {}, r"demands gives 'a' \(1, 2\), and the capacity is 3"),
        ({"demands": {"a": 1}, "capacity": (3, -1)}, {}, "the capacity must be a number of 0 or more, or a tuple"),
        ({"demands": {"a": -1}}, {}, "demands gives 'a' -1"),
        ({"windows": {"a": (5, 4)}}, {}, "the earlier time first"),
        ({"costs": COSTS | {("a", "b"): -1}, "windows": {}}, {}, "the time from 'a' to 'b' is negative"),
        ({}, {"sides": (1, 5)}, "the row of customer 'a' must be == 1 or <= 1"),
        ({}, {"columns": [Column({"a": 2})]}, "an entry of 1 for each of its stops"),
        ({"demands": {"a": 2, "b": 2}, "capacity": 3}, {"columns": [["a", "b"]]}, "exceeds the capacity"),
        ({"windows": {"b": (0, 5), "a": (3, 9)}}, {"columns": [["a", "b"]]}, "misses a window"),
    ],
)
def test_a_bad_description_or_route_is_named(fields, options, message):
    with pytest.raises(ValueError, match=message):
        attached(Routes(**{"depot": "home", "costs": COSTS} | fields), **options)


def solve_routes(kinds, customers, **options):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("lp/rowagelimit", 0)
    rows = {v: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for v in range(1, customers + 1)}
    pricer = aspprice.attach_pricer(model, rows=rows, kinds=kinds, integer=True, threads=1, **options)
    model.optimize()
    return pricer.result()


@pytest.mark.parametrize(("seed", "n", "optimum"), [(2, 19, 1896), (31, 18, 1907)])
def test_a_cut_that_has_aged_stays_out(seed, n, optimum):
    """The optima are those of a MIP with all routes written out."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 100, (n + 1, 2))
    costs, demands = np.linalg.norm(points[:, None] - points, axis=2).round(), rng.integers(5, 20, n + 1)
    kinds = [aspprice.Routes(0, costs, demands, most, column_cost=x) for most, x in ((30, 100), (40, 160), (50, 220))]
    result = solve_routes(kinds, n, settings={"enumeration": 0, "primal_heuristics": False})
    assert (result.status, result.objective) == ("optimal", optimum) and result.nodes > 3


@pytest.mark.parametrize("arc", [(1, 3), (2, 0)])
@pytest.mark.parametrize("never", [1e9, 1e12, 1e15, 1e18])
def test_a_closed_road_opens_no_window(arc, never):
    costs = {(u, v): 10 if 0 in (u, v) else 1 for u in range(4) for v in range(4) if u != v}
    windows = dict.fromkeys((1, 2, 3), (0, 10.5))  # No vehicle reaches a second customer before 11.
    result = solve_routes([aspprice.Routes(0, costs, windows=windows, times=costs | {arc: never})], 3)
    assert (result.status, result.objective) == ("optimal", 60)


def test_windows_that_never_bind_are_dropped():
    costs, demands = 10 * (1 - np.eye(9)), np.append(np.ones(8), 0)
    # A vehicle has room for three customers, and so is back by 40.
    rows = Rows(range(8), {v: v for v in range(8)}, 1)
    kinds = (read_routes(Routes(8, costs, demands, 3, [(0, end)] * 9), rows, Place(0, ())) for end in (39, 40, 1e12))
    assert [kind.network.is_symmetric for kind in kinds] == [False, True, True]


@pytest.mark.parametrize("windows", [None, [(0, 150)] * 8], ids=["symmetric", "windows"])
def test_several_capacities_equal_their_enumeration(windows):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        points, demands = rng.integers(0, 40, (8, 2)), rng.integers(0, 9, (8, 3))
        costs = np.linalg.norm(points[:, None] - points, axis=2).round()
        best = {frozenset(): 0}
        for stops in (own for k in range(1, 8) for own in itertools.permutations(range(1, 8), k)):
            length = costs[[0, *stops], [*stops, 0]].sum()
            if (demands[list(stops)].sum(axis=0) <= (14, 12, 16)).all() and (windows is None or length <= 150):
                best[frozenset(stops)] = min(best.get(frozenset(stops), np.inf), length)
        for served in powerset(range(1, 8)):
            best[served] = min(best.get(part, np.inf) + best.get(served - part, np.inf) for part in powerset(served))
        result = solve_routes([Routes(0, costs, demands, (14, 12, 16), windows)], 7)
        assert (result.status, result.objective) == ("optimal", best[frozenset(range(1, 8))])


def powerset(items):
    return [frozenset(own) for k in range(len(items) + 1) for own in itertools.combinations(items, k)]
