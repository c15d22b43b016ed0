from collections import Counter

import networkx as nx
import numpy as np
import pytest
from oracles import heaviest_stable_weight, is_stable, random_graph

from aspprice import Graph
from aspprice.base import bitset
from aspprice.search.stable_sets.fractional import exact_cover
from aspprice.search.stable_sets.greedy import completed, edge_clique_cover, greedy_cover, repaired
from aspprice.search.stable_sets.problem import StableSetProblem
from aspprice.search.stable_sets.tabu import improve


def rows(graph):
    return Graph.of(graph).bit_rows()


def test_features_match_their_formulas():
    for density in (0.2, 0.8):
        graph, weights = nx.gnp_random_graph(70, density, 1), np.random.default_rng(0).random(70)
        compatible = nx.to_numpy_array(nx.complement(graph))
        columns = [weights, compatible.sum(axis=1), weights + compatible @ weights]
        expected = np.column_stack([*(c / c.max() for c in columns), np.full(70, 1 - nx.density(graph))])
        assert StableSetProblem(rows(graph), weights).features == pytest.approx(expected, rel=1e-5)


def test_the_sampler_has_the_distribution_of_algorithm_1():
    graph, prediction = nx.gnp_random_graph(8, 0.4, 3), np.random.default_rng(0).random(8) ** 3 + 0.01
    expected = Counter()

    def expand(chosen, candidates, probability):
        if not candidates:
            expected[chosen] += probability
        for v in candidates:
            share = prediction[v] / prediction[list(candidates)].sum()
            expand(chosen | {v}, candidates - {v, *graph[v]}, probability * share)

    expand(frozenset(), set(graph), 1)
    samples = StableSetProblem(rows(graph), prediction).sample(prediction, 0, 40_000, 5)
    observed = Counter(frozenset(row[row >= 0].tolist()) for row in samples.solutions)
    assert set(observed) <= set(expected)
    assert [observed[s] / 40_000 for s in expected] == pytest.approx(list(expected.values()), abs=0.008)


def test_a_seed_gives_the_same_sets_at_any_thread_count_and_batch_size():
    conflicts, weights = rows(nx.gnp_random_graph(300, 0.3, 0)), np.random.default_rng(0).random(300)
    one, three = (StableSetProblem(conflicts, weights, threads=t).sample(weights, 0, 2000, 9) for t in (1, 3))
    assert (one.solutions == three.solutions).all()
    assert (StableSetProblem(conflicts, weights).sample(weights, 1500, 500, 9).solutions == one.solutions[1500:]).all()
    assert one.scores == pytest.approx([weights[row[row >= 0]].sum() for row in one.solutions])
    starts = bitset.from_indices(one.solutions[:200], 300)
    assert (improve(conflicts, weights, starts, 50, 1, 1) == improve(conflicts, weights, starts, 50, 1, 3)).all()


@pytest.mark.parametrize("seed", range(20))
def test_tabu_search_reaches_the_optimum_of_small_graphs(seed):
    graph = random_graph(seed, (5, 25))
    weights = np.random.default_rng(seed).random(len(graph)) - 0.1
    sets = improve(rows(graph), weights, bitset.empty_sets(4, len(graph)), 500, seed)
    assert all(is_stable(graph, bitset.members(bits)) for bits in sets)
    assert bitset.weigh(sets, weights).max() == pytest.approx(heaviest_stable_weight(graph, weights))


@pytest.mark.parametrize("seed", range(5))
def test_greedy_sets_and_covers(seed):
    graph, rng = nx.gnp_random_graph(90, 0.2, seed), np.random.default_rng(seed)
    conflicts, given = rows(graph), bitset.pack(rng.random((10, 90)) < 0.3)
    stable = repaired(conflicts, given)
    assert not (stable & ~given).any()
    for bits in completed(conflicts, stable, rng.permutation(90)):
        assert is_stable(graph, bitset.members(bits))
        assert nx.is_dominating_set(graph, bitset.members(bits).tolist())
    assert (bitset.unpack(greedy_cover(conflicts, bitset.full_set(90)), 90).sum(axis=0) == 1).all()
    covered = nx.compose_all([nx.empty_graph(90), *map(nx.complete_graph, edge_clique_cover(conflicts))])
    assert nx.utils.graphs_equal(covered, nx.Graph(nx.to_dict_of_lists(graph)))


def test_an_exact_cover_meets_each_demand_at_no_more_cost():
    rng = np.random.default_rng(0)
    flags, values, demands = rng.random((40, 15)) < 0.5, rng.random(40), rng.integers(0, 4, 15).astype(float)
    sets, trimmed = exact_cover(bitset.pack(flags), values, demands)
    assert trimmed @ bitset.unpack(sets, 15) == pytest.approx(demands)
    assert trimmed.sum() <= values.sum() + 1e-9
    assert all((row <= flags).all(axis=1).any() for row in bitset.unpack(sets, 15))
