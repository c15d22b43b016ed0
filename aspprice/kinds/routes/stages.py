"""The heuristic stages for routes. Each round runs them in order, until they have found enough routes.

Their labeling has only a few arcs of each customer: those of least reduced cost, or those that ASP predicts. At first
it is also *rough*: the cheaper path wins, whatever it has visited.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aspprice.asp.loop import ASP
from aspprice.asp.model import resolve_model
from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.kinds.family import Setup
from aspprice.search.paths.labels import Direction
from aspprice.search.paths.network import Network
from aspprice.search.paths.paths import Paths
from aspprice.search.paths.sampling import FEATURES, SAMPLES, RoutePricing
from aspprice.search.paths.search import Bidirectional

#: Routes and their reduced costs, best first.
Found = tuple[Paths, Floats]
FULL_DOMINANCE = "full_dominance"  # The name of the last stage.
_THOROUGH_ARCS = 20  # Of each customer, for labeling with full dominance.
_NEARLY_ALL = 0.7  # On more than this share of the arcs, that is hardly quicker than exact labeling.
_NOTHING = Paths.of([], []), np.zeros(0)


class PricingProblem(NamedTuple):
    #: With the ng-sets that the master's routes keep to, and with those of exact labeling.
    direction: Direction
    relaxation: Callable[[], Direction]
    arcs: Bools
    #: A route improves if its reduced cost is below this.
    below: float
    wanted: int
    clock: Clock


class Stages:
    def __init__(self, network: Network, setup: Setup) -> None:
        self._network = network
        self._arcs = setup.settings.route_arcs
        self._generator = setup.context.generator
        self._statistics = setup.context.statistics
        source = setup.predictor
        self._first = setup.settings.route_stage.replace("auto", "cheapest" if source is None else "asp")
        self._model = None if self._first == "cheapest" else resolve_model(source, "routes", FEATURES)
        self._rough_search = Bidirectional(network.is_symmetric)
        self._full_search = Bidirectional(network.is_symmetric)

    def attempts(self, pricing: PricingProblem) -> Iterator[tuple[str, Found]]:
        """Each stage's name and its improving routes."""
        asp = None if self._model is None else self._predicted(pricing)
        if asp and self._first == "asp_samples":
            yield "asp", self._sampled(pricing, *asp)
        scores = -pricing.direction.costs
        if asp and self._model and self._first == "asp":
            scores = np.zeros(scores.shape)
            # A model's score, where it has one, also orders the arcs whose probabilities round to 0 or 1.
            scores[pricing.arcs] = getattr(self._model, "score", self._model.predict)(asp[1].features())
        limits = pricing.below, pricing.wanted
        with self._statistics.timing("few_arcs"):
            few = self._best_arcs(pricing.arcs, scores, self._arcs)
            found = self._rough_search.best(pricing.direction, few, *limits, True, pricing.clock)
        yield "few_arcs", found or _NOTHING
        # Rough dominance misses far better routes where they are long, and the master then settles on a wrong optimum.
        if (few := self._best_arcs(pricing.arcs, scores, _THOROUGH_ARCS)).sum() < _NEARLY_ALL * pricing.arcs.sum():
            with self._statistics.timing(FULL_DOMINANCE):
                found = self._full_search.best(pricing.relaxation(), few, *limits, False, pricing.clock)
            yield FULL_DOMINANCE, found or _NOTHING

    def _predicted(self, pricing: PricingProblem) -> tuple[RoutePricing, ASP]:
        assert self._model
        with self._statistics.timing("asp"):
            problem = RoutePricing(pricing.direction, pricing.arcs, self._network.shares)
            asp = ASP(problem, self._model, SAMPLES, self._generator, pricing.clock)
            asp.step()
        return problem, asp

    def _sampled(self, pricing: PricingProblem, problem: RoutePricing, asp: ASP) -> Found:
        """The sampler leaves out the penalties of subset-row cuts."""
        with self._statistics.timing("asp"):
            asp.step()
            samples = asp.pool.samples
            routes = problem.routes(samples.take(np.flatnonzero(-samples.scores < pricing.below)))
            costs = pricing.direction.reduced_costs(routes)
            order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < pricing.below)]
        return routes.take(order), costs[order]

    def _best_arcs(self, arcs: Bools, scores: Floats, count: int) -> Bools:
        """The arcs of the best scores, and all those of the depot."""
        if count >= len(arcs) - 1:
            return arcs
        ranked = np.argpartition(np.where(arcs, -scores, np.inf), count, axis=1)[:, :count]
        chosen = np.zeros(arcs.shape, dtype=bool)
        chosen[np.arange(len(arcs))[:, None], ranked] = chosen[-1] = chosen[:, -1] = True
        return arcs & (chosen | chosen.T if self._network.is_symmetric else chosen)
