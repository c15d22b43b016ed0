"""Makes a `Round` of what has happened since the last."""

import math
from collections.abc import Callable

from aspprice.colgen.bounds import ProvedBounds
from aspprice.colgen.master import Master
from aspprice.colgen.node import Node
from aspprice.colgen.rounds import Round, TreeProgress
from aspprice.colgen.statistics import Statistics


class Reporter:
    def __init__(
        self, master: Master, bounds: ProvedBounds, statistics: Statistics, listener: Callable[[Round], object]
    ):
        self._master = master
        self._bounds = bounds
        self._statistics = statistics
        self._listener = listener
        self._last_seconds = 0.0

    def report(self, node: Node, source: str, value: float, added: int, tree: TreeProgress | None = None) -> None:
        seconds, number, claimed, incumbent = self._master.status()
        stages = self._statistics.take()
        pricing_seconds = sum(entry["seconds"] for name, entry in stages.items() if name != "add_columns")
        master_seconds = max(0.0, seconds - self._last_seconds - pricing_seconds)
        stages[f"{source}_master"] = {"calls": 1, "seconds": master_seconds, "columns": added}
        priced, node.last_priced = node.last_priced, None
        self._last_seconds = seconds
        bound = self._bounds.overall(claimed)
        round = Round(seconds, number, value, bound, incumbent, added, priced.stage if priced else "").updated(
            reduced_cost=float(priced.seen.min()) if priced else math.nan,
            master_seconds=master_seconds,
            pricing_seconds=pricing_seconds,
            duals=source,
            stages=stages,
            tree=tree,
        )
        self._listener(round)
