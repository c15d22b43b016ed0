"""Copies of the user's models: their variables, tolerances, logs and size."""

import tracemalloc

import disguises
import numpy as np
import pytest
from pyscipopt import SCIP_RESULT, Conshdlr, Expr, Model, quicksum

import aspprice
from aspprice.base.scip_models import ModelCopy, unique_names


def quiet():
    model = Model()
    model.hideOutput()
    return model


def solve(kind, demands, master=None, **options):
    master = master or quiet()
    rows = {label: master.addCons(Expr() >= demand, modifiable=True) for label, demand in demands.items()}
    pricer = aspprice.attach_pricer(master, rows=rows, kinds=[kind], threads=1, **options)
    master.optimize()
    return pricer


@pytest.mark.parametrize("seed", range(3 * len(disguises.PATHS)))
def test_a_disguise_changes_no_optimum(seed):
    disguises.check(seed)


class Accepting(Conshdlr):
    def conscheck(self, *arguments):
        return {"result": SCIP_RESULT.FEASIBLE}

    def conslock(self, *arguments):
        pass


@pytest.mark.parametrize("seed", range(10))
def test_a_copy_has_a_twin_for_each_variable_and_constraint(seed):
    rng, model, handler = np.random.default_rng(seed), quiet(), Accepting()
    model.includeConshdlr(handler, "accepting", "")
    variables = [model.addVar("x", rng.choice(list("BIIC")).item(), ub=1 + (j > 2), obj=j) for j in range(12)]
    for j in rng.permutation(12)[:6]:
        model.chgVarUb(variables[j], 1)
    flag = model.addVar("x", "B", obj=12)
    model.addPyCons(model.createCons(handler, "c"))
    model.addConsKnapsack([flag], [2], 3, name="c")
    model.addConsIndicator(variables[0] <= 0, flag, name="c")
    model.addConsSOS1(variables[:2], name="c")
    rows = [model.addCons(variables[j] + flag <= 20 + j, name="c") for j in range(3)]
    copy = ModelCopy(model)
    assert [x.getObj() for x in copy.variables([*variables, flag])] == list(range(13))
    assert [copy.model.getRhs(row) for row in copy.constraints(rows)] == [20, 21, 22]


def test_names_that_repeat_are_numbered():
    model = quiet()
    variables = [model.addVar(name) for name in ("x", "y", "x", "x#2", "x")]
    assert unique_names(variables) == ["x", "y", "x#2#", "x#2", "x#3"]


def test_an_integer_that_became_binary_stays_itself():
    roll = quiet()
    short, long = roll.addVar("piece", "I", ub=3), roll.addVar("piece", "I", ub=2)
    roll.addCons(3 * short + 4 * long <= 10)
    roll.addObjoffset(1)
    roll.chgVarUb(long, 1)
    result = solve(aspprice.Subproblem(roll, {3: short, 4: long}), {3: 9, 4: 0}, integer=True).result()
    assert (result.status, result.objective) == ("optimal", 3)
    assert [column.data for column in result.columns] == [{"piece": 3, "piece#2": 0}]


def test_a_subproblem_keeps_its_tolerance():
    roll = quiet()
    roll.setParam("numerics/feastol", 1e-9)
    a, b = roll.addVar("a", "I", ub=2), roll.addVar("b", "I", ub=2)
    roll.addCons(5_000_002 * a + 5_000_001 * b <= 10_000_000)
    roll.addObjoffset(1)
    result = solve(aspprice.Subproblem(roll, {"a": a, "b": b}), {"a": 2, "b": 2}, integer=True).result()
    assert (result.status, result.objective) == ("optimal", 4)


def test_copies_print_nothing_and_leave_the_users_logs_alone(capfd):
    roll, master = Model(), Model()
    x = roll.addVar(vtype="I", ub=5)
    roll.addCons(3 * x <= 10)
    roll.addObjoffset(1)
    assert solve(aspprice.Subproblem(roll, {"a": x}), {"a": 7}, master).restricted_result().objective == 3
    assert capfd.readouterr().out.count("SCIP Status") == 1
    master.freeTransform()
    for model in (roll, master):
        model.optimize()
        assert capfd.readouterr().out.count("SCIP Status") == 1


@pytest.mark.parametrize("most", [1, 2])
def test_a_subproblems_memory_follows_its_nonzeros(most):
    n, roll = 21_000, quiet()  # More than a graph of stable sets may have, and 3.5 GB if it were dense.
    x = {i: roll.addVar(vtype="I", ub=most) for i in range(n)}
    roll.addCons(quicksum((3 + i % 7) * x[i] for i in x) <= 7)
    roll.addObjoffset(1)
    tracemalloc.start()
    result = solve(aspprice.Subproblem(roll, x), {i: 2 * (i < 2) for i in x}).result()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.status, result.objective) == ("optimal", pytest.approx(2)) and peak < 3000 * n
    assert len(result.columns[0].data) == n and sum(result.columns[0].data.values()) == 2


@pytest.mark.parametrize(("tiny", "cost"), [(1e-300, 1), (1e-17, 2500), (1e-13, 2e7), (1e-300, 1e-8)])
def test_a_cost_near_zero_does_not_scale_the_others(tiny, cost):
    master, sizes = quiet(), {"a": 45, "b": 36, "c": 31, "d": 14}
    rows = {item: master.addCons(Expr() >= count, modifiable=True) for item, count in zip(sizes, (3, 5, 3, 7))}
    kinds = [aspprice.Patterns(sizes, 20, tiny), aspprice.Patterns(sizes, 100, cost)]
    pricer = aspprice.attach_pricer(master, rows=rows, kinds=kinds, threads=1)
    master.optimize()
    # Five rolls are the optimum, and only the generated columns are searched.
    assert round(pricer.restricted_result().objective / cost, 6) in (5, 6)
