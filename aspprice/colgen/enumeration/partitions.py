"""Makes a covering problem of a list of 0/1 columns, for the tree.

A row that allows up to d columns becomes an equation, with a free column that fills it up. An equation becomes a
covering row by adding a premium to the cost of each column in it. A solution of the master is then a cover, and costs
a constant more, so a bound on covers is a bound on the master. The premium is above the slack, so a cover within the
limit covers no such row too often, and is a solution.
"""

import math

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.colgen.accuracy import GAP
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.enumeration.tree import MAX_ROWS, CoverProblem, Scale
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.node import Node

_MAX_DEMAND = 3000  # In all. The search with no LP goes that deep.
_MAX_TOTAL = 1e12  # In grains. The tree's integers have 20 more bits.
_PREMIUM = 3  # Times the slack. With less, the tree's LP would gain by covering rows twice.


def is_partitioning(formulation: Formulation) -> bool:
    lower, upper, n = formulation.lower, formulation.upper, formulation.labelled
    if len(formulation.own.costs) or formulation.shared or not all(kind.binary for kind in formulation.kinds):
        return False
    demands = _demands(formulation)
    one_sided = (lower <= 0) | np.isinf(upper) | (np.ceil(lower) == demands)
    small = 0 < np.count_nonzero(demands) <= MAX_ROWS and demands.sum() <= _MAX_DEMAND
    return bool(small and one_sided.all() and (demands[:n] <= 1).all() and (upper >= 0).all())


def as_cover(node: Node, listed: Columns, duals: Floats, limit: float) -> CoverProblem | None:
    """Pose a list of columns as a problem for the tree. None if its costs would be out of the tree's range."""
    formulation, accuracy = node.formulation, node.context.accuracy
    demands, is_equation = _demands(formulation), np.isfinite(formulation.upper)
    if not (rows := demands > 0).any():
        return None
    if (closed := is_equation & ~rows).any():
        listed = listed[listed.matrix.weigh(closed * 1.0) == 0]
    fillers = Matrix.singletons(np.flatnonzero(is_equation & rows & (formulation.lower <= 0)), 1)
    matrix = Matrix.joined(listed.matrix, fillers)
    # Real costs are rounded down, which loses less than the gap that is allowed.
    most_columns = min(formulation.most_columns(limit), float(demands.sum()))
    grain = accuracy.step or GAP * accuracy.size(limit) / (2 * most_columns + 2)
    costs = np.append(listed.costs, np.zeros(len(fillers))) / grain
    costs = np.round(costs) if accuracy.step else np.floor(costs * (1 - np.sign(costs) * 1e-15))
    duals = duals / grain * rows
    premium = math.ceil(_PREMIUM * (1 + max(0.0, (limit - formulation.paid) / grain - float(duals @ demands))))
    shift = (np.floor(duals) - premium) * (is_equation & rows)
    scale = Scale(formulation.paid + float(shift @ demands) * grain, grain)
    if np.abs(shift) @ demands + np.abs(costs).max(initial=0) >= 2**52 or not 0 <= scale.grains(limit) <= _MAX_TOTAL:
        return None
    costs -= matrix.weigh(shift)
    sets = _as_sets(matrix, rows)
    if (costs < 0).any():
        return None
    kept = np.flatnonzero(sets.any(axis=1) & (costs <= scale.grains(limit)))

    def solution(names: Ints) -> Solution:
        used, times = np.unique(kept[names], return_counts=True)
        return Solution(listed[used[used < len(listed)]], times[used < len(listed)] * 1.0)

    return CoverProblem(sets[kept], costs[kept].astype(np.int64), (duals - shift)[rows], demands[rows], scale, solution)


def _demands(formulation: Formulation) -> Floats:
    sides = np.where(np.isfinite(formulation.upper), np.floor(formulation.upper), np.ceil(formulation.lower))
    return np.maximum(sides, 0)


def _as_sets(matrix: Matrix, rows: Bools) -> np.ndarray:
    return bitset.pack(matrix.dense(len(rows), bool)[:, rows])
