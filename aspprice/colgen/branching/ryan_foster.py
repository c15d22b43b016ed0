"""Ryan-Foster branching, on rows in which some optimum has at most one column each.

Such a solution puts any two of them in the same column (SAME) or it does not (DIFFER), so the two children keep it. A
pair cuts the LP's solution off in both children if one positive column enters both rows and another just one.
"""

from collections.abc import Callable, Sequence

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.colgen.branching.scores import best_places
from aspprice.colgen.columns import Solution
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import INTEGRALITY, Candidate
from aspprice.colgen.restrictions import Pair, leaders

_MAX_ROWS = 400  # Pairs are sought among this many of the most constrained rows.

#: For each labelled row, with how many others it can share no column at the present node.
Conflicts = Callable[[], Floats]


class RyanFoster:
    def __init__(self, conflicts: Sequence[Conflicts]) -> None:
        self._conflicts = conflicts

    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        """The pairs that the solution leaves most undecided, and whose rows have the most conflicts."""
        n, values = node.formulation.labelled, lp.values
        holds = lp.columns.matrix.dense(n, bool) & (leaders(node.decisions.of(Pair), n) == np.arange(n))
        holds &= node.context.formulation.single_rows
        degrees = sum((conflicts() for conflicts in self._conflicts), np.ones(n))
        fractional = holds[np.abs(values - np.round(values)) > 1e-6].any(axis=0)
        split = np.flatnonzero(fractional & (holds.sum(axis=0) > 1))
        split = split[np.argsort(-degrees[split], kind="stable")[:_MAX_ROWS]]
        incidence = holds.astype(np.float32)
        weighted = incidence * values[:, None].astype(np.float32)
        together = weighted[:, split].T @ incidence
        cover = weighted.sum(axis=0)
        apart = (cover[split, None] + cover) / 2 - together
        scores = (
            np.where(np.minimum(together, apart) > INTEGRALITY, together * apart, 0) * degrees[split, None] * degrees
        )
        scores[:, split] = np.triu(scores[:, split])  # Each pair once.
        candidates = []
        for cell in best_places(scores, wanted).tolist():
            u, v = int(split[cell // n]), cell % n
            children = [[Pair(u, v, same)] for same in (True, False)]
            candidates.append(Candidate(children, scores.flat[cell], [("pair", u), ("pair", v)]))
        return candidates
