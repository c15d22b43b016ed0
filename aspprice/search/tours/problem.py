"""What tours and routes share as ASP problems."""

import numpy as np

from aspprice.asp.problem import Samples
from aspprice.base.arrays import Floats, Ints
from aspprice.data.cities import Cities
from aspprice.search.tours.arcs import Arcs, Guide
from aspprice.search.tours.sampling import Walks, sample_walks


class RoutingProblem:
    """A subclass gives the features and the score. `leaders` are the best orders of the last batch."""

    is_tour: bool

    def __init__(self, cities: Cities, arcs: Arcs, threads: int = 1) -> None:
        self.cities, self.arcs, self.threads = cities, arcs, threads
        self._guided: tuple[Floats, Guide, bool] | None = None
        self.leaders: Ints = np.zeros((0, cities.n), dtype=np.int32)
        #: The best order sampled so far.
        self.best: Ints = np.array([cities.depot])
        self._best_score = -np.inf

    @property
    def features(self) -> Floats:
        raise NotImplementedError

    def links(self) -> list[Ints]:
        """For a graph network: each arc's tail, and its head. Arcs with the same are neighbors."""
        heads = self.arcs.heads.astype(np.int64)
        return [np.repeat(np.arange(len(heads)), heads.shape[1]), heads.ravel()]

    def scores(self, orders: Ints, lengths: Floats) -> Floats:
        raise NotImplementedError

    def sample(self, prediction: Floats, first: int, count: int, seed: int, greedy: bool = False) -> Samples:
        cities = self.cities
        if self._guided is None or self._guided[0] is not prediction:
            self._guided = prediction, Guide.of(self.arcs, prediction), self.arcs.complete and not np.ptp(prediction)
        by_city = prediction.reshape(self.arcs.heads.shape)[: cities.n * self.arcs.complete]
        limits = (-1, np.inf) if self.is_tour else (cities.depot, float(cities.budget or 0))
        walks = Walks(cities.fast_metric, self._guided[1], by_city, self._guided[2], *limits, greedy, seed)
        orders, lengths = sample_walks(walks, first, count, self.threads)
        samples = Samples(self.encode(orders), self.scores(orders, lengths))
        ranked = np.argsort(-samples.scores, kind="stable")
        self.leaders = orders[ranked[: self.threads]]
        if samples.scores[ranked[0]] > self._best_score:
            self.best, self._best_score = self.leaders[0][self.leaders[0] >= 0], samples.scores[ranked[0]]
        return samples

    def encode(self, orders: Ints) -> Ints:
        """A tour and its reverse are one solution, so a tour has its arcs in both directions."""
        return self.arcs.encode(orders, both_ways=self.is_tour)

    def evaluate(self, order: Ints) -> Samples:
        orders = np.full((1, self.cities.n), -1, dtype=np.int32)
        orders[0, : len(order)] = order
        return Samples(self.encode(orders), self.scores(orders, np.array([float(self.cities.length(order))])))
