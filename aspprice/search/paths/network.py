"""Where the paths of one kind may go. It drops the arcs that no path can take, and chooses what serves as the time."""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints, widen
from aspprice.base.jit import kernel
from aspprice.search.paths.direction import Direction, StateBits
from aspprice.search.paths.narrowing import narrowed, on_some_path, topological_order, with_floors
from aspprice.search.paths.resources import Resources, advanced, waited
from aspprice.search.paths.walks import Walks

_MOST_VISITS = 1000  # A node *creeps* if the time would let a path visit it more often than this.
_MOST_CREEPING = 3000  # Every label must remember each such node.


class Network(NamedTuple):
    #: All arcs, each at the position of its number, with their true costs.
    whole: Direction
    #: For each arc, its position among those that were given.
    given: Ints
    #: Whether the time is a resource. If not, it is a node's depth, or where there are cycles the number of arcs.
    has_clock: bool
    #: Each arc's opposite, if each path is as good backwards.
    reverse: Ints | None = None
    #: Whether an arc's cost depends only on its head, or only on its tail, and so says nothing of distances.
    has_only_prizes: bool = False

    @staticmethod
    def of(tails: Ints, heads: Ints, costs: Floats, resources: Resources, has_clock: bool = False) -> "Network":
        """Make a network whose last node is the depot. If it `has_clock`, the first resource is the time."""
        whole = _with_order(on_some_path(_direction(tails, heads, costs, resources)))
        if resources.number:
            whole = _with_order(on_some_path(narrowed(whole)))
        clock = 0 if has_clock else _tightest(whole)
        whole = _timed_by_arcs(whole) if clock is None else _timed_by(whole, clock)
        return _numbered(with_floors(whole), clock is not None)

    @staticmethod
    def undirected(tails: Ints, heads: Ints, costs: Floats, resources: Resources) -> "Network":
        """Make a network in which each arc has one opposite, and all looks the same from both ends."""
        network = _numbered(_timed_by(_direction(tails, heads, costs, resources), 0), has_clock=True)
        return network._replace(reverse=network.whole.mirrored().arcs)

    @property
    def size(self) -> int:
        return len(self.given)

    @property
    def depot(self) -> int:
        return self.whole.depot

    @property
    def is_symmetric(self) -> bool:
        return self.reverse is not None

    @property
    def creeping(self) -> Bools:
        """The nodes that the time does not keep a path from visiting again and again."""
        return _creeping(self.whole, self.whole.times, self.whole.latest - self.whole.earliest)

    def exceeded(self, paths: Walks) -> Bools:
        """For each path, whether it passes a limit of each load."""
        return _exceeded(self.whole.loads, self.whole.heads, paths)

    def are_feasible(self, paths: Walks) -> Bools:
        whole = self.whole
        is_late = _exceeded(Resources.one(whole.times, whole.earliest, whole.latest), whole.heads, paths)[:, 0]
        return ~is_late & ~self.exceeded(paths).any(axis=1) & whole.visits(paths).are_elementary()

    def oriented(self, paths: Walks) -> Walks:
        """Turn each path to begin at its lower end, if the two directions are alike."""
        if self.reverse is None:
            return paths
        is_turned = (
            self.whole.heads[paths.steps[paths.starts[:-1]]] > self.whole.tails[paths.steps[paths.starts[1:] - 1]]
        )
        turned = self.reverse[paths.steps[paths.mirrored()]]
        return Walks(paths.starts, np.where(is_turned[paths.owners], turned, paths.steps))


def least_by(nodes: Ints, values: Floats, size: int) -> Floats:
    """For each node, the least value of the arcs that have it as that end; or infinity."""
    least = np.full(size, np.inf)
    np.minimum.at(least, nodes, values)
    return least


def _direction(tails: Ints, heads: Ints, costs: Floats, resources: Resources) -> Direction:
    """All resources are loads so far."""
    arcs, nodes, nothing = len(tails), len(resources.earliest), np.zeros(0, np.int64)
    ends = tails.astype(np.int32), heads.astype(np.int32), np.arange(arcs, dtype=np.int32)
    no_time = np.zeros(arcs), np.zeros(nodes), np.zeros(nodes)
    return Direction(nothing, *ends, costs, *no_time, resources, StateBits.none(nodes), nothing).by_tails()


def _with_order(direction: Direction) -> Direction:
    return direction._replace(order=topological_order(direction))


def _numbered(whole: Direction, has_clock: bool) -> Network:
    numbered = whole._replace(arcs=np.arange(len(whole.arcs), dtype=np.int32))
    return Network(numbered, whole.arcs, has_clock, None, has_clock and _has_only_prizes(whole))


def _has_only_prizes(direction: Direction) -> bool:
    costs, nodes = direction.costs, len(direction.earliest)
    return any((least_by(ends, costs, nodes)[ends] == costs).all() for ends in (direction.heads, direction.tails))


def _tightest(direction: Direction) -> int | None:
    """The resource that limits a cyclic path's length most, among those that can order the labels."""
    loads, nodes = direction.loads, len(direction.earliest)
    best, most = None, 1 / nodes  # What counting the arcs achieves.
    for r in range(0 if direction.is_acyclic else loads.number):
        uses, widths = loads.uses[:, r], loads.latest[:, r] - loads.earliest[:, r]
        if (uses < 0).any() or np.isfinite(loads.caps[:, r]).any():
            continue
        least = least_by(direction.heads, uses, nodes)
        share = least[np.isfinite(least)].sum() / max(widths[np.isfinite(least)].sum(), 1e-300)
        if share > most and np.count_nonzero(_creeping(direction, uses, widths)) <= _MOST_CREEPING:
            best, most = r, share
    return best


def _creeping(direction: Direction, uses: Floats, widths: Floats) -> Bools:
    nodes = len(widths)
    cycles = least_by(direction.heads, uses, nodes) + least_by(direction.tails, uses, nodes)
    return (cycles * max(_MOST_VISITS, nodes) <= widths) & (np.arange(nodes) < nodes - 1)


def _timed_by(direction: Direction, r: int) -> Direction:
    times, _, earliest, latest = (own[:, 0] for own in direction.loads.chosen(np.array([r])))
    loads = direction.loads.chosen(np.arange(direction.loads.number) != r)
    # No path may be later at a node than at its end, nor earlier than at its start.
    earliest, latest = np.maximum(earliest, earliest[-1]), np.minimum(latest, latest[-1])
    return direction._replace(times=times, earliest=earliest, latest=latest, loads=loads)


def _timed_by_arcs(direction: Direction) -> Direction:
    nodes = len(direction.earliest)
    if not direction.is_acyclic:
        return direction._replace(times=np.ones(len(direction.heads)), latest=np.full(nodes, float(nodes)))
    depths = np.zeros(nodes)
    _measure_depths(direction, depths)
    return direction._replace(earliest=np.append(depths[:-1], 0), latest=depths)


@kernel
def _measure_depths(direction: Direction, depths: Floats) -> None:
    """The most arcs on the way to each node."""
    for tail in direction.order:
        depth = depths[tail] + 1
        for arc in range(direction.starts[tail], direction.starts[tail + 1]):
            depths[direction.heads[arc]] = max(depths[direction.heads[arc]], depth)


def _exceeded(resources: Resources, heads: Ints, paths: Walks) -> Bools:
    exceeded = np.zeros((paths.size, resources.number), dtype=bool)
    _drive(resources, heads, paths, exceeded)
    return exceeded


@kernel
def _drive(resources: Resources, heads: Ints, paths: Walks, exceeded: Bools) -> None:
    for j in range(len(exceeded)):
        for r in range(exceeded.shape[1]):
            level = resources.earliest[-1, r]
            for k in range(paths.starts[j], paths.starts[j + 1]):
                arc = widen(paths.steps[k])
                head = widen(heads[arc])
                level = waited(resources, r, head, advanced(resources, r, arc, level, False))
                exceeded[j, r] |= level > resources.latest[head, r]
