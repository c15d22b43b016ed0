"""The orienteering problem's features and score."""

from functools import cached_property

import numpy as np

from aspprice.asp.elite import STATISTICAL_FEATURES
from aspprice.asp.incidence import row_sums
from aspprice.base.arrays import Floats, Ints
from aspprice.data.metric import distances
from aspprice.search.tours.problem import RoutingProblem

FEATURES = ("over_budget", "gain_from", "gain_to", *STATISTICAL_FEATURES)


class RouteProblem(RoutingProblem):
    is_tour = False

    @cached_property
    def prizes(self) -> Floats:
        assert self.cities.prizes is not None
        return self.cities.prizes.astype(np.float64)

    @cached_property
    def features(self) -> Floats:
        """Length over budget; and prize per distance, over the best from the tail and the best into the head."""
        heads, tails = self.arcs.heads, np.arange(self.cities.n)[:, None]
        lengths = distances(self.cities.fast_metric, tails, heads)
        # Distinct cities can be at distance 0, and then count as very close.
        closest = lengths[lengths > 0].min(initial=max(1e-300, lengths.max())) / 2
        gains = np.where(heads == tails, 0, self.prizes[heads] / np.maximum(lengths, max(closest, 1e-30)))
        best_from, best_to = gains.max(axis=1), np.zeros(self.cities.n)
        np.maximum.at(best_to, heads, gains)
        relative = (gains / np.maximum(best, 1e-300) for best in (best_from[tails], best_to[heads]))
        over_budget = np.minimum(lengths / max(self.cities.budget or 0, 1e-30), 1)
        return np.stack([over_budget, *relative], axis=-1).reshape(-1, 3).astype(np.float32)

    def scores(self, orders: Ints, lengths: Floats) -> Floats:
        return row_sums(orders, self.prizes)
