import itertools
import math
import time

import networkx as nx
import numpy as np
import pytest
from oracles import (
    assert_coloring,
    cheapest_cover,
    graph_with_a_gap,
    queen_graph,
    random_graph,
    stable_sets,
    symmetric_graphs,
)
from scipy.optimize import LinearConstraint, linprog, milp

import gcp
from aspprice import Clock, Graph
from aspprice.base import bitset
from aspprice.base.work import Pace
from aspprice.kinds.stable_sets import early_bounds
from aspprice.search.covers import remote, search, solver
from aspprice.search.covers.node import Costs, CoverNode
from aspprice.search.stable_sets.enumeration import Enumeration

BARE = {"method": "bp", "presolve": False, "heuristics": False}


def searched(cover_search):
    return next(status for status in iter(cover_search.run, None) if status != search.PAUSED)


def as_sets(bits):
    return sorted(bitset.members(row).tolist() for row in bits)


def random_instance(seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.choice([6, 15, 30, 70]))
    holds = rng.random((int(rng.integers(rows, 3 * rows)), rows)) < rng.uniform(2, 4) / rows
    holds = np.concatenate([holds[holds.any(axis=1)], np.eye(rows, dtype=bool)[rng.random(rows) < 0.9]])
    costs = rng.integers(1, 1 + rng.choice([1, 5, 200]), len(holds))
    return bitset.pack(holds), costs, rows, cheapest_cover(list(map(np.flatnonzero, holds)), range(rows), costs)


@pytest.mark.parametrize("seed", range(40))
def test_enumeration_lists_exactly_the_heavy_sets(seed):
    rng, maximal = np.random.default_rng(seed), seed % 2 == 0
    graph = nx.gnp_random_graph(140, 0.9, seed) if seed % 10 < 2 else random_graph(seed)
    weights, least = rng.integers(0 if maximal else -3, 9, len(graph)), int(rng.integers(-2, 20))
    sets = nx.find_cliques(nx.complement(graph)) if maximal else stable_sets(graph)
    expected = sorted(sorted(s) for s in sets if weights[list(s)].sum() >= least)
    listing = Enumeration(Graph.of(graph).bit_rows(), np.arange(len(graph)), weights, least, maximal)
    assert as_sets(listing.run(len(expected), Clock())) == expected
    assert listing.estimate(20_000, seed).sets == pytest.approx(len(expected), rel=0.3, abs=1)
    assert len(expected) < 2 or listing.run(len(expected) - 2, Clock()) is None


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_finds_the_cheapest_cover(seed):
    sets, costs, rows, value = random_instance(seed)
    cover = solver.CoverSolver(sets, costs, np.zeros(rows), int(costs.sum()))
    while cover.open:
        cover.advance(0.01, 1 + seed % 2)
    assert min((found.cost for found in cover.tree.covers), default=math.inf) == value
    for cost, names in cover.tree.covers:
        assert costs[names].sum() == cost and bitset.sizes(np.bitwise_or.reduce(sets[names])) == rows


@pytest.mark.parametrize("seed", range(30))
def test_rows_may_have_demands(seed):
    rng = np.random.default_rng(seed)
    holds = np.vstack([np.eye(12, dtype=bool), rng.random((40, 12)) < 0.3])
    costs, demands = rng.integers(3, 9, len(holds)), rng.choice([1.0, 1, 1, 2, 4], 12)
    value = round(milp(costs, constraints=LinearConstraint(holds.T * 1, demands), integrality=1).fun)
    cover = solver.CoverSolver(bitset.pack(holds), costs, np.zeros(12), value + 9, demands=demands)
    while cover.open:
        cover.advance(0.01, 1)
    best = min(cover.tree.covers, key=lambda found: found.cost)
    assert best.cost == costs[best.names].sum() == value and (holds[best.names].sum(axis=0) >= demands).all()
    duals = linprog(costs, -1 * holds.T, -demands).ineqlin.marginals
    for limit, expected in ((value - 1, search.EXHAUSTED), (value, search.FOUND)):
        root = CoverNode.root(bitset.pack(holds), 12, demands)
        slack = root.restrict(Costs.of(costs), np.append(-duals, 0), limit)
        assert (search.EXHAUSTED if slack < 0 else searched(search.CoverSearch(root, slack))) == expected


@pytest.mark.parametrize("seed", range(40))
def test_the_search_without_an_lp_decides_a_limit(seed):
    instances = (random_instance(40 * k + seed) for k in itertools.count())
    sets, costs, rows, value = next(found for found in instances if found[2] <= 15 and found[3] < math.inf)
    for limit in (value - 1, value):
        root = CoverNode.root(sets, rows)
        slack = root.restrict(Costs.of(costs), np.append(np.full(rows, 0.2), 0), limit)
        status = search.EXHAUSTED if slack < 0 else searched(search.CoverSearch(root, slack))
        assert status == (search.FOUND if limit == value else search.EXHAUSTED)


@pytest.mark.parametrize("graph", symmetric_graphs())
@pytest.mark.parametrize("work", [1, 50])
def test_slices_of_any_length_give_the_whole_answer_on_symmetric_graphs(graph, work, monkeypatch):
    monkeypatch.setattr(Pace, "slice", lambda self: work)
    n, expected = len(graph), sorted(map(sorted, nx.find_cliques(nx.complement(graph))))
    sets = Enumeration(Graph.of(graph).bit_rows(), np.arange(n), np.ones(n, np.int64), 0, True).run(10**4, Clock())
    assert as_sets(sets) == expected
    value, costs = cheapest_cover(expected, graph), np.ones(len(sets), np.int64)
    cover = solver.CoverSolver(sets, costs, np.zeros(n), n)
    while cover.open:
        cover.advance(work * 1e-6, 1)
    assert min(found.cost for found in cover.tree.covers) == value
    root = CoverNode.root(sets, n)
    duals = np.append(np.full(n, 0.999 / max(map(len, expected))), 0)
    sliced = search.CoverSearch(root, root.restrict(Costs.of(costs), duals, value))
    assert searched(sliced) == search.FOUND


@pytest.mark.parametrize("enumeration", [400_000, 150, 0])
def test_coloring_with_long_short_and_no_lists(enumeration):
    listed = 0
    for seed in range(12):
        graph, value = graph_with_a_gap(seed)
        result = gcp.color(graph, settings={"enumeration": enumeration}, **BARE)
        assert_coloring(graph, result)
        assert (result.status, result.num_colors) == ("optimal", value)
        listed += "enumerated_tree" in result.stats["stages"]
    assert bool(listed) == bool(enumeration)


def test_ten_colors_do_not_suffice_for_the_queens():
    assert gcp.color(queen_graph(10), colors=10, **BARE).colorable is False


def test_early_bounds_stay_below_the_lp(monkeypatch):
    monkeypatch.setattr(early_bounds, "_QUIET_WORK", 0)
    monkeypatch.setattr(early_bounds, "_SHARE", 10)
    rounds = []
    result = gcp.fractional_color(nx.gnp_random_graph(120, 0.5, 1), on_round=rounds.append)
    assert result.status == "optimal" and max(round.bound for round in rounds) <= result.objective
    assert any(result.stats["clique"] < round.bound < 0.98 * round.value for round in rounds)


def searched_on(cluster, monkeypatch, trouble):
    """Proves that Mycielski's graph of 47 vertices needs 6 colors, in part on the cluster."""
    monkeypatch.setattr(solver, "_LOCAL_WORK", 0)
    monkeypatch.setattr(remote, "_PATIENCE", 5)
    sets = bitset.from_lists(nx.find_cliques(nx.complement(nx.mycielski_graph(6))), 47)
    cover = solver.CoverSolver(sets, np.ones(len(sets), np.int64), np.zeros(47), 4, cluster.address)
    while cover.open and len(cover.open) == len(cover.tree.open):
        cover.advance(1e-4, 1)
        time.sleep(0.2)
    away = [node for node in cover.open if not any(node is other for other in cover.tree.open)]
    trouble()
    cover.advance(1e-4, 1)
    assert away and cover.progress < 1
    while cover.open:
        cover.advance(0.01, 1)
    cover.close()
    assert not cover.tree.covers
    return cover


def test_a_killed_workers_subtree_is_searched_again(cluster, monkeypatch):
    assert searched_on(cluster, monkeypatch, cluster.nodes[1].kill).tree.nodes > 1


def test_the_search_outlives_its_cluster(cluster, monkeypatch):
    assert searched_on(cluster, monkeypatch, lambda: [node.kill() for node in cluster.nodes]).subtrees == 0


def test_the_cluster_takes_part_in_a_coloring(cluster, monkeypatch):
    monkeypatch.setattr(solver, "_LOCAL_WORK", 0)
    clock = Clock(120)

    def stop_once_answered(round):
        if round.stages.get("enumerated_tree", {}).get("subtrees"):
            clock.stop()

    graph = nx.mycielski_graph(6)
    result = gcp.color(graph, scheduler=cluster.address, time_limit=clock, on_round=stop_once_answered, **BARE)
    assert result.stats["stages"]["enumerated_tree"]["subtrees"] and result.lower_bound <= 6 <= result.num_colors
