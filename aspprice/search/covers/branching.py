"""Chooses the pair to branch on: by a score that was fitted to strong branching, or by pseudo-costs."""

import numpy as np

from aspprice.asp.model import Model, resolve_model
from aspprice.base.arrays import Floats
from aspprice.search.covers.node import CoverNode
from aspprice.search.covers.pairs import FEATURES, Pairs


class LearnedScore:
    def __init__(self, weights: Floats) -> None:
        self._weights = weights

    def best(self, node: CoverNode, pairs: Pairs) -> int:
        return int(np.argmax(self._weights @ pairs.features))

    def observe(self, node: CoverNode, value: float) -> None:
        """Do nothing, as it has learned all that it will."""


class PseudoCosts:
    """A pair's fraction, times how much its rows have raised the LP's value when they were branched on."""

    def __init__(self, rows: int) -> None:
        #: For DIFFER and SAME: each row's total gain, and the count.
        self._gains = np.zeros((2, 2, rows))

    def best(self, node: CoverNode, pairs: Pairs) -> int:
        totals, counts = self._gains[:, 0], self._gains[:, 1]
        mean = (totals.sum(axis=1, keepdims=True) + 1e-9) / (counts.sum(axis=1, keepdims=True) + 1)
        strength = np.log((totals / mean + 1) / (counts + 1)).sum(axis=0) / 2
        together, apart, *_, duals = pairs.features
        return int(np.argmax(together + apart + duals + strength[pairs.rows].sum(axis=1)))

    def observe(self, node: CoverNode, value: float) -> None:
        if node.origin:
            same, u, v, before = node.origin
            self._gains[int(same)][:, [u, v]] += np.array([[max(0.0, value - before)], [1]])


def branching_rule(source: str, rows: int) -> LearnedScore | PseudoCosts:
    """Make the rule that `source` names: `learned`, `pseudocosts` or a model file."""
    if source == "pseudocosts":
        return PseudoCosts(rows)
    model = resolve_model(None if source == "learned" else source, "branching", FEATURES)
    if not isinstance(model, Model) or model.kind != "svm":
        raise ValueError("branching must be learned, pseudocosts, or the file of a linear model")
    return LearnedScore(np.array(model.parameters["weights"], dtype=np.float32))
