import networkx as nx
import numpy as np
import pytest
from oracles import heaviest_stable_weight, is_stable, random_graph

import aspprice
from aspprice.base.names import CLIQUE_METHODS
from aspprice.problems.clique import solve
from aspprice.research.generators import graphs


def weighted(seed, sizes=(0, 24)):
    graph, rng = random_graph(seed, sizes), np.random.default_rng(seed)
    n = len(graph)
    weights = [rng.integers(-2, 9, n), rng.random(n) - 0.1, 2**55 + rng.integers(9, size=n)][seed % 3].tolist()
    nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
    return graph, weights, heaviest_stable_weight(nx.complement(graph), weights)


def assert_optimum(graph, weights, best, result):
    assert is_stable(nx.complement(graph), result.clique)
    assert sum(weights[v] for v in result.clique) == pytest.approx(result.weight)
    assert result.weight == (best if isinstance(best, int) else pytest.approx(best))


@pytest.mark.parametrize("sparse", [False, True])
def test_exact_cliques_match_brute_force(monkeypatch, sparse):
    monkeypatch.setattr(solve, "_SPARSE_FROM", 0 if sparse else 10**9)
    monkeypatch.setattr(solve, "_SPARSE_DENSITY", 2)
    for seed in range(120):
        graph, weights, best = weighted(seed)
        result = aspprice.max_weight_clique(graph, exact=True, seed=seed)
        assert_optimum(graph, weights, best, result)
        assert (result.status, result.bound) == ("optimal", result.weight)


@pytest.mark.parametrize("method", CLIQUE_METHODS)
def test_every_heuristic_reaches_small_optima_and_claims_no_proof(method):
    if method == "gurobi":
        pytest.importorskip("gurobipy")
    for seed in (0, 1, 3, 4, 6, 7):
        graph, weights, best = weighted(seed, (12, 20))
        result = aspprice.max_weight_clique(graph, method=method, preset="paper", iterations=100)
        assert_optimum(graph, weights, best, result)
        assert (result.status, result.bound) == ("feasible", None)


def test_the_complement_and_other_weights():
    graph = nx.petersen_graph()
    assert aspprice.max_weight_clique(graph, None, complement=True).weight == 4
    assert aspprice.max_weight_clique(nx.to_numpy_array(graph), np.arange(10)).clique == (7, 9)
    for weights in ([np.nan] * 10, [1], [2**61] * 10):
        with pytest.raises(ValueError, match="weight"):
            aspprice.max_weight_clique(graph, weights)


def test_a_planted_clique_in_a_large_sparse_graph():
    background = graphs.erdos_renyi(100_000, 2e-4, 0)
    planted = np.arange(12) * 8000
    edges = np.concatenate([background.edges(), planted[np.column_stack(np.triu_indices(12, 1))]])
    result = aspprice.max_weight_clique(aspprice.Graph.from_edges(range(100_000), edges), exact=True)
    assert (result.clique, result.status) == (tuple(planted), "optimal")


def test_an_unfinished_exact_search_gives_a_bound():
    limit = aspprice.Clock().for_work(0.5)
    result = aspprice.max_weight_clique(graphs.erdos_renyi(400, 0.9, 0), exact=True, time_limit=limit)
    assert result.status == "feasible" and result.bound > result.weight and len(result.prediction) == 400


@pytest.mark.parametrize("family", [graphs.erdos_renyi, graphs.barabasi_albert, graphs.geometric])
def test_generators_are_seeded_and_meet_their_density(family):
    graph = family(300, 0.18, 1)
    assert graph.density == pytest.approx(0.18, abs=0.008)
    assert np.array_equal(graph.indices, family(300, 0.18, 1).indices)
    assert not np.array_equal(graph.indices, family(300, 0.18, 2).indices)


def test_a_baseline_runs_on_a_sparse_graph_or_says_why_not(caplog):
    fits, too_large = (graphs.erdos_renyi(n, 2e-4, 0) for n in (4000, 21_000))
    assert aspprice.max_weight_clique(fits, method="lscc", iterations=1).stats["iterations"] == 1
    assert "too many vertices" not in caplog.text
    assert aspprice.max_weight_clique(too_large, method="lscc").status == "optimal"
    assert "too many vertices" in caplog.text
