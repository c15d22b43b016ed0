"""Chooses the search that suits a pricing problem, and says what its labels show about the paths within a slack.

An acyclic network takes one pass if its loads can be built into its nodes, and else best-first labeling. With
cycles, labeling is best first if no arc is negative, and else bidirectional (Righini and Salani).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.search.paths import acyclic
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.expansion import expanded
from aspprice.search.paths.joining import Ends, best_joined, pruning_by, useful_arcs
from aspprice.search.paths.labels import Labels, Pruning, finished, label
from aspprice.search.paths.network import Network
from aspprice.search.paths.walks import Walks

#: Paths by their arcs' numbers, and their reduced costs, the cheapest first.
Found = tuple[Walks, Floats]
#: An expansion may have so many arcs, and so many for each of the network's. Labeling is quicker than a pass over more.
_MOST_EXPANDED, _GROWTH = 1_000_000, 2000
_SHIFT = 0.04  # The most that the meeting point moves after a search, as a share of the horizon.


class Survey(NamedTuple):
    #: The arcs of the paths within the slack, by their numbers.
    arcs: Bools
    #: The ways back on them; or, where passes suffice, the paths themselves, perhaps with some that cuts make too dear.
    ends: Ends | acyclic.Corridor


class Search:
    """The searches of one network. It moves the point where two directions meet, to give them about as many labels."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._share = 0.5
        #: Of the last bidirectional search.
        self.labels = 0

    def best(self, direction: Direction, below: float, wanted: int, clock: Clock) -> Found | None:
        """Find the cheapest path, and others below that cost. None if time or memory runs out."""
        if direction.is_acyclic:
            if not len(direction.bits.penalties) and (plain := self._without_resources(direction)):
                return acyclic.diverse_paths(*plain, below, wanted)
            return _best_first(direction, acyclic.completions(direction), below, wanted, clock)
        if not self.suits_dijkstra(direction):
            return self.bidirectional(direction, below, wanted, False, clock)
        untimed = direction._replace(times=np.zeros(len(direction.times)))
        return _best_first(untimed, _last_arcs(direction), below, wanted, clock)

    def suits_dijkstra(self, direction: Direction) -> bool:
        """Whether no resource orders the labels, and no arc is negative but those of the depot."""
        is_inner = np.maximum(direction.tails, direction.heads) < direction.depot
        return not (self._network.has_clock or (direction.costs[is_inner] < 0).any())

    def bidirectional(self, direction: Direction, below: float, wanted: int, rough: bool, clock: Clock) -> Found | None:
        half, reverse = direction.time_at(self._share), self._network.reverse
        backward = label(self._mirrored(direction), Pruning(-half), rough, clock)
        forward = backward if reverse is not None or backward is None else label(direction, Pruning(half), rough, clock)
        if forward is None or backward is None:
            return None
        self.labels = forward.size + backward.size
        shift = _SHIFT * np.clip(np.log(backward.size / forward.size), -1, 1)
        self._share = float(np.clip(self._share + shift, _SHIFT, 1 - _SHIFT))
        joined = best_joined(direction, forward, Ends.of(backward, direction), half, below, wanted, clock)
        if joined and reverse is not None:
            joined = joined._replace(ends=np.where(joined.ends < 0, -1, reverse[joined.ends]))
        return joined and joined.paths()

    def survey(self, direction: Direction, slack: float, clock: Clock) -> Survey | None:
        arcs, reverse = np.zeros(self._network.size, dtype=bool), self._network.reverse
        if plain := self._without_resources(direction):
            corridor = acyclic.Corridor.of(*plain, slack)
            arcs[corridor.arcs()] = True
            return Survey(arcs, corridor)
        if (both := self._all_the_way(direction, slack, clock)) is None:
            return None
        ends = Ends.of(both[1], direction)
        if (useful := useful_arcs(direction, both[0], ends, slack, clock)) is None:
            return None
        arcs[direction.arcs[useful]] = True
        return Survey(arcs if reverse is None else arcs | arcs[reverse], ends)

    @cached_property
    def expansion(self) -> acyclic.Dag | None:
        """An acyclic network with its loads built into its nodes, if that is small enough."""
        network = self._network
        if network.has_clock or not (network.whole.is_acyclic and network.whole.loads.number):
            return None
        return expanded(network.whole, min(_MOST_EXPANDED, _GROWTH * network.size))

    def _without_resources(self, direction: Direction) -> tuple[acyclic.Dag, Floats] | None:
        """The same paths in an acyclic network that has no resources, and its arcs' costs; if there is one."""
        if self._network.has_clock or not direction.is_acyclic:
            return None
        if not self._network.whole.loads.number:
            return acyclic.Dag.of(direction), direction.costs
        if direction.depot != self._network.depot or (dag := self.expansion) is None:
            return None
        costs = np.full(self._network.size, np.inf)
        costs[direction.arcs] = direction.costs
        return dag, costs.take(dag.arcs)

    def _all_the_way(self, direction: Direction, slack: float, clock: Clock) -> tuple[Labels, Labels] | None:
        """Label both directions, as far as bounds on the rest show that a path can end within the slack."""
        mirror = self._mirrored(direction)
        if (pruning := self._first_pruning(direction, mirror, slack, clock)) is None:
            return None
        forward = label(direction, pruning, False, clock)
        if forward is None or self._network.is_symmetric:
            return forward and (forward, forward)
        if direction.is_acyclic:
            pruning = Pruning(np.inf, slack, acyclic.completions(mirror)[:, None])
        else:
            pruning = pruning_by(mirror, Ends.of(forward, direction), np.inf, slack)
        backward = label(mirror, pruning, False, clock)
        return backward and (forward, backward)

    def _first_pruning(self, direction: Direction, mirror: Direction, slack: float, clock: Clock) -> Pruning | None:
        if direction.is_acyclic:
            return Pruning(np.inf, slack, acyclic.completions(direction)[:, None])
        reach = -direction.time_at(self._share)
        backward = label(mirror, Pruning(reach), False, clock)
        return backward and pruning_by(direction, Ends.of(backward, direction), reach, slack)

    def _mirrored(self, direction: Direction) -> Direction:
        return direction if self._network.is_symmetric else direction.mirrored()


def _best_first(direction: Direction, completions: Floats, below: float, wanted: int, clock: Clock) -> Found | None:
    labels = label(direction, Pruning(np.inf, below, completions[:, None], wanted=wanted), False, clock)
    return labels and finished(labels)


def _last_arcs(direction: Direction) -> Floats:
    """Bound the completions by the cheapest arc into the depot."""
    is_last = (direction.tails < direction.depot) & (direction.heads == direction.depot)
    return np.append(np.full(direction.depot, direction.costs[is_last].min(initial=np.inf)), 0)
