"""The pricing problem of routes, for ASP. Its variables are the arcs, and a route's score is its gain."""

from functools import cached_property

import numpy as np

from aspprice.asp.elite import STATISTICAL_FEATURES
from aspprice.asp.problem import Samples
from aspprice.base import rng, work
from aspprice.base.arrays import Array, Bools, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.base.units import typical
from aspprice.search.paths.labels import Direction
from aspprice.search.paths.paths import Paths

FEATURES = ("reduced_cost", "behind_tail", "behind_head", "duration", "slack", "load", *STATISTICAL_FEATURES)
SAMPLES = 40
_RANGE = 4  # Features are clipped to so many of their units.


class RoutePricing:
    """Arc k is the k-th of `arcs`, row by row. `shares` are the demands, in vehicles."""

    def __init__(self, direction: Direction, arcs: Bools, shares: Floats) -> None:
        self.direction = direction.on(arcs)
        self.arcs = arcs
        self._shares = shares

    @cached_property
    def features(self) -> Floats:
        """The reduced cost, also less the best from its tail and into its head; its time and slack; its load."""
        direction, features = self.direction, np.empty((len(self.direction.heads), 6), np.float32, order="F")
        costs = np.where(self.arcs, direction.costs, np.inf)
        from_tail, into_head = costs.min(axis=1), costs.min(axis=0)
        unit = typical(direction.costs[self.arcs]) / 2
        _describe(direction, from_tail, into_head, max(unit, 1e-300), self._shares, features)
        return features

    def sample(self, prediction: Floats, first: int, count: int, seed: int) -> Samples:
        nodes = len(self.arcs)
        samples = Samples(np.full((count, nodes), -1, np.int32), np.empty(count))
        scratch = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes)
        _sample(self.direction, self.arcs, prediction, rng.new_stream(), seed, first, *scratch, *samples)
        work.spend(2e-7 * count * nodes)
        return samples

    def routes(self, samples: Samples) -> Paths:
        return Paths.from_padded(np.where(samples.solutions < 0, -1, self.direction.heads[samples.solutions]))

    def variables(self, routes: Paths) -> list[int]:
        """The arcs of these routes."""
        return np.flatnonzero(routes.flows(np.ones(routes.size), len(self.arcs))[self.arcs]).tolist()


@kernel
def _describe(
    direction: Direction, from_tail: Floats, into_head: Floats, unit: float, shares: Floats, features: Floats
) -> None:
    horizon = max(direction.latest[-1] - direction.earliest[-1], 1e-300)
    for tail in range(len(from_tail)):
        for arc in range(direction.starts[tail], direction.starts[tail + 1]):
            head = direction.heads[arc]
            cost, time = direction.costs[tail, head], direction.times[tail, head]
            features[arc, 0] = max(-_RANGE, min(_RANGE, cost / unit))
            features[arc, 1] = min(_RANGE, (cost - from_tail[tail]) / unit)
            features[arc, 2] = min(_RANGE, (cost - into_head[head]) / unit)
            features[arc, 3] = max(time, direction.earliest[head] - direction.latest[tail]) / horizon
            features[arc, 4] = (direction.latest[head] - direction.earliest[tail] - time) / horizon
            features[arc, 5] = shares[head]


@kernel
def _sample(
    direction: Direction,
    arcs: Bools,
    prediction: Floats,
    stream: Array,
    seed: int,
    first: int,
    visited: Ints,
    choices: Ints,
    cumulative: Floats,
    solutions: Ints,
    scores: Floats,
) -> None:
    """A walk goes on while it can. The sample is its best beginning that can return, less the last arc."""
    depot = len(visited) - 1
    for node in range(len(visited)):
        visited[node] = -1
    for k in range(len(scores)):
        rng.restart(stream, seed, first + k)
        tail, time, load, cost, length, best_length = depot, direction.earliest[depot], 0.0, 0.0, 0, 0
        visited[depot], scores[k] = k, -1e30
        count = _choices(direction, prediction, tail, time, load, visited, k, choices, cumulative)
        while count:
            arc = choices[rng.spin(stream, cumulative, count)]
            head = direction.heads[arc]
            time = max(time + direction.times[tail, head], direction.earliest[head])
            load += direction.demands[head]
            cost += direction.costs[tail, head]
            solutions[k, length], visited[head] = arc, k
            tail, length = head, length + 1
            can_return = arcs[tail, depot] and time + direction.times[tail, depot] <= direction.latest[depot]
            if can_return and -(cost + direction.costs[tail, depot]) > scores[k]:
                scores[k], best_length = -(cost + direction.costs[tail, depot]), length
            count = _choices(direction, prediction, tail, time, load, visited, k, choices, cumulative)
        for place in range(best_length, length):
            solutions[k, place] = -1


@inlined
def _choices(
    direction: Direction,
    prediction: Floats,
    tail: int,
    time: float,
    load: float,
    visited: Ints,
    sample: int,
    choices: Ints,
    cumulative: Floats,
) -> int:
    count, total = 0, 0.0
    for arc in range(direction.starts[tail], direction.starts[tail + 1]):
        head = direction.heads[arc]
        is_open = (visited[head] != sample) & (load + direction.demands[head] <= direction.capacity)
        is_open &= time + direction.times[tail, head] <= direction.latest[head]
        total += prediction[arc] * is_open
        choices[count], cumulative[count] = arc, total
        count += is_open
    return count
