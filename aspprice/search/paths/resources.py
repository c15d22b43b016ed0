"""Resources as labeling sees them. A lower level is always at least as good.

Along an arc a level becomes `max(min(level + use, cap), earliest)`, and must stay within `latest`. That one rule serves
for everything. An arc that resets has an infinite use, and the new level as its cap. A lower limit is an upper limit on
the negated level, so that resource has negative uses.

Backwards, a level is the most that the rest of the path allows, negated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Array, Floats
from aspprice.base.jit import inlined


class Resources(NamedTuple):
    """Each array has a column for each resource."""

    #: A row for each arc.
    uses: Floats
    caps: Floats
    #: A row for each node, all finite. The depot's are the level at the start, and the most at the end.
    earliest: Floats
    latest: Floats

    @staticmethod
    def one(uses: Floats, earliest: Floats, latest: Floats, caps: Floats | None = None) -> "Resources":
        caps = np.full(len(uses), np.inf) if caps is None else caps
        return Resources(*(np.array(own, np.float64)[:, None] for own in (uses, caps, earliest, latest)))

    @staticmethod
    def joined(parts: Sequence["Resources"], arcs: int, nodes: int) -> "Resources":
        nothing = Resources(*(np.zeros((rows, 0)) for rows in (arcs, arcs, nodes, nodes)))
        return Resources(*map(np.hstack, zip(nothing, *parts)))

    @property
    def number(self) -> int:
        return int(self.uses.shape[1])

    def chosen(self, resources: Array) -> "Resources":
        return Resources(*(np.ascontiguousarray(own[:, resources]) for own in self))

    def on(self, arcs: Array) -> "Resources":
        """Keep the arcs at those positions."""
        return self._replace(uses=self.uses.take(arcs, axis=0), caps=self.caps.take(arcs, axis=0))

    def mirrored(self) -> "Resources":
        return self._replace(earliest=-self.latest, latest=-self.earliest)


@inlined
def advanced(resources: Resources, r: int, arc: int, level: float, is_backward: bool) -> float:
    """The level of resource r after the arc, before any waiting."""
    use, cap = resources.uses[arc, r], resources.caps[arc, r]
    if is_backward:
        return -np.inf if level + cap <= 0 else level + use
    return min(level + use, cap)


@inlined
def waited(resources: Resources, r: int, node: int, level: float) -> float:
    """The level once it has risen to the node's earliest. The depot's earliest is only for the start."""
    return max(level, resources.earliest[node, r]) if node < len(resources.earliest) - 1 else level
