import networkx as nx
import numpy as np
import pytest
from oracles import fractional_chromatic_number, heaviest_stable_weight, is_stable, random_graph, stable_sets
from scipy.optimize import linprog

import gcp
from aspprice import StableSetPricer
from aspprice.kinds.stable_sets.stages.greedy import Greedy
from aspprice.kinds.stable_sets.stages.registry import PRICERS, STAGES


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("name", PRICERS)
def test_a_pricer_finds_improving_sets_exactly_when_there_are_any(name, preset):
    if name == "gurobi":
        pytest.importorskip("gurobipy")
    for seed in range(12):
        graph = random_graph(seed, (4, 20))
        pricer = StableSetPricer(graph, stages=name, preset=preset, seed=seed)
        weights = dict(zip(graph, np.random.default_rng(seed).random(len(graph)) - 0.2))
        best = heaviest_stable_weight(graph, weights)
        assert pricer.price(weights, best + 1e-6) == ([], [], True)
        for threshold, exact in ((best - 1e-5, True), (best / 2, name == "exact")):
            pricer = StableSetPricer(graph, stages=[name], preset=preset, seed=seed)
            sets, totals, exhausted = pricer.price(weights, threshold, count=5, exact=exact)
            assert 0 < len(set(sets)) == len(sets) <= 5 and not exhausted
            assert all(is_stable(graph, s) for s in sets)
            assert totals == pytest.approx(sorted((sum(weights[v] for v in s) for s in sets), reverse=True))
            assert min(totals) > threshold


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("name", [name for name in STAGES if name not in ("pool", "exact")])
def test_each_stage_finds_heavy_sets_with_no_help_from_another(name, preset):
    if name == "gurobi":
        pytest.importorskip("gurobipy")
    for seed in range(12):
        graph = random_graph(seed, (4, 20))
        weights = dict(zip(graph, np.random.default_rng(seed).random(len(graph)) + 0.1))
        pricer = StableSetPricer(graph, stages=[name], preset=preset, seed=seed)
        best = heaviest_stable_weight(graph, weights)
        sets = pricer.price(weights, 0.7 * best, exact=False).sets
        assert sets and all(is_stable(graph, s) and sum(map(weights.get, s)) > 0.7 * best for s in sets)
        assert pricer.price(weights, best + 1e-6, exact=False) == ([], [], False)


def test_columns_are_maximal_where_weights_are_zero():
    graph = nx.gnp_random_graph(30, 0.3, 0)
    sets = StableSetPricer(graph).price(np.arange(30) % 3 == 0, 1.5).sets
    assert sets and all(nx.is_dominating_set(graph, s) for s in sets)


def test_with_no_positive_weight_the_best_set_is_one_vertex():
    assert StableSetPricer(nx.path_graph(3)).price([-3, -1, -2], -5).sets == [{1}]
    assert StableSetPricer(nx.path_graph(3), stages="exact").price([-3, 1e-15, -2], -1).sets == [{1}]


def test_a_master_in_highs_converges():
    graph = nx.relabel_nodes(nx.mycielski_graph(4), str)
    pricer, columns = StableSetPricer(graph), [s for s in stable_sets(graph) if len(s) == 1]
    while True:
        lp = linprog(np.ones(len(columns)), [[-(v in s) for s in columns] for v in graph], -np.ones(len(graph)))
        priced = pricer.price(-lp.ineqlin.marginals)
        if priced.exhausted:
            break
        columns += priced.sets
    assert lp.fun == pytest.approx(fractional_chromatic_number(graph))


@pytest.mark.parametrize(
    ("returned", "cause"), [([0, 1], "not a stable set"), ([7], "numbered 0 to 2"), (["a"], "numbered")]
)
def test_a_stage_that_returns_a_bad_set_is_named(returned, cause):
    def careless(problem):
        return [returned]

    with pytest.raises(ValueError, match=f"careless.*{cause}"):
        StableSetPricer(nx.path_graph(3), stages=[careless]).price([1, 1, 1])


def test_a_stage_that_has_stopped_paying_rests_while_others_find_columns(monkeypatch):
    def first_vertex(problem):
        return [[0]] if problem.weights[0] > 1 else []

    calls = []
    monkeypatch.setattr(Greedy, "search", lambda self, problem: calls.append(1) or problem.no_sets())
    pricer = StableSetPricer(nx.path_graph(3), stages=[first_vertex, "greedy"])
    for weight, expected in ((2, range(20, 60)), (0.5, [100])):
        calls.clear()
        for _ in range(100):
            pricer.price([weight, 0, 0], exact=False)
        assert len(calls) in expected


@pytest.mark.parametrize("name", ["asp", "aco", "fastwclq", "lscc"])
def test_the_authors_settings_change_the_rounds_and_not_the_value(name):
    authors = {"first_vertex": "in_turn", "slope": 45, "baselines": "authors", "call_seconds": 0.02, "cold_lp": True}
    graph, runs = nx.gnp_random_graph(24, 0.4, seed=1), []
    for settings in ({}, authors):
        rounds, options = [], {"preset": "paper", "stages": [name], "theta": 3, "threads": 1}
        result = gcp.fractional_color(graph, settings=settings | {"start": "none"}, on_round=rounds.append, **options)
        assert (result.objective, result.status) == (pytest.approx(fractional_chromatic_number(graph)), "optimal")
        runs.append([own.value for own in rounds])
    assert runs[0] != runs[1]
