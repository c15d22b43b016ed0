"""Each method and bound alone, against brute force."""

import threading
import time
from functools import partial

import networkx as nx
import numpy as np
import pytest
from oracles import chromatic_number, queen_graph, random_graph

from aspprice import Clock, Graph, Settings
from aspprice.base.clock import run_until_expired, work
from aspprice.search.stable_sets.partition import partition
from gcp.base.bounds import Bounds
from gcp.base.greedy import dsatur
from gcp.base.settings import Pricing
from gcp.exact import backtracking
from gcp.exact.lower_bounds import find_clique, mycielski_bound
from gcp.exact.sat import decide_by_sat
from gcp.heuristics.descent import descend
from gcp.heuristics.diving import Diver
from gcp.heuristics.edge_weighting import by_edge_weights
from gcp.heuristics.head import Head
from gcp.heuristics.job_queue import JobQueue
from gcp.portfolio.slicer import TimeSlicer
from gcp.presolve.reductions import presolve


def trivial_bounds(graph, **limits):
    return Bounds(Graph.of(graph), np.arange(len(graph)), lambda bounds: None, **limits)


def conflicts(graph, colors):
    return sum(colors[u] == colors[v] for u, v in graph.edges)


def test_dsatur_is_proper_and_exact_on_bipartite_graphs():
    for seed in range(30):
        graph, tree = random_graph(seed, (1, 60)), nx.random_labeled_tree(40, seed=seed)
        assert conflicts(graph, dsatur(Graph.of(graph), Clock())) == 0
        assert dsatur(Graph.of(tree), Clock()).max() == 1


@pytest.mark.parametrize("method", ["head", "vertex weights", "edge weights", "diving"])
def test_each_heuristic_reaches_the_chromatic_number(method):
    for seed in range(15):
        graph = random_graph(seed, (8, 20))
        bounds = trivial_bounds(graph, enough=chromatic_number(graph))
        if method == "diving":
            Diver(bounds, Pricing(Settings(), seed=seed), Clock(60)).run([])
        elif method == "head":
            JobQueue(Head(bounds, np.random.default_rng(seed), Clock()).steps()).work(Clock(60))
        else:
            search = partition if method == "vertex weights" else by_edge_weights
            descend(search, bounds, np.random.default_rng(seed), Clock(60))
        assert (bounds.upper, conflicts(graph, bounds.colors)) == (bounds.enough, 0)


@pytest.mark.parametrize("with_clique", [False, True])
def test_backtracking_alone_matches_brute_force(with_clique):
    graphs = [random_graph(seed, (2, 18)) for seed in range(60)] + [nx.mycielski_graph(4), nx.petersen_graph()]
    proofs = set()
    for graph in graphs:
        bounds = trivial_bounds(graph)
        if with_clique:
            bounds.offer_clique(find_clique(bounds.graph, Clock(), 0, 1))
        backtracking.decide_by_backtracking(bounds, Clock())
        assert bounds.lower == bounds.upper == chromatic_number(graph)
        proofs.add(bounds.proof)
    assert "backtracking" in proofs


def test_backtracking_claims_nothing_when_its_steps_run_out(monkeypatch):
    monkeypatch.setattr(backtracking, "_STEPS", 2000)
    bounds = trivial_bounds(nx.mycielski_graph(6))
    backtracking.decide_by_backtracking(bounds, Clock())
    assert (bounds.lower, bounds.upper) == (1, 6)


@pytest.mark.parametrize("n, fits", [(63, True), (64, False)])
def test_backtracking_takes_as_many_colors_as_a_word_holds(n, fits):
    graph = nx.complete_graph(n)
    graph.remove_edge(0, 1)
    bounds = trivial_bounds(graph)
    assert backtracking.fits(bounds) == fits
    if fits:
        backtracking.decide_by_backtracking(bounds, Clock())
        assert bounds.lower == bounds.upper == n - 1


@pytest.mark.parametrize("seed", range(24))
def test_sat_alone_matches_brute_force(seed):
    graph = random_graph(seed, (6, 18))
    bounds = trivial_bounds(graph)
    if seed % 2:
        bounds.offer_clique(find_clique(bounds.graph, Clock(), seed, 1))
    decide_by_sat(bounds, Clock())
    assert bounds.lower == bounds.upper == chromatic_number(graph)


def test_the_mycielski_bound_is_valid_and_often_beats_the_clique():
    better = 0
    for seed in range(300):
        graph = random_graph(seed, (3, 17))
        clique = find_clique(Graph.of(graph), Clock(), seed, 1)
        bound = mycielski_bound(Graph.of(graph), clique, Clock())[0]
        assert len(clique) <= bound <= chromatic_number(graph)
        better += bound > len(clique)
    assert better > 40


def test_the_mycielski_bound_is_exact_on_mycielskis_graphs_in_any_order():
    graph = Graph.of(nx.mycielski_graph(7))
    shuffled = Graph.from_edges(graph.labels, np.random.default_rng(0).permutation(graph.n)[graph.edges()])
    assert mycielski_bound(shuffled, shuffled.edges()[0], Clock())[0] == 7


def test_presolve_keeps_the_chromatic_number_and_leaves_nothing_to_remove():
    for seed in range(150):
        graph = random_graph(seed, (3, 15))
        k = max(map(len, nx.find_cliques(graph))) * (seed % 2)
        reduced = presolve(Graph.of(graph), k, Clock())
        core = graph.subgraph(reduced.kept.tolist())
        assert max(k, chromatic_number(core)) == chromatic_number(graph)
        assert all(degree >= k for _, degree in core.degree)
        assert not any(core[u] and u != v and set(core[u]) <= set(core[v]) for u in core for v in core)
        colors = dsatur(reduced.core, Clock())
        lifted = reduced.lift(colors)
        assert conflicts(graph, lifted) == 0 and lifted.max() < max(k, colors.max(initial=0) + 1)


def test_bounds_refuse_a_wrong_coloring_and_a_wrong_bound():
    bounds = trivial_bounds(queen_graph(3))
    with pytest.raises(AssertionError, match="not proper"):
        bounds.offer(np.zeros(9, dtype=int))
    with pytest.raises(AssertionError, match="exceeds"):
        bounds.raise_lower(10, "sat")


def test_the_time_slicer_runs_every_method_and_never_more_than_its_cores():
    clock, lock = Clock(), threading.Lock()
    slicer, running, overlaps = TimeSlicer(clock, 2), set(), []

    def method(turn):
        for _ in range(30):
            turn.checkpoint()
            with lock:
                running.add(turn)
                overlaps.append(len(running))
            time.sleep(0.002)
            work.spend(0.01)
            running.remove(turn)

    run_until_expired(clock, *(slicer.task(str(k), 1 + k, method) for k in range(4)), cores=2)
    assert len(overlaps) == 120 and max(overlaps) <= 2


def test_the_time_slicer_shares_one_core_by_work_and_starts_in_order():
    clock, turns = Clock().for_work(1.2), []
    slicer = TimeSlicer(clock, 1)

    def method(name, turn):
        while not turn.expired():
            turns.append(name)
            work.spend(0.06)

    shares = {"held back": 0, "small": 1, "large": 3}
    tasks = [slicer.task(name, share, partial(method, name)) for name, share in shares.items()]
    run_until_expired(clock, *reversed(tasks))
    assert turns[:5] == ["small", "large", "large", "large", "small"]
    assert len(turns) == 20 and "held back" not in turns
