"""The knapsack with repeats, against enumeration."""

import networkx as nx
import numpy as np
import pytest
from oracles import patterns_within

from aspprice.search import repeats


def drawn(seed):
    rng = np.random.default_rng(seed)
    n, grain = int(rng.integers(1, 8)), int(rng.choice([1, 1, 997]))
    capacity, sizes = 24 * grain, rng.integers(0, 14 * grain, n) * (rng.random(n) < 0.95)
    most = np.minimum(rng.integers(0, 5, n), capacity // np.maximum(sizes, 1))
    profits = (sizes if seed % 3 == 0 else rng.integers(-4, 15, n)) * 1.0  # Equal rates tie everywhere.
    graph = nx.gnp_random_graph(n, 0.3 * (seed % 2), seed)
    conflicts = nx.to_numpy_array(graph, dtype=bool) if seed % 2 else np.zeros((0, 0), bool)
    every = patterns_within(dict(enumerate(sizes.tolist())), capacity, dict(enumerate(most.tolist())), graph)
    values = {frozenset(own.items()): sum(profits[v] * k for v, k in own.items()) for own in every}
    return repeats.Knapsack(profits, sizes, most, capacity, conflicts), values


def unpacked(found):
    spans = zip(found.starts, found.starts[1:])
    return [frozenset(zip(found.items[a:b].tolist(), found.copies[a:b].tolist())) for a, b in spans]


def listed(knapsack, least, fillers, cells):
    """In many short calls, on tables of changing grain."""
    path, patterns = repeats.Path.start(knapsack), []
    while not path.ended:
        table = repeats.Table.of(knapsack, cells[len(patterns) % len(cells)])
        patterns += unpacked(repeats.go_on(knapsack, table, path, least, 3, 11, fillers))
    return patterns


@pytest.mark.parametrize("cells", [(10**6,), (20,), (20, 10**4)])
def test_a_resumed_search_lists_each_pattern_once(cells):
    for seed in range(150):
        knapsack, values = drawn(seed)
        least = float(np.quantile([0, *values.values()], 0.6)) // 1 - seed % 4
        patterns = listed(knapsack, least, knapsack.sizes[:0], cells)
        assert len(patterns) == len(set(patterns)) and set(patterns) == {p for p in values if values[p] > least}


def test_a_pattern_with_room_for_a_filler_is_left_out():
    for seed in range(100):
        knapsack, values = drawn(seed)
        fillers = np.argsort(knapsack.sizes)[seed % 2 :].copy()
        grown = {p: [frozenset((dict(p) | {v: dict(p).get(v, 0) + 1}).items()) for v in fillers] for p in values}
        full = {p for p in values if values.keys().isdisjoint(grown[p])}
        assert set(listed(knapsack, -1e6, fillers, (100,))) == full


@pytest.mark.parametrize("cells", [20, 10**6])
def test_diverse_patterns_begin_with_the_best_under_an_exact_table(cells):
    for seed in range(150):
        knapsack, values = drawn(seed)
        table, best = repeats.Table.of(knapsack, cells), max(values.values(), default=-np.inf)
        found = repeats.diverse(knapsack, table, 0.0, 5, 10_000)
        assert table.bounds(knapsack).max(initial=-np.inf) >= best
        assert [values[pattern] for pattern in unpacked(found)] == found.profits.tolist()
        assert (len(found.profits) > 0) == (best > 0) and (found.profits > 0).all()
        if best > 0 and not table.shift and not len(knapsack.conflicts) and (knapsack.most <= 1).all():
            assert found.profits[0] == best
