"""The column pool: sets from earlier rounds and other nodes, priced again for next to nothing."""

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.stage import PackedStage, StageOptions
from aspprice.search.stable_sets.greedy import repaired

_CAPACITY = 10  # Sets a vertex.
_MAX_BYTES = 1 << 26


def build(options: StageOptions) -> PackedStage:
    return Pool()


class Pool(PackedStage):
    """Keeps the sets that were most recently among the heaviest.

    A set from another node may break this node's decisions, and is then repaired, not skipped.
    """

    name = "pool"

    def __init__(self) -> None:
        self._sets: Bits | None = None

    def remember(self, sets: Bits) -> None:
        sets = sets if self._sets is None else np.concatenate([sets, self._sets])
        words = sets.shape[1]
        self._sets = sets[: min(_CAPACITY * bitset.WORD * words, _MAX_BYTES // (8 * words))]

    def search(self, problem: PricingProblem) -> Bits:
        if self._sets is None:
            return problem.no_sets()
        is_best = np.zeros(len(self._sets), dtype=bool)
        is_best[np.argsort(-problem.weigh(self._sets & problem.useful))[: 4 * problem.wanted]] = True
        best = self._sets[is_best]
        best = best[bitset.distinct(best)]
        self._sets = np.concatenate([best, self._sets[~is_best]])
        return repaired(problem.conflicts, best & problem.useful)
