"""Bidirectional labeling (Righini and Salani), and what its labels say about the routes within a slack."""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.search.paths.joining import Ends, best_routes, pruning_by, useful_arcs
from aspprice.search.paths.labels import Direction, Labels, Pruning, label
from aspprice.search.paths.paths import Paths

_SHIFT = 0.04  # The most that the meeting point moves after a search, as a share of the horizon.


class Survey(NamedTuple):
    #: Those of the routes within the slack, and the ways back on them.
    arcs: Bools
    ends: Ends


class Bidirectional:
    """Labels from both ends. It moves the point where they meet, so that they have about as many labels."""

    def __init__(self, is_symmetric: bool) -> None:
        self._is_symmetric = is_symmetric
        self._share = 0.5
        #: Of the last search.
        self.labels = 0

    def best(
        self, direction: Direction, arcs: Bools, below: float, wanted: int, rough: bool, clock: Clock
    ) -> tuple[Paths, Floats] | None:
        """The cheapest routes below that cost, and their costs. None if time or memory runs out."""
        direction, half = direction.on(arcs), direction.time_at(self._share)
        backward = label(self._mirrored(direction, arcs), Pruning(-half), rough, clock)
        forward = backward if self._is_symmetric or backward is None else label(direction, Pruning(half), rough, clock)
        if forward is None or backward is None:
            return None
        self.labels = forward.size + backward.size
        shift = _SHIFT * np.clip(np.log(backward.size / forward.size), -1, 1)
        self._share = float(np.clip(self._share + shift, _SHIFT, 1 - _SHIFT))
        return best_routes(direction, forward, Ends.of(backward, direction), half, below, wanted, clock)

    def survey(self, direction: Direction, arcs: Bools, slack: float, clock: Clock) -> Survey | None:
        direction = direction.on(arcs)
        if (both := self._all_the_way(direction, arcs, slack, clock)) is None:
            return None
        ends = Ends.of(both[1], direction)
        useful = useful_arcs(direction, both[0], ends, slack, clock)
        return None if useful is None else Survey(useful | useful.T if self._is_symmetric else useful, ends)

    def _all_the_way(
        self, direction: Direction, arcs: Bools, slack: float, clock: Clock
    ) -> tuple[Labels, Labels] | None:
        """Label both directions, as far as the other's labels show that a path can end within the slack."""
        mirror, reach = self._mirrored(direction, arcs), -direction.time_at(self._share)
        backward = label(mirror, Pruning(reach), False, clock)
        if backward is None:
            return None
        forward = label(direction, pruning_by(direction, Ends.of(backward, direction), reach, slack), False, clock)
        if forward is None or self._is_symmetric:
            return forward and (forward, forward)
        backward = label(mirror, pruning_by(mirror, Ends.of(forward, direction), np.inf, slack), False, clock)
        return backward and (forward, backward)

    def _mirrored(self, direction: Direction, arcs: Bools) -> Direction:
        return direction if self._is_symmetric else direction.mirrored(arcs)
