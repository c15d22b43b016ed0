"""A pricing problem as one direction of labeling sees it: a list of arcs by their tails, with resources.

The last node is the *depot*, which stands for both the source and the sink. One resource, the *time*, orders the
labels, so no arc lowers it. The others are the *loads*. Backwards, levels are negated, which loses no digits however
far away a limit is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Array, Bits, Bools, Floats, Ints
from aspprice.base.jit import kernel
from aspprice.search.paths.resources import Resources
from aspprice.search.paths.walks import Walks


class StateBits(NamedTuple):
    """What each node does to a label's state. See `labels`."""

    keeps: Bits
    flips: Bits
    penalties: Floats
    #: The first so many words of a state are nodes, and the rest cuts.
    node_words: int

    @staticmethod
    def none(nodes: int) -> "StateBits":
        return StateBits(np.zeros((nodes, 0), np.int64), np.zeros((nodes, 0), np.int64), np.zeros(0), 0)


class Direction(NamedTuple):
    #: The arcs from node v are at the positions from `starts[v]` to `starts[v + 1]`.
    starts: Ints
    tails: Ints
    heads: Ints
    #: For each position, the arc's number in its network.
    arcs: Ints
    costs: Floats
    times: Floats
    earliest: Floats
    latest: Floats
    loads: Resources
    bits: StateBits
    #: If there is no cycle but through the depot: all nodes in topological order, the depot first. Otherwise empty.
    order: Ints
    is_backward: bool = False

    @property
    def depot(self) -> int:
        return len(self.starts) - 2

    @property
    def is_acyclic(self) -> bool:
        return len(self.order) > 0

    def on(self, is_kept: Bools) -> "Direction":
        """Keep the arcs whose positions this mask marks."""
        if is_kept.all():
            return self
        places = np.flatnonzero(is_kept)
        return self._at(places)._replace(starts=np.searchsorted(places, self.starts))

    def mirrored(self) -> "Direction":
        turned = self._replace(
            tails=self.heads,
            heads=self.tails,
            earliest=-self.latest,
            latest=-self.earliest,
            loads=self.loads.mirrored(),
            order=np.append(self.order[:1], self.order[:0:-1]),
            is_backward=not self.is_backward,
        )
        return turned.by_tails()

    def by_tails(self) -> "Direction":
        """Sort the arcs by their tails, and index them."""
        starts, places = np.zeros(len(self.earliest) + 1, np.int64), np.empty(len(self.tails), np.int64)
        _sort(self.tails, starts, places)
        return self._at(places)._replace(starts=starts)

    def time_at(self, share: float) -> float:
        """The time at that share of the way from the depot's opening to its closing."""
        return float(self.earliest[-1] + share * (self.latest[-1] - self.earliest[-1]))

    def between(self, tail: int, head: int) -> Ints:
        """The positions of the arcs from the tail to the head."""
        return self.starts[tail] + np.flatnonzero(self.heads[self.starts[tail] : self.starts[tail + 1]] == head)

    def visits(self, walks: Walks) -> Walks:
        """The nodes between the depot's two visits, for walks over positions."""
        heads = walks.renamed(self.heads)
        return heads.where(heads.steps != self.depot)

    def _at(self, places: Array) -> "Direction":
        by_arc = {name: getattr(self, name).take(places) for name in ("tails", "heads", "arcs", "costs", "times")}
        return self._replace(loads=self.loads.on(places), **by_arc)


class Unrolled(NamedTuple):
    """A direction in which each of some prefixes has nodes of its own, so that one arc can carry its dual."""

    direction: Direction
    #: For each prefix, the position of its last arc; or -1, if one of its arcs is missing.
    lasts: Ints


def unrolled(direction: Direction, prefixes: Sequence[tuple[int, ...]]) -> Unrolled:
    """Unroll prefixes, which are given by their arcs' numbers. The `direction` has its arcs in their order."""
    open_prefixes = [prefix for prefix in prefixes if np.isin(prefix, direction.arcs).all()]
    stems = sorted({prefix[:k] for prefix in open_prefixes for k in range(1, len(prefix))}, key=lambda s: (len(s), s))
    inner, copied = direction.depot, direction.heads[np.searchsorted(direction.arcs, [stem[-1] for stem in stems])]
    node_of = {stem: inner + k for k, stem in enumerate(stems)} | {(): inner + len(stems)}
    result = _with_copies(direction, copied)

    def position(prefix: tuple[int, ...]) -> int:
        first, end = result.starts[node_of[prefix[:-1]] :][:2]
        return int(first + np.searchsorted(result.arcs[first:end], prefix[-1]))

    for stem in stems:
        result.heads[position(stem)] = node_of[stem]
    return Unrolled(result, np.array([position(own) if own in open_prefixes else -1 for own in prefixes]))


def _with_copies(direction: Direction, copied: Ints) -> Direction:
    """Add a copy of each of these nodes, with all its arcs out. The copies come just before the depot."""
    inner, depot = direction.depot, direction.depot + len(copied)
    nodes = np.concatenate([np.arange(inner), copied, [inner]])
    places = Walks(direction.starts, np.arange(len(direction.heads), dtype=np.int32)).take(nodes)
    result, loads, bits = direction._at(places.steps), direction.loads.on(places.steps), direction.bits
    order = np.concatenate([[depot], np.arange(inner, depot), direction.order[1:]])
    return result._replace(
        starts=places.starts,
        tails=places.owners.astype(np.int32),
        heads=np.where(result.heads == inner, np.int32(depot), result.heads),
        earliest=direction.earliest[nodes],
        latest=direction.latest[nodes],
        loads=loads._replace(earliest=loads.earliest[nodes], latest=loads.latest[nodes]),
        bits=bits._replace(keeps=bits.keeps[nodes], flips=bits.flips[nodes]),
        order=order if direction.is_acyclic else direction.order,
    )


@kernel
def _sort(tails: Ints, starts: Ints, places: Ints) -> None:
    """Counting sort, which is stable."""
    for arc in range(len(tails)):
        starts[tails[arc]] += 1
    for node in range(1, len(starts)):
        starts[node] += starts[node - 1]
    for arc in range(len(tails) - 1, -1, -1):
        starts[tails[arc]] -= 1
        places[starts[tails[arc]]] = arc
