"""The LP of a symmetric graph over its orbits, against the LP over all stable sets."""

import itertools

import networkx as nx
import numpy as np
import pytest
from oracles import fractional_chromatic_number

import gcp
from aspprice import Clock, Graph
from gcp.heuristics.recombination import Recombination
from gcp.presolve.symmetry import automorphisms
from gcp.proof.verify import check_duals, check_fractional

SYMMETRIC = {
    "an odd cycle": (nx.cycle_graph(11), 22),
    "Petersen": (nx.petersen_graph(), 120),
    "Grötzsch": (nx.mycielski_graph(4), 10),
    "a circulant": (nx.circulant_graph(17, [1, 2, 6]), None),
    "a larger Mycielskian": (nx.mycielskian(nx.cycle_graph(7)), 14),
    "a prism's complement": (nx.complement(nx.circular_ladder_graph(7)), 28),
}


def shuffled(graph, seed):
    numbers = np.random.default_rng(seed).permutation(len(graph))
    return Graph.from_edges(range(len(graph)), numbers[Graph.of(graph).edges()])


@pytest.mark.parametrize("name", SYMMETRIC)
def test_the_group_is_found_and_keeps_the_edges(name):
    network, order = SYMMETRIC[name]
    group = automorphisms(graph := shuffled(network, 1), Clock())
    edges = set(map(frozenset, graph.edges().tolist()))
    assert all(set(map(frozenset, permutation[graph.edges()].tolist())) == edges for permutation in group)
    assert len(group) == (order or len(list(nx.vf2pp_all_isomorphisms(network, network))))


def test_a_regular_graph_without_symmetry_has_none():
    assert len(automorphisms(Graph.of(nx.frucht_graph()), Clock())) == 1


@pytest.mark.parametrize("name", SYMMETRIC)
def test_the_value_over_orbits_is_that_of_the_whole_lp(monkeypatch, name):
    monkeypatch.setattr("gcp.fractional._MIN_SYMMETRIC", 0)
    monkeypatch.setattr("gcp.fractional._ORBIT_SHARE", 1)
    result = gcp.fractional_color(graph := shuffled(SYMMETRIC[name][0], 2))
    assert result.status == "optimal" and result.objective == pytest.approx(
        fractional_chromatic_number(SYMMETRIC[name][0])
    )
    assert "heuristic" in result.stats["stages"] or result.stats["clique"] == result.objective
    check_fractional(graph, result.to_dict())
    check_duals(graph, result.to_dict())


@pytest.mark.parametrize("seed", range(20))
def test_recombination_finds_the_heaviest_set_in_the_union(seed):
    graph, weights = nx.gnp_random_graph(16, 0.25, seed), np.random.default_rng(seed).random(16) * 10.0 ** (seed - 10)
    first, second = (np.isin(range(16), nx.maximal_independent_set(graph, seed=seed + k)) for k in (0, 100))
    child = Recombination(Graph.of(graph)).heaviest(first, second, weights)
    union = np.flatnonzero(first | second).tolist()
    subsets = (part for size in range(len(union) + 1) for part in itertools.combinations(union, size))
    best = max(weights[list(part)].sum() for part in subsets if not graph.subgraph(part).size())
    assert not graph.subgraph(np.flatnonzero(child)).size() and child @ weights == pytest.approx(best)


def test_a_proved_lp_need_not_wait_for_the_simplex_method(monkeypatch):
    monkeypatch.setattr("aspprice.colgen.loop._SLOW_SIMPLEX", 0)
    graph, rounds = nx.gnp_random_graph(45, 0.6, 0), []
    result = gcp.fractional_color(graph, centering=True, on_round=rounds.append)
    assert result.status == "optimal" and {step.duals for step in rounds} == {"centered"}
    assert result.objective == pytest.approx(fractional_chromatic_number(graph), rel=1e-6)
    check_fractional(Graph.of(graph), result.to_dict())
