"""The method for any master whose kinds can list: the tree if the list is a partitioning problem, or else SCIP."""

import math
from collections.abc import Iterator

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns
from aspprice.colgen.context import Context
from aspprice.colgen.enumeration.partitions import as_cover, is_partitioning
from aspprice.colgen.enumeration.tree import TreeRunner
from aspprice.colgen.master import Master
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import Advance
from aspprice.colgen.pricing import Budget

_MIP_SHARE = 15  # A sub-MIP takes this many times fewer columns than the tree.
_MIP_WORK = 1.0  # A sub-MIP takes this, and as much again as the solve has so far.
_SHARED_MIP_WORK = 3.0  # Where all share one allowance, it is this, and as much again as the rest of the solve.
_REPORT_WORK = 0.15


class ListedColumns:
    def __init__(self, context: Context, master: Master, tree: TreeRunner, sub_mips: bool) -> None:
        self._master = master
        self._tree = tree if is_partitioning(context.formulation) else None
        self._uses_mip = sub_mips and _suits_mip(context)
        self._mip_work = 0.0

    def applies(self, node: Node) -> bool:
        return node.multipliers is not None and (
            self._tree is not None or (self._uses_mip and self._allowed_work(node) > 0)
        )

    def attempt(self, node: Node, limit: float, budget: Budget, clock: Clock) -> Iterator[Advance] | None:
        assert node.multipliers
        duals, slack = node.multipliers.duals, node.multipliers.slack(limit, node.formulation)
        if self._tree is None:
            budget = budget._replace(columns=max(1, budget.columns // _MIP_SHARE))
        with node.context.statistics.timing("enumeration") as entry:
            if (listed := node.pricer.enumerate_within(duals, slack, budget, clock)) is None:
                return None
            entry["columns"] += len(listed)
            plain = node.plain_multipliers
            problem = self._tree and plain and as_cover(node, listed, plain.duals, limit)
        if self._tree and problem:
            return self._tree.run(node, problem, limit, clock)
        return self._by_mip(node, listed, limit, clock) if self._uses_mip and len(listed) <= budget.columns else None

    def _allowed_work(self, node: Node) -> float:
        """Branching on the user's integer variables is strong, so beside them all sub-MIPs share one allowance."""
        if not node.formulation.own.is_integer.any():
            return _MIP_WORK + node.context.age.work
        other_work = node.context.age.work - self._mip_work
        return _SHARED_MIP_WORK + other_work - self._mip_work

    def _by_mip(self, node: Node, listed: Columns, limit: float, clock: Clock) -> Iterator[Advance]:
        """The MIP leaves out the node's bounds on the user's variables, and their plugins. So it is a relaxation."""
        # Where the LP is weak, branching on rows beats SCIP's branching on columns. So the MIP's work is limited.
        best, clock = math.inf, clock.for_work(self._allowed_work(node))
        mip = self._master.sub_mip(listed, limit)
        while not clock.expired():
            with node.context.statistics.timing("enumerated_mip"):
                present = min(limit, node.context.accuracy.limit(node.cutoff))
                bound = mip.run(present, stretch := clock.for_work(_REPORT_WORK))
            self._mip_work += stretch.work
            yield Advance(-math.inf if bound is None else bound, mip.solution() if mip.value < best else None)
            best = mip.value
            if bound is not None:
                return


def _suits_mip(context: Context) -> bool:
    """Whether the numbers are so plain that a MIP solver's tolerances cannot hide a step of the objective."""
    formulation, accuracy = context.formulation, context.accuracy
    if formulation.shared or not accuracy.step:
        return False
    parts = [accuracy.prices / accuracy.step, formulation.own.matrix.values, formulation.lower, formulation.upper]
    numbers = np.abs(np.concatenate(parts))
    numbers = numbers[np.isfinite(numbers) & (numbers > 0)]
    return bool(((numbers >= 1e-2) & (numbers <= 1e4)).all())
