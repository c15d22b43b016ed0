"""What exact labeling may forget. It starts with a relaxation, and tightens it wherever a best path is no true one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.limits import MAX_CUSTOMERS
from aspprice.search.paths.direction import StateBits
from aspprice.search.paths.network import Network, least_by
from aspprice.search.paths.walks import Walks

_NEIGHBORS = 6  # The size of an ng-set at first.


@dataclass(frozen=True, eq=False)
class NgSets:
    """For each node, the nodes that a path still remembers there."""

    #: The nodes that any set may hold, and for each node which of them its own does.
    tracked: Ints
    remembered: Bools

    @staticmethod
    def everywhere(tracked: Ints, nodes: int) -> "NgSets":
        """Remember those nodes at every node."""
        return NgSets(tracked, np.ones((nodes, len(tracked)), dtype=bool))

    @cached_property
    def bits(self) -> StateBits:
        if not len(self.tracked):
            return StateBits.none(len(self.remembered))
        keeps = bitset.pack(self.remembered)
        flips = bitset.pack(np.arange(len(self.remembered))[:, None] == self.tracked)
        return StateBits(keeps, flips, np.full(keeps.shape[1] * bitset.WORD, np.inf), keeps.shape[1])

    def allow(self, visits: Walks) -> Bools:
        """Whether each is an ng-path: within any cycle, some node forgets the one that it returns to."""
        allowed = visits.are_elementary()
        for j in np.flatnonzero(~allowed).tolist():
            allowed[j] = not any(self._holds(between, node) for node, between in visits.cycles(j))
        return allowed

    def without(self, visits: Walks) -> "NgSets":
        """Forbid the cycles of these walks. The nodes within each come to remember the one that it returns to."""
        cycles = [cycle for j in np.flatnonzero(~visits.are_elementary()).tolist() for cycle in visits.cycles(j)]
        if not cycles:
            return self
        tracked = np.append(self.tracked, np.setdiff1d([node for node, _ in cycles], self.tracked))
        remembered = np.pad(self.remembered, ((0, 0), (0, len(tracked) - len(self.tracked))))
        for node, between in cycles:
            remembered[between, np.flatnonzero(tracked == node)] = True
        return NgSets(tracked, remembered)

    def _holds(self, nodes: list[int], node: int) -> bool:
        return bool(self.remembered[nodes][:, self.tracked == node].all(axis=0).any())


class Memory:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.ng_sets = _first_ng_sets(network)
        #: The loads that labels have. Many never bind, and each weakens dominance.
        self.loads: tuple[int, ...] = ()
        #: Whether the master gets paths with cycles. No cycle is then negative, which keeps labeling fast.
        self.admits_cycles = False

    @cached_property
    def elementary(self) -> NgSets | None:
        """The ng-sets that allow no cycle. None if the network is too large for them."""
        nodes = self._network.depot + 1
        if self._network.whole.is_acyclic:
            return self.ng_sets
        return NgSets.everywhere(np.arange(nodes - 1), nodes) if nodes - 1 <= MAX_CUSTOMERS else None

    @property
    def all_loads(self) -> tuple[int, ...]:
        """Those that labels have come first."""
        return (*self.loads, *(r for r in range(self._network.whole.loads.number) if r not in self.loads))

    def overloads(self, paths: Walks) -> Bools:
        """For each path and load, whether labeling has let it pass a limit."""
        exceeded = self._network.exceeded(paths)
        exceeded[:, self.loads] = False
        return exceeded

    def forbid(self, paths: Walks) -> None:
        """Rule out the cycles of these paths, and watch the load that most of the others exceed."""
        visits = self._network.whole.visits(paths)
        overloads = self.overloads(paths)[visits.are_elementary() | self.admits_cycles]
        if overloads.any():
            self.loads += (int(overloads.sum(axis=0).argmax()),)
        self.ng_sets = self.ng_sets.without(visits)


def _first_ng_sets(network: Network) -> NgSets:
    """Each node remembers its nearest neighbors, and all remember the nodes that time does not limit."""
    nodes = network.depot + 1
    if network.whole.is_acyclic:
        return NgSets.everywhere(np.arange(0), nodes)
    if nodes - 1 > MAX_CUSTOMERS:
        return NgSets.everywhere(np.flatnonzero(network.creeping), nodes)
    remembered = np.eye(nodes, nodes - 1, dtype=bool)
    nearest = np.argsort(_round_trips(network)[:-1, :-1], axis=1, kind="stable")[:, : _NEIGHBORS - 1]
    remembered[np.arange(nodes - 1)[:, None], nearest] = True
    remembered[:-1, network.creeping[:-1]] = True
    return NgSets(np.arange(nodes - 1), remembered)


def _round_trips(network: Network) -> Floats:
    """How far each two nodes are apart: by cost, or by time if the costs are only prizes for the nodes."""
    whole, nodes = network.whole, network.depot + 1
    lengths = whole.times if network.has_only_prizes else whole.costs
    matrix = least_by(whole.tails.astype(np.int64) * nodes + whole.heads, lengths, nodes**2).reshape(nodes, nodes)
    return matrix + matrix.T
