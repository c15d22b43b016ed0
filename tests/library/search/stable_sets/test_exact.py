import itertools

import networkx as nx
import numpy as np
import pytest
from oracles import heaviest_stable_weight, is_stable, random_graph, symmetric_graphs

from aspprice import Clock, Graph
from aspprice.base import bitset
from aspprice.search.stable_sets import branch_and_reduce
from aspprice.search.stable_sets.branch_and_bound import BranchAndBound
from aspprice.search.stable_sets.branch_and_reduce import BranchAndReduce
from aspprice.search.stable_sets.exact import ExactSolver
from aspprice.search.stable_sets.mip import SubMIP


def problem(seed, sizes=(1, 26), low=1, high=None):
    graph, rng = random_graph(seed, sizes), np.random.default_rng(seed)
    if seed % 4 == 1:
        graph = nx.gnp_random_graph(len(graph), 2.8 / len(graph), seed)
    weights = rng.integers(low, high or [3, 50, 2**50][seed % 3], len(graph))
    return graph, Graph.of(graph).bit_rows(), weights, int(heaviest_stable_weight(graph, weights))


def assert_best(graph, sets, weights, best):
    assert all(is_stable(graph, bitset.members(bits)) for bits in sets)
    assert bitset.weigh(sets, weights).max(initial=0) == best


def test_the_solver_matches_brute_force_above_and_below_its_threshold():
    for seed in range(300):
        graph, conflicts, weights, best = problem(seed, low=-1)
        for threshold in {0, max(0, best - 1), best, best + 3}:
            outcome = ExactSolver().solve(conflicts, weights, threshold, Clock())
            assert (outcome.finished, outcome.bound) == (True, max(best, threshold))
            assert_best(graph, outcome.sets, weights, best if threshold < best else 0)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_search_resumes_with_a_valid_bound_at_every_pause(threads):
    pauses = 0
    for seed in range(60):
        graph, conflicts, weights, best = problem(seed, (15, 30))
        search = BranchAndBound(conflicts, weights, threads=threads)
        while not search.run(2):
            assert search.incumbent <= best <= search.bound
            pauses += 1
        assert search.bound == best
        assert_best(graph, search.found(), weights, best)
    assert pauses > 100


def test_graphs_wider_than_one_word():
    for seed in range(4):
        graph, weights = (
            nx.gnp_random_graph(140, 0.65, seed),
            np.random.default_rng(seed).integers(1, 99, 140),
        )
        outcome = ExactSolver(2).solve(Graph.of(graph).bit_rows(), weights, 0, Clock())
        assert outcome.bound == heaviest_stable_weight(graph, weights)


def test_an_unfinished_search_says_so_and_still_bounds():
    conflicts = Graph.of(nx.gnp_random_graph(250, 0.4, 0)).bit_rows()
    weights = np.random.default_rng(0).integers(90, 99, 250)
    stopped, whole = (ExactSolver().solve(conflicts, weights, 0, Clock(limit)) for limit in (0, None))
    assert (stopped.finished, whole.finished) == (False, True)
    assert stopped.bound > whole.bound


@pytest.mark.parametrize("seed", range(30))
def test_the_sub_mip_matches_brute_force(seed):
    graph, conflicts, weights, best = problem(seed, (10, 26), high=10**5)
    for threshold in (0, best - 1, best):
        mip = SubMIP(conflicts, weights, threshold)
        assert mip.run(Clock())
        assert mip.bound == best
        if threshold < best:
            assert_best(graph, mip.found(), weights, best)


@pytest.mark.parametrize(("threads", "flow_bytes"), [(1, 1 << 20), (1, 0), (3, 1 << 20)])
def test_branch_and_reduce_matches_brute_force_with_a_valid_bound_at_every_pause(threads, flow_bytes, monkeypatch):
    monkeypatch.setattr(branch_and_reduce, "_FLOW_BYTES", flow_bytes)
    pauses = 0
    for seed in range(200):
        graph, conflicts, weights, best = problem(seed)
        for threshold in (0, best - 1, best):
            search = BranchAndReduce(conflicts, weights, threshold)
            while not search.run(0, threads):
                assert search.incumbent <= best <= search.bound
                pauses += 1
            assert search.bound == best
            assert_best(graph, search.found(), weights, best if threshold < best else 0)
    assert pauses > 100


def test_flows_win_on_a_nearly_bipartite_graph():
    """With the few odd edges' ends decided, the rest is a minimum cut."""
    graph, rng = nx.bipartite.random_graph(300, 300, 0.02, seed=0), np.random.default_rng(0)
    weights, odd = rng.integers(50, 99, 600), [(0, 1), (2, 3), (300, 301)]

    def without(dropped):
        network = nx.DiGraph([(min(edge), max(edge)) for edge in graph.edges if not dropped & set(edge)])
        for v in set(graph) - dropped:
            network.add_edge(*(("s", v) if v < 300 else (v, "t")), capacity=int(weights[v]))
        return sum(weights[v] for v in set(graph) - dropped) - nx.maximum_flow_value(network, "s", "t")

    best = max(without(set(ends)) for ends in itertools.product(*odd))
    graph.add_edges_from(odd)
    solver = ExactSolver(2, sub_mip=False)
    outcome = solver.solve(Graph.of(graph).bit_rows(), weights, 0, Clock())
    assert (outcome.bound, solver.wins["flow"]) == (best, 1)
    assert_best(graph, outcome.sets, weights, best)


@pytest.mark.parametrize(("n", "offsets", "best"), [(61, [3, 17], 27), (101, [7, 31], 45)])
@pytest.mark.parametrize("work", [0.004, 0.02])
def test_a_sub_mip_in_slices_loses_nothing_to_symmetry(n, offsets, best, work):
    graph = nx.circulant_graph(n, offsets)
    mip, weights = SubMIP(Graph.of(graph).bit_rows(), np.ones(n, np.int64), 0), np.ones(n, np.int64)
    while not mip.run(Clock().for_work(work)):
        assert mip.bound >= best
    assert mip.bound == best
    assert_best(graph, mip.found(), weights, best)


@pytest.mark.parametrize("graph", symmetric_graphs())
@pytest.mark.parametrize("work", [1, 7, 300])
def test_slices_of_any_length_give_the_whole_answer_on_symmetric_graphs(graph, work):
    conflicts, weights = Graph.of(graph).bit_rows(), np.ones(len(graph), np.int64)
    best = heaviest_stable_weight(graph, weights)
    bounding, reducing = BranchAndBound(conflicts, weights, threads=2), BranchAndReduce(conflicts, weights, 0)
    for search, run in ((bounding, lambda: bounding.run(work)), (reducing, lambda: reducing.run(work * 1e-6))):
        while not run():
            assert search.bound >= best
        assert search.bound == best
        assert_best(graph, search.found(), weights, best)
