"""The heuristic stages for networks with cycles. Each round runs them in order, until they have found enough paths.

Their labeling has only a few arcs of each node: those of least reduced cost, or those that ASP predicts. At first it is
also *rough*: the cheaper path wins, whatever it has visited.
"""

from collections.abc import Iterator

import numpy as np

from aspprice.asp.loop import ASP
from aspprice.asp.model import resolve_model
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.pricing import Query
from aspprice.kinds.family import Setup
from aspprice.kinds.paths.kind import PathKind
from aspprice.kinds.paths.memory import Memory, NgSets
from aspprice.kinds.paths.node_problem import NodeProblem
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.sampling import FEATURES, SAMPLES, PathPricing
from aspprice.search.paths.search import Found, Search
from aspprice.search.paths.walks import NO_WALKS

FULL_DOMINANCE = "full_dominance"  # The name of the last stage.
_THOROUGH_ARCS = 20  # Of each node, for labeling with full dominance.
_NEARLY_ALL = 0.7  # On more than this share of the arcs, that is hardly quicker than exact labeling.
_NOTHING = NO_WALKS, np.zeros(0)


class Stages:
    def __init__(self, kind: PathKind, memory: Memory, setup: Setup) -> None:
        self._kind = kind
        self._memory = memory
        self._arcs = setup.settings.route_arcs
        self._generator = setup.context.generator
        self._statistics = setup.context.statistics
        source = setup.predictor
        self._first = setup.settings.route_stage.replace("auto", "cheapest" if source is None else "asp")
        self._model = None if self._first == "cheapest" else resolve_model(source, "routes", FEATURES)
        self._rough_search = Search(kind.network)
        self._full_search = Search(kind.network)

    @property
    def use_asp(self) -> bool:
        return self._model is not None

    @property
    def apply(self) -> bool:
        """Whether to run them. Exact pricing is as quick on an acyclic network, unless the user has asked for ASP."""
        return (self.use_asp or not self._kind.network.whole.is_acyclic) and self._memory.elementary is not None

    def attempts(
        self, problem: NodeProblem, query: Query, ng_sets: NgSets, wanted: int, clock: Clock
    ) -> Iterator[tuple[str, Found]]:
        """Yield each stage's name and its improving paths. Those of the first keep to the `ng_sets`."""
        memory, below = self._memory, query.threshold()
        direction = problem.direction(query.duals, query.cost_weight, ng_sets, memory.all_loads)
        if len(direction.earliest) > len(self._kind.stops) or not len(direction.heads):  # It has prefixes, or no arcs.
            return
        if not self.use_asp and self._rough_search.suits_dijkstra(direction):
            return
        centered = centered_costs(self._kind, direction, query.duals)
        asp = None if self._model is None else self._predicted(centered, clock)
        if asp and self._first == "asp_samples":
            yield "asp", self._sampled(problem, query, *asp)
        scores = -centered.costs - self._price_of_time(query) * direction.times
        if asp and self._model and self._first == "asp":
            # A model's score, where it has one, also orders the arcs whose probabilities round to 0 or 1.
            scores = getattr(self._model, "score", self._model.predict)(asp[1].features())
        with self._statistics.timing("few_arcs"):
            few = direction.on(self._best_arcs(direction, scores, self._arcs))
            found = self._rough_search.bidirectional(few, below, wanted, True, clock)
        yield "few_arcs", found or _NOTHING
        # Rough dominance misses far better paths where they are long, and the master then settles on a wrong optimum.
        if (is_kept := self._best_arcs(direction, scores, _THOROUGH_ARCS)).mean() < _NEARLY_ALL:
            with self._statistics.timing(FULL_DOMINANCE):
                relaxation = problem.direction(query.duals, query.cost_weight, memory.ng_sets, memory.loads)
                found = self._full_search.bidirectional(relaxation.on(is_kept), below, wanted, False, clock)
            yield FULL_DOMINANCE, found or _NOTHING

    def _price_of_time(self, query: Query) -> float:
        """Where the costs say nothing of distances: what a path must earn in each unit of its time."""
        kind, whole = self._kind, self._kind.network.whole
        if not kind.network.has_only_prizes:
            return 0.0
        toll = query.cost_weight * kind.column_cost - query.duals[list(kind.place.count_rows)].sum()
        return max(float(toll), 1e-9) / max(float(whole.latest[-1] - whole.earliest[-1]), 1e-200)

    def _predicted(self, direction: Direction, clock: Clock) -> tuple[PathPricing, ASP]:
        assert self._model
        with self._statistics.timing("asp"):
            pricing = PathPricing(direction, self._kind.shares)
            asp = ASP(pricing, self._model, SAMPLES, self._generator, clock)
            asp.step()
        return pricing, asp

    def _sampled(self, problem: NodeProblem, query: Query, pricing: PathPricing, asp: ASP) -> Found:
        """The sampler leaves out the penalties of subset-row cuts."""
        with self._statistics.timing("asp"):
            asp.step()
            samples, below = asp.pool.samples, query.threshold()
            paths = pricing.paths(samples.take(np.flatnonzero(-samples.scores < below))).renamed(pricing.direction.arcs)
            costs = problem.reduced_costs(paths, query.duals, query.cost_weight)
            order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < below)]
        return paths.take(order), costs[order]

    def _best_arcs(self, direction: Direction, scores: Floats, count: int) -> np.ndarray:
        """Mark each node's arcs of the best scores, and all those of the depot."""
        tails, depot, network = direction.tails, direction.depot, self._kind.network
        ranks = np.arange(len(tails)) - direction.starts[tails]
        table = np.full((depot + 1, max(count, ranks.max()) + 1), -np.inf)
        table[tails, ranks] = scores
        is_best = np.zeros(table.shape, dtype=bool)
        is_best[np.arange(depot + 1)[:, None], np.argpartition(-table, count, axis=1)[:, :count]] = True
        is_kept = np.zeros(network.size, dtype=bool)
        is_kept[direction.arcs] = is_best[tails, ranks] | (tails == depot) | (direction.heads == depot)
        return (is_kept if network.reverse is None else is_kept | is_kept[network.reverse])[direction.arcs]


def centered_costs(kind: PathKind, direction: Direction, duals: Floats) -> Direction:
    """Share each node's dual between the arcs into it and out of it, which leaves every path's cost as it is."""
    if kind.network.is_symmetric:
        return direction
    halves = np.append(duals, 0)[kind.stops] / 2
    halves[-1] = (kind.column_cost - duals[list(kind.place.count_rows)].sum()) / 2
    return direction._replace(costs=direction.costs + halves[direction.heads] - halves[direction.tails])
