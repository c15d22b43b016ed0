"""The pricing problem of paths, for ASP. Its variables are the arcs, and a path's score is minus its reduced cost."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspprice.asp.elite import STATISTICAL_FEATURES
from aspprice.asp.problem import Samples
from aspprice.base import rng, work
from aspprice.base.arrays import Array, Floats, Ints, widen
from aspprice.base.jit import inlined, kernel
from aspprice.base.units import typical
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.labels import LOADS, SCRATCH, START, TIME, arrival, step_loads
from aspprice.search.paths.network import least_by
from aspprice.search.paths.walks import Walks

FEATURES = ("reduced_cost", "behind_tail", "behind_head", "duration", "slack", "load", *STATISTICAL_FEATURES)
SAMPLES = 40
_RANGE = 4  # Features are clipped to so many of their units.


class _Scratch(NamedTuple):
    #: The walk's time and loads, as a label has them.
    values: Floats
    #: For each node, the last sample that has visited it.
    visited: Ints
    #: The arcs that the walk may take next, and the running sum of their predictions.
    choices: Ints
    cumulative: Floats


class PathPricing:
    """Variable k is the arc at position k. `shares` are the nodes' demands, in vehicles."""

    def __init__(self, direction: Direction, shares: Floats) -> None:
        self.direction = direction
        self._shares = shares
        #: For each node, the position of an arc into the depot, or -1.
        self._homes = np.full(len(shares), -1)
        homes = np.flatnonzero(direction.heads == direction.depot)
        self._homes[direction.tails[homes]] = homes

    @cached_property
    def features(self) -> Floats:
        """The reduced cost, also less the best from its tail and into its head; its time and slack; its load."""
        direction, features = self.direction, np.empty((len(self.direction.heads), 6), np.float32, order="F")
        from_tail = least_by(direction.tails, direction.costs, len(self._shares))
        into_head = least_by(direction.heads, direction.costs, len(self._shares))
        unit = typical(direction.costs) / 2
        _describe(direction, from_tail, into_head, max(unit, 1e-300), self._shares, features)
        return features

    def sample(self, prediction: Floats, first: int, count: int, seed: int) -> Samples:
        direction, nodes = self.direction, len(self._shares)
        samples = Samples(np.full((count, nodes), -1, np.int32), np.empty(count))
        values, degree = np.empty((2, LOADS + direction.loads.number)), np.diff(direction.starts).max()
        scratch = _Scratch(values, np.full(nodes, -1), np.empty(degree, np.int64), np.empty(degree))
        _sample(direction, self._homes, prediction, rng.new_stream(), seed, first, scratch, *samples)
        work.spend(2e-7 * count * nodes)
        return samples

    def paths(self, samples: Samples) -> Walks:
        """The samples as walks over positions. Each must have a step."""
        lasts = samples.solutions[np.arange(len(samples.solutions)), (samples.solutions >= 0).sum(axis=1) - 1]
        return Walks.from_padded(np.column_stack([samples.solutions, self._homes[self.direction.heads[lasts]]]))


@kernel
def _describe(
    direction: Direction, from_tail: Floats, into_head: Floats, unit: float, shares: Floats, features: Floats
) -> None:
    horizon = max(direction.latest[-1] - direction.earliest[-1], 1e-300)
    for arc in range(len(features)):
        tail, head, cost, time = direction.tails[arc], direction.heads[arc], direction.costs[arc], direction.times[arc]
        features[arc, 0] = max(-_RANGE, min(_RANGE, cost / unit))
        features[arc, 1] = min(_RANGE, (cost - from_tail[tail]) / unit)
        features[arc, 2] = min(_RANGE, (cost - into_head[head]) / unit)
        features[arc, 3] = max(time, direction.earliest[head] - direction.latest[tail]) / horizon
        features[arc, 4] = (direction.latest[head] - direction.earliest[tail] - time) / horizon
        features[arc, 5] = shares[head]


@kernel
def _sample(
    direction: Direction,
    homes: Ints,
    prediction: Floats,
    stream: Array,
    seed: int,
    first: int,
    scratch: _Scratch,
    solutions: Ints,
    scores: Floats,
) -> None:
    """A walk goes on while it can. The sample is its best beginning that can return, less the last arc."""
    values, depot = scratch.values, len(homes) - 1
    for k in range(len(scores)):
        rng.restart(stream, seed, first + k)
        cost, length, best_length = 0.0, 0, 0
        scratch.visited[depot], scores[k], values[START, TIME] = k, -1e30, direction.earliest[depot]
        for r in range(values.shape[1] - LOADS):
            values[START, LOADS + r] = direction.loads.earliest[depot, r]
        count = _choices(direction, prediction, depot, k, scratch)
        while count:
            arc = scratch.choices[rng.spin(stream, scratch.cumulative, count)]
            head, home = widen(direction.heads[arc]), homes[direction.heads[arc]]
            values[START, TIME] = arrival(direction, values[START, TIME], arc)
            step_loads(direction, values, START, arc, START)
            cost += direction.costs[arc]
            solutions[k, length], scratch.visited[head] = arc, k
            length += 1
            if home >= 0 and -(cost + direction.costs[home]) > scores[k] and _may_take(direction, values, home):
                scores[k], best_length = -(cost + direction.costs[home]), length
            count = _choices(direction, prediction, head, k, scratch)
        for place in range(best_length, length):
            solutions[k, place] = -1


@inlined
def _may_take(direction: Direction, values: Floats, arc: int) -> bool:
    is_in_time = values[START, TIME] + direction.times[arc] <= direction.latest[direction.heads[arc]]
    return bool(is_in_time and step_loads(direction, values, START, arc, SCRATCH))


@inlined
def _choices(direction: Direction, prediction: Floats, tail: int, sample: int, scratch: _Scratch) -> int:
    count, total = 0, 0.0
    for arc in range(direction.starts[tail], direction.starts[tail + 1]):
        is_open = (scratch.visited[direction.heads[arc]] != sample) & _may_take(direction, scratch.values, arc)
        total += prediction[arc] * is_open
        scratch.choices[count], scratch.cumulative[count] = arc, total
        count += is_open
    return count
