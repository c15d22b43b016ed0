"""A warm-started primal-dual interior-point method for the restricted covering LP

    min c'x  subject to  Ax - s = d,  x, s >= 0        max d'y  subject to  A'y + z = c,  y, z >= 0.

It stops on the central path at a chosen gap. Its iterates are only ever proposals: nothing that it
computes is reported as a bound.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.core.incidence import row_sums, tally
from aspprice.generation.normal_equations import NormalEquations

_ROUGH_GAP = 1e-3  # Down to this gap, single precision is enough for the Newton steps.
_LIFT = 0.4  # A warm start raises each product x z to at least this share of the mean.
_MAX_ITERATIONS = 40
_TO_BOUNDARY = 0.95  # Longer steps leave the duals badly centered.


class _Point(NamedTuple):
    x: Floats
    s: Floats
    y: Floats
    z: Floats

    def moved(self, step: "_Point", primal: float, dual: float) -> "_Point":
        return _Point(*(v + length * dv for v, dv, length in zip(self, step, (primal, primal, dual, dual))))

    @property
    def complementarity(self) -> float:
        return float(self.x @ self.z + self.s @ self.y)


class CenteredMaster:
    """The rows are the vertices of positive demand. The first `columns` cover them, and always stay."""

    def __init__(self, demands: Floats, columns: Bits, costs_of: Callable[[Bits], Floats]) -> None:
        self._costs_of, self.costs = costs_of, costs_of(columns)
        self._is_row = demands > 0
        self._demands = demands[self._is_row]
        self.columns, self._permanent = columns, len(columns)
        self._matrix = self._as_matrix(columns)
        n = len(self._demands)
        x = np.full(len(columns), float(self._demands.max()))
        self._point = _Point(x, self._demands.copy(), np.full(n, 0.5 / self._matrix.shape[1]), self.costs.copy())

    @property
    def duals(self) -> Floats:
        duals = np.zeros(len(self._is_row))
        duals[self._is_row] = self._point.y
        return duals

    @property
    def promise(self) -> Floats:
        """x / z, which tends to infinity for optimal solutions' columns, and to 0 for others. New ones have it all."""
        x, _, _, z = self._point
        return np.divide(x, z, out=np.full(len(x), np.inf), where=z > 0)

    def feasible_values(self) -> Floats:
        """The columns' values, scaled so that they really meet the demands."""
        return self._point.x / (self._cover(self._point.x) / self._demands).min()

    def add(self, columns: Bits, capacity: int) -> int:
        """Add the new ones among `columns`, in place of the least promising. Returns their number."""
        fresh = bitset.distinct(np.concatenate([self.columns, columns])) - len(self.columns)
        columns = columns[fresh[fresh >= 0]]
        promise = self.promise
        promise[: self._permanent] = np.inf
        kept = np.sort(np.argsort(-promise)[: max(self._permanent, capacity - len(columns))])
        self.columns = np.concatenate([self.columns[kept], columns])
        self.costs = np.concatenate([self.costs[kept], self._costs_of(columns)])
        self._matrix = self._as_matrix(self.columns)
        x, s, y, z = self._point
        self._point = _Point(np.pad(x[kept], (0, len(columns))), s, y, np.pad(z[kept], (0, len(columns))))
        return len(columns)

    def solve(self, gap: float, clock: Clock, threads: int) -> None:
        """Move to the point of the central path with that relative gap."""
        self._restore_interior(gap)
        equations = NormalEquations(self._matrix, len(self._demands), threads, rough=gap >= _ROUGH_GAP)
        for _ in range(_MAX_ITERATIONS):
            target = gap * float(self.costs @ self._point.x)
            self._step(equations, target / 2)
            x, s, *_ = self._point
            infeasibility = np.abs((self._cover(x) - s) / self._demands - 1).max()
            if (self._point.complementarity <= target and infeasibility <= gap) or clock.expired():
                return

    def _as_matrix(self, columns: Bits) -> Ints:
        if not self._is_row.all():
            columns = bitset.pack(bitset.unpack(columns, len(self._is_row))[:, self._is_row])
        return bitset.to_indices(columns)

    def _cover(self, values: Floats) -> Floats:
        return tally(self._matrix, values, len(self._demands))

    def _restore_interior(self, gap: float) -> None:
        """Shrink the duals until the new columns have slack, and lift what is too near its bound."""
        x, s, y, _ = self._point
        weights = row_sums(self._matrix, y)
        violation = max(0.0, float((weights / self.costs).max()) - 1)
        shrink = 1 + violation + max(violation / 4, gap)
        y, z = y / shrink, self.costs - weights / shrink
        mu = max(violation, gap) * float(self.costs @ x) / (len(x) + len(s))
        self._point = _Point(np.maximum(x, _LIFT * mu / z), np.maximum(s, np.minimum(_LIFT * mu / y, 1)), y, z)

    def _step(self, equations: NormalEquations, least_gap: float) -> None:
        """Mehrotra's predictor and corrector, aimed no lower than `least_gap`."""
        x, s, y, z = point = self._point
        equations.factorize(x / z, s / y)
        primal_residual = self._demands - self._cover(x) + s
        dual_residual = self.costs - row_sums(self._matrix, y) - z

        def direction(xz_change: Floats, sy_change: Floats) -> _Point:
            dy = equations.solve(primal_residual - self._cover((xz_change - x * dual_residual) / z) + sy_change / y)
            dz = dual_residual - row_sums(self._matrix, dy)
            return _Point((xz_change - x * dz) / z, (sy_change - s * dy) / y, dy, dz)

        affine = direction(-x * z, -s * y)
        primal, dual = _step_lengths(point, affine, 1.0)
        centering = (point.moved(affine, primal, dual).complementarity / point.complementarity) ** 2
        mu = max(centering * point.complementarity, least_gap) / (len(x) + len(s))
        # A blocked predictor overstates the second-order term, so that is damped to match.
        damping = min(primal, dual)
        step = direction(mu - x * z - damping * affine.x * affine.z, mu - s * y - damping * affine.s * affine.y)
        if not all(np.isfinite(part).all() for part in step):
            raise np.linalg.LinAlgError("the Newton step is not finite")
        self._point = point.moved(step, *_step_lengths(point, step, _TO_BOUNDARY))


def _step_lengths(point: _Point, step: _Point, share: float) -> tuple[float, float]:
    x, s, y, z = (share / max(share, float(-(dv / v).min())) for v, dv in zip(point, step))
    return min(x, s), min(y, z)
