"""Centered duals: primal-dual column generation (Gondzio, González-Brevis and Munari) on a master of our own.

Simplex duals jump from vertex to vertex, and most columns priced on them are wasted. Here the restricted master is
solved only to a fraction of the present pricing gap, so its duals stay well centered. It claims no bound of its own.
"""

import math

import numpy as np

from aspprice.base import work
from aspprice.base.clock import Clock
from aspprice.colgen.accuracy import GAP
from aspprice.colgen.central_master import CentralMaster
from aspprice.colgen.columns import Columns
from aspprice.colgen.node import Node
from aspprice.colgen.pricing import Priced, Query

MAX_ROWS = 3000  # One factorization of this size takes a quarter of a second.

_FINEST_GAP, _WIDEST_GAP = 1e-8, 0.1
_STALL_ROUNDS = 40
_ROUND_WORK = 1e-3  # What Python adds to a round.
_PROOF_MARGIN = 0.05  # Prove once the pricing gap is this share of the room above the wanted bound.
_ENUMERATION_GAP = 0.02  # In steps. A list grows quickly with the slack, so a bound that comes free is taken this far.


class CenteredDuals:
    """Generates columns on the centered duals of a master of its own.

    With a `tolerance` it proves nothing, and stops once the LP's value seems that near. If it `leads_to_lists`, it
    takes a bound that comes free as far as column enumeration needs.
    """

    name = "centered"

    def __init__(
        self, node: Node, master: CentralMaster, tolerance: float | None = None, leads_to_lists: bool = True
    ) -> None:
        self.master = master
        self.finished = False
        self._node = node
        self._tolerance = tolerance
        self._leads_to_lists = leads_to_lists and master.leads_search
        self._proves = tolerance is None and node.context.proves
        self._gap = _WIDEST_GAP
        #: The value and the estimate at the last progress, and the rounds since.
        self._marks = (math.inf, -math.inf)
        self._stalled = 0
        self._highest = -math.inf
        self._bounds_come_free = False

    @property
    def value(self) -> float:
        return self.master.value

    @property
    def pricing_gap(self) -> float:
        """How much the value may yet fall."""
        return self.value - max(self.master.estimate, self._node.bound)

    def round(self, clock: Clock) -> int:
        """Price once. Returns the number of columns that it added to its own master."""
        node, master = self._node, self.master
        try:
            master.solve(self._gap, clock, node.context.threads)
        except np.linalg.LinAlgError:
            self.finished = True
            return 0
        if self._proves and node.at_root:
            node.seek_early_bound(node.enough(self.value), clock)
        if self._is_done():
            self.finished = True
            return 0
        query = node.query(master.duals, master.height // len(node.formulation.kinds))
        master.steer(priced := node.propose(query, clock))
        self._bounds_come_free = priced.proved and self._leads_to_lists
        if not priced.proved and self._is_worth_proving(priced):
            priced = self._proved(query, priced, clock)
        added = master.add(priced.columns)
        if not master.is_feasible and self._is_near():
            master.seek_feasibility()
        self._adapt_gap(added)
        work.spend(_ROUND_WORK)
        return added

    def _is_worth_proving(self, priced: Priced) -> bool:
        """Search exactly once that is likely to prove enough, and better duals would hardly speed it up."""
        estimate = self.master.estimate
        if not len(priced.columns) and self._gap <= _FINEST_GAP:
            return True
        room = estimate - self._node.enough(self.value)
        near = self.value - estimate <= max(_PROOF_MARGIN * room, GAP * self.master.size)
        return self.master.is_feasible and room > 0 and near

    def _proved(self, query: Query, proposed: Priced, clock: Clock) -> Priced:
        node = self._node
        if not self._proves:
            self.finished = True
            return proposed
        priced = node.prove_bound(query, node.enough(self.value), clock) or node.prove(query, clock)
        priced = priced._replace(columns=Columns.joined(priced.columns, proposed.columns))
        self.master.steer(priced)
        return priced

    def _adapt_gap(self, added: int) -> None:
        master, gap = self.master, max(0.0, self.pricing_gap)
        relative = gap / master.size if added or not master.is_feasible else min(self._gap, gap / master.size)
        self.finished |= self._is_done() or (not added and master.is_feasible and self._gap <= _FINEST_GAP)
        self._gap = float(np.clip(master.gap_share * relative, _FINEST_GAP, _WIDEST_GAP))
        if self.value > self._highest:  # The box was too narrow so far, and its values too low to measure by.
            self._highest, self._marks = self.value, (math.inf, -math.inf)
        value, estimate = self._marks
        self._stalled += 1
        notable = 1e-3 * max(gap, _FINEST_GAP * master.size)
        if self.value < value - notable or master.estimate > estimate + notable:
            self._marks, self._stalled = (min(value, self.value), max(estimate, master.estimate)), 0
        self.finished |= self._stalled >= _STALL_ROUNDS

    def _is_done(self) -> bool:
        return self._node.closed or (self.master.is_feasible and self._is_near())

    def _is_near(self) -> bool:
        """Whether the bound, or else the estimate, is as near to the master's value as it need be."""
        node, step = self._node, self._node.context.accuracy.step
        if step and self._bounds_come_free:
            return node.bound >= max(node.enough(self.value), self.value - _ENUMERATION_GAP * step)
        return node.bound >= node.enough(self.value) if self._tolerance is None else self.pricing_gap <= self._tolerance
