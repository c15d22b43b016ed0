"""Wherever a solve is stopped, it claims only what it has proved, keeps its best solution, and can go on."""

import itertools
import signal

import networkx as nx
import numpy as np
import pyscipopt
import pytest
import random_kinds
import random_routes

import aspprice
import gcp
from aspprice.colgen.loop import Loop
from aspprice.problems.tours import methods

MOST_MOMENTS = 60


class Countdown(aspprice.Clock):
    """Runs out at its n-th look. Setting `n` to None gives it more time."""

    def __init__(self, n):
        super().__init__()
        self.n, self.looks = n, 0

    def checkpoint(self):
        self.looks += 1

    @property
    def remaining(self):
        return 0.0 if self.n is not None and self.looks >= self.n else 1000.0


def first_master(shape, integer):
    """The first random master of that kind alone that takes some rounds, with its generator and its optimum."""
    generator = random_routes if shape == "routes" else random_kinds
    for seed in itertools.count():
        m = generator.random_master(seed)
        m.options["integer"] = integer
        if set(getattr(m, "shapes", ["routes"])) != {shape} or m.unit != 1 or m.sign < 0:
            continue
        model, pricer = generator.attached(m)
        model.optimize()
        if pricer.result().status == "optimal" and 5 <= len(pricer.result().history) <= 40:
            return generator, m, generator.optimum(m) + getattr(m, "offset", 0)


def assert_honest(model, result, value):
    assert model.getStatus() != "infeasible" and result.status != "infeasible"
    assert model.getDualbound() <= value + 1e-4 and (result.bound is None or result.bound <= value + 1e-7)
    if "optimal" in (model.getStatus(), result.status):
        assert result.objective == pytest.approx(value, abs=1e-4)


def assert_goes_on(model, pricer, value):
    model.setParam("limits/time", 1000)
    model.optimize()
    assert (pricer.result().status, pricer.result().objective) == ("optimal", pytest.approx(value, abs=1e-4))


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("shape", ["routes", "sets", "knapsacks", "patterns", "oracle", "integer model"])
def test_a_solve_that_is_stopped_at_any_point_goes_on_to_the_optimum(shape, integer):
    generator, m, value = first_master(shape, integer)
    model, pricer = generator.attached(m, clock=(whole := Countdown(None)))
    model.optimize()
    for n in range(1, whole.looks + 1, 1 + whole.looks // MOST_MOMENTS):
        model, pricer = generator.attached(m, clock=(clock := Countdown(n)))
        model.optimize()
        assert_honest(model, pricer.result(), value)
        clock.n = None
        assert_goes_on(model, pricer, value)


@pytest.mark.parametrize("stop", [pyscipopt.Model.interruptSolve, lambda _: signal.raise_signal(signal.SIGINT)])
@pytest.mark.parametrize("shape", ["routes", "patterns"])
def test_a_solve_that_is_interrupted_in_any_round_goes_on_to_the_optimum(shape, stop):
    generator, m, value = first_master(shape, integer=True)
    for n in range(12):
        rounds = itertools.count()
        model, pricer = generator.attached(m, on_round=lambda _: next(rounds) == n and stop(model))  # noqa: B023
        model.optimize()
        assert_honest(model, pricer.result(), value)
        assert_goes_on(model, pricer, value)


def test_labeling_that_is_stopped_between_two_relaxations_claims_nothing():
    rng = np.random.default_rng(36)
    points = rng.integers(0, 100, (11, 2))
    kind = aspprice.Routes(0, np.linalg.norm(points[:, None] - points, axis=2).round(), rng.integers(1, 20, 11), 100)
    for n in range(1, 70):
        model, clock = pyscipopt.Model(), Countdown(n)
        model.hideOutput()
        rows = {v: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for v in range(1, 11)}
        pricer = aspprice.attach_pricer(model, rows=rows, kinds=[kind], clock=clock, threads=1)
        model.optimize()
        assert_honest(model, pricer.result(), 267)  # The LP with all routes written out.
        clock.n = None
        assert_goes_on(model, pricer, 267)


def cutting_master(**options):
    model, orders = pyscipopt.Model(), {45: 97, 36: 610, 31: 395, 14: 211}
    model.hideOutput()
    rows = {width: model.addCons(pyscipopt.Expr() >= count, modifiable=True) for width, count in orders.items()}
    kind = aspprice.Patterns({width: width for width in orders}, 100)
    pricer = aspprice.attach_pricer(model, rows=rows, kinds=[kind], integer=True, **options)
    pricer.suggest({frozenset([width]): count for width, count in orders.items()})
    return model, pricer


def break_method(monkeypatch, owner, name):
    """Make the package's own code fail: it calls something that is no function."""
    monkeypatch.setattr(owner, name, None)


def test_an_internal_error_leaves_the_best_solution(monkeypatch, internal_errors):
    break_method(monkeypatch, Loop, "_before_branching")
    model, pricer = cutting_master()
    model.optimize()
    result = pricer.result()
    assert result.status == "feasible" and result.bound <= 453 <= result.objective and result.columns
    assert result.error is internal_errors.pop() and isinstance(result.error, TypeError)


def test_the_users_own_error_is_raised_with_the_best_solution():
    model, pricer = cutting_master(on_round=lambda round: 1 / 0)
    model.optimize()
    with pytest.raises(ZeroDivisionError) as caught:
        pricer.result()
    result = caught.value.result
    assert (result.status, result.bound) == ("feasible", None) and 453 <= result.objective <= 1313


@pytest.mark.parametrize(
    "solve",
    [
        lambda: aspprice.pack({45: 97, 36: 610, 31: 395, 14: 211}, capacity=100),
        lambda: aspprice.vrp({"x": [0, 9, 1, 7, 4], "y": [0, 2, 8, 8, 5], "demand": [0, 2, 2, 1, 2]}, capacity=3),
        lambda: gcp.color(nx.mycielski_graph(5), method="bp", heuristics=False, presolve=False),
        lambda: gcp.fractional_color(nx.mycielski_graph(5)),
    ],
)
def test_every_solver_survives_an_error_in_its_master(monkeypatch, internal_errors, solve):
    break_method(monkeypatch, Loop, "price")
    result = solve()
    assert result.status == "feasible" and result.objective > result.bound and "TypeError" in result.stats["error"]
    internal_errors.clear()


def test_a_tour_survives_an_error_in_its_search(monkeypatch, internal_errors):
    break_method(monkeypatch, methods, "_improve")
    result = aspprice.tsp(np.random.default_rng(0).random((30, 2)))
    assert (result.status, len(result.tour), len(internal_errors)) == ("feasible", 30, 1)
    internal_errors.clear()
