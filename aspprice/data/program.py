"""A mixed-integer linear program as arrays."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from aspprice.base.arrays import Bools, Floats

#: A point may miss a side by the first, relatively, but never by more than the second, which tells integers apart.
_TOLERANCE, _LOOSEST = 1e-7, 1e-3
_MOST_ROUNDS = 200  # Of deriving bounds. A chain of balances needs one for each link.
_ROUNDING = 1e-13  # Of a row's terms, unless they are integers.
#: The bits of a derived bound. With so few, identical blocks get the same bounds, and one that is not exact is too
#: loose for a solver to take it for exact.
_DIGITS = 10


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize `costs @ x`, with `lower <= matrix @ x <= upper` and `least <= x <= most`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    costs: Floats
    least: Floats
    most: Floats
    is_integer: Bools

    def inequalities(self) -> tuple[sparse.csr_array, Floats]:
        """The rows as `matrix @ x <= sides`."""
        has_upper, has_lower = np.isfinite(self.upper), np.isfinite(self.lower)
        matrix = sparse.vstack([self.matrix[has_upper], -self.matrix[has_lower]], format="csr")
        return matrix, np.append(self.upper[has_upper], -self.lower[has_lower])

    def without_rows(self) -> "Program":
        return replace(self, matrix=self.matrix[:0], lower=self.lower[:0], upper=self.upper[:0])

    def accepts(self, points: Floats) -> Bools:
        """For each row of `points`, whether it is feasible."""
        activities = (self.matrix @ points.T).T
        slack = np.clip(_TOLERANCE * np.abs(activities), _TOLERANCE, _LOOSEST)
        meets_rows = (self.lower - slack <= activities) & (activities <= self.upper + slack)
        is_within = (self.least <= points) & (points <= self.most) & ~(self.is_integer & (points != np.rint(points)))
        return np.asarray(meets_rows.all(axis=1) & is_within.all(axis=1))

    def capped(self) -> "Program":
        """Give each variable that has no upper bound the highest value that a row can ask of it.

        That keeps an optimum, as long as none of those variables has a negative cost.
        """
        matrix, sides = self.inequalities()
        rows, columns, values = np.repeat(np.arange(len(sides)), np.diff(matrix.indptr)), matrix.indices, matrix.data
        terms = values * np.where(values > 0, self.most[columns], self.least[columns])
        excess = np.bincount(rows, terms, len(sides)) - sides
        excess += _ROUNDING * (np.abs(sides) + np.bincount(rows, np.abs(terms), len(sides)))
        rises = np.zeros(len(self.costs))
        np.maximum.at(rises, columns[values < 0], (excess[rows] / -values)[values < 0])
        caps = np.ceil(np.where(np.isfinite(self.least), self.least, np.inf) + rises)
        return replace(self, most=np.where(np.isinf(self.most), caps, self.most))

    def bounded(self) -> "Program":
        """Replace infinite bounds by those that the rows imply, where they imply any."""
        least, most = self.least.copy(), self.most.copy()
        matrix, sides = self.inequalities()
        rows, columns, values = np.repeat(np.arange(len(sides)), np.diff(matrix.indptr)), matrix.indices, matrix.data
        for _ in range(_MOST_ROUNDS * (np.isinf(least).any() or np.isinf(most).any())):
            terms = values * np.where(values > 0, least[columns], most[columns])
            is_open, finite = np.isinf(terms), np.where(np.isinf(terms), 0, terms)
            sizes = np.abs(sides) + np.bincount(rows, np.abs(finite), len(sides))
            room = sides - np.bincount(rows, finite, len(sides))
            room = (room + _ROUNDING * sizes * (sizes % 1 > 0))[rows] + finite
            is_new = np.isinf(np.where(values > 0, most[columns], least[columns]))
            is_new &= np.bincount(rows, is_open, len(sides))[rows] == is_open
            if not is_new.any():
                break
            limits = _rounded_up(room / np.abs(values), self.is_integer[columns])
            np.minimum.at(most, columns[is_new & (values > 0)], limits[is_new & (values > 0)])
            np.maximum.at(least, columns[is_new & (values < 0)], -limits[is_new & (values < 0)])
        return replace(self, least=least, most=most)


def _rounded_up(limits: Floats, is_integer: Bools) -> Floats:
    mantissas, exponents = np.frexp(limits)
    coarse = np.ldexp(np.ceil(np.ldexp(mantissas, _DIGITS)), exponents - _DIGITS)
    return np.where(is_integer, np.floor(limits + 1e-6), coarse)
