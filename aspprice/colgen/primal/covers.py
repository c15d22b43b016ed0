"""Looks for a cheaper cover among the columns that were generated, and those that can be listed."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from aspprice.base.clock import Clock
from aspprice.base.rng import next_seed
from aspprice.colgen.columns import NO_COLUMNS, Columns, Solution
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.master import Master
from aspprice.colgen.node import Node
from aspprice.colgen.pricing import Budget
from aspprice.search.covers.weighting import RowWeighting

Trim = Callable[[Solution], Solution]

_QUIET_WORK = 0.3  # Most small masters are solved sooner.
_SHARE = 0.25  # Of the work, at first.
_PATIENCE = 0.5  # The share is half of that after so much work in vain.
_LEAST_WORK = 0.02
_BUDGET = Budget(steps=3e5, columns=40_000)
_SLACK_SHARES = (1, 0.3, 0.1)  # The first list that is short enough is taken.


class Covers:
    recurs = True

    def __init__(self, master: Master, trim: Trim | None) -> None:
        self._master = master
        self._trim = trim
        self._spent = 0.0
        self._in_vain = 0.0
        self._columns = NO_COLUMNS
        self._search: RowWeighting | None = None
        #: The pool that the search was set up with.
        self._pool: Columns | None = None

    @staticmethod
    def applies(formulation: Formulation, trim: Trim | None) -> bool:
        """Whether each row needs one column or none, and may have more, at least until the cover is trimmed."""
        lower, upper = formulation.lower[: formulation.labelled], formulation.upper[: formulation.labelled]
        is_cover = (lower <= 1).all() and (lower > 0).any() and (trim is not None or np.isinf(upper).all())
        has_costs = formulation.least_cost > 0 or (trim is not None and formulation.least_cost == 0)
        return bool(
            is_cover and has_costs and all(kind.binary for kind in formulation.kinds) and not formulation.shared
        )

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        age = node.context.age.work
        allowed = _SHARE * age * _PATIENCE / (_PATIENCE + self._in_vain) - self._spent
        if not node.at_root or math.isinf(node.cutoff) or age < _QUIET_WORK or allowed < _LEAST_WORK:
            return
        watch = Clock()
        with node.context.statistics.timing("covers"):
            if pool is not self._pool:
                self._set_up(node, pool, clock)
            yield from self._cheaper_covers(node, clock.for_work(allowed))
        self._spent += watch.work

    def _set_up(self, node: Node, pool: Columns, clock: Clock) -> None:
        columns = Columns.joined(pool, self._master.usable(), _listed(node, clock)).without(())
        self._pool, self._columns = pool, columns[columns.costs > 0]
        matrix, needed = self._columns.matrix, node.formulation.lower > 0
        needed[node.formulation.labelled :] = False
        counts = needed[matrix.rows]
        rows = (np.cumsum(needed) - 1)[matrix.rows[counts]]
        starts = np.concatenate([[0], np.cumsum(counts)])[matrix.starts]
        height, seed = int(needed.sum()), next_seed(node.context.generator)
        is_coverable = np.bincount(rows, minlength=height).all()
        self._search = RowWeighting(starts, rows, self._columns.costs, height, seed) if is_coverable else None

    def _cheaper_covers(self, node: Node, clock: Clock) -> Iterator[Solution]:
        while self._search and not node.closed and not clock.expired():
            watch, budget = Clock(), node.context.accuracy.limit(node.cutoff)
            if budget <= 0:
                return
            chosen = self._search.run(budget)
            self._in_vain += watch.work
            if chosen is None:
                continue
            cover = Solution(self._columns[chosen], np.ones(len(chosen)))
            cover = self._trim(cover) if self._trim else cover
            cutoff = node.cutoff
            if node.formulation.accepts(cover):
                yield cover
            if node.cutoff < cutoff:
                self._in_vain = 0.0
            else:  # The master has rows that the search does not see.
                self._search = None


def _listed(node: Node, clock: Clock) -> Columns:
    """The columns of least reduced cost."""
    if node.multipliers is None:
        return NO_COLUMNS
    slack = node.multipliers.slack(node.context.accuracy.limit(node.cutoff), node.formulation)
    duals = node.multipliers.duals
    lists = (node.pricer.enumerate_within(duals, share * slack, _BUDGET, clock) for share in _SLACK_SHARES)
    return next((listed for listed in lists if listed is not None), NO_COLUMNS)
