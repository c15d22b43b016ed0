"""The exact stable set solver: reduce, split into components, then race the searches on each."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints
from aspprice.base.clock import Clock
from aspprice.search.stable_sets.greedy import completed
from aspprice.search.stable_sets.race import Race
from aspprice.search.stable_sets.reductions import components, reduce


class Outcome(NamedTuple):
    #: Stable sets that weigh more than the threshold, heaviest first.
    sets: Bits
    #: No stable set weighs more than this, whether or not the search finished.
    bound: int
    finished: bool


class ExactSolver:
    """Solves a series of similar problems, and remembers which search did better on them."""

    def __init__(self, threads: int = 1, *, sub_mip: bool = True, flow: bool = True) -> None:
        self._rivals = [name for name, allowed in (("flow", flow), ("sub_mip", sub_mip)) if allowed]
        self._threads, self._leader = threads, ""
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
        race = Race(conflicts, weights, threshold := needed(), slack, self._rivals, self._leader, self._threads)
        while not (race.run(clock) or (first and race.incumbent > threshold) or clock.expired()):
            race.raise_threshold(needed())
        if race.winner:
            self.wins[race.winner] += 1
            self._leader = race.winner if race.contested else self._leader
        return Outcome(_heaviest_first(race.found(), weights, threshold), race.bound, bool(race.winner))


def _heaviest_first(sets: Bits, weights: Ints, threshold: int) -> Bits:
    totals = bitset.weigh(sets, weights.astype(np.int64))
    order = np.argsort(-totals, kind="stable")
    return sets[order[totals[order] > threshold]]
