"""Joins labels from the depot with labels towards it: for the best routes, for bounds, and to rule arcs out."""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Bools, Floats, Ints, widen
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.search.paths.labels import (
    CHEAPEST,
    COST,
    LOAD,
    NODE,
    PREVIOUS,
    START,
    TIME,
    Direction,
    Labels,
    Pruning,
    penalty,
    trace,
)
from aspprice.search.paths.paths import Paths
from aspprice.search.paths.sieve import BLOCK, Sieve, passing, signature

_BUCKETS = 128
_SLICE = 4000  # Labels that one call joins.
_ARC_WORK = 1e-8


class Ends(NamedTuple):
    """The labels of the other direction, as ways back to the depot. Their times are negated."""

    values: Floats
    states: Bits
    links: Ints
    sieve: Sieve
    #: For each node and bucket of time, the last label that is no later, or -1.
    lasts: Ints
    scale: float
    #: The time at which the first bucket begins.
    start: float

    @staticmethod
    def of(labels: Labels, direction: Direction) -> "Ends":
        """Index labels by their times. Either `direction` will do, as only its horizon counts."""
        lasts = np.full((len(labels.last), _BUCKETS + 1), -1)
        scale = _BUCKETS / max(float(direction.latest[-1] - direction.earliest[-1]), 1e-300)
        start = float(labels.values[START, TIME])
        ends = Ends(labels.values, labels.states, labels.links, labels.sieve, lasts, scale, start)
        _index(ends, labels.last)
        return ends


def best_routes(
    direction: Direction, labels: Labels, ends: Ends, half: float, below: float, wanted: int, clock: Clock
) -> tuple[Paths, Floats] | None:
    """The cheapest routes below that cost, cheapest first, if the labels reach the `half` and the ends the rest.

    A route is joined at the arc on which it passes the half.
    """
    costs, pairs = np.full(wanted, below), np.zeros((2, wanted), np.int64)
    for first in range(0, labels.size, _SLICE):
        if clock.expired():
            return None
        _join(direction, labels, ends, half, first, min(labels.size, first + _SLICE), costs, pairs)
        work.spend(joining_work(direction, min(_SLICE, labels.size - first)))
    order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < below)]
    stops = np.hstack([trace(labels.links, pairs[0, order])[:, ::-1], trace(ends.links, pairs[1, order])])
    return Paths.from_padded(stops), costs[order]


def joining_work(direction: Direction, labels: int) -> float:
    """The work of looking for ends along all arcs from so many labels."""
    return _ARC_WORK * labels * len(direction.heads) / len(direction.costs)


def pruning_by(direction: Direction, ends: Ends, reach: float, slack: float) -> Pruning:
    """Completion bounds for all labels of the `direction`, from ends that are complete up to their `reach`."""
    completions = np.empty(ends.lasts.shape)
    _bound_completions(direction, ends, reach, completions)
    work.spend(joining_work(direction, completions.size) / 4)
    return Pruning(np.inf, slack, completions, ends.scale)


def useful_arcs(direction: Direction, labels: Labels, ends: Ends, slack: float, clock: Clock) -> Bools | None:
    """The arcs of the routes that cost less than the slack. Both directions must reach the horizon."""
    useful = np.zeros(direction.costs.shape, dtype=bool)
    for first in range(0, labels.size, _SLICE):
        if clock.expired():
            return None
        _mark(direction, labels, ends, slack, first, min(labels.size, first + _SLICE), useful)
        work.spend(joining_work(direction, min(_SLICE, labels.size - first)))
    return useful


@inlined
def _bucket(ends: Ends, time: float) -> int:
    return int((time - ends.start) * ends.scale)


@kernel
def _index(ends: Ends, last: Ints) -> None:
    for node in range(len(last)):
        label = last[node]
        for bucket in range(ends.lasts.shape[1] - 1, -1, -1):
            while label >= 0 and _bucket(ends, ends.values[label, TIME]) > bucket:
                label = widen(ends.links[label, PREVIOUS])
            ends.lasts[node, bucket] = label


@inlined
def cheapest_end(
    direction: Direction,
    ends: Ends,
    node: int,
    arrival: float,
    load: float,
    states: Bits,
    row: int,
    below: float,
    any_will_do: bool,
) -> tuple[int, float]:
    """For a path in the state of that row, which arrives at the node: an end that adds less than `below`, or -1."""
    left, best = -arrival, -1
    last = ends.lasts[node, _bucket(ends, left)]
    while last >= 0 and ends.values[last, CHEAPEST] < below:
        first, lanes = last & -BLOCK, passing(ends.sieve, last, below, signature(ends.sieve, node, states, row))
        while lanes:
            end, lanes = first + bitset.lowest_bit(lanes), bitset.without_lowest(lanes)
            if ends.values[end, TIME] > left or load + ends.values[end, LOAD] > direction.capacity:
                continue
            cost = ends.values[end, COST]
            cost += penalty(direction, states, row, ends.states, end, 0, below - cost)
            if cost < below:
                best, below = end, cost
                if any_will_do:
                    return best, below
        last = widen(ends.links[first, PREVIOUS])
    return best, below


@kernel
def _join(
    direction: Direction, labels: Labels, ends: Ends, half: float, first: int, last: int, costs: Floats, pairs: Ints
) -> None:
    """A cheaper route takes the place of the dearest."""
    values, dearest = labels.values, _dearest(costs)
    for label in range(first, last):
        tail = widen(labels.links[label, NODE])
        for arc in range(direction.starts[tail], direction.starts[tail + 1] if tail >= 0 else 0):
            head = direction.heads[arc]
            arrival = max(values[label, TIME] + direction.times[tail, head], direction.earliest[head])
            if arrival > direction.latest[head] or (arrival <= half and head < len(direction.costs) - 1):
                continue
            cost, load = values[label, COST] + direction.costs[tail, head], values[label, LOAD]
            end, rest = cheapest_end(
                direction, ends, head, arrival, load, labels.states, label, costs[dearest] - cost, False
            )
            if end >= 0:
                costs[dearest], pairs[0, dearest], pairs[1, dearest] = cost + rest, label, end
                dearest = _dearest(costs)


@inlined
def _dearest(costs: Floats) -> int:
    dearest = 0
    for k in range(len(costs)):
        dearest = k if costs[k] > costs[dearest] else dearest
    return dearest


@kernel
def _mark(direction: Direction, labels: Labels, ends: Ends, slack: float, first: int, last: int, useful: Bools) -> None:
    values = labels.values
    for label in range(first, last):
        tail = widen(labels.links[label, NODE])
        for arc in range(direction.starts[tail], direction.starts[tail + 1] if tail >= 0 else 0):
            head = direction.heads[arc]
            arrival = max(values[label, TIME] + direction.times[tail, head], direction.earliest[head])
            if arrival <= direction.latest[head] and not useful[tail, head]:
                below, load = slack - values[label, COST] - direction.costs[tail, head], values[label, LOAD]
                useful[tail, head] = (
                    cheapest_end(direction, ends, head, arrival, load, labels.states, label, below, True)[0] >= 0
                )


@kernel
def _bound_completions(direction: Direction, ends: Ends, reach: float, completions: Floats) -> None:
    """Loads and states are left out, which only lowers the bound."""
    for tail in range(len(completions)):
        for bucket in range(completions.shape[1]):
            time, least = direction.earliest[-1] + (bucket - 1e-6) / ends.scale, np.inf
            for arc in range(direction.starts[tail], direction.starts[tail + 1]):
                head = direction.heads[arc]
                arrival = max(time + direction.times[tail, head], direction.earliest[head])
                end = ends.lasts[head, _bucket(ends, -arrival)] if arrival <= direction.latest[head] else -1
                if arrival <= direction.latest[head] and -arrival > reach and head < len(completions) - 1:
                    least = -np.inf
                elif end >= 0:
                    least = min(least, direction.costs[tail, head] + ends.values[end, CHEAPEST])
            completions[tail, bucket] = least
