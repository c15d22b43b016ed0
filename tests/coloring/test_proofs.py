import ctypes
import errno
import gzip
import itertools
import json
import os
import sys
import tempfile
from collections import Counter
from functools import partial

import networkx as nx
import numpy as np
import pytest
from oracles import (
    INSTANCES,
    ROOT,
    cheapest_cover,
    chromatic_number,
    graph_with_a_gap,
    heaviest_stable_weight,
    queen_graph,
    random_graph,
    stable_sets,
    symmetric_graphs,
)

import gcp
from aspprice import Clock, Graph
from gcp.base.bounds import Bounds
from gcp.base.proof_file import write_proof
from gcp.exact import sat_worker
from gcp.exact.lower_bounds import mycielski_bound
from gcp.exact.sat import decide_by_sat
from gcp.exact.sat_encoding import Encoding
from gcp.proof.checker.propagation import first_unproved_lemma
from gcp.proof.checker.rules import established_bound
from gcp.proof.checker.searches import heavy_sets
from gcp.proof.checker.steps import ProofError

BARE = {"method": "bp", "presolve": False, "heuristics": False}
UNIT = 1 << 20


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.gz"


def established(graph, path):
    graph = Graph.of(graph)
    return established_bound(path, list(map(str, graph.labels)), graph.edges())


def accepted(graph, path):
    try:
        return established(graph, path)
    except ProofError:
        return 0


def read_steps(path):
    with gzip.open(path) as file:
        return [
            step | ({"lemmas": file.read(step["bytes"])} if "bytes" in step else {}) for step in map(json.loads, file)
        ]


def write_steps(path, steps):
    with gzip.open(path, "wb") as file:
        for step in steps:
            fields = {name: value for name, value in step.items() if name != "lemmas"}
            file.write(json.dumps(fields).encode() + b"\n" + step.get("lemmas", b""))


def prove_by(method, graph, path):
    """Returns the bound that was written."""
    if method in ("auto", "tree", "list"):
        options = {} if method == "auto" else BARE | {"settings": {"enumeration": 400_000 * (method == "list")}}
        return gcp.color(graph, proof=path, **options).lower_bound
    bounds = Bounds(graph := Graph.of(graph), np.arange(graph.n), lambda _: None)
    bounds.offer_clique(np.resize(graph.edges(), 2) if graph.num_edges else np.arange(1))
    if method == "sat":
        decide_by_sat(bounds, Clock(), proving=True)
    else:
        bound, steps = mycielski_bound(graph, bounds.clique, Clock())
        bounds.raise_lower(bound, "mycielski", lambda: steps)
    write_proof(path, graph, bounds.evidence)
    return bounds.lower


def damaged(steps, rng):
    steps, k = [dict(step) for step in steps], int(rng.integers(1, len(steps)))
    step, choice = steps[k], int(rng.integers(4))
    lists = [name for name, value in step.items() if isinstance(value, list) and value]
    if choice == 0:
        del steps[k]
    elif choice == 1 and "lemmas" in step:
        lemmas = step["lemmas"].split(b"\0")
        step["lemmas"] = b"\0".join(lemma for lemma in lemmas if not lemma or rng.random() < 0.7)
        step["bytes"] = len(step["lemmas"])
    elif lists:
        name = lists[rng.integers(len(lists))]
        values = step[name] = list(step[name])
        values[rng.integers(len(values))] = int(rng.integers(2 * max(values) + 2))
        values += [int(rng.integers(max(values) + 2))] * (choice == 2 and name == "vertices")
    if rng.random() < 0.6:
        for step in steps:
            step.update({"colors": step["colors"] + 1} if "colors" in step else {})
    return steps


@pytest.mark.parametrize("method", ["auto", "tree", "list", "sat", "mycielski"])
def test_proofs_hold_and_damaged_ones_never_claim_too_much(method, path):
    seen = Counter()
    for seed in range(0, 24, 3 if method == "sat" else 1):
        graph, rng = random_graph(seed, (9, 14)), np.random.default_rng(seed)
        if seed % 4 == 1:
            graph = nx.convert_node_labels_to_integers(nx.full_join(nx.cycle_graph(5), nx.cycle_graph(range(5, 12))))
        value, bound = chromatic_number(graph), prove_by(method, graph, path)
        assert established(graph, path) == bound and (bound == value or method == "mycielski")
        steps = read_steps(path)
        for _ in range(8):
            edges = [edge for edge in graph.edges if rng.random() < 0.08]
            thinner = nx.restricted_view(graph, [], edges).copy()
            fewer = chromatic_number(thinner)
            assert accepted(thinner, path) <= fewer
            seen["needs fewer"] += fewer < value
        for _ in range(25):
            write_steps(path, damaged(steps, rng))
            assert accepted(graph, path) <= value
        seen.update(step["rule"] for step in steps)
    rule = {"auto": "join", "tree": "split"}.get(method, method)
    assert seen["needs fewer"] and seen[rule]


@pytest.mark.parametrize("enumeration", [400_000, 100])
def test_trees_over_lists(enumeration, path):
    rules = Counter()
    for graph, value in [*map(graph_with_a_gap, range(12)), (queen_graph(6), 7)]:
        assert gcp.color(graph, proof=path, settings={"enumeration": enumeration}, **BARE).lower_bound == value
        assert established(graph, path) == value
        rules.update(step["rule"] for step in read_steps(path))
    assert rules["split"] and rules["list"] and (enumeration == 100 or min(rules["restrict"], rules["search"]))


def test_a_list_cannot_hide_columns_that_outweigh_the_unit(path):
    """Two colors do for a path. These weights put its stable sets above the unit, and below the least weight."""
    header = {"rule": "graph", "format": 1, "vertices": list("0123")}
    write_steps(
        path, [header, {"rule": "tree", "colors": 2}, {"rule": "list", "weights": [UNIT] * 4}, {"rule": "empty"}]
    )
    with pytest.raises(ProofError, match=r"step 3 \(list\): a column weighs more"):
        established(nx.path_graph(4), path)


@pytest.mark.parametrize("seed", range(20))
def test_the_checkers_own_search(seed):
    graph = nx.gnp_random_graph(64 + seed % 3, 0.7, seed) if seed % 2 else random_graph(seed)
    adjacent, weights = nx.to_numpy_array(graph, dtype=bool), np.random.default_rng(seed).integers(1, 50, len(graph))
    best = heaviest_stable_weight(graph, weights)
    assert [len(heavy_sets(adjacent, weights, least, False, 1)) for least in (best, best + 1)] == [1, 0]
    expected = {frozenset(s) for s in nx.find_cliques(nx.complement(graph)) if weights[s].sum() >= best * 2 // 3}
    assert {
        frozenset(row) - {len(graph)} for row in heavy_sets(adjacent, weights, best * 2 // 3, True, 10**6)
    } == expected


def test_random_lemmas_refute_only_formulas_with_no_model():
    outcomes = Counter()
    for seed in range(1500):
        rng = np.random.default_rng(seed)
        clauses = rng.integers(1, 6, (int(rng.integers(15, 40)), 3)) * rng.choice([-1, 1], (1, 3))
        clauses *= rng.choice([-1, 1], clauses.shape)
        lemmas = b"".join(
            rng.choice([b"a", b"a", b"d"]) + bytes([*rng.integers(2, 12, size).tolist(), 0]) for size in (3, 2, 2, 1, 1)
        )
        outcome = first_unproved_lemma(
            np.pad(clauses, ((0, 0), (0, 1))).astype(np.int32).ravel(), 5, np.frombuffer(lemmas, np.uint8)
        )
        models = np.array(list(itertools.product([-1, 1], repeat=6)))
        satisfiable = (models[:, abs(clauses)] == np.sign(clauses)).any(axis=2).all(axis=1).any()
        outcomes[outcome == 0, satisfiable] += 1
    assert outcomes[True, False] > 50 and outcomes[False, True] > 50 and not outcomes[True, True]


@pytest.mark.parametrize(
    "options", [{"time_limit": 0}, {"time_limit": 0.3, **BARE}, {"colors": 3, **BARE}, {"colors": 9}]
)
def test_a_bound_short_of_the_optimum_has_its_proof(options, path):
    graph = nx.mycielski_graph(6)
    bound = gcp.color(graph, proof=path, **options).lower_bound
    assert established(graph, path) >= bound > options.get("colors", 0) % 9


def test_the_empty_graph(path):
    assert gcp.color(nx.Graph(), proof=path).lower_bound == established(nx.Graph(), path) == 0


def test_the_commands(cli, path, tmp_path):
    graph, result = INSTANCES / "er70.col", tmp_path / "result.json"
    stored = cli("color", graph, "--proof", path, "-o", result, "--json").json
    assert f"establishes a lower bound of {stored['objective']}" in cli("verify", graph, result, "--proof", path).out
    whole, steps = path.read_bytes(), read_steps(path)
    for content, reason in (
        (whole[:-3], "cut short"),
        (whole[:50], "cut short"),
        (b"", "cut short"),
        (b"p edge", "no proof"),
    ):
        path.write_bytes(content)
        run = cli("verify", graph, result, "--proof", path)
        assert run.status == 1 and reason in run.out and run.out.count("\n") == 1
    write_steps(path, [steps[0], {"rule": "clique", "vertices": [0]}])
    assert "establishes a bound of 1, and not" in cli("verify", graph, result, "--proof", path).out
    write_steps(path, [steps[0], *[{"rule": "join", "parts": [0] * 70}] * 200])
    assert "step 102 (join): the joins are nested too deeply" in cli("verify", graph, result, "--proof", path).out
    assert cli("verify", graph, result, "--proof", tmp_path / "missing").status == 2


def test_the_exported_formula_has_no_model(path, tmp_path):
    from pysat.formula import CNF
    from pysat.solvers import Minisat22

    graph = Graph.of(nx.mycielski_graph(4))
    prove_by("sat", graph, path)
    assert established_bound(path, list(map(str, graph.labels)), graph.edges(), tmp_path) == 4
    assert (
        not Minisat22(CNF(from_file=str(tmp_path / "part-1.cnf"))).solve() and (tmp_path / "part-1.drat").stat().st_size
    )


@pytest.mark.parametrize(
    "option", [{"capacity": 3}, {"problem": "multicoloring"}, {"precolored": {0: 1}}, {"scheduler": "x"}]
)
def test_what_has_no_proof_is_refused_by_name(option, path):
    with pytest.raises(
        ValueError, match=f"a proof cannot be written with.*{option.get('problem', next(iter(option)))}"
    ):
        gcp.color(nx.path_graph(3), proof=path, **option)


def test_a_full_disk_loses_only_the_proof(cli, path, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    run = cli("color", INSTANCES / "er12.col", "--proof", path, "--json")
    assert (
        run.status == 2 and "No space" in run.err and run.json["status"] == "optimal" and not list(tmp_path.iterdir())
    )


@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests" / "stored" / "proofs").glob("*.gz")), ids=lambda path: path.name
)
def test_released_proofs_still_hold(stored):
    assert established(nx.mycielski_graph(5), stored) == 5


def test_a_freed_solver_leaves_no_bytes_in_the_next_ones_lemmas():
    graph = nx.gnp_random_graph(110, 0.15, seed=74)
    edges, clique = np.array(graph.edges), np.array(max(nx.find_cliques(graph), key=len))
    for conflicts in (130, 507, 1977, 5918):
        solver = sat_worker._Solver(Encoding(110, edges, clique, 6, lowerable=False), proving=True)
        solver._rate = conflicts
        solver.run(1, [])
        solver.lemma_bytes  # noqa: B018
        del solver
        with tempfile.TemporaryFile() as file:  # It gets the descriptor that was just closed.
            ctypes.CDLL(None).fflush(None)
            assert os.fstat(file.fileno()).st_size == 0


@pytest.mark.parametrize("graph", symmetric_graphs())
def test_sat_in_short_slices_decides_symmetric_graphs(graph):
    edges, value = np.array(graph.edges), cheapest_cover(stable_sets(graph), graph)
    for k in (value - 1, value):
        solver = sat_worker._Solver(Encoding(len(graph), edges, edges[0][:k], k, lowerable=False), proving=False)
        answer = next(answer for _ in itertools.count() if (answer := solver.run(0, [])) is not None)
        assert (answer is False) == (k < value)


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
@pytest.mark.parametrize("rule", ["sat", "clique"])
def test_a_small_file_that_unpacks_to_much_gets_a_verdict_in_little_memory(rule, tmp_path, path, cli, spawn):
    import resource

    (tmp_path / "g.col").write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    cli("color", tmp_path / "g.col", "-o", tmp_path / "r.json")
    body = b'{"rule":"clique","vertices":[' + b"[]," * (21 << 20) + b"[]]}\n"
    if rule == "sat":
        body = b'{"rule":"sat","colors":2,"clique":[],"order":[0,1,2],"bytes":%d}\n' % 2**26 + bytes(2**26)
    path.write_bytes(gzip.compress(b'{"rule":"graph","format":1,"vertices":["1","2","3"]}\n' + body, 1))
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (1500 << 20,) * 2)
    out, err = (process := spawn("verify", "g.col", "r.json", "--proof", path, preexec_fn=cap)).communicate()
    assert process.returncode == 1 and b"the proof fails at step 2" in out and b"Traceback" not in err
