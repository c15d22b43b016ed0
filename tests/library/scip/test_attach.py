import gc
import os
import signal
import traceback
from pathlib import Path

import networkx as nx
import numpy as np
import pyscipopt
import pytest
import scipy.sparse
from oracles import heaviest_stable_weight

import aspprice
from aspprice.colgen import covering_master
from aspprice.kinds.stable_sets.stages import local_search, pool, sampling
from aspprice.scip import branching
from aspprice.search.covers import tree
from aspprice.search.stable_sets import exact

CYCLE, MYCIELSKI = nx.cycle_graph(5), nx.mycielski_graph(5)


def covering(graph, **flags):
    model = pyscipopt.Model()
    model.hideOutput()
    return model, {v: model.addCons(pyscipopt.Expr() >= 1, **{"modifiable": True} | flags) for v in graph}


def solved(graph, **options):
    model, rows = covering(graph)
    pricer = aspprice.attach_pricer(model, graph, rows, **options)
    model.optimize()
    return pricer


def test_results_are_in_the_users_labels():
    graph, rounds = nx.relabel_nodes(CYCLE, dict(enumerate(["a", ("b", 1), 2.5, frozenset(), -1]))), []
    result = solved(graph, on_round=rounds.append).result()
    assert [result.objective, result.bound, sum(result.duals.values())] == pytest.approx([2.5] * 3)
    assert {column.vertices for column in result.columns} == set(map(frozenset, nx.complement(graph).edges))
    assert heaviest_stable_weight(graph, result.duals) <= 1
    assert list(result.history) == rounds and rounds[0].value == np.inf
    assert result.stages["exact"]["calls"] > 0 and "optimal" in repr(result)


@pytest.mark.parametrize("convert", [np.asarray, np.ndarray.tolist, scipy.sparse.csr_array, scipy.sparse.coo_matrix])
def test_adjacency_matrices(convert):
    model, rows = covering(CYCLE)
    pricer = aspprice.attach_pricer(model, convert(nx.to_numpy_array(CYCLE)), rows, integer=True)
    model.optimize()
    assert pricer.result().objective == model.getObjVal() == 3


def test_a_model_can_be_freed_changed_and_solved_again():
    model, rows = covering(CYCLE)
    pricer = aspprice.attach_pricer(model, CYCLE, rows)
    for demand in (1, 2, 4, 1):
        for row in rows.values():
            model.chgLhs(row, demand)
        model.optimize()
        assert pricer.result().objective == pytest.approx(2.5 * demand)
        model.freeTransform()
    with pytest.raises(RuntimeError, match="no result"):
        pricer.result()


def test_a_demand_that_is_raised_after_attaching_changes_the_branching():
    model, rows = covering(CYCLE)
    pricer = aspprice.attach_pricer(model, CYCLE, rows, integer=True)
    for row in rows.values():
        model.chgLhs(row, 3)
    model.optimize()
    assert (pricer.result().status, pricer.result().objective) == ("optimal", 8)


def test_theta_caps_every_round():
    history = solved(MYCIELSKI, theta=2).result().history
    assert max(round.columns for round in history[1:]) == 2


def test_own_stage_and_own_model_are_used():
    class Uniform:
        def predict(self, features):
            seen.add(features.shape)
            return np.ones(len(features))

    def pairs(problem):
        return np.argwhere(np.triu(~problem.adjacency, 1))

    seen = set()
    result = solved(MYCIELSKI, stages=[pairs, "asp"], predictor=Uniform()).result()
    assert result.objective == pytest.approx(941 / 290)
    assert seen == {(23, 6)} and result.stages["pairs"]["calls"] > 0


def test_without_proofs_the_result_is_not_optimal():
    result = solved(MYCIELSKI, prove=False).result()
    assert (result.status, result.bound, "exact" in result.stages) == ("feasible", 2, False)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda model, rows: model.setModifiable(rows[2], False), "vertex 2 is not modifiable"),
        (lambda model, rows: rows.__delitem__(3), "vertex 3 has no row"),
        (lambda model, rows: rows.update(x=rows[0]), "'x', which is not a vertex"),
        (lambda model, rows: rows.update({1: rows[0]}), "given twice"),
        (lambda model, rows: rows.update({1: "row"}), "not a constraint"),
        (lambda model, rows: model.setMaximize() or {"max_costs": {0: 1}}, "max_costs needs a master that minimizes"),
        (lambda model, rows: model.optimize(), "solving or solved"),
        (lambda model, rows: aspprice.attach_pricer(model, CYCLE, rows) and None, "already has"),
        (lambda model, rows: {"conflict_graph": nx.DiGraph(CYCLE)}, "to_undirected"),
        (lambda model, rows: {"conflict_graph": nx.Graph([(0, 0)])}, "self-loop"),
        (lambda model, rows: {"conflict_graph": np.triu(nx.to_numpy_array(CYCLE))}, "not symmetric"),
        (lambda model, rows: {"columns": [[0, 1]]}, "conflict"),
        (lambda model, rows: {"theta": 0}, "theta"),
        (lambda model, rows: {"stages": "magic"}, "unknown pricer"),
        (lambda model, rows: {"column_cost": np.nan}, "finite"),
    ],
)
def test_mistakes_are_named_before_the_solve(mistake, cause):
    model, rows = covering(CYCLE)
    arguments = {"conflict_graph": CYCLE, "rows": rows} | (mistake(model, rows) or {})
    with pytest.raises(ValueError, match=cause):
        aspprice.attach_pricer(model, **arguments)


def failing_after(calls, original=lambda *arguments: ()):
    remaining = iter(range(calls))

    def fail(*arguments, **options):
        if next(remaining, None) is None:
            raise ZeroDivisionError("injected")
        return original(*arguments, **options)

    return fail


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("where", ["stages", "on_round"])
def test_a_users_exception_comes_out_with_its_traceback(where, integer):
    fail = failing_after(2)
    pricer = solved(MYCIELSKI, integer=integer, **{where: [fail] if where == "stages" else fail})
    assert pricer.model.getStatus() == "userinterrupt"
    with pytest.raises(ZeroDivisionError) as caught:
        pricer.result()
    assert traceback.extract_tb(caught.tb)[-1].name == "fail"


@pytest.mark.parametrize("calls", [0, 2])
@pytest.mark.parametrize(
    ("owner", "method"),
    [
        (pool.Pool, "search"),
        (sampling.Sampling, "search"),
        (local_search.LocalSearch, "search"),
        (exact.ExactSolver, "solve"),
        (covering_master.CoveringMaster, "solve"),
        (branching.Brancher, "branch_on_lp"),
        (tree.CoverTree, "_visit"),
    ],
)
def test_no_failure_inside_the_pricer_ends_as_optimal(monkeypatch, owner, method, calls):
    monkeypatch.setattr(owner, method, failing_after(calls, getattr(owner, method)))
    pricer = solved(
        MYCIELSKI, integer=True, centering=True, settings={"enumeration": 400_000 * (owner is tree.CoverTree)}
    )
    assert pricer.model.getStatus() == "userinterrupt"
    assert pricer.model.getDualbound() <= 5
    with pytest.raises(ZeroDivisionError):
        pricer.result()


def test_ctrl_c_ends_the_solve_with_a_result():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    pricer = solved(MYCIELSKI, on_round=lambda round: round.value < 9 and os.kill(os.getpid(), signal.SIGINT))
    assert pricer.result().status == "interrupted"
    assert pricer.result().bound <= 941 / 290 <= pricer.result().objective
    pricer.model.free()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads Linux's memory statistics")
def test_many_solves_do_not_grow_in_memory():
    def resident_after(count):
        for seed in range(count):
            assert solved(nx.mycielski_graph(4), integer=seed % 2 == 0, seed=seed).result().status == "optimal"
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    def count_models():
        # `isinstance` would raise on a weak proxy whose object is gone, and other tests leave some.
        return sum(type(x) is pyscipopt.Model for x in gc.get_objects())

    before = resident_after(40)
    models = count_models()
    assert resident_after(200) - before < 40e6
    assert count_models() <= models + 1
