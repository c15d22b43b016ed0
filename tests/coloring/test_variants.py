import json
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from oracles import INSTANCES, is_stable, random_graph, stable_sets
from scipy.optimize import LinearConstraint, milp

import aspprice
import gcp
from aspprice import Clock
from aspprice.io.graphs.dimacs import format_dimacs
from gcp.base.variant import Variant
from gcp.exact.sat import decide_cost_by_sat
from gcp.variants import greedy
from gcp.variants.bounds import VariantBounds
from gcp.variants.presolve import least_levels

OPTIONS = [{"problem": "max-coloring"}, {"problem": "multicoloring"}, {"capacity": 12}]
OPTIONS += [option | {"capacity": 14} for option in OPTIONS[:2]]


def optimum(graph, weights, integer, problem="coloring", capacity=np.inf):
    sets = [s for s in stable_sets(graph) if sum(weights[v] for v in s) <= capacity]
    costs = [max(weights[v] for v in s) if problem == "max-coloring" else 1 for s in sets]
    demands = [weights[v] if problem == "multicoloring" else 1 for v in graph]
    rows = LinearConstraint(np.array([[v in s for s in sets] for v in graph], dtype=float), lb=demands)
    return milp(costs, constraints=rows, integrality=integer, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_variants_equal_their_enumeration(options):
    problem = options.get("problem")
    for seed in range(20):
        graph, grain = random_graph(seed, (1, 13)), 0.25 if seed % 4 == 1 and problem != "multicoloring" else 1
        weights = dict(enumerate((grain * np.random.default_rng(seed).integers(0, 9, len(graph))).tolist()))
        nx.set_node_attributes(graph, weights, "weight")
        method = "bp" if seed < 14 else "auto"
        result = gcp.color(graph, method=method, heuristics=seed % 3 > 0, presolve=seed % 5 > 0, **options)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(graph, weights, True, **options)))
        lists = {v: own if problem == "multicoloring" else [own] for v, own in result.coloring.items()}
        classes = [[v for v in graph if color in lists[v]] for color in set().union(*lists.values())]
        assert all(len(set(lists[v])) == (weights[v] if problem == "multicoloring" else 1) for v in graph)
        assert all(is_stable(graph, c) and sum(map(weights.get, c)) <= options.get("capacity", np.inf) for c in classes)
        assert result.objective == sum(max(map(weights.get, c)) if problem == "max-coloring" else 1 for c in classes)
        relaxed = gcp.fractional_color(graph, weight=weights, **options)
        assert [relaxed.objective, relaxed.bound] == pytest.approx(
            [optimum(graph, weights, False, **options)] * 2, 1e-5
        )


@pytest.mark.parametrize("seed", range(24))
def test_sat_alone_finds_the_cheapest_coloring(seed):
    graph, generator = random_graph(seed, (6, 15)), np.random.default_rng(seed)
    weights = (1 + seed % 3) * generator.integers(seed % 2, generator.choice([3, 6, 30]), len(graph))
    variant = Variant.of(graph, "max-coloring", None, dict(enumerate(weights.tolist())))
    levels = least_levels(variant, Clock(), seed)[0][: generator.choice([1, 99])]
    bounds = VariantBounds(variant, np.arange(len(graph)), lambda bounds: None, None, np.arange(len(graph)))
    bounds.raise_lower(int(levels.sum()), "clique")
    decide_cost_by_sat(bounds, levels, Clock())
    assert bounds.lower == bounds.upper
    assert variant.unscaled(bounds.upper) == pytest.approx(optimum(graph, weights, True, "max-coloring"))


@pytest.fixture
def weighted(tmp_path):
    def write(*first):
        graph = aspprice.read_graph(INSTANCES / "er12.col")
        weights = np.array([*first, *(1 + np.arange(12) * 5 % 7)][:12])
        (path := tmp_path / "graph.col").write_text(format_dimacs(replace(graph, weights=weights)))
        return path

    return write


@pytest.mark.parametrize("options", OPTIONS[:3], ids=str)
def test_the_commands(cli, weighted, tmp_path, options):
    graph, flags = weighted(), [word for name, value in options.items() for word in (f"--{name}", value)]
    result, table, picture, master = (tmp_path / name for name in ("r.json", "r.csv", "r.png", "m.lp"))
    run = cli("color", graph, *flags, "-o", result, "--plot", picture, "--json")
    assert run.json["status"] == "optimal" and picture.stat().st_size and not run.warnings
    assert (
        cli("verify", graph, result, *flags).status == 0 and cli("verify", graph, result, "--capacity", 1).status == 1
    )
    assert cli("color", graph, *flags, "--initial", result, "-o", table, "--export-master", master).status == 0
    assert (
        cli("color", graph, *flags, "--initial", table, "--time-limit", 0, "--json").json["objective"]
        == run.json["objective"]
    )
    for damage in ({"objective": run.json["objective"] - 1}, {"solution": dict.fromkeys(run.json["solution"], 0)}):
        result.write_text(json.dumps(run.json | damage))
        assert cli("verify", graph, result).status == 1
    relaxed = cli("lp", graph, *flags, "-o", result, "--json").json
    assert cli("verify", graph, result, "--bound").status == 0
    result.write_text(json.dumps(relaxed | {"duals": {v: 1.01 * dual for v, dual in relaxed["duals"].items()}}))
    assert cli("verify", graph, result, "--bound").status == 1


def test_verify_sees_an_overfull_color_and_an_unmet_demand(cli, weighted, tmp_path):
    graph, path = weighted(), tmp_path / "result.json"
    packed = cli("color", graph, "--capacity", 20, "--json").json
    packed["stats"]["settings"]["capacity"] = 7
    several = cli("color", graph, "--problem", "multicoloring", "--json").json
    several["solution"]["2"].pop()
    for result, reason in ((packed, "over the capacity of 7"), (several, "vertex 2 has 5 colors, and needs 6")):
        path.write_text(json.dumps(result))
        assert reason in cli("verify", graph, path).out


@pytest.mark.parametrize(
    ("weight", "flags", "message"),
    [
        (11, ["--capacity", 10], "vertex 1 has a size of 11, more than the capacity of 10"),
        (-2, ["--problem", "multicoloring"], "vertex 1 has a demand of -2"),
        (1.5, ["--problem", "multicoloring"], "vertex 1 has a demand of 1.5"),
        (10**9, ["--problem", "multicoloring"], "the limit is"),
        (1, ["--capacity", 0], "must be a positive number"),
        (1, ["--problem", "max-coloring", "--colors", 3], "cannot be given with max-coloring"),
    ],
)
def test_bad_weights_are_named(cli, weighted, weight, flags, message):
    run = cli("color", weighted(weight), *flags)
    assert run.status == 2 and message in run.err


def test_a_timetable_within_the_seats(cli):
    graph = aspprice.read_graph(INSTANCES / "enrollment.csv")
    seats = int(graph.weights.max()) + 1
    slots = cli("color", INSTANCES / "enrollment.csv", "--capacity", seats, "--json").json["solution"]
    assert np.bincount([slots[label] for label in graph.labels], graph.weights).max() <= seats


def test_an_experiment_on_variants(cli, weighted, tmp_path):
    methods = "[methods.a]\nproblem = 'max-coloring'\n[methods.b]\ncapacity = 12"
    (spec := tmp_path / "spec.toml").write_text(
        f"command = 'color'\ninstances = ['{weighted().name}']\ntime_limit = 60\n{methods}"
    )
    assert cli("experiment", "run", spec, "-o", tmp_path / "study").status == 0
    records = [json.loads(path.read_text()) for path in (tmp_path / "study" / "records").iterdir()]
    assert {(r["problem"], r["status"]) for r in records} == {
        ("max_coloring", "optimal"),
        ("bounded_coloring", "optimal"),
    }


def test_whole_sizes_are_exact(cli, tmp_path):
    (graph := tmp_path / "g.col").write_text("p edge 2 0\nn 1 5000000000\nn 2 5000000005\n")
    result = cli("color", graph, "--capacity", 10**10, "--json").json
    overfull = result | {"solution": {"1": 0, "2": 0}, "objective": 1, "bound": 1}
    (path := tmp_path / "overfull.json").write_text(json.dumps(overfull))
    assert result["objective"] == 2 and cli("verify", graph, path).status == 1
    assert "over the capacity" in cli("color", graph, "--capacity", 10**10, "--initial", path).err
    sizes = {0: 10**13, 1: 10**13 + 1, 2: 1}
    assert gcp.color(nx.Graph([(0, 2), (1, 2)]), weight=sizes, capacity=2 * 10**13).num_colors == 3
    assert gcp.color(nx.empty_graph(2), weight=dict.fromkeys(range(2), 0.1 + 0.2), capacity=0.3).num_colors == 2


def test_the_first_solution_is_first_fit_even_with_no_time():
    graph = nx.empty_graph(100_000)
    assert gcp.color(graph, weight=dict.fromkeys(graph, 1), capacity=8, time_limit=0).num_colors == 12_500


@pytest.mark.parametrize("visits", [0, 30, 10**6])
def test_a_first_multicoloring_and_its_classes(visits, monkeypatch):
    monkeypatch.setattr(greedy, "_MAX_VISITS", visits)
    for seed in range(20):
        graph = random_graph(seed)
        demands = np.random.default_rng(seed).integers(0, 40, len(graph))
        variant = Variant.of(graph, "multicoloring", 60, dict(enumerate(demands.tolist())))
        colors = greedy.greedy(variant)
        classes = Counter(tuple(variant.owners[colors == color].tolist()) for color in set(colors.tolist()))
        assert variant.classes(colors) == classes and variant.fault(colors) is None
        assert all(len(set(c)) == len(c) and is_stable(graph, c) and demands[list(c)].sum() <= 60 for c in classes)


def test_large_demands():
    graph = nx.cycle_graph(5)
    result = gcp.color(graph, problem="multicoloring", weight=dict.fromkeys(graph, 100_000))
    assert (result.status, result.num_colors) == ("optimal", 250_000)


def test_equal_items_are_packed_as_patterns():
    """Triples that fill their bins exactly, six times each, beside conflicts that the planted packing keeps."""
    rng, sizes = np.random.default_rng(0), []
    for first, second in zip(rng.integers(380, 490, 15).tolist(), rng.integers(250, 255, 15).tolist()):
        sizes += [first, second, 1000 - first - second] * 6
    graph = nx.empty_graph(len(sizes))
    graph.add_edges_from((u, v) for u in range(18) for v in range(18, 54))
    result = gcp.color(graph, capacity=1000, weight=dict(enumerate(sizes)), time_limit=60)
    loads = np.bincount([result.coloring[v] for v in graph], sizes)
    assert (result.status, result.num_colors) == ("optimal", 90) and (loads == 1000).all()
    assert all(result.coloring[u] != result.coloring[v] for u, v in graph.edges)
    assert "patterns" in result.stats["stages"]
