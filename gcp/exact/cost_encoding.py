"""Max-coloring as a formula: the colorings of `Encoding`, and a running total of what their classes cost.

Order the vertices, dearest first. Among the cheapest colorings, take the first in that order. Its colors first appear
in order, so its classes come dearest first. And no vertex could move to a lower color, which would cost no more, so
none has a color above its degree.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aspprice.extension import Ints
from gcp.exact.sat_encoding import TRUE, Encoding, side_by_side


class CostRange(NamedTuple):
    """Each vertex's cost, and for each color the least that its class can cost, in multiples of `unit`."""

    unit: int
    costs: Ints
    levels: Ints
    #: By how much the classes may exceed their levels in all.
    slack: int

    @staticmethod
    def of(costs: Ints, levels: Ints, degrees: Ints, most: int) -> "CostRange":
        """The range for colorings that cost at most `most`. The `levels` are known bounds on the dearest classes."""
        unit, colors, slack = int(np.gcd.reduce(costs)), int(degrees.max()) + 1, most - int(levels.sum())
        if costs.min():
            colors = min(colors, len(levels) + slack // int(costs.min()))
        levels = np.append(levels, np.zeros(colors, np.int64))[:colors]
        return CostRange(unit, costs // unit, levels // unit, (most - int(levels.sum())) // unit)

    @property
    def clauses(self) -> int:
        """About how many the running total takes."""
        return len(self.levels) * (len(np.unique(self.costs)) + 2) * (self.slack + 2)


class CostEncoding(Encoding):
    """The clique's vertices must all have the highest cost."""

    def __init__(self, n: int, edges: Ints, clique: Ints, span: CostRange) -> None:
        k, self._span = len(span.levels), span
        super().__init__(n, edges, clique, k, lowerable=False)
        self.order = self.order[np.argsort(-span.costs[self.order], kind="stable")]
        self._values, self._ranks = np.unique(span.costs, return_inverse=True)
        #: _dear[c, i]: class c costs at least _values[i].
        self._dear = self._new_variables(k, len(self._values))
        #: _spent[c, s]: the first c classes exceed their levels by at least s.
        self._spent = self._new_variables(k + 1, span.slack + 2)
        self._spent[0], self._spent[:, 0] = -TRUE, TRUE

    def at_most(self, k: int) -> int:
        """A literal that allows only a cost of k."""
        return -int(self._spent[-1, k // self._span.unit - self._span.levels.sum() + 1])

    def clauses(self) -> Iterator[list[list[int]]]:
        yield from super().clauses()
        yield side_by_side(-self._above[np.arange(self._n), np.minimum(self._degrees + 1, self._k)])
        for color, (dear, level) in enumerate(zip(self._dear, self._span.levels)):
            yield side_by_side(-self._above[:, color], dear[self._ranks])
            yield side_by_side(-dear[1:], dear[:-1]) + side_by_side(dear[self._values <= level])
            before, after = self._spent[color : color + 2]
            yield side_by_side(-before, after) + side_by_side(-after[1:], after[:-1])
            for i in np.flatnonzero(self._values > level):
                totals = np.minimum(np.arange(len(after)) + self._values[i] - level, len(after) - 1)
                yield side_by_side(-before, np.full(len(after), -dear[i]), after[totals])
