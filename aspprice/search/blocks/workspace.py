"""What the searches of one program share: its arrays, the last basis, and the best points under the present costs."""

from typing import NamedTuple

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Floats
from aspprice.base.jit import inlined, kernel
from aspprice.data.program import Program
from aspprice.search.blocks import domain, simplex
from aspprice.search.blocks.domain import Domain, propagate
from aspprice.search.blocks.simplex import Tableau
from aspprice.search.blocks.system import System, is_feasible, power_of_two

#: The most entries of a tableau. With more, a pivot is slower than SCIP's sparse one.
_LARGEST_TABLEAU = 150_000
_LARGEST_BOUND = 1e9
_KEPT_POINTS = 10
#: The work to read a nonzero in propagation, and an entry of the tableau.
_NONZERO_WORK, _ENTRY_WORK = 4e-9, 3.5e-10
_CALL_WORK = 1e-4


class Found(NamedTuple):
    """The cheapest distinct points so far, in no order. A free place costs infinity."""

    points: Floats
    costs: Floats
    #: Room for the point that is being offered.
    offered: Floats


class Arrays(NamedTuple):
    system: System
    domain: Domain
    lp: Tableau
    found: Found


class Workspace:
    """The arrays for a program. Later programs may have other costs and tighter bounds, but the same rows."""

    def __init__(self, program: Program) -> None:
        system, n = System.of(program), len(program.costs)
        self.has_lp = (len(program.lower) + 1) * n <= _LARGEST_TABLEAU
        sizes = np.maximum(np.abs(program.least), np.abs(program.most)) / system.scales
        lp = Tableau.of(system if self.has_lp else System.of(program.without_rows()), sizes)
        found = Found(np.zeros((_KEPT_POINTS, n)), np.full(_KEPT_POINTS, np.inf), np.zeros(n))
        self.arrays = Arrays(system, Domain.of(system), lp, found)
        #: What a unit of the kernels' objective is worth.
        self.unit = 1.0
        #: What branch-and-bound has learned in earlier searches.
        self.pseudo_costs = np.zeros((2, n, 2))

    @staticmethod
    def takes(program: Program) -> bool:
        """Whether the variables have bounds, and an LP of any continuous ones is small enough."""
        sizes = np.maximum(np.abs(program.least), np.abs(program.most))
        is_small = (len(program.lower) + 1) * len(sizes) <= _LARGEST_TABLEAU
        return len(sizes) > 0 and sizes.max() <= _LARGEST_BOUND and (is_small or bool(program.is_integer.all()))

    def pose(self, program: Program) -> bool:
        """Take those costs and bounds, and go to the root. Returns False if it is plain that nothing is feasible."""
        system, own, lp, found = self.arrays
        least, most, costs = program.least / system.scales, program.most / system.scales, program.costs * system.scales
        self.unit = float(power_of_two(np.abs(costs).max()))
        lp.costs[:] = costs / self.unit
        lp.least[: len(costs)], lp.most[: len(costs)] = least, most
        found.costs[:] = np.inf
        own.restart(least, most)
        return bool((least <= most).all()) and _start(self.arrays)

    def relaxation(self) -> tuple[Floats, Floats] | None:
        """The LP's solution at the root and its reduced costs, if it has been solved."""
        system, _, lp, _ = self.arrays
        if not (self.has_lp and _solve_root(self.arrays)):
            return None
        return lp.values[: len(lp.costs)] * system.scales, lp.reduced_costs * self.unit / system.scales

    def points(self) -> Floats:
        """The points that were found, the cheapest first."""
        system, _, _, found = self.arrays
        order = np.argsort(found.costs, kind="stable")
        return found.points[order[np.isfinite(found.costs[order])]] * system.scales

    def report_work(self) -> None:
        _, own, lp, _ = self.arrays
        work.spend(
            _CALL_WORK + _NONZERO_WORK * int(own.sizes[domain.STEPS]) + _ENTRY_WORK * int(lp.counts[simplex.STEPS])
        )
        own.sizes[domain.STEPS] = lp.counts[simplex.STEPS] = 0


@inlined
def unreported_work(arrays: Arrays) -> float:
    return _NONZERO_WORK * arrays.domain.sizes[domain.STEPS] + _ENTRY_WORK * arrays.lp.counts[simplex.STEPS]


@kernel
def _start(arrays: Arrays) -> bool:
    if arrays.lp.counts[simplex.AGE] < simplex.OLDEST:
        simplex.take_costs(arrays.lp)
    return propagate(arrays.system, arrays.domain)


@kernel
def _solve_root(arrays: Arrays) -> bool:
    return simplex.solve(arrays.system, arrays.domain, arrays.lp, np.inf)[1]


@inlined
def offer(arrays: Arrays, values: Floats) -> float:
    """Round the integer variables, and keep the point if it is feasible and among the best.

    Returns its cost, or infinity if it is infeasible.
    """
    system, _, lp, found = arrays
    point, cost = found.offered, 0.0
    for j in range(len(point)):
        point[j] = np.rint(values[j]) if system.is_integer[j] else _snapped(system, lp, j, values[j])
        cost += lp.costs[j] * point[j]
    arrays.domain.sizes[domain.STEPS] += len(point) + len(system.rows.values) // 4
    if not is_feasible(system, point):
        return np.inf
    worst = 0
    for k in range(len(found.costs)):
        if found.costs[k] == cost and _are_equal(found.points[k], point):
            return cost
        worst = k if found.costs[k] > found.costs[worst] else worst
    if cost < found.costs[worst]:
        found.costs[worst] = cost
        for j in range(len(point)):
            found.points[worst, j] = point[j]
    return cost


@inlined
def _snapped(system: System, lp: Tableau, j: int, value: float) -> float:
    """A continuous value within its bounds. If it is all but an integer before scaling, the rest is noise."""
    nearest = np.rint(value * system.scales[j]) / system.scales[j]
    return min(max(nearest if abs(value - nearest) <= system.tolerances[j] / 10 else value, lp.least[j]), lp.most[j])


@inlined
def _are_equal(first: Floats, second: Floats) -> bool:
    j = 0
    while j < len(first) and first[j] == second[j]:
        j += 1
    return j == len(first)
