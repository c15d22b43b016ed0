"""What exact labeling may forget. It starts with a relaxation, and tightens it wherever a best route is no true one."""

import numpy as np

from aspprice.search.paths.network import Network
from aspprice.search.paths.paths import Paths

_NEIGHBORS = 6  # The size of an ng-set at first.
_MOST_VISITS = 1000  # Everyone remembers a customer that neither time nor load keeps to so many.


class Memory:
    def __init__(self, network: Network) -> None:
        self._network = network
        nodes = len(network.costs)
        #: Row v is the ng-set of v: the customers that a path still remembers there.
        self.remembered = np.eye(nodes, dtype=bool)
        nearest = np.argsort((network.costs + network.costs.T)[:-1, :-1], axis=1, kind="stable")[:, : _NEIGHBORS - 1]
        self.remembered[np.arange(nodes - 1)[:, None], nearest] = True
        times = np.where(network.arcs, network.times, np.inf)
        cycles = times.min(axis=0) + times.min(axis=1)
        self.remembered[:, cycles * _MOST_VISITS <= network.latest - network.earliest] = True
        self.remembered[-1] = False
        #: Whether labels have loads. Beside time windows the capacity seldom binds, and it weakens dominance.
        self.weighs = not network.has_windows
        #: Whether the master gets routes with cycles. No cycle is then negative, which keeps labeling fast.
        self.admits_cycles = False

    def forbid(self, paths: Paths) -> None:
        """The stops within a cycle come to remember the customer that it returns to."""
        elementary = paths.are_elementary()
        self.weighs |= bool((~self._network.are_light(paths) & (elementary | self.admits_cycles)).any())
        for j in np.flatnonzero(~elementary).tolist():
            for stop, between in paths.cycles(j):
                self.remembered[between, stop] = True
