"""Shares the work among the exact searches for one stable set problem. The first to finish has proved it.

The bitset search suits most graphs. On sparse ones it has two rivals: flows where the graph is nearly bipartite, and a
sub-MIP, whose cuts close others.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints
from aspprice.base.clock import Clock
from aspprice.base.lazy import load
from aspprice.search.stable_sets.branch_and_bound import BranchAndBound
from aspprice.search.stable_sets.mip import SubMIP, safety_margin

#: The work that a search is charged beforehand, so that an easy problem never pays for setting it up.
_HANDICAPS = {"bitset": 0.0, "flow": 0.04, "sub_mip": 0.3}
#: Shares of the work: of the last race's winner, of the others, and of a rival before any race.
_LEADING, _TRAILING, _UNTRIED = 12.0, 1.0, 2.0
_FLOW_SLICE, _MIP_SLICE = 0.04, 0.2
_MAX_DENSITY = 0.15  # On denser conflict graphs the bitset search won every race that was measured.
_MAX_CONFLICTS = 40_000  # Building a larger sub-MIP would overrun a time limit.
#: Bounds over the incumbent, past which flows are of no use and a sub-MIP is unlikely to win.
_WEAK_FLOW, _WEAK_MIP = 2.0, 1.3


class Race:
    """Runs exact searches in turns. `leader` won the last race on a similar problem.

    For `slack`, see `ExactSolver.solve`.
    """

    def __init__(
        self,
        conflicts: Bits,
        weights: Ints,
        threshold: int,
        slack: int,
        rivals: Sequence[str],
        leader: str,
        threads: int,
    ) -> None:
        self._conflicts, self._weights, self._slack = conflicts, weights, slack
        self._rivals, self._leader, self._threads = rivals, leader, threads
        self._bitset = BranchAndBound(conflicts, weights, threshold, threads)
        self._searches: dict[str, Any] = {"bitset": self._bitset}
        self._work: dict[str, float] = dict(_HANDICAPS)
        self.winner = ""

    @property
    def contested(self) -> bool:
        return len(self._searches) > 1

    @property
    def incumbent(self) -> int:
        return self._bitset.incumbent

    @property
    def bound(self) -> int:
        return max(self.incumbent, min(int(search.bound) for search in self._searches.values()))

    def found(self) -> Bits:
        return np.concatenate([search.found() for search in self._searches.values()])

    def raise_threshold(self, threshold: int) -> None:
        self._bitset.raise_threshold(threshold)

    def run(self, clock: Clock) -> bool:
        """Give one slice to the search that is furthest behind its share. Returns whether it finished."""
        name, watch = self._next(), Clock()
        if self._advance(name, clock):
            self.winner = name
        if name != "bitset":
            self.raise_threshold(int(bitset.weigh(self._searches[name].found(), self._weights).max(initial=0)))
        self._work[name] += watch.work
        return bool(self.winner)

    def _advance(self, name: str, clock: Clock) -> bool:
        if name not in self._searches:
            search = (
                SubMIP if name == "sub_mip" else load("aspprice.search.stable_sets.branch_and_reduce:BranchAndReduce")
            )
            self._searches[name] = search(self._conflicts, self._weights, self.incumbent)
        search = self._searches[name]
        if name == "sub_mip":
            return bool(search.run(clock.for_work(_MIP_SLICE)))
        with clock.cores(self._threads) as threads:
            if name == "bitset":
                return self._bitset.run(threads=threads)
            search.raise_threshold(self.incumbent)
            return bool(search.run(_FLOW_SLICE, threads))

    def _next(self) -> str:
        if not self._work["bitset"]:
            return "bitset"
        return min(
            ["bitset", *filter(self._suits, self._rivals)], key=lambda name: self._work[name] / self._share(name)
        )

    def _suits(self, rival: str) -> bool:
        if rival == "flow":  # Its first bound is at least half the weight.
            return self._sparse and int(self._weights.sum()) <= 2 * _WEAK_FLOW * self.incumbent
        return self._sparse and safety_margin(self._weights) < self._slack + 0.5

    @cached_property
    def _sparse(self) -> bool:
        arcs = int(bitset.sizes(self._conflicts).sum())
        return arcs <= min(_MAX_DENSITY * len(self._weights) ** 2, 2 * _MAX_CONFLICTS)

    def _share(self, name: str) -> float:
        if self._leader or name == "bitset":
            return _LEADING if name == self._leader else _TRAILING
        mip = self._searches.get(name) if name == "sub_mip" else None
        return _TRAILING / _LEADING if mip and mip.has_bound and mip.bound > _WEAK_MIP * self.incumbent else _UNTRIED
