"""Depth-first branch-and-bound, with propagation, fixing by reduced cost and pseudo-cost branching.

It has no presolve and no cuts, so it has next to nothing to set up, and solves a small program before SCIP has begun.
A node is dropped only by a safe bound. One that can neither be dropped nor split lowers the bound of the whole search.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.search.blocks import simplex
from aspprice.search.blocks.domain import DEPTH, back_up, branch, may_branch, propagate, shorten
from aspprice.search.blocks.workspace import Arrays, Workspace, offer, unreported_work

#: The places in `levels`: the bound at which a node is dropped, and the least bound of one that had to be given up.
_CUTOFF, _FLOOR = range(2)
_FRACTION = 1e-7
_PATIENCE = 0.15  # The share of its work after which a search that may stop early does so, if it has a point.
_MEMORY = 20  # A pseudo-cost is a running mean over about so many branches.


class Goal(NamedTuple):
    """Only points that cost less than the `limit` are wanted."""

    limit: float
    #: The least difference in cost that matters.
    precision: float
    #: After a point that beats the limit by some amount, only those are sought that beat it by this share more.
    gap: float

    def after(self, cost: float) -> float:
        """The cutoff once there is a point of that cost."""
        return _cutoff.py_func(self, cost)  # type: ignore[attr-defined]


class _Tree(NamedTuple):
    levels: Floats
    #: At each depth: the bound before the branch, and the value of its variable.
    bounds: Floats
    values: Floats
    #: For each variable and direction, the mean rise of the bound for a unit of change, and how often it was seen.
    rises: Floats
    trials: Floats


def branch_and_bound(workspace: Workspace, goal: Goal, incumbent: float, clock: Clock) -> float:
    """Search from the workspace's root. Returns a bound on all costs, or minus infinity if it has none to give."""
    unit, levels = workspace.unit, np.array([goal.after(incumbent) / workspace.unit, np.inf])
    bounds, values = np.empty((2, len(workspace.arrays.domain.path.marks)))
    tree = _Tree(levels, bounds, values, *workspace.pseudo_costs)
    scaled = Goal(goal.limit / unit, goal.precision / unit, goal.gap)
    watch, patience = Clock(), _PATIENCE * clock.work_left if goal.gap else np.inf
    while not (clock.expired() or (watch.work >= patience and levels[_CUTOFF] < scaled.limit)):
        has_ended = _search(workspace.arrays, tree, scaled, min(work.SLICE, patience, clock.work_left))
        workspace.report_work()
        if has_ended:
            is_tight = levels[_FLOOR] >= levels[_CUTOFF] - scaled.precision
            return float(levels.min()) * unit if is_tight else -np.inf
    return -np.inf


@inlined
def _cutoff(goal: Goal, cost: float) -> float:
    if not cost < goal.limit:
        return goal.limit
    return cost - max(goal.precision, goal.gap * (goal.limit - cost) if goal.limit < np.inf else 0.0)


@kernel
def _search(arrays: Arrays, tree: _Tree, goal: Goal, budget: float) -> bool:
    """Visit nodes until that much work is done. Returns whether none is left."""
    while unreported_work(arrays) <= budget:
        if not (_visit(arrays, tree, goal) or back_up(arrays.system, arrays.domain)):
            return True
    return False


@inlined
def _visit(arrays: Arrays, tree: _Tree, goal: Goal) -> bool:
    """Bound the present node. Returns whether it has branched."""
    system, domain, lp, _ = arrays
    levels, depth = tree.levels, domain.sizes[DEPTH]
    if not propagate(system, domain) or (depth and tree.bounds[depth - 1] >= levels[_CUTOFF]):
        return False
    bound, is_solved = simplex.solve(system, domain, lp, levels[_CUTOFF])
    if depth:
        _learn(arrays, tree, min(bound, levels[_CUTOFF]))
    if bound >= levels[_CUTOFF]:
        return False
    _fix_by_reduced_costs(arrays, levels[_CUTOFF] - bound)
    j, is_fractional = _candidate(arrays, tree)
    if not is_fractional:
        levels[_CUTOFF] = min(levels[_CUTOFF], _cutoff(goal, offer(arrays, lp.values)))
    if bound >= levels[_CUTOFF]:
        return False
    if j < 0 or not may_branch(domain):
        levels[_FLOOR] = min(levels[_FLOOR], bound)
        lp.counts[simplex.AGE] = simplex.OLDEST
        return False
    split = min(max(np.floor(lp.values[j]), domain.least[j]), domain.most[j] - 1)
    tree.bounds[depth], tree.values[depth] = bound, lp.values[j] if is_solved else split + 0.5
    branch(system, domain, j, split, tree.values[depth] - split > 0.5)
    return True


@inlined
def _learn(arrays: Arrays, tree: _Tree, bound: float) -> None:
    """Note how much the last branch has raised the bound."""
    path, depth = arrays.domain.path, arrays.domain.sizes[DEPTH] - 1
    j, side = path.variables[depth], np.int64(path.is_up[depth])
    change = abs(path.splits[depth] + side - tree.values[depth])
    if change > _FRACTION and bound < np.inf:
        tree.trials[j, side] = min(tree.trials[j, side] + 1, _MEMORY)
        rise = max(0.0, bound - tree.bounds[depth]) / change
        tree.rises[j, side] += (rise - tree.rises[j, side]) / tree.trials[j, side]


@inlined
def _fix_by_reduced_costs(arrays: Arrays, room: float) -> None:
    """An integer variable cannot move so far from its cheaper bound that this alone uses up the room."""
    system, domain, lp, _ = arrays
    for j in range(len(lp.costs)):
        cost = lp.reduced_costs[j]
        if system.is_integer[j] and abs(cost) * (domain.most[j] - domain.least[j]) > room:
            shorten(system, domain, j, room / abs(cost), cost > 0)


@inlined
def _candidate(arrays: Arrays, tree: _Tree) -> tuple[int, bool]:
    """The integer variable to branch on, and whether it is fractional. It is -1 if all are fixed."""
    system, domain, lp, _ = arrays
    chosen, best = -1, -np.inf
    for j in range(len(lp.costs)):
        if system.is_integer[j] and domain.least[j] < domain.most[j]:
            down = lp.values[j] - np.floor(lp.values[j])
            score = min(down, 1 - down) - _FRACTION
            if score > 0:
                score = down * _rise(tree, j, 0) * (1 - down) * _rise(tree, j, 1)
            if score > best:
                chosen, best = j, score
    return chosen, best > 0


@inlined
def _rise(tree: _Tree, j: int, side: int) -> float:
    """A branch that has never been tried counts as a good one, so that it is tried."""
    return tree.rises[j, side] + _FRACTION if tree.trials[j, side] else 1.0
