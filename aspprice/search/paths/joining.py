"""Joins labels from the depot with labels towards it: for the best paths, for bounds, and to rule arcs out."""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Bools, Floats, Ints, widen
from aspprice.base.clock import Clock
from aspprice.base.jit import inlined, kernel
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.labels import (
    CHEAPEST,
    COST,
    LOADS,
    NODE,
    PREVIOUS,
    SCRATCH,
    START,
    TIME,
    Labels,
    Pruning,
    arrival,
    penalty,
    step_loads,
    trace,
)
from aspprice.search.paths.sieve import BLOCK, Sieve, passing, signature
from aspprice.search.paths.walks import Walks

_BUCKETS, _MOST_CELLS = 128, 1_000_000  # Of time, for each node and in all.
_SLICE = 4000  # Labels that one call joins.
_ARC_WORK = 1e-8


class Ends(NamedTuple):
    """The labels of the other direction, as ways back to the depot. Their times and loads are negated."""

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
        buckets = min(_BUCKETS, _MOST_CELLS // len(labels.last))
        lasts = np.full((len(labels.last), buckets + 1), -1)
        scale = buckets / max(float(direction.latest[-1] - direction.earliest[-1]), 1e-300)
        start = float(labels.values[START, TIME])
        ends = Ends(labels.values, labels.states, labels.links, labels.sieve, lasts, scale, start)
        _index(ends, labels.last)
        lasts[-1] = START
        return ends


class Joined(NamedTuple):
    """Paths in three parts, as rows of arcs that are padded with -1, and their costs. The cheapest comes first."""

    beginnings: Ints
    middles: Ints
    ends: Ints
    costs: Floats

    def paths(self) -> tuple[Walks, Floats]:
        return Walks.from_padded(np.hstack(self[:3])), self.costs


def best_joined(
    direction: Direction, labels: Labels, ends: Ends, half: float, below: float, wanted: int, clock: Clock
) -> Joined | None:
    """The cheapest paths below that cost, if the labels reach the `half` and the ends the rest.

    A path is joined at the arc on which it passes the half.
    """
    costs, parts = np.full(wanted, below), np.zeros((3, wanted), np.int64)
    for first in range(0, labels.size, _SLICE):
        if clock.expired():
            return None
        _join(direction, labels, ends, half, first, min(labels.size, first + _SLICE), costs, parts)
        work.spend(joining_work(direction, min(_SLICE, labels.size - first)))
    order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs < below)]
    before, arcs, after = (own[order] for own in parts)
    return Joined(
        trace(labels.links, before)[:, ::-1], direction.arcs[arcs, None], trace(ends.links, after), costs[order]
    )


def joining_work(direction: Direction, labels: int) -> float:
    """The work of looking for ends along all arcs from so many labels."""
    return _ARC_WORK * labels * len(direction.heads) / len(direction.earliest)


def pruning_by(direction: Direction, ends: Ends, reach: float, slack: float) -> Pruning:
    """Completion bounds for all labels of the `direction`, from ends that are complete up to their `reach`."""
    completions = np.empty(ends.lasts.shape)
    _bound_completions(direction, ends, reach, completions)
    work.spend(joining_work(direction, completions.size) / 4)
    return Pruning(np.inf, slack, completions, ends.scale)


def useful_arcs(direction: Direction, labels: Labels, ends: Ends, slack: float, clock: Clock) -> Bools | None:
    """The positions of the arcs on paths that cost less than the slack. Both directions must reach the horizon."""
    useful = np.zeros(len(direction.heads), dtype=bool)
    for first in range(0, labels.size, _SLICE):
        if clock.expired():
            return None
        last = min(labels.size, first + _SLICE)
        _mark(direction, labels, ends, slack, first, last, useful)
        work.spend(joining_work(direction, int((labels.links[first:last, NODE] >= 0).sum())))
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
def _fits(ends: Ends, end: int, time: float, values: Floats) -> bool:
    """Whether a path that arrives at that time, with the loads of its scratch row, can take that end."""
    fits = time + ends.values[end, TIME] <= 0
    for load in range(LOADS, ends.values.shape[1]):
        fits &= values[SCRATCH, load] + ends.values[end, load] <= 0
    return bool(fits)


@inlined
def cheapest_end(
    direction: Direction,
    ends: Ends,
    node: int,
    time: float,
    values: Floats,
    states: Bits,
    row: int,
    below: float,
    any_will_do: bool,
) -> tuple[int, float]:
    """Find an end that adds less than `below` to a path, or -1.

    The path arrives at the node in the state of that row, with the loads of the scratch row of `values`.
    """
    last, best = ends.lasts[node, _bucket(ends, -time)], -1
    while last >= 0 and ends.values[last, CHEAPEST] < below:
        first, lanes = last & -BLOCK, passing(ends.sieve, last, below, signature(ends.sieve, node, states, row))
        while lanes:
            end, lanes = first + bitset.lowest_bit(lanes), bitset.without_lowest(lanes)
            if not _fits(ends, end, time, values):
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
    direction: Direction, labels: Labels, ends: Ends, half: float, first: int, last: int, costs: Floats, parts: Ints
) -> None:
    """A cheaper path takes the place of the dearest."""
    values, states, dearest = labels.values, labels.states, _dearest(costs)
    for label in range(first, last):
        tail = widen(labels.links[label, NODE])
        for arc in range(direction.starts[tail], direction.starts[tail + 1] if tail >= 0 else 0):
            head, time = widen(direction.heads[arc]), arrival(direction, values[label, TIME], arc)
            if time > direction.latest[head] or (time <= half and head < len(labels.last) - 1):
                continue
            if not step_loads(direction, values, label, arc, SCRATCH):
                continue
            cost = values[label, COST] + direction.costs[arc]
            end, rest = cheapest_end(direction, ends, head, time, values, states, label, costs[dearest] - cost, False)
            if end >= 0:
                costs[dearest], parts[0, dearest], parts[1, dearest], parts[2, dearest] = cost + rest, label, arc, end
                dearest = _dearest(costs)


@inlined
def _dearest(costs: Floats) -> int:
    dearest = 0
    for k in range(len(costs)):
        dearest = k if costs[k] > costs[dearest] else dearest
    return dearest


@kernel
def _mark(direction: Direction, labels: Labels, ends: Ends, slack: float, first: int, last: int, useful: Bools) -> None:
    values, states = labels.values, labels.states
    for label in range(first, last):
        tail = widen(labels.links[label, NODE])
        for arc in range(direction.starts[tail], direction.starts[tail + 1] if tail >= 0 else 0):
            head, time = widen(direction.heads[arc]), arrival(direction, values[label, TIME], arc)
            if (
                time <= direction.latest[head]
                and not useful[arc]
                and step_loads(direction, values, label, arc, SCRATCH)
            ):
                below = slack - values[label, COST] - direction.costs[arc]
                useful[arc] = cheapest_end(direction, ends, head, time, values, states, label, below, True)[0] >= 0


@kernel
def _bound_completions(direction: Direction, ends: Ends, reach: float, completions: Floats) -> None:
    """Loads and states are left out, which only lowers the bound."""
    for tail in range(len(completions)):
        for bucket in range(completions.shape[1]):
            start, least = direction.earliest[-1] + ((bucket - 1e-6) / ends.scale if bucket else 0.0), np.inf
            for arc in range(direction.starts[tail], direction.starts[tail + 1]):
                head, time = widen(direction.heads[arc]), arrival(direction, start, arc)
                end = ends.lasts[head, _bucket(ends, -time)] if time <= direction.latest[head] else -1
                if time <= direction.latest[head] and -time > reach and head < len(completions) - 1:
                    least = -np.inf
                elif end >= 0:
                    least = min(least, direction.costs[arc] + ends.values[end, CHEAPEST])
            completions[tail, bucket] = least
