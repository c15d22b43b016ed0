"""The restricted master as a MIP."""

import math
from collections.abc import Iterator

from aspprice.base.clock import Clock
from aspprice.generation.columns import Columns, Solution
from aspprice.generation.master import Master
from aspprice.generation.node import Node

_SECONDS, _SHARE = 0.15, 0.05  # A try takes the first, and that share of the time so far.
_LAST_RESORT = 30  # It takes this many times as long if there will be no tree.


class RestrictedMIP:
    """It runs at the first, second, fourth node and so on, once the solve has taken `quiet` seconds."""

    recurs = False

    def __init__(self, master: Master, quiet: float) -> None:
        self._master = master
        self._quiet = quiet
        self._calls = 0

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        context = node.context
        if context.proves and context.age.charged < self._quiet:
            return
        self._calls += 1
        if self._calls.bit_count() > 1:
            return
        seconds = (_SECONDS + _SHARE * context.age.charged) * (1 if context.proves else _LAST_RESORT)
        with context.ledger.timing("restricted_mip"):
            limit = context.accuracy.limit(node.cutoff)
            mip = self._master.sub_mip(Columns.joined(pool, self._master.usable()).without(()), limit)
            mip.run(min(seconds, clock.remaining), limit)
        if math.isfinite(mip.value):
            yield mip.solution()
