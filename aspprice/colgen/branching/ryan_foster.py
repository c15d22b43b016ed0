"""SAME/DIFFER branching (Ryan and Foster), on rows in which some optimum has at most one column each.

Such a solution puts any two of them in the same column or it does not, so the two children keep it. A pair cuts the
LP's solution off in both children if one positive column enters both rows and another just one.
"""

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.colgen.columns import Solution
from aspprice.colgen.decisions import Decisions, Pair
from aspprice.colgen.node import Node

_MAX_ROWS = 400  # Pairs are sought among this many of the most constrained rows.


class RyanFoster:
    def __init__(self, rows: int) -> None:
        self._rows = rows
        #: For DIFFER and SAME: each row's total rise in the master's value, and the count.
        self._rises = np.zeros((2, 2, rows))

    def observe(self, pair: Pair, rise: float) -> None:
        """Pseudo-costs: credit the rows of a decision with what it did."""
        self._rises[int(pair.same)][:, [pair.u, pair.v]] += np.array([[max(0.0, rise)], [1]])

    def children(self, node: Node, lp: Solution) -> list[Decisions]:
        pair = all(kind.obeys_pairs for kind in node.formulation.kinds) and self._best_pair(node, lp)
        return [node.decisions.with_pair(Pair(*pair, same)) for same in (True, False)] if pair else []

    def _expected_rise(self, same: bool) -> Floats:
        """Each row's mean rise, relative to that of all. One imagined average rise steadies it."""
        totals, counts = self._rises[int(same)]
        mean = totals.sum() / counts.sum() if totals.any() else 1.0
        return (totals / mean + 1) / (counts + 1)

    def _best_pair(self, node: Node, lp: Solution) -> tuple[int, int] | None:
        n, values = self._rows, lp.values
        holds = lp.columns.matrix.dense(n, bool) & (node.decisions.leaders(n) == np.arange(n))
        holds &= node.context.formulation.single_rows
        degrees = np.ones(n) + node.pricer.conflicts()
        fractional = holds[np.abs(values - np.round(values)) > 1e-6].any(axis=0)
        split = np.flatnonzero(fractional & (holds.sum(axis=0) > 1))
        split = split[np.argsort(-degrees[split], kind="stable")[:_MAX_ROWS]]
        if not len(split):
            return None
        incidence = holds.astype(np.float32)
        weighted = incidence * values[:, None].astype(np.float32)
        together = weighted[:, split].T @ incidence
        cover = weighted.sum(axis=0)
        apart = (cover[split, None] + cover) / 2 - together
        strength = degrees * np.sqrt(self._expected_rise(True) * self._expected_rise(False))
        score = np.where(np.minimum(together, apart) > 1e-5, together * apart, 0) * (strength[split, None] * strength)
        row, v = np.unravel_index(np.argmax(score), score.shape)
        return (int(split[row]), int(v)) if score[row, v] > 0 else None
