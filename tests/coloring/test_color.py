import itertools
import subprocess
import sys
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from oracles import assert_coloring, chromatic_number, queen_graph, random_graph

import aspprice
import gcp

PLAIN = {"presolve": False, "heuristics": False}


def assert_proves(graph, expected=None, **options):
    result = gcp.color(graph, **options)
    assert_coloring(graph, result)
    expected = chromatic_number(graph) if expected is None else expected
    assert (result.status, result.num_colors, result.lower_bound) == ("optimal", expected, expected)
    assert set(result.coloring.values()) == set(range(expected))
    return result


@pytest.mark.parametrize("block", range(2))
def test_branch_and_price_alone_matches_brute_force(block):
    branched = 0
    for seed in range(160 * block, 160 * (block + 1)):
        pricer, preset = ("asp", "sssp", "greedy", "exact")[seed % 4], "paper" if seed % 5 == 0 else "default"
        result = assert_proves(
            random_graph(seed, (9, 16)), method="bp", pricer=pricer, preset=preset, seed=seed, **PLAIN
        )
        branched += result.stats["nodes"] > 1
    assert branched >= 20


@pytest.mark.parametrize(
    "options", [{}, {"method": "bp"}, {"preset": "paper"}, {"heuristics": False}, {"presolve": False}]
)
def test_the_methods_together_match_brute_force(options):
    for seed in range(12 if "preset" in options else 40):
        assert_proves(random_graph(seed, (0, 20)), seed=seed, threads=1 + seed % 3, **options)


def test_components_and_joins():
    for seed in range(12):
        parts = [random_graph(3 * seed + k, (9, 13)) for k in range(3)]
        a, b, c = map(chromatic_number, parts)
        joined = nx.full_join(parts[0], parts[1], rename=("a", "b"))
        assert_proves(nx.disjoint_union(joined, parts[2]), max(a + b, c))
        assert_proves(nx.full_join(nx.disjoint_union(*parts[:2]), parts[2], rename=("a", "b")), max(a, b) + c)


@pytest.mark.parametrize(("size", "expected"), [(5, 5), (6, 7), (7, 7), (8, 9)])
def test_queen_graphs_have_their_published_chromatic_numbers(size, expected):
    assert_proves(queen_graph(size), expected, method="bp")


@pytest.mark.parametrize("options", [{}, {"method": "bp", **PLAIN}])
def test_deciding_a_number_of_colors(options):
    answers = Counter()
    for seed in range(25):
        graph = random_graph(seed, (5, 14))
        expected = chromatic_number(graph)
        for k in (0, expected - 1, expected, expected + 2):
            result = gcp.color(graph, colors=k, **options)
            assert_coloring(graph, result)
            assert result.colorable is (k >= expected)
            assert result.lower_bound <= expected
            assert (result.status == "optimal") == (result.lower_bound == result.num_colors)
            answers[result.status] += 1
    assert answers["feasible"] > 0


def test_precolored_vertices_keep_their_colors():
    for seed in range(40):
        graph, fixed = random_graph(seed, (6, 13)), {}
        for v, color in enumerate(np.random.default_rng(seed).choice([0, 1, 7], 5).tolist()):
            if all(fixed.get(u) != color for u in graph[v]):
                fixed[v] = color
        result = gcp.color(graph, precolored=fixed)
        assert_coloring(graph, result)
        assert fixed.items() <= result.coloring.items()
        assert result.num_colors == result.lower_bound == chromatic_number(graph, fixed)


def test_a_solve_goes_on_from_an_earlier_result():
    graph = nx.gnp_random_graph(150, 0.5, 0)
    first = gcp.color(graph, time_limit=aspprice.Clock().for_work(0.5))
    assert_coloring(graph, first)
    assert first.status == "feasible"
    assert gcp.color(graph, initial=first, time_limit=0).num_colors == first.num_colors
    assert gcp.color(graph, time_limit=0).num_colors > first.num_colors


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"initial": {0: 0, 1: 0, 2: 1}}, "neighbors 0 and 1"),
        ({"initial": {0: 0}}, "leaves out vertex 1"),
        ({"initial": {0: 0, 1: 1, 2: 2}, "precolored": {0: 0, 2: 0}}, "does not respect"),
        ({"precolored": {0: 3, 1: 3}}, "adjacent"),
        ({"precolored": {9: 0}}, "not a vertex"),
        ({"precolored": {0: -1}}, "whole numbers"),
        ({"method": "guess"}, "unknown method"),
        ({"pricer": "guess"}, "unknown pricer"),
        ({"time_limit": -1}, "time limit"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        gcp.color(nx.path_graph(3), **options)


def test_parallel_edges_count_once_and_results_display():
    result = assert_proves(nx.MultiGraph([("a", "<b>"), ("a", "<b>")]), 2)
    assert "colors=2" in repr(result) and "<td>optimal</td>" in result._repr_html_()


def test_a_script_with_no_main_guard_leaves_no_process(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, aspprice, networkx, gcp\n"
        "limit = aspprice.Clock().for_work(1)\n"
        "print(sorted(gcp.color(networkx.gnp_random_graph(150, 0.2, 0), time_limit=limit).stats['seconds']))\n"
        "try: os.waitpid(-1, os.WNOHANG)\n"
        "except ChildProcessError: print('no child')\n"
    )
    lines = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(lines) == 2 and "'sat'" in lines[0] and lines[1] == "no child"


def test_a_large_sparse_graph_needs_no_square_array():
    from aspprice.research.generators.graphs import erdos_renyi

    graph = erdos_renyi(200_000, 4 / 200_000, 0)
    result = gcp.color(graph, time_limit=aspprice.Clock().for_work(0.5))
    colors = np.array(list(result.coloring.values()))
    assert not np.equal(*colors[graph.edges()].T).any()
    assert 2 <= result.lower_bound <= result.num_colors <= 7


def test_the_history_only_improves():
    history = gcp.color(queen_graph(6)).history
    assert history[-1][1:] == (7, 7)
    assert all(b.objective <= a.objective and b.bound >= a.bound for a, b in itertools.pairwise(history))
