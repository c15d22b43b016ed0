import numpy as np
import pytest
from scipy.optimize import linprog

from aspprice import Clock
from aspprice.colgen.interior_point import Program, approach, interior
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.normal_equations import NormalEquations


def sparse(columns):
    return Matrix.of((columns != 0).sum(axis=1), np.nonzero(columns)[1], columns[columns != 0])


def random_columns(rng, shape, density):
    return rng.integers(-2, 4, shape) * (rng.random(shape) < density) * 1.0


def test_a_matrix_does_what_its_dense_form_does():
    rng = np.random.default_rng(0)
    dense, chosen, rows = random_columns(rng, (30, 8), 0.3), rng.integers(30, size=12), rng.random(8) < 0.6
    matrix, duals, levels = sparse(dense), rng.random(8), rng.random(30)
    assert matrix.weigh(duals) == pytest.approx(dense @ duals)
    assert matrix.activity(levels, 8) == pytest.approx(levels @ dense)
    assert (Matrix.joined(matrix[chosen], matrix[:3]).dense(8) == np.vstack([dense[chosen], dense[:3]])).all()
    assert (matrix.among(rows).dense(rows.sum()) == dense[:, rows]).all()
    assert (matrix.scaled(levels).with_row(8).dense(9) == np.column_stack([dense * levels[:, None], np.ones(30)])).all()


@pytest.mark.parametrize(("n", "density"), [(30, 0.05), (30, 0.25), (30, 0.6), (600, 0.01), (600, 0.3)])
@pytest.mark.parametrize("rough", [False, True])
def test_normal_equations_match_numpy(n, density, rough):
    rng = np.random.default_rng(0)
    dense = np.vstack([random_columns(rng, (2 * n, n), density), 2 * np.eye(n)])
    scales, right = rng.random(3 * n) + 0.2, rng.random(n) + 1
    equations = NormalEquations(sparse(dense), n, 2, rough)
    for _ in range(2):
        equations.factorize(scales)
    expected = np.linalg.solve(dense.T * scales @ dense, right)
    assert np.abs(equations.solve(right) - expected).max() < (1e-2 if rough else 1e-8) * np.abs(expected).max()


@pytest.mark.parametrize("seed", range(10))
def test_the_interior_point_method_reaches_the_optimum_from_a_rough_solution(seed):
    rng = np.random.default_rng(seed)
    dense = np.vstack([random_columns(rng, (50, 15), 0.3), np.eye(15), -np.eye(15)])
    costs, sides, caps = rng.uniform(1, 9, 80), rng.integers(-2, 6, 15) * 1.0, rng.uniform(0.5, 2, 20)
    costs[:20] -= 6
    program, x, y = Program(sparse(dense), costs, sides, caps), np.ones(80), np.zeros(15)
    for gap in (0.1, 1e-9):
        x, y, _ = approach(program, interior(program, x[:80], y, 10), gap, 10, Clock(), 1)
    optimum = linprog(costs, A_eq=dense.T, b_eq=sides, bounds=[(0, cap) for cap in [*caps, *[None] * 60]]).fun
    dual_value = sides @ y + caps @ np.minimum(costs - dense @ y, 0)[:20]
    assert [costs @ x[:80], dual_value] == pytest.approx([optimum] * 2, abs=1e-6)
