"""The integer program for tours and routes, in terms that SCIP and Gurobi both take.

Each edge has a variable, and each visited city two edges. Subtours are cut off lazily: a set of
cities without the depot must be left by two edges for each city in it that is visited.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    dijkstra,
    maximum_flow,
    minimum_spanning_tree,
)

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.data.graph import Graph
from aspprice.data.metric import distances
from aspprice.problems.tours.methods import Iteration, Setting

MAX_CITIES = 500
_VIOLATION = 1e-3
_UNITS = 100_000  # SciPy's maximum flow takes integer capacities.
_SIZE = 2.0**14  # The solvers' tolerances are absolute, and suit objectives of about this size.
_MAX_INTEGER = 1e13


def _scale_for(value: float, integer: bool) -> float:
    """A power of two that brings the value near `_SIZE`. Whole numbers never shrink, or a unit would be lost."""
    if integer and value > _MAX_INTEGER:
        raise ValueError(f"the integer program proves integer objectives only up to {_MAX_INTEGER:g}: scale them down")
    if integer or not value:
        return 1.0
    return math.ldexp(_SIZE, -max(math.frexp(value)[1], -1000))


class RoutingFormulation:
    """The MIP of a tour. `add_variable(lower, upper, cost)` makes an integer variable of a minimization."""

    def __init__(
        self, setting: Setting, add_variable: Callable[[int, int, float], Any], total: Callable[..., Any]
    ) -> None:
        cities = setting.cities
        if cities.n > MAX_CITIES:
            raise ValueError(f"the integer program is limited to {MAX_CITIES} cities")
        self._setting, self._total = setting, total
        self._ends = np.column_stack(np.triu_indices(cities.n, 1))
        self._lengths = distances(cities.metric, *self._ends.T)
        # A route to one city and back uses its edge twice.
        twice = (self._ends == cities.depot).any(axis=1) & (not setting.is_tour)
        self._prizes = np.zeros(cities.n) if setting.is_tour or cities.prizes is None else cities.prizes * 1.0
        self._depot_prize = self._prizes[cities.depot]
        self._prizes[cities.depot] = 0
        self._scale = self._objective_scale()
        costs = self._lengths * self._scale * setting.is_tour
        self.edges = [add_variable(0, 1 + extra, cost) for extra, cost in zip(twice.tolist(), costs.tolist())]
        # The depot counts as visited only if the route leaves it.
        self.visits = [add_variable(int(setting.is_tour), 1, -prize * self._scale) for prize in self._prizes.tolist()]

    def constraints(self) -> Iterator[Any]:
        cities = self._setting.cities
        for city, visit in enumerate(self.visits):
            yield self._sum((self._ends[:, 0] == city) | (self._ends[:, 1] == city)) == 2 * visit
        if not self._setting.is_tour:
            budget = min(cities.budget or 0, 2 * float(self._lengths.sum()))
            scale = _scale_for(budget, integer=False)
            lengths = np.minimum(self._lengths * scale, 2 * _SIZE)  # A longer edge is as useless.
            yield self._total(d * x for d, x in zip(lengths.tolist(), self.edges)) <= budget * scale

    def _objective_scale(self) -> float:
        """Choose a scale from a value near the optimum: a spanning tree's length, or the prizes within reach."""
        cities = self._setting.cities
        if self._setting.is_tour:
            tree = minimum_spanning_tree(csr_array((self._lengths, self._ends.T.astype(np.int32)), (cities.n,) * 2))
            return _scale_for(float(tree.sum()), cities.integral)
        graph = csr_array((self._lengths + math.ulp(0), self._ends.T.astype(np.int32)), (cities.n,) * 2)
        reachable = 2 * dijkstra(graph, directed=False, indices=cities.depot) <= (cities.budget or 0) * (1 + 1e-9)
        self._prizes *= reachable
        return _scale_for(float(self._prizes.max()), bool((self._prizes % 1 == 0).all()))

    def subtour_cuts(self, edge_values: Floats, visit_values: Floats) -> list[Any]:
        """Violated cuts. For integer values there is one unless they form a single round trip."""
        depot, cuts = self._setting.cities.depot, []
        for inside in self._weakly_attached(edge_values, visit_values):
            if self._setting.is_tour and 2 * inside.sum() > len(inside):
                inside = ~inside  # The same cut, with fewer terms.
            city, within = int(np.argmax((visit_values + 1) * inside)), np.logical_and(*inside[self._ends.T])
            others = [other for other in np.flatnonzero(inside).tolist() if other != city]
            if edge_values[within].sum() > visit_values[others].sum() + _VIOLATION:
                cuts.append(self._sum(within) <= self._total(self.visits[other] for other in others))
        avoids_depot = (self._ends != depot).all(axis=1, keepdims=True)
        overused = (edge_values[:, None] > visit_values[self._ends] + _VIOLATION) & avoids_depot
        return cuts + [self.edges[edge] <= self.visits[self._ends[edge, end]] for edge, end in np.argwhere(overused)]

    def _weakly_attached(self, edge_values: Floats, visit_values: Floats) -> Iterator[Bools]:
        """Sets without the depot: the support's other components, or else the sides of minimum cuts."""
        cities, used = self._setting.cities, edge_values > 1e-6
        units, ends = (edge_values[used] * _UNITS).astype(np.int32), self._ends[used].T.astype(np.int32)
        capacities = csr_array((units, ends), (cities.n, cities.n))
        capacities = capacities + capacities.T
        capacities.eliminate_zeros()
        roots = connected_components(capacities, directed=False)[1]
        settled = roots != roots[cities.depot]
        if (apart := np.unique(roots[settled & (visit_values > _VIOLATION)])).size:
            yield from (roots == root for root in apart)
            return
        if np.abs(edge_values - np.round(edge_values)).max() < 1e-6:
            return
        for city in np.argsort(-visit_values).tolist():
            if not settled[city] and city != cities.depot:
                flow = maximum_flow(capacities, city, cities.depot)
                if flow.flow_value < 2 * (visit_values[city] - 0.01) * _UNITS:
                    inside = np.isin(np.arange(cities.n), breadth_first_order(capacities - flow.flow > 0, city)[0])
                    settled |= inside
                    yield inside

    def values_of(self, order: Ints) -> Iterator[tuple[Any, int]]:
        """The variables that are positive in a round trip, with their values."""
        n = self._setting.cities.n
        low, high = np.sort([order, np.roll(order, 1)], axis=0)
        if len(order) > 1:
            edges, uses = np.unique(low * (2 * n - low - 3) // 2 + high - 1, return_counts=True)
            yield from zip((self.edges[edge] for edge in edges), uses.tolist())
            yield from ((self.visits[city], 1) for city in order)

    def step(self, edge_values: Floats | None, dual_bound: float, proved: bool) -> Iteration:
        setting, cities = self._setting, self._setting.cities
        orders = [] if edge_values is None else [self._order(edge_values)]
        if proved and orders and (setting.is_tour or cities.length(orders[0]) <= (cities.budget or 0)):
            return Iteration(orders, bound=cities.length(orders[0]) if setting.is_tour else cities.prize(orders[0]))
        if abs(dual_bound) >= 1e19 or math.isnan(dual_bound):
            return Iteration(orders)
        loosened = (dual_bound - 1e-6 * max(1, abs(dual_bound))) / self._scale
        return Iteration(orders, bound=max(0.0, loosened) if setting.is_tour else float(self._depot_prize - loosened))

    def _sum(self, chosen: Any) -> Any:
        return self._total(self.edges[edge] for edge in np.flatnonzero(chosen).tolist())

    def _order(self, edge_values: Floats) -> Ints:
        cities = self._setting.cities
        graph, order = Graph.from_edges(range(cities.n), self._ends[edge_values > 0.5]), [cities.depot]
        while unvisited := [city for city in graph.neighbors(order[-1]).tolist() if city not in order]:
            order.append(unvisited[0])
        return np.array(order)
