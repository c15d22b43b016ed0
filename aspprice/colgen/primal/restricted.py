"""The restricted master as a MIP."""

import math
from collections.abc import Iterator

from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.master import Master
from aspprice.colgen.node import Node

_WORK, _SHARE = 0.15, 0.05  # A try takes the first, and that share of the work so far.
_LAST_RESORT = 30  # It takes this many times as long if there will be no tree.


class RestrictedMIP:
    """Solves the restricted master as a MIP.

    It runs at the first, second, fourth node and so on, once the solve has done `quiet` work.
    """

    recurs = False

    def __init__(self, master: Master, quiet: float) -> None:
        self._master = master
        self._quiet = quiet
        self._calls = 0

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        context = node.context
        if context.proves and context.age.work < self._quiet:
            return
        self._calls += 1
        if self._calls.bit_count() > 1:
            return
        limited = clock.for_work((_WORK + _SHARE * context.age.work) * (1 if context.proves else _LAST_RESORT))
        with context.statistics.timing("restricted_mip"):
            solution = best_over(Columns.joined(pool, self._master.usable()), self._master, node, limited)
        if solution:
            yield solution


def best_over(columns: Columns, master: Master, node: Node, clock: Clock) -> Solution | None:
    """The best solution over those columns that SCIP finds in time, if it beats the incumbent."""
    limit = node.context.accuracy.limit(node.cutoff)
    mip = master.sub_mip(columns.without(()), limit)
    mip.run(limit, clock)
    return mip.solution() if math.isfinite(mip.value) else None
