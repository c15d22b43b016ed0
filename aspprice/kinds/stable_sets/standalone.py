"""Pricing for a master that is not in SCIP: weights in, stable sets out."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from aspprice.asp.model import ModelSource
from aspprice.base.arrays import Array, Floats
from aspprice.base.clock import Clock
from aspprice.base.threads import resolve_threads
from aspprice.colgen.statistics import Statistics
from aspprice.data.graph import Graph
from aspprice.kinds.settings import Settings
from aspprice.kinds.stable_sets.description import ColumnKind, resolve_kinds
from aspprice.kinds.stable_sets.engine import PricingEngine
from aspprice.kinds.stable_sets.node_problem import NodeProblem
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.stable_sets.stages.stage import Stages


class PricedSets(NamedTuple):
    #: Stable sets that weigh more than the threshold, heaviest first.
    sets: list[frozenset[Hashable]]
    weights: list[float]
    #: True if there are none, and exact search has proved it.
    exhausted: bool


class StableSetPricer:
    """The pricer of stable sets, for a master that you solve yourself, as with Gurobi or HiGHS.

    It keeps its pool and its best samples from call to call, so make one for a whole column generation.

    Args:
        conflict_graph: A NetworkX graph, or any other form that `Graph.of` takes.
        stages: A pricer's name, or the heuristic stages to run before exact pricing.
        preset: "paper" runs the method as published.
        predictor: A model file, or an object with `predict(features)`, in place of the shipped model.
        maximal: Fill the sets up with vertices of weight zero, which suits covering rows.
        seed: Seeds all random choices.
        threads: Threads for the kernels; by default one a core.
        sizes: Each vertex's size, or a tuple of them.
        capacity: The most that a set's sizes add up to, or a tuple with one for each resource.
        max_costs: The largest of these over a set's vertices comes off its weight.

    Raises:
        ValueError: If the graph is directed or too large, a stage is unknown, or a vertex exceeds the capacity.

    Examples:
        >>> import aspprice, networkx
        >>> pricer = aspprice.StableSetPricer(networkx.cycle_graph(5))
        >>> pricer.price([0.6] * 5).weights[0]
        1.2
        >>> pricer.price([0.5] * 5).exhausted
        True
    """

    def __init__(
        self,
        conflict_graph: Any,
        *,
        stages: Stages = "asp",
        preset: str = "default",
        predictor: ModelSource = None,
        maximal: bool = True,
        seed: int = 0,
        threads: int | None = None,
        sizes: Mapping[Any, float | Sequence[float]] | None = None,
        capacity: float | Sequence[float] | None = None,
        max_costs: Mapping[Any, float] | None = None,
    ) -> None:
        self._graph = Graph.of(conflict_graph)
        kind = ColumnKind(column_cost=0, sizes=sizes, capacity=capacity, max_costs=max_costs)
        self._sets, threads = StableSets(self._graph, resolve_kinds(self._graph, [kind])), resolve_threads(threads)
        self._node_problem = NodeProblem(self._sets, np.random.default_rng(seed), threads)
        self._engine = PricingEngine(self._sets, Settings.of(preset, stages), predictor, maximal, Statistics(), threads)

    def price(
        self,
        weights: Mapping[Any, float] | Array,
        threshold: float = 1.0,
        *,
        count: int | None = None,
        exact: bool = True,
        time_limit: float | Clock | None = None,
    ) -> PricedSets:
        """Find stable sets that weigh more than a threshold.

        Args:
            weights: The duals: a dict by vertex, or an array in the graph's order.
            threshold: The cost of a column.
            count: The most sets to return. By default one for each vertex.
            exact: Whether an exact search follows when the heuristics find nothing.
            time_limit: Seconds, or a `Clock`.

        Returns:
            A named tuple with the `sets`, heaviest first, their `weights`, and `exhausted`. That is true if exact
                search has proved that there are none.

        Raises:
            ValueError: If a vertex has no finite weight.
        """
        graph = self._graph
        if not math.isfinite(threshold) or (count is not None and count < 1):
            raise ValueError("the threshold must be finite, and count at least 1")
        cost, wanted = self._sets.kinds[0].cost, count or max(1, graph.n)
        problem = self._node_problem.problem(0, self._as_array(weights), threshold + cost, wanted, Clock.of(time_limit))
        sets, finished = self._engine.propose(problem).sets, False
        if exact and not len(sets):
            sets, _, _, finished = self._engine.prove(problem)
        labelled = list(map(self._sets.labelled, sets))
        return PricedSets(labelled, (problem.weigh(sets) - cost).tolist(), finished and not labelled)

    def prove(
        self, weights: Mapping[Any, float] | Array, threshold: float = 1.0, time_limit: float | Clock | None = None
    ) -> tuple[list[frozenset[Hashable]], Floats | None]:
        """Search exactly, in integers, for stable sets that weigh more than a threshold.

        Args:
            weights: The duals: a dict by vertex, or an array in the graph's order.
            threshold: The cost of a column.
            time_limit: Seconds, or a `Clock`.

        Returns:
            The sets that it found.
            The weights in the graph's order, scaled down until it has proved that no stable set weighs more than 1.
                They are None under a capacity or max costs.

        Raises:
            ValueError: If a vertex has no finite weight.
        """
        cost = self._sets.kinds[0].cost
        problem = self._node_problem.problem(
            0, self._as_array(weights), threshold + cost, self._graph.n, Clock.of(time_limit)
        )
        proof = self._engine.prove(problem)
        return list(map(self._sets.labelled, proof.sets)), proof.duals

    def _as_array(self, weights: Mapping[Any, float] | Array) -> Floats:
        try:
            listed = [weights[label] for label in self._graph.labels] if isinstance(weights, Mapping) else weights
        except KeyError as error:
            raise ValueError(f"vertex {error} has no weight") from None
        array = np.array(listed, dtype=np.float64)
        if array.shape != (self._graph.n,) or not np.isfinite(array).all():
            raise ValueError(f"expected {self._graph.n} finite weights")
        return array
