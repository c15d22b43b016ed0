"""The search for a cover within a limit on its cost. Threads share one stack of open nodes."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Floats, Ints
from aspprice.base.threads import work_off
from aspprice.search.covers import search, simplex
from aspprice.search.covers.branching import LearnedScore, PseudoCosts
from aspprice.search.covers.node import DUAL_SCALE, Costs, CoverNode
from aspprice.search.covers.pairs import fractional_pairs

_CLIMB_ENTRIES = 10_000_000  # Entries that one call of the simplex method may touch: about 10 ms.
_LONG_LIST = 1000  # On more columns than this it pays to stop and remove some whenever the slack has halved.
_INVERSE_BYTES = 1 << 28  # For the inverses of the nodes that wait.


class Cover(NamedTuple):
    cost: int
    names: Ints


@dataclass
class CoverTree:
    costs: Costs
    #: Duals that suit the root. They are centered, and so go on removing columns that the LP's duals keep.
    anchor: Floats
    #: Only covers that cost at most this are of interest. It falls as they are found, and a caller may lower it.
    limit: int
    open: list[CoverNode]
    rule: LearnedScore | PseudoCosts
    covers: list[Cover] = field(default_factory=list)
    nodes: int = 0

    def advance(self, most: float, threads: int) -> None:
        """Search on for that much work."""
        work_off(self.open, self._visit, most, threads)
        if self.open:
            kept = max(2, _INVERSE_BYTES // (8 * self.open[0].rows ** 2))
            self.open[:-kept] = [node.lightened() for node in self.open[:-kept]]

    def offer(self, names: Ints) -> None:
        if (cost := int(self.costs.integer[names].sum())) <= self.limit:
            self.covers.append(Cover(cost, names))
            self.limit = min(cover.cost for cover in self.covers) - 1

    def _visit(self, node: CoverNode) -> list[CoverNode]:
        """Do a bounded amount of work on the node. Returns what is left of it."""
        limit, count = self.limit, len(node.names)
        if node.duals is None:
            self.nodes += 1
            if node.restrict(self.costs, self.anchor, limit) < 0:
                node.note("empty", weighed=False)
                return []
        # Rounding the duals down must leave them above the limit.
        goal = limit + 2 * node.basis.demands.sum() / DUAL_SCALE
        if count > _LONG_LIST:
            goal = min(goal, max((node.value + limit) / 2, node.value + 0.002))
        status = node.climb(self.costs, goal, 1 + _CLIMB_ENTRIES // (8 * count + node.rows**2 // 2))
        before, slack = len(node.names), node.restrict(self.costs, node.basis.duals, limit)
        if len(node.names) < before:
            node.note("restrict")
        if slack < 0:
            self.rule.observe(node, limit)
            node.note("empty", weighed=False)
            return []
        if status != simplex.OPTIMAL and node.value <= limit and node.effort < 100 * node.rows:
            return [node]
        self.rule.observe(node, node.value)
        if len((pairs := fractional_pairs(node)).rows):
            u, v = pairs.rows[self.rule.best(node, pairs)].tolist()
            return node.split(u, v)
        return self._settle(node, slack, limit)

    def _settle(self, node: CoverNode, slack: int, limit: int) -> list[CoverNode]:
        """The LP's solution is integer, unless rounding errors have led it astray. Then the search takes over."""
        basis = node.basis
        times = np.clip(np.round(basis.values), 0, basis.demands.max()).astype(np.int64) * (basis.names >= 0)
        if (times @ bitset.unpack(basis.sets, node.rows) >= basis.demands).all():
            self.offer(np.repeat(basis.names, times))
        if self.limit == limit:
            node.search = node.search or search.CoverSearch(node, slack)
            if (status := node.search.run()) == search.EXHAUSTED:
                node.note("search")
                return []
            if status == search.FOUND:
                self.offer(node.search.cover)
                node.search = None
        return [node]
