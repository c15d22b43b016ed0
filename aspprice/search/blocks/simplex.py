"""The dual simplex method on a dense tableau, with the bound-flipping ratio test.

Each row's activity is a variable too, after the program's own. All variables have two bounds, so any basis is dual
feasible once its nonbasic variables are at the right ones. A solve can thus start from the last basis, whatever the new
costs and bounds are.

Nothing rests on the tableau's accuracy. It only suggests duals, whose bound is worked out from the rows themselves,
less the most that rounding can have added (Neumaier and Shcherbina). A proof of infeasibility is checked the same way.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.base.jit import inlined
from aspprice.search.blocks.domain import Domain
from aspprice.search.blocks.system import System

#: The places in `counts`: the pivots since the tableau was built, and the entries that were read in all.
AGE, STEPS = range(2)
#: Rounding errors pile up, so the tableau is built anew after so many pivots.
OLDEST = 2000
_LEAST_PIVOT, _ZERO_COST, _ZERO_ENTRY = 1e-9, 1e-12, 1e-14
_UNIT_ROUNDING = 2.0**-53


class Tableau(NamedTuple):
    #: Each basic variable as a sum of the nonbasic ones. The last row is the objective, and has the reduced costs.
    table: Floats
    basic: Ints
    nonbasic: Ints
    #: Of the variables, the activities, and last the objective.
    values: Floats
    least: Floats
    most: Floats
    costs: Floats
    #: What the last bound was made of: a dual for each row, and a reduced cost for each variable.
    duals: Floats
    reduced_costs: Floats
    candidates: Ints
    counts: Ints

    @staticmethod
    def of(system: System, sizes: Floats) -> "Tableau":
        """No variable is ever larger than its size. That limits each activity on a side that its row leaves open."""
        n, m, rows = len(sizes), len(system.lower), system.rows
        owners = np.repeat(np.arange(m), np.diff(rows.starts).astype(np.int64))
        reach = 1 + 2 * np.bincount(owners, np.abs(rows.values) * sizes[rows.indices], m)
        least = np.append(
            -sizes, np.where(np.isfinite(system.lower), system.lower, np.minimum(system.upper, 0) - reach)
        )
        most = np.append(sizes, np.where(np.isfinite(system.upper), system.upper, np.maximum(system.lower, 0) + reach))
        basis = np.zeros(m + 1, np.int64), np.zeros(n, np.int64)
        vectors = np.zeros(n + m + 1), least, most, np.zeros(n), np.zeros(m), np.zeros(n)
        return Tableau(np.zeros((m + 1, n)), *basis, *vectors, np.zeros(n, np.int64), np.array([OLDEST, 0]))


@inlined
def solve(system: System, domain: Domain, lp: Tableau, cutoff: float) -> tuple[float, bool]:
    """Solve under the domain's bounds on the integer variables. Returns a safe bound, and whether it is solved.

    It stops once the bound reaches the cutoff. The bound of an infeasible LP is infinity.
    """
    for j in range(len(lp.costs)):
        if system.is_integer[j]:
            lp.least[j], lp.most[j] = domain.least[j], domain.most[j]
    if lp.counts[AGE] >= OLDEST:
        _build(system, lp)
    _place(lp)
    for _ in range(100 + 4 * len(lp.values)):
        row = _leaving(system, lp)
        if row < 0 or lp.values[-1] >= cutoff:
            bound = _bound(system, lp, len(lp.duals), 1.0)
            if row < 0 or bound >= cutoff:
                return bound, row < 0
        variable = lp.basic[row]
        is_low = lp.values[variable] < lp.least[variable]
        target = lp.least[variable] if is_low else lp.most[variable]
        column = _entering(lp, row, target, system.tolerances[variable])
        if column < 0:
            if _bound(system, lp, row, -1.0 if is_low else 1.0) > 0:
                return np.inf, False
            break
        _pivot(lp, row, column, target)
    lp.counts[AGE] = OLDEST
    return _bound(system, lp, len(lp.duals), 1.0), False


@inlined
def _build(system: System, lp: Tableau) -> None:
    """Start from the basis of the activities."""
    rows, n = system.rows, len(lp.costs)
    for j in range(n):
        lp.nonbasic[j], lp.values[j] = j, lp.least[j]
    for i in range(len(lp.basic)):
        lp.basic[i] = n + i
        for j in range(n):
            lp.table[i, j] = 0
    for i in range(len(lp.duals)):
        for k in range(rows.starts[i], rows.starts[i + 1]):
            lp.table[i, rows.indices[k]] = rows.values[k]
    lp.counts[AGE] = 0
    take_costs(lp)


@inlined
def take_costs(lp: Tableau) -> None:
    """Work out the reduced costs after the costs have changed, and the basic values afresh."""
    n, objective = len(lp.costs), lp.table[-1]
    for k in range(n):
        objective[k] = lp.costs[lp.nonbasic[k]] if lp.nonbasic[k] < n else 0.0
    for i in range(len(lp.basic)):
        if lp.basic[i] < n:
            _add_multiple(objective, lp.table[i], lp.costs[lp.basic[i]])
        value = 0.0
        for k in range(n):
            value += lp.table[i, k] * lp.values[lp.nonbasic[k]]
        lp.values[lp.basic[i]] = value
    lp.counts[STEPS] += 4 * lp.table.size


@inlined
def _place(lp: Tableau) -> None:
    """Put each nonbasic variable at the bound that its reduced cost asks for, or else at the nearer one."""
    for k in range(len(lp.nonbasic)):
        j, cost = lp.nonbasic[k], lp.table[-1, k]
        is_high = cost < 0 if abs(cost) > _ZERO_COST else 2 * lp.values[j] > lp.least[j] + lp.most[j]
        target = lp.most[j] if is_high else lp.least[j]
        if target != lp.values[j]:
            _move(lp, k, target)


@inlined
def _move(lp: Tableau, column: int, target: float) -> None:
    step = target - lp.values[lp.nonbasic[column]]
    for i in range(len(lp.basic)):
        lp.values[lp.basic[i]] += step * lp.table[i, column]
    lp.values[lp.nonbasic[column]] = target
    lp.counts[STEPS] += 4 * len(lp.basic)


@inlined
def _leaving(system: System, lp: Tableau) -> int:
    """The row whose basic variable is furthest outside its bounds, or -1."""
    chosen, worst = -1, 0.0
    for i in range(len(lp.duals)):
        j = lp.basic[i]
        excess = max(lp.least[j] - lp.values[j], lp.values[j] - lp.most[j])
        if excess > worst and excess > system.tolerances[j]:
            chosen, worst = i, excess
    return chosen


@inlined
def _entering(lp: Tableau, row: int, target: float, tolerance: float) -> int:
    """The column that brings the row's variable to the target, or -1. Cheaper ones that fall short are flipped."""
    missing, count = target - lp.values[lp.basic[row]], 0
    for k in range(len(lp.nonbasic)):
        j, entry = lp.nonbasic[k], lp.table[row, k]
        span = lp.least[j] + lp.most[j] - 2 * lp.values[j]
        lp.candidates[count] = k
        count += (abs(entry) > _LEAST_PIVOT) & (missing * entry * span > 0)
    while count:
        place = _cheapest(lp, row, count)
        k, j = lp.candidates[place], lp.nonbasic[lp.candidates[place]]
        if abs(lp.table[row, k]) * (lp.most[j] - lp.least[j]) >= abs(target - lp.values[lp.basic[row]]) - tolerance:
            return k
        _move(lp, k, lp.most[j] if lp.values[j] == lp.least[j] else lp.least[j])
        count -= 1
        lp.candidates[place] = lp.candidates[count]
    return -1


@inlined
def _cheapest(lp: Tableau, row: int, count: int) -> int:
    """The place of the candidate with the least ratio. Among equal ones, the largest pivot wins."""
    chosen, cost, entry = 0, np.inf, 1.0
    for place in range(count):
        k = lp.candidates[place]
        own_cost, own_entry = abs(lp.table[-1, k]) + _ZERO_COST, abs(lp.table[row, k])
        if own_cost * entry < cost * own_entry:
            chosen, cost, entry = place, own_cost, own_entry
    lp.counts[STEPS] += 4 * count
    return chosen


@inlined
def _pivot(lp: Tableau, row: int, column: int, target: float) -> None:
    source, leaving, entering = lp.table[row], lp.basic[row], lp.nonbasic[column]
    inverse = 1 / source[column]
    _move(lp, column, lp.values[entering] + (target - lp.values[leaving]) * inverse)
    lp.values[leaving], lp.basic[row], lp.nonbasic[column] = target, entering, leaving
    for k in range(len(source)):
        source[k] *= -inverse
    source[column] = inverse
    changed = 20
    for i in range(len(lp.basic)):
        factor = lp.table[i, column]
        if i != row:
            lp.table[i, column] = 0
            if abs(factor) > _ZERO_ENTRY:
                _add_multiple(lp.table[i], source, factor)
                changed += 1
    lp.counts[AGE] += 1
    lp.counts[STEPS] += changed * len(source) + 10 * len(lp.basic)


@inlined
def _add_multiple(target: Floats, source: Floats, factor: float) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@inlined
def _bound(system: System, lp: Tableau, row: int, sign: float) -> float:
    """A lower bound from a row of the tableau. The last bounds the objective, and any other a sum that is always 0."""
    n, m, columns = len(lp.costs), len(lp.duals), system.columns
    for i in range(m):
        if lp.basic[i] >= n:
            lp.duals[lp.basic[i] - n] = -sign * (i == row)
    bound = size = 0.0
    for k in range(n):
        if lp.nonbasic[k] >= n:
            lp.duals[lp.nonbasic[k] - n] = sign * lp.table[row, k]
    for i in range(m):
        term = min(lp.duals[i] * lp.least[n + i], lp.duals[i] * lp.most[n + i])
        bound, size = bound + term, size + abs(term)
    for j in range(n):
        cost = lp.costs[j] * (row == m)
        weight = abs(cost)
        for k in range(columns.starts[j], columns.starts[j + 1]):
            term = columns.values[k] * lp.duals[columns.indices[k]]
            cost, weight = cost - term, weight + abs(term)
        lp.reduced_costs[j] = cost
        bound += min(cost * lp.least[j], cost * lp.most[j])
        size += weight * max(abs(lp.least[j]), abs(lp.most[j]))
    lp.counts[STEPS] += 4 * len(columns.values) + 30 * (n + m)
    return bound - _UNIT_ROUNDING * (n + 2 * m + 4) * size
