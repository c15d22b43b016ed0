"""Columns that the user's own search finds. They are sets of vertices at any cost, such as routes."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.base.graph import Graph
from aspprice.kinds.stable_sets.description import Kind
from aspprice.kinds.stable_sets.exact import Proof
from aspprice.kinds.stable_sets.family import StableSets, distinct_items
from aspprice.kinds.stable_sets.node_graph import NodeGraph, Rule
from aspprice.pricing.problem import PricingProblem
from aspprice.stable.exact import ExactSolver
from aspprice.stable.greedy import are_stable
from aspprice.stable.packing import NO_LIMITS


@dataclass(frozen=True)
class SearchProblem:
    """Find columns that `allows` accepts, and whose duals less `cost_weight` times their cost exceed `threshold`."""

    duals: Mapping[Any, float]
    #: 0 while the master is infeasible.
    cost_weight: float
    threshold: float
    #: Pairs of vertices of which a column holds both or neither; pairs of which it holds at most one; and columns
    #: that must not be returned. Branching makes these. The conflict graph's edges hold besides.
    together: tuple[tuple[Any, Any], ...]
    apart: tuple[tuple[Any, Any], ...]
    excluded: frozenset[frozenset[Any]]
    #: A search may give up once this has expired.
    clock: Clock

    def allows(self, vertices: Iterable[Hashable]) -> bool:
        held = frozenset(vertices)
        split = any((u in held) != (v in held) for u, v in self.together)
        return not (split or any(u in held and v in held for u, v in self.apart) or held in self.excluded)

    def improves(self, vertices: Iterable[Hashable], cost: float) -> bool:
        held = frozenset(vertices)
        gain = math.fsum(self.duals[v] for v in held) - self.cost_weight * cost
        return math.isfinite(cost) and gain > self.threshold and self.allows(held)


@dataclass(frozen=True)
class Search:
    """A pricing problem of your own."""

    #: Returns columns for a `SearchProblem`, each as its vertices.
    find: Callable[[SearchProblem], Iterable[Iterable[Hashable]] | None]
    #: The cost of a set of vertices; infinity if it is no column.
    cost: Callable[[frozenset[Any]], float]
    #: Your word that `find` returns an improving column whenever there is one. Without it there is no bound.
    exact: bool = False
    #: Your word that no column costs less than this, and that all costs are whole numbers.
    least_cost: float = 0.0
    whole_costs: bool = False


class SearchedColumns(StableSets):
    hereditary = False

    def __init__(self, graph: Graph, search: Search, rows: tuple[int, ...]) -> None:
        if not (callable(search.find) and callable(search.cost) and math.isfinite(search.least_cost)):
            raise ValueError("a Search needs the functions find and cost, and a finite least_cost")
        super().__init__(graph, [Kind(np.ones(graph.n, bool), search.least_cost, np.zeros(graph.n), NO_LIMITS, rows)])
        self._search, self.trusted, self._node = search, search.exact, self.root()
        self._costs: dict[bytes, float] = {}
        #: The last question that found nothing, which exact pricing need not ask again.
        self._fruitless: SearchProblem | None = None
        alone = np.abs(self.costs(bitset.from_indices(np.arange(self.n)[:, None], self.n)))
        self.unit = float(min(alone[np.isfinite(alone) & (alone > 0)], default=1.0))

    @property
    def prices(self) -> Floats:
        return np.array([1.0 if self.whole else self.unit])

    @property
    def whole(self) -> bool:
        return self._search.whole_costs

    def costs(self, sets: Bits) -> Floats:
        return np.array([self._cost(column) for column in sets], dtype=np.float64)

    def in_units(self, sets: Bits) -> Floats:
        return self.costs(sets) / self.unit

    def encode(self, columns: Iterable[Iterable[Hashable]]) -> Bits:
        for column in (sets := super().encode(columns))[np.isinf(self.costs(sets))][:1]:
            raise ValueError(f"{set(self.labelled(column))} is no column: its cost is infinite")
        return sets

    def posed(self, problem: PricingProblem, node: NodeGraph) -> PricingProblem:
        self._node = node

        def surcharge(sets: Bits) -> Floats:
            extra = self.costs(node.expanded(sets)) - self.cost
            return np.multiply(extra, problem.cost_weight, out=extra, where=np.isfinite(extra))

        return replace(problem, surcharge=surcharge)

    def cover(self, node: NodeGraph, demands: Floats, maximal: bool) -> Bits | None:
        singles = bitset.from_indices(np.flatnonzero(demands > 0)[:, None], self.n)
        return singles if np.isfinite(self.costs(node.expanded(singles))).all() else None

    def first_duals(self, demands: Floats, seed: int, clock: Clock) -> Floats:
        return np.zeros(self.n)

    def find(self, problem: PricingProblem, threshold: float = -math.inf) -> Bits:
        """What the user's search returns, less the columns that the node forbids."""
        question, last = self._question(problem, max(threshold, problem.cutoff)), self._fruitless
        if last and replace(question, clock=last.clock) == last:
            return problem.no_sets()
        returned = self._search.find(question)
        columns = [frozenset(distinct_items(column)) for column in (() if returned is None else returned)]
        self._check_costs(list(filter(question.allows, columns)))
        for column in columns if self._search.exact else ():
            if not question.allows(column):
                raise ValueError(f"the exact search returned {set(column)}, which branching forbids: see `allows`")
        sets = self.encode(filter(question.allows, columns)) & bitset.pack(problem.active)
        sets = sets[are_stable(problem.conflicts, sets) & sets.any(axis=1)]
        self._fruitless = None if len(sets) or problem.clock.expired() else question
        return sets

    def prove(
        self, solver: ExactSolver, problem: PricingProblem, threshold: float, first: bool, maximal: bool
    ) -> Proof:
        sets, threshold = self.find(problem, threshold), max(threshold, problem.cutoff)
        # The search adds up in its own order, so a set that all but reaches the threshold counts.
        sets = sets[problem.weigh(sets) > threshold - 1e-13 * problem.scale]
        finished = self._search.exact and not len(sets) and not problem.clock.expired()
        return Proof(sets, np.zeros(self.n), threshold if finished else math.inf, finished)

    def forget(self) -> None:
        self._costs.clear()
        self._fruitless = None

    def _check_costs(self, columns: list[frozenset[Any]]) -> None:
        for vertices, column in zip(filter(None, columns), super().encode(columns)):
            known, cost = self._costs.get(column.tobytes()), self._search.cost(vertices)
            if known is not None and not math.isclose(cost, known, rel_tol=1e-12):
                raise ValueError(f"the column {set(vertices)} cost {known:g} and now {cost:g}: a set has one cost")

    def _question(self, problem: PricingProblem, threshold: float) -> SearchProblem:
        labels, node = self.graph.labels, self._node

        def pairs(wanted: Rule) -> tuple[tuple[Any, Any], ...]:
            return tuple((labels[u], labels[v]) for rule, u, v in node.decisions if rule is wanted)

        closed = bitset.from_lists(([u] for rule, u, _ in node.decisions if rule is Rule.CLOSED), self.n)
        excluded = [*node.expanded(closed), *(() if problem.excluded is None else problem.excluded)]
        shares = (problem.weights / node.merged_weights(np.ones(self.n)).clip(1))[node.representative]
        return SearchProblem(
            dict(zip(labels, shares.tolist())),
            problem.cost_weight,
            threshold - problem.cost_weight * self.cost,
            pairs(Rule.SAME),
            pairs(Rule.DIFFER),
            frozenset(map(self.labelled, excluded)),
            problem.clock,
        )

    def _cost(self, column: Bits) -> float:
        if (key := column.tobytes()) not in self._costs:
            vertices = self.labelled(column)
            cost = float(self._search.cost(vertices)) if vertices else self.cost
            if not cost >= self.cost or (self.whole and vertices and math.isfinite(cost) and cost != round(cost)):
                raise ValueError(
                    f"the column {set(vertices)} costs {cost}, against the Search's least_cost or whole_costs"
                )
            self._costs[key] = cost
        return self._costs[key]
