"""A warm-started primal-dual interior-point method for

    min c'x  subject to  Ax = b,  x >= 0        max b'y  subject to  A'y + z = c,  z >= 0,

where the first few variables also have a cap: x + w = u, with a dual v that comes off their z.

It stops on the central path at a chosen gap. Its iterates are only ever proposals: nothing that it
computes is reported as a bound.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.normal_equations import NormalEquations

_ROUGH_GAP = 1e-3  # Down to this gap, single precision is enough for the Newton steps.
LIFT = 0.4  # A warm start raises each product x z to at least this share of the mean.
_MAX_ITERATIONS = 40
_STEP_WORK = 5e-4  # What Python adds to an iteration.
_HUGE = 1e60
_TO_BOUNDARY = 0.95  # Longer steps leave the duals badly centered.


class Program(NamedTuple):
    matrix: Matrix
    costs: Floats
    sides: Floats
    caps: Floats


class Point(NamedTuple):
    """A primal and dual point. After the variables, `x` has their rooms w below the caps, and `z` the duals v."""

    x: Floats
    y: Floats
    z: Floats

    def moved(self, step: "Point", primal: float, dual: float) -> "Point":
        return Point(self.x + primal * step.x, self.y + dual * step.y, self.z + dual * step.z)

    @property
    def complementarity(self) -> float:
        return float(self.x @ self.z)


def interior(program: Program, x: Floats, y: Floats, gap: float) -> Point:
    """A start near these values, about that far from the optimum."""
    capped = len(program.caps)
    mu = gap / (len(x) + capped)
    reduced = program.costs - program.matrix.weigh(y)
    most = max(1.0, float(x.max()))
    z = np.maximum(np.abs(reduced), LIFT * mu / most)
    z[:capped], v = (np.maximum(sign * reduced[:capped], 0) + LIFT * mu / program.caps for sign in (1, -1))
    x, z = np.concatenate([x, program.caps - x[:capped]]), np.concatenate([z, v])
    return Point(np.maximum(x, LIFT * mu / z), y, z)


def approach(program: Program, point: Point, gap: float, size: float, clock: Clock, threads: int) -> Point:
    """The point of the central path whose gap is that share of the objective's `size`."""
    matrix, _, sides, _ = program
    equations = NormalEquations(matrix, len(sides), threads, rough=gap >= _ROUGH_GAP)
    for _ in range(_MAX_ITERATIONS):
        with np.errstate(all="ignore"):  # An unbounded program overflows, and the step says so.
            point = _step(program, point, equations, gap * size / 2)
        work.spend(_STEP_WORK + equations.work)
        residual = matrix.activity(point.x[: len(matrix)], len(sides)) - sides
        infeasibility = np.abs(residual / np.maximum(np.abs(sides), 1)).max()
        if (point.complementarity <= gap * size and infeasibility <= gap) or clock.expired():
            break
    return point


def _step(program: Program, point: Point, equations: NormalEquations, least_gap: float) -> Point:
    """Mehrotra's predictor and corrector, aimed no lower than `least_gap`."""
    (matrix, costs, sides, caps), (x, y, z) = program, point
    n, capped, height = len(costs), len(caps), len(sides)
    ratios = z / x
    ratios[:capped] += ratios[n:]
    equations.factorize(scales := 1 / ratios[:n])
    primal_residual = sides - matrix.activity(x[:n], height)
    cap_residual = caps - x[:capped] - x[n:]
    dual_residual = costs - matrix.weigh(y) - z[:n]
    dual_residual[:capped] += z[n:]

    def direction(change: Floats) -> Point:
        """The Newton step that changes each product x z by so much."""
        pull = change[:n] / x[:n] - dual_residual
        pull[:capped] -= (change[n:] - z[n:] * cap_residual) / x[n:]
        dy = equations.solve(primal_residual - matrix.activity(scales * pull, height))
        dx = scales * (pull + matrix.weigh(dy))
        dx = np.concatenate([dx, cap_residual - dx[:capped]])
        return Point(dx, dy, (change - z * dx) / x)

    products = x * z
    affine = direction(-products)
    primal, dual = _step_lengths(point, affine, 1.0)
    centering = (point.moved(affine, primal, dual).complementarity / point.complementarity) ** 2
    mu = max(centering * point.complementarity, least_gap) / len(x)
    # A blocked predictor overstates the second-order term, so that is damped to match.
    step = direction(mu - products - min(primal, dual) * affine.x * affine.z)
    if not all(np.abs(part).max() < _HUGE for part in step):
        raise np.linalg.LinAlgError("the Newton step is not finite")
    return point.moved(step, *_step_lengths(point, step, _TO_BOUNDARY))


def _step_lengths(point: Point, step: Point, share: float) -> tuple[float, float]:
    primal, dual = float(-(step.x / point.x).min()), float(-(step.z / point.z).min())
    return share / max(share, primal), share / max(share, dual)
