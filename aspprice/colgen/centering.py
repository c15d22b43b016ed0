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
_PLAIN_ROUNDS = 40  # An LP that needs more simplex rounds is tailing off.
_RETRY = 8  # While every LP needs centered duals, one in so many still tries simplex duals first.
_LEAST_SPREAD = (
    0.2  # Of the pricer's own guess. A run ends in a narrow box, which new cuts or branches leave far behind.
)


class Centering:
    """Decides when to price on centered duals. `first_duals` are the user's guess, which is NaN where there is none."""

    def __init__(self, first_duals: Floats | None) -> None:
        self._first_duals = first_duals
        #: The work of the last run.
        self._work = np.inf
        #: The runs on the present LP, and its simplex rounds since the last.
        self._runs = 0
        self._rounds = 0
        self._watch = Clock()
        #: How many LPs in a row, before the present one, have needed a run.
        self._streak = 0

    def applies(self, node: Node) -> bool:
        formulation, chosen = node.formulation, node.context.settings.centering
        rows = int(np.count_nonzero((formulation.lower > 0) | (formulation.upper < np.inf)))
        if formulation.shared or node.has_column_bounds or not 0 < rows <= MAX_ROWS - len(node.decisions.cuts):
            return False
        return rows >= _MIN_ROWS or self._first_duals is not None if chosen is None else chosen

    def begin_lp(self) -> None:
        """Move on to another node, or to the same one under new cuts."""
        self._streak = self._streak + 1 if self._runs else 0
        self._runs = self._rounds = 0
        self._watch = Clock()

    def is_due(self, node: Node) -> bool:
        """Whether to run before this simplex round.

        It is once those rounds have done half the work of a run; or at once, if the last LPs all came to that.
        """
        self._rounds += 1
        at_once = not self._runs and self._streak > 1 and self._streak % _RETRY > 0
        slow = self._rounds > 2 and 2 * self._watch.work > self._work
        settled = node.at_root and (self._runs > 1 or (node.formulation.is_plain and not node.decisions.made))
        return (at_once or slow or self._rounds >= _PLAIN_ROUNDS) and not settled and self.applies(node)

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
        is_first = np.isinf(self._work) and not len(node.formulation.own.costs)
        suits_cover = (node.formulation.is_plain or is_first) and not node.decisions.cuts
        if suits_cover and self._first_duals is None and (cover := node.pricer.shortcuts.cover()):
            return CoveringMaster(cover, float(cover.floors @ np.maximum(node.formulation.lower, 0)))
        duals, spread = self.guess(node)
        return BoxedMaster(node, Guess(duals, max(spread, _LEAST_SPREAD * node.pricer.guess().spread)))
