"""When a node gets centered duals, and on which master."""

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.boxed_master import BoxedMaster
from aspprice.colgen.centered import MAX_ROWS, CenteredDuals
from aspprice.colgen.central_master import CentralMaster
from aspprice.colgen.columns import Columns
from aspprice.colgen.covering_master import CoveringMaster
from aspprice.colgen.node import Node
from aspprice.colgen.pricing import Guess

_MIN_ROWS = 40  # Smaller masters converge faster by simplex alone.
_PLAIN_ROUNDS = 40  # A node that needs more simplex rounds is tailing off.


class Centering:
    """Decides when to price on centered duals. `first_duals` are the user's guess, which is NaN where there is none."""

    def __init__(self, first_duals: Floats | None) -> None:
        self._first_duals = first_duals
        self._runs = 0
        #: The work of the last run, and the simplex rounds since, at the present node.
        self._work = np.inf
        self._rounds = 0
        self._watch = Clock()

    def applies(self, node: Node) -> bool:
        formulation, chosen = node.formulation, node.context.settings.centering
        rows = int(np.count_nonzero((formulation.lower > 0) | (formulation.upper < np.inf)))
        if formulation.shared or node.has_column_bounds or node.decisions.cuts or not 0 < rows <= MAX_ROWS:
            return False
        return rows >= _MIN_ROWS or self._first_duals is not None if chosen is None else chosen

    def enter_node(self) -> None:
        self._rounds = 0
        self._watch = Clock()

    def is_due(self, node: Node) -> bool:
        """Called in each simplex round. Once those have done half the work of a centered run, one is due."""
        self._rounds += 1
        slow = self._rounds > 2 and 2 * self._watch.work > self._work
        settled = node.at_root and (node.formulation.is_plain or self._runs > 1)
        return (self._rounds >= _PLAIN_ROUNDS or slow) and not settled and self.applies(node)

    def source(self, node: Node, seeds: Columns) -> CenteredDuals:
        self._watch = Clock()
        master = self._master(node)
        master.add(seeds, beyond_capacity=True)
        return CenteredDuals(node, master)

    def has_run(self, node: Node, source: CenteredDuals) -> None:
        node.center = source.master.center
        self._runs += 1
        self._work = self._watch.work
        self._rounds = -_PLAIN_ROUNDS // 2
        self._watch = Clock()

    def guess(self, node: Node) -> Guess:
        if node.center:
            return node.center
        duals, spread = node.pricer.guess()
        if self._first_duals is not None:
            duals = np.where(np.isnan(self._first_duals), duals, self._first_duals)
        return Guess(duals, spread)

    def _master(self, node: Node) -> CentralMaster:
        """A cover leaves out the convexity constraints. They seldom bind, so the first run tries that all the same."""
        suits_cover = node.formulation.is_plain or not (self._runs or len(node.formulation.own.costs))
        if suits_cover and self._first_duals is None and (cover := node.pricer.shortcuts.cover()):
            return CoveringMaster(cover, float(cover.floors @ np.maximum(node.formulation.lower, 0)))
        return BoxedMaster(node, self.guess(node))
