"""The exact stable set solver: reduce, split into components, then race two searches on each."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints
from aspprice.base.clock import Clock
from aspprice.stable.branch_and_bound import BranchAndBound
from aspprice.stable.greedy import completed
from aspprice.stable.mip import SubMIP, safety_margin
from aspprice.stable.reductions import components, reduce

_HEAD_START = 0.15  # Seconds of bitset search before a sub-MIP is worth its set-up.
_FAVOR = 6  # The latest winner of the race gets this many times the other's seconds.
_MIP_SLICE = 0.2
_MIP_MAX_DENSITY = 0.15  # On denser conflict graphs the bitset search won every race that was measured.
_MIP_MAX_CONFLICTS = 40_000  # Building a larger sub-MIP would overrun a time limit.


class Outcome(NamedTuple):
    #: Stable sets that weigh more than the threshold, heaviest first.
    sets: Bits
    #: No stable set weighs more than this, whether or not the search finished.
    bound: int
    finished: bool


class ExactSolver:
    """Solves a series of similar problems, and remembers which search did better on them."""

    def __init__(self, threads: int = 1, *, sub_mip: bool = True) -> None:
        self._threads, self._sub_mip = threads, sub_mip
        self._leader = ""
        self.wins: Counter[str] = Counter()

    def solve(
        self,
        conflicts: Bits,
        weights: Ints,
        threshold: int,
        clock: Clock,
        *,
        first: bool = False,
        slack: int = 0,
        between: Callable[[], int] = lambda: 0,
    ) -> Outcome:
        """Find the heaviest stable set above `threshold`; with `first`, any will do.

        A finished search's bound exceeds the optimum, or the threshold, by at most `slack`. Some slack lets
        the sub-MIP take part when the weights are too large for it to be exact to the unit.
        `between` is called between time slices, and may return a higher threshold.
        """
        reduction = reduce(conflicts, weights)
        parts = components(conflicts, reduction.remaining)
        chosen = np.zeros((1, len(weights)), dtype=bool)
        bound, finished = reduction.offset, True
        for part in parts:
            # The small components are solved whole. The largest must make up the rest of the threshold.
            last = part is parts[-1]

            def needed(others: int = bound, last: bool = last) -> int:
                return max(0, max(threshold, between()) - others) * last

            outcome = self._race(
                bitset.induced(conflicts, part), reduction.weights[part], needed, clock, first and last, slack
            )
            bound += outcome.bound
            finished &= outcome.finished
            if len(outcome.sets):
                chosen = np.repeat(chosen, len(outcome.sets) if last else 1, axis=0)
                chosen[:, part] = bitset.unpack(outcome.sets[: len(chosen)], len(part))
        sets = completed(conflicts, bitset.pack(chosen), reduction.lifting_order)
        return Outcome(_heaviest_first(sets, weights, threshold), max(bound, threshold), finished)

    def _race(
        self, conflicts: Bits, weights: Ints, needed: Callable[[], int], clock: Clock, first: bool, slack: int
    ) -> Outcome:
        threshold = needed()
        search = BranchAndBound(conflicts, weights, threshold, self._threads)
        mip: SubMIP | None = None
        mip_possible = self._sub_mip and _suits_mip(conflicts, weights, slack)
        bitset_seconds = mip_seconds = 0.0
        while True:
            watch = Clock()
            if mip_possible and mip_seconds < self._mip_allowance(bitset_seconds):
                mip = mip or SubMIP(conflicts, weights, search.incumbent)
                finished, winner = mip.run(min(_MIP_SLICE, clock.remaining)), "sub_mip"
                search.raise_threshold(int(bitset.weigh(mip.found(), weights).max(initial=0)))
                mip_seconds += watch.charged
            else:
                with clock.cores(self._threads) as threads:
                    finished, winner = search.run(threads=threads), "bitset"
                bitset_seconds += watch.charged
            if finished or (first and search.incumbent > threshold) or clock.expired():
                break
            search.raise_threshold(needed())
        self.wins[winner] += finished
        if finished and mip:
            self._leader = winner
        sets = np.concatenate([search.found(), mip.found()]) if mip else search.found()
        bound = max(search.incumbent, min(search.bound, mip.bound)) if mip else search.bound
        return Outcome(_heaviest_first(sets, weights, threshold), bound, finished)

    def _mip_allowance(self, bitset_seconds: float) -> float:
        if self._leader == "sub_mip":
            return _FAVOR * bitset_seconds
        return (bitset_seconds - _HEAD_START) * (1 / _FAVOR if self._leader else 2)


def _suits_mip(conflicts: Bits, weights: Ints, slack: int) -> bool:
    arcs = int(bitset.sizes(conflicts).sum())
    sparse = arcs <= min(_MIP_MAX_DENSITY * len(weights) ** 2, 2 * _MIP_MAX_CONFLICTS)
    return sparse and safety_margin(weights) < slack + 0.5


def _heaviest_first(sets: Bits, weights: Ints, threshold: int) -> Bits:
    totals = bitset.weigh(sets, weights.astype(np.int64))
    order = np.argsort(-totals, kind="stable")
    return sets[order[totals[order] > threshold]]
