import networkx as nx
import pytest
from oracles import assert_fractional, fractional_chromatic_number, heaviest_stable_weight, random_graph

import gcp
from aspprice.kinds.stable_sets.stages.registry import PRICERS

PLAIN = {"presolve": False, "heuristics": False}
SETTINGS = [{}, PLAIN, PLAIN | {"centering": True}, PLAIN | {"centering": False}, {"preset": "paper"}]


def assert_solves(graph, **options):
    result, expected = gcp.fractional_color(graph, **options), fractional_chromatic_number(graph)
    assert_fractional(graph, result)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(expected, rel=1e-6)
    assert expected * (1 - 1e-6) <= result.bound <= expected + 1e-11
    assert sum(result.duals.values()) == result.bound
    assert heaviest_stable_weight(graph, result.duals) <= 1
    return result


def test_the_value_equals_the_enumerated_lp():
    for seed in range(350):
        assert_solves(random_graph(seed, (0, 18)), seed=seed, **SETTINGS[seed % 5])


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("pricer", PRICERS)
def test_every_pricer_agrees_with_enumeration(pricer, preset):
    if pricer == "gurobi":
        pytest.importorskip("gurobipy")
    for seed in range(3):
        assert_solves(nx.gnp_random_graph(34, 0.3, seed), pricer=pricer, preset=preset, **PLAIN)


def test_vertices_that_presolve_removes_are_covered_again():
    lifted = 0
    for seed in range(60):
        graph = nx.compose(random_graph(3 * seed, (11, 15)), nx.gnp_random_graph(24, 0.06, seed))
        result = assert_solves(graph)
        lifted += 0 < result.stats["vertices_after_presolve"] < 24 and result.objective % 1 > 0.01
    assert lifted > 15


@pytest.mark.parametrize("by_orbits", [False, True])
def test_a_cone_follows_the_formula_of_tardif(by_orbits):
    """Five layers of a graph, each joined to the next, and a top. Only the search by flows proves this in seconds."""

    def cone(base):
        graph = nx.tensor_product(base, nx.Graph([(0, 0), *nx.path_graph(5).edges]))
        graph.add_edges_from(("top", (v, 4)) for v in base)
        return nx.convert_node_labels_to_integers(graph)

    value = 11 / 5
    for _ in range(2):
        value += 1 / sum((value - 1) ** i for i in range(5))
    result = gcp.fractional_color(cone(cone(nx.cycle_graph(11))), heuristics=by_orbits)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, rel=1e-6))
    assert result.bound <= value and (by_orbits or result.stats["stages"]["exact"]["flow_wins"])


def test_mycielski_graphs_follow_their_published_recurrence():
    """Larsen, Propp and Ullman (1995): each step takes x to x + 1 / x."""
    value = 2
    for order in range(3, 8):
        value += 1 / value
        assert gcp.fractional_color(nx.mycielski_graph(order)).objective == pytest.approx(value)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("limit", [0, 0.05, 1])
def test_a_time_limit_gives_a_cover_and_only_a_proved_bound(limit, preset):
    graph = nx.gnp_random_graph(200, 0.1, 0)
    result = gcp.fractional_color(graph, time_limit=limit, preset=preset)
    assert_fractional(graph, result)
    # A coloring is far easier to find than this LP's proof, so the bound can only be weak.
    assert result.status == "feasible" and 1 <= result.bound < 0.9 * result.objective
