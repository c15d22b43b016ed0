"""The TSP's features and score."""

from functools import cached_property

import numpy as np

from aspprice.asp.elite import STATISTICAL_FEATURES
from aspprice.base.arrays import Floats, Ints
from aspprice.base.units import without_outliers
from aspprice.data.metric import distances
from aspprice.search.tours.problem import RoutingProblem

FEATURES = ("over_mean_from", "over_least_from", "over_mean_to", "over_least_to", *STATISTICAL_FEATURES)
_REFERENCE_CITIES = 100  # As many as the shipped model was trained on.


class TourProblem(RoutingProblem):
    is_tour = True

    @cached_property
    def features(self) -> Floats:
        """An arc's length against the mean and the least at each end, over the range of lengths there.

        With candidate lists, the mean and the range are those of a neighborhood of 100 cities at the
        local density. That keeps the features on the scale of the training instances at any size.
        """
        heads, tails = self.arcs.heads, np.arange(self.cities.n)[:, None]
        lengths = without_outliers(distances(self.cities.fast_metric, tails, heads))
        others = np.where(heads == tails, np.nan, lengths)
        least, mean, most = (reduce(others, axis=1) for reduce in (np.nanmin, np.nanmean, np.nanmax))
        if not self.arcs.complete:
            widening = np.sqrt(max(1, min(self.cities.n, _REFERENCE_CITIES) / heads.shape[1]))
            mean = 1.15 * np.median(others, axis=1) * widening
            most = 2 * mean
        span = np.where(most > least, most - least, 1)
        # A city is not its own neighbor, and gets the features of the farthest.
        lengths = np.where(heads == tails, most[:, None], lengths)
        columns = [(lengths - base[end]) / span[end] for end in (tails, heads) for base in (mean, least)]
        return np.clip(np.stack(columns, axis=-1).reshape(-1, 4), -1e6, 1e6).astype(np.float32)

    def scores(self, orders: Ints, lengths: Floats) -> Floats:
        return -lengths
