"""What branching has decided on the way to a node. Every kind of column must price under it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.cuts.rows import Cut


class Pair(NamedTuple):
    """SAME allows only the columns that enter both rows or neither. DIFFER forbids those that enter both."""

    u: int
    v: int
    same: bool


class Remainder(Protocol):
    """What fixing by reduced cost has left of one kind's columns. Only that kind's pricer looks inside."""

    def allows(self, columns: Columns) -> Bools: ...


@dataclass(frozen=True, eq=False)
class Decisions:
    pairs: tuple[Pair, ...] = ()
    #: For each kind and labelled row, whether its columns must stay out of it. None if all may enter.
    barred: Bools | None = None
    #: The columns whose variables have a bound. Those with an upper one are `capped`, and pricing looks past them.
    bounded: Columns = NO_COLUMNS
    capped: Columns = NO_COLUMNS
    #: In a dive, `most_entries` of what is left. It forbids no column, but pricing may leave out those above it.
    most: Floats | None = None
    cuts: tuple[Cut, ...] = ()
    #: By kind. They keep only the solutions below the `cutoff`, so no bound here says more than that.
    remainders: Mapping[int, Remainder] = field(default_factory=dict)
    cutoff: float = math.inf

    def with_pair(self, pair: Pair) -> "Decisions":
        return replace(self, pairs=(*self.pairs, pair))

    def cutting(self, cuts: Sequence[Cut]) -> "Decisions":
        return replace(self, cuts=(*self.cuts, *cuts)) if cuts else self

    def barring(self, barred: Bools) -> "Decisions":
        return replace(self, barred=barred if self.barred is None else barred | self.barred)

    def bounding(self, column: Columns, above: bool) -> "Decisions":
        capped = Columns.joined(self.capped, column) if above else self.capped
        return replace(self, bounded=Columns.joined(self.bounded, column), capped=capped)

    def since(self, earlier: "Decisions") -> "Decisions":
        """Enough to test the columns that an ancestor's decisions allow."""
        barred = None if self.barred is earlier.barred else self.barred
        remainders = {kind: own for kind, own in self.remainders.items() if own is not earlier.remainders.get(kind)}
        return Decisions(self.pairs[len(earlier.pairs) :], barred, remainders=remainders)

    def leaders(self, n: int) -> Ints:
        """For each row, one row that stands for all those that SAME has made equal to it."""
        leaders = np.arange(n)
        for u, v, same in self.pairs:
            if same:
                leaders[leaders == v] = u
        return leaders

    def allows(self, columns: Columns) -> Bools:
        """Bounds on columns forbid none."""
        allowed = np.ones(len(columns), dtype=bool)
        for remainder in self.remainders.values():
            allowed &= remainder.allows(columns)
        if not len(columns) or (self.barred is None and not self.pairs):
            return allowed
        rows, owners = columns.matrix.rows, columns.matrix.owners
        if self.barred is not None:
            labelled = np.flatnonzero(rows < self.barred.shape[1])
            allowed[owners[labelled[self.barred[columns.kinds[owners[labelled]], rows[labelled]]]]] = False
        if self.pairs:
            u, v, same = np.array(self.pairs).T
            place = np.zeros(max(rows.max(initial=0), u.max(), v.max()) + 1, np.int64)
            place[u], place[v] = 1 + np.arange(len(u)), 1 + len(u) + np.arange(len(u))
            holds = np.zeros((2 * len(u) + 1, len(columns)), dtype=bool)
            holds[place[rows], owners] = True
            has_u, has_v = holds[place[u]], holds[place[v]]
            allowed &= ~np.where(same[:, None], has_u != has_v, has_u & has_v).any(axis=0)
        return allowed
