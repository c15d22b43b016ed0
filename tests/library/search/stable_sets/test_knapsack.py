import networkx as nx
import numpy as np
import pytest
from oracles import stable_sets

from aspprice import Graph
from aspprice.base import bitset
from aspprice.search.stable_sets import knapsack


def instance(seed):
    """Three knapsacks, and for each its sets with their profits."""
    rng = np.random.default_rng(seed)
    graph, grain = nx.gnp_random_graph(10, (0, 0, 0.15)[seed % 3], seed), (1, 10**6 + 3)[seed % 2]
    sizes, capacity = rng.integers(0, 9 * grain, (3, 10)), rng.integers(9 * grain, 25 * grain, 3)
    profits = rng.integers(-6, (12, 12, 0)[seed % 5 % 3], (3, 10)) * 1.0
    profits[rng.random((3, 10)) < 0.15] = -np.inf
    fitting = [
        {s: p[list(s)].sum() for s in stable_sets(graph) if w[list(s)].sum() <= c}
        for p, w, c in zip(profits, sizes, capacity)
    ]
    return knapsack.Knapsacks(profits, sizes, capacity, Graph.of(graph).bit_rows()), fitting


def sets_of(found, k):
    return [frozenset(bitset.members(bits).tolist()) for bits in found.sets[found.owners == k]]


@pytest.mark.parametrize("seed", range(30))
def test_the_best_set_is_found_and_bounded(seed):
    knapsacks, fitting = instance(seed)
    found = knapsack.best_sets(knapsacks, np.full(3, -99.0), 4, 10**5)
    for k, profits in enumerate(fitting):
        assert max(profits[s] for s in sets_of(found, k)) == found.bounds[k] == max(profits.values())
    hasty = knapsack.best_sets(knapsacks, np.full(3, -99.0), 4, 2)
    assert found.finished.all() and not hasty.finished.any() and (hasty.bounds >= found.bounds).all()


@pytest.mark.parametrize("seed", range(30))
def test_a_listing_has_every_set_above_the_least_profit(seed):
    knapsacks, fitting = instance(seed)
    best = np.array([max(profits.values()) for profits in fitting])
    found = knapsack.all_sets(knapsacks, best - 7.5, best, 5000, 10**6)
    for k, profits in enumerate(fitting):
        assert sorted(map(sorted, sets_of(found, k))) == sorted(
            sorted(s) for s in profits if profits[s] > best[k] - 7.5
        )
    assert found.finished.all()
    assert not knapsack.all_sets(knapsacks, best - 7.5, best, len(found.sets) - 1, 10**6).finished.all()


@pytest.mark.parametrize("seed", range(30))
def test_the_best_profit_with_each_item(seed):
    knapsacks, fitting = instance(seed)
    best = [[max(p for s, p in profits.items() if v in s) for v in range(10)] for profits in fitting]
    bounds = knapsack.best_holding(knapsacks)
    assert (bounds == best).all() if seed % 6 in (0, 4) else (bounds >= best).all()
