"""The pricer at the edges of its numbers, beside the user's plugins, and inside the user's process."""

import signal
import subprocess
import sys
from collections import Counter

import networkx as nx
import numpy as np
import pyscipopt
import pytest
import random_masters
from random_masters import RESULT, Limit, OneColumn

import aspprice


def covering(graph):
    model = pyscipopt.Model()
    model.hideOutput()
    return model, {v: model.addCons(pyscipopt.Expr() >= 1, modifiable=True) for v in graph}


def test_random_masters_match_enumeration_after_every_kind_of_stop():
    seen = Counter(word for seed in [*range(150), 837, 1749] for word in random_masters.check(seed))
    assert all(seen[f"stop: {stop}"] for stop in random_masters.STOPS)
    assert seen["again: optimal"] > 70 and seen["again: infeasible"] and seen["again: feasible"] < 3


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("penalty", [1e3, 1e8, 1e9])
def test_slacks_that_are_never_worth_using_do_not_change_the_optimum(penalty, integer):
    """Three columns cover a wheel's odd rim only with the hub, the cheapest to leave out, left out."""
    model, graph = pyscipopt.Model(), nx.wheel_graph(6)
    model.hideOutput()
    rows = {v: model.addCons(model.addVar(obj=penalty if v else 2) >= 1, modifiable=True) for v in graph}
    most = model.addCons(pyscipopt.Expr() <= 3, modifiable=True)
    pricer = aspprice.attach_pricer(model, graph, rows, count_rows=[most], integer=integer)
    model.optimize()
    result, optimum = pricer.result(), 5 if integer else 4
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert optimum - 1e-5 <= result.bound <= optimum


@pytest.mark.parametrize("cost", [1e-6, 1e-3, 1e9])
def test_tiny_and_huge_costs(cost):
    graph = nx.mycielski_graph(4)
    model, rows = covering(graph)
    pricer = aspprice.attach_pricer(model, graph, rows, column_cost=cost)
    model.optimize()
    assert (pricer.result().status, pricer.result().bound) == ("optimal", pytest.approx(2.9 * cost, rel=1e-6, abs=0))


def test_weights_far_below_the_tolerance_are_priced():
    pricer = aspprice.StableSetPricer(nx.cycle_graph(5), stages="exact")
    assert pricer.price(np.full(5, 1e-300), 1e-299) == ([], [], True)


@pytest.mark.parametrize("integer", [False, True])
def test_another_pricers_column_is_not_cut_off(integer):
    graph = nx.complete_graph(5)
    model, rows = covering(graph)
    model.includePricer(OneColumn(list(rows.values()), 1), "everything", "", priority=-1)
    pricer = aspprice.attach_pricer(model, graph, rows, integer=integer)
    model.optimize()
    result = pricer.result()
    assert (result.status, result.objective, result.certified) == ("optimal", pytest.approx(1), False)
    assert max(round.bound for round in result.history) <= 1


def test_the_restricted_result_passes_a_lazy_constraint():
    graph = nx.cycle_graph(5)
    model, rows = covering(graph)
    limit = Limit([(-1, model.addVar("y", "B", obj=5))], -1)
    model.includeConshdlr(limit, "lazy", "", enfopriority=-10, chckpriority=-10, needscons=False)
    model.addPyCons(model.createCons(limit, "one that no copy has"))
    pricer = aspprice.attach_pricer(model, graph, rows)
    model.optimize()
    result = pricer.restricted_result()
    assert (result.status, result.objective, result.values) == ("optimal", 8, {"y": 1})


def test_a_rule_that_branches_on_columns_is_refused():
    class OnColumns(pyscipopt.Branchrule):
        def branchexeclp(self, allowaddcons):
            self.model.branchVar(self.model.getLPBranchCands()[0][0])
            return {"result": RESULT.BRANCHED}

    graph = nx.mycielski_graph(4)
    model, rows = covering(graph)
    model.includeBranchrule(OnColumns(), "on columns", "", 10**8, -1, 1)
    pricer = aspprice.attach_pricer(model, graph, rows, integer=True, settings={"enumeration": 0})
    model.optimize()
    with pytest.raises(RuntimeError, match="only use your own variables"):
        pricer.result()


def test_a_variable_that_no_pricer_added_is_refused():
    def add_one(round):
        model.addCoefLinear(model.getTransformedCons(rows[0]), model.addVar("stranger"), 1)

    model, rows = covering(nx.cycle_graph(5))
    pricer = aspprice.attach_pricer(model, nx.cycle_graph(5), rows, on_round=add_one)
    model.optimize()
    with pytest.raises(RuntimeError, match="'stranger' entered the row"):
        pricer.result()


def test_a_solution_below_its_bound_is_an_error():
    """SCIP takes nothing at all for a cover of demands within its tolerance."""
    model, rows = covering(nx.cycle_graph(5))
    pricer = aspprice.attach_pricer(model, nx.cycle_graph(5), rows, vertex_costs={0: 1}, column_cost=1e9)
    for row in rows.values():
        model.chgLhs(row, 1e-7)
    model.optimize()
    with pytest.raises(RuntimeError, match="below the proved bound"):
        pricer.result()


def test_undone_settings_are_restored(caplog):
    model, rows = covering(nx.cycle_graph(5))
    pricer = aspprice.attach_pricer(model, nx.cycle_graph(5), rows, integer=True)
    model.setEmphasis(pyscipopt.SCIP_PARAMEMPHASIS.CPSOLVER)
    model.optimize()
    assert pricer.result().objective == 3 and "restored" in caplog.text


@pytest.mark.parametrize("how", ["interrupt", "unproved", "exception"])
def test_a_stop_while_the_master_is_infeasible_ends_with_a_status(how):
    graph = nx.mycielski_graph(5)
    model, rows = covering(graph)
    on_round = {"interrupt": lambda _: model.interruptSolve(), "exception": lambda _: 1 / 0}.get(how)
    most = model.addCons(pyscipopt.Expr() <= 3, modifiable=True)
    pricer = aspprice.attach_pricer(model, graph, rows, count_rows=[most], on_round=on_round, prove=how != "unproved")
    model.optimize()
    if how == "exception":
        with pytest.raises(ZeroDivisionError):
            pricer.result()
    else:
        assert pricer.result().status == "unknown"


def test_a_result_hands_ctrl_c_back():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    model, rows = covering(nx.cycle_graph(5))
    pricer = aspprice.attach_pricer(model, nx.cycle_graph(5), rows)
    model.optimize()
    pricer.result()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_users_own_numba_code_is_left_alone():
    import numba
    from numba.experimental import jitclass

    aspprice.Graph.of(nx.path_graph(3)).bit_rows()

    @jitclass([("value", numba.int64)])
    class Box:
        def __init__(self, value):
            self.value = value

    assert Box(3).value == 3


def test_kernels_are_cached_by_numbas_public_means_if_its_private_methods_change(tmp_path, monkeypatch):
    script = (
        "from numba.core.caching import Cache\n"
        "old = Cache._index_key\n"
        "Cache._index_key = lambda self, renamed, codegen: old(self, renamed, codegen)\n"
        "from aspprice.data import graph\n"
        "assert graph.Graph.of([[0, 1], [1, 0]]).num_edges == 1\n"
        "print(type(graph._place._cache).__name__)"
    )
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    first, second = (subprocess.run([sys.executable, "-c", script], capture_output=True, text=True) for _ in range(2))
    assert first.stdout == "FunctionCache\n" and "compiling" in first.stderr and second.stderr == ""
