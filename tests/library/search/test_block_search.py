"""The kernels for general blocks, against HiGHS and enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from aspprice.asp.loop import ASP
from aspprice.asp.model import shipped_model
from aspprice.base.clock import Clock
from aspprice.data.program import Program
from aspprice.search.blocks.sampling import BlockSampling, Shape
from aspprice.search.blocks.tree import Goal, branch_and_bound
from aspprice.search.blocks.workspace import Workspace

INF = np.inf


def random_program(rng, continuous=0.3):
    """Most have a point. Some have equations, repeated rows, or no costs, which make the LP degenerate."""
    n, m = rng.integers(1, 10), rng.integers(0, 8)
    table = rng.integers(-6, 9, (m, n)) * (rng.random((m, n)) < 0.6)
    table[m // 2 :] = table[: m - m // 2] if rng.random() < 0.1 else table[m // 2 :]
    least = rng.choice([0, 0, 0, -3, 2], n)
    most = least + rng.choice([0, 1, 1, 1, 4], n)
    activity = table @ rng.integers(least, most + 1) + (rng.random(m) < 0.08) * rng.integers(-9, 9, m)
    lower, upper = activity - rng.choice([0, 3, INF, INF], m), activity + rng.choice([0, 0, 2, INF], m)
    costs = rng.integers(-9, 9, n) * rng.choice([0, 1, 1, 1])
    return Program(
        sparse.csr_array(table * 1.0), lower, upper, costs * 1.0, least * 1.0, most * 1.0, rng.random(n) >= continuous
    )


def optimum(program):
    rows = [LinearConstraint(program.matrix, program.lower, program.upper)] if len(program.lower) else []
    bounds, options = Bounds(program.least, program.most), {"mip_rel_gap": 0, "presolve": False}
    found = milp(program.costs, constraints=rows, integrality=program.is_integer, bounds=bounds, options=options)
    return found.fun if found.status == 0 else INF


def rescaled(program, rng):
    """The same program, with each row and each continuous variable in a unit of its own."""
    rows = 10.0 ** rng.integers(-2, 5, len(program.lower))
    units = np.where(program.is_integer, 1, 10.0 ** rng.integers(-2, 5, len(program.costs)))
    matrix = sparse.csr_array(program.matrix.toarray() * rows[:, None] / units)
    sides, bounds = (program.lower * rows, program.upper * rows), (program.least * units, program.most * units)
    return Program(matrix, *sides, program.costs / units, *bounds, program.is_integer)


def searched(workspace, program, goal):
    return branch_and_bound(workspace, goal, INF, Clock()) if workspace.pose(program) else INF


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_the_tree_finds_and_bounds_each_optimum_from_the_last_basis(unit):
    rng, infeasible = np.random.default_rng(0), 0
    for _ in range(60):
        plain, state = random_program(rng), rng.integers(10**9)
        workspace = Workspace(rescaled(plain, np.random.default_rng(state)))
        for _ in range(3):
            program = rescaled(replace(plain, costs=plain.costs * unit), np.random.default_rng(state))
            best, bound = optimum(plain), searched(workspace, program, Goal(INF, 1e-7 * unit, 0.0)) / unit
            points = workspace.points()
            assert best - 1e-5 <= bound <= best + 1e-5 and program.accepts(points).all()
            assert (points @ program.costs / unit).min(initial=INF) == pytest.approx(best, abs=1e-5)
            infeasible += best == INF
            fixed = plain.is_integer & (rng.random(len(plain.costs)) < 0.1)
            plain = replace(plain, costs=rng.normal(size=len(fixed)), most=np.where(fixed, plain.least, plain.most))
    assert 10 < infeasible < 100


def test_a_bound_holds_under_a_limit_and_a_gap():
    rng = np.random.default_rng(1)
    for program in (random_program(rng) for _ in range(150)):
        best, limit = optimum(program), float(rng.integers(-20, 20)) + 0.01
        bound = searched(workspace := Workspace(program), program, Goal(limit, 1e-7, 0.5))
        found = (workspace.points() @ program.costs).min(initial=limit)
        assert min(found, limit) - 0.5 * max(0, limit - found) - 1e-5 <= bound <= best + 1e-5


def test_a_large_capacity_is_not_passed_by_one():
    sizes = np.array([[500_000_000.0, 500_000_001, 499_999_999]])
    program = Program(
        sparse.csr_array(sizes),
        *np.array([[-INF], [1e9]]),
        -np.array([9.0, 9, 1]),
        np.zeros(3),
        np.ones(3),
        np.ones(3, bool),
    )
    assert searched(workspace := Workspace(program), program, Goal(INF, 1e-7, 0.0)) <= -10
    assert (workspace.points() @ program.costs).min() == -10


def test_a_search_that_runs_out_of_work_gives_no_bound():
    n = 41  # No sum of even sizes is odd, and only enumeration shows it.
    program = Program(
        sparse.csr_array(np.full((1, n), 2.0)), *np.full((2, 1), 41.0), *np.zeros((2, n)), np.ones(n), np.ones(n, bool)
    )
    workspace = Workspace(program)
    workspace.pose(program)
    assert branch_and_bound(workspace, Goal(INF, 1e-7, 0.0), INF, Clock().for_work(0.01)) == -INF


def test_caps_keep_an_optimum():
    rng, capped = np.random.default_rng(2), 0
    for program in (random_program(rng) for _ in range(100)):
        is_open = (program.costs >= 0) & (rng.random(len(program.costs)) < 0.3)
        program = replace(program, most=np.where(is_open, INF, program.most))
        assert optimum(program.capped()) == pytest.approx(optimum(program), abs=1e-5)
        capped += is_open.any() and np.isfinite(program.capped().most).all()
    assert capped > 20


def test_samples_and_flips_are_feasible_and_mostly_reach_the_optimum():
    rng, outcomes = np.random.default_rng(3), []
    for program in (random_program(rng, continuous=0.2) for _ in range(120)):
        workspace = Workspace(program)
        if not program.is_integer.any() or (best := optimum(program)) == INF or not workspace.pose(program):
            continue
        sampling = BlockSampling(workspace, program, Shape.of(program), workspace.points(), 0.0)
        asp = ASP(sampling, shipped_model("blocks"), 16, rng, Clock())
        asp.step()
        if len(points := workspace.points()):
            assert asp.pool.samples.scores.max() <= -points[0] @ program.costs + 1e-9
            sampling.neighbors(points, 16, rng)
        points = workspace.points()
        assert program.accepts(points).all() and len(np.unique(points, axis=0)) == len(points)
        outcomes.append((points @ program.costs).min(initial=INF) - best)
    assert min(outcomes) > -1e-5 and np.mean(np.array(outcomes) < 1e-5) > 0.85


def test_a_sample_is_any_point_that_the_prediction_names():
    table = np.array([[3.0, 4, 5, 2], [1, -1, 0, 1]])
    program = Program(
        sparse.csr_array(table),
        np.array([4, -INF]),
        np.array([9.0, 1]),
        np.ones(4),
        np.zeros(4),
        np.ones(4),
        np.ones(4, bool),
    )
    (workspace := Workspace(program)).pose(program)
    sampling = BlockSampling(workspace, program, Shape.of(program), np.zeros((0, 4)), 0.0)
    points = np.array(list(itertools.product((0.0, 1.0), repeat=4)))
    for point in points[program.accepts(points)]:
        (solution,) = sampling.sample(point, 0, 1, seed=0).solutions
        assert solution[solution >= 0].tolist() == np.flatnonzero(point).tolist()
