"""Builds points by fixing one integer variable after another, with propagation, and then solving for the others."""

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.search.blocks import simplex
from aspprice.search.blocks.domain import STEPS, back_up, branch, may_branch, propagate, undo
from aspprice.search.blocks.workspace import Arrays, Workspace, offer

_MOST_DEAD_ENDS = 30  # Of one dive.


def dive(workspace: Workspace, orders: Ints, targets: Floats) -> tuple[Floats, Floats]:
    """Dive once for each row: fix the integer variables in that order, each as near to its target as is possible.

    Returns the points and their costs, which are infinity for a dive that failed. The workspace keeps the best.
    """
    points, costs = np.zeros(targets.shape), np.empty(len(targets))
    _dive_all(workspace.arrays, np.ascontiguousarray(orders, np.int64), np.ascontiguousarray(targets), points, costs)
    workspace.report_work()
    return points * workspace.arrays.system.scales, costs * workspace.unit


@kernel
def _dive_all(arrays: Arrays, orders: Ints, targets: Floats, points: Floats, costs: Floats) -> None:
    for k in range(len(costs)):
        costs[k] = _complete(arrays, orders.shape[1]) if _fix_all(arrays, orders[k], targets[k]) else np.inf
        for j in range(points.shape[1]):
            points[k, j] = arrays.found.offered[j]
        undo(arrays.domain, 0)


@inlined
def _fix_all(arrays: Arrays, order: Ints, targets: Floats) -> bool:
    system, domain = arrays.system, arrays.domain
    place = dead_ends = 0
    while place < len(order):
        j = order[place]
        if domain.least[j] == domain.most[j]:
            place += 1
            continue
        if not may_branch(domain):
            return False
        is_up = targets[j] > domain.least[j]
        branch(system, domain, j, min(targets[j], domain.most[j]) - 1 if is_up else domain.least[j], is_up)
        domain.sizes[STEPS] += 10
        while not propagate(system, domain):
            place, dead_ends = 0, dead_ends + 1
            if dead_ends > _MOST_DEAD_ENDS or not back_up(system, domain):
                return False
    return True


@inlined
def _complete(arrays: Arrays, integers: int) -> float:
    """Give the continuous variables their best values, and offer the point."""
    system, domain, lp, _ = arrays
    if integers == len(lp.costs):
        return offer(arrays, domain.least)
    return offer(arrays, lp.values) if simplex.solve(system, domain, lp, np.inf)[1] else np.inf
