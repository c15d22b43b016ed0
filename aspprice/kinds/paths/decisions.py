"""The decisions that only paths have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aspprice.base.arrays import Array, Bools
from aspprice.colgen.columns import Columns
from aspprice.colgen.decisions import Cut, Decision, Decisions
from aspprice.kinds.paths.kind import PathKind, paths_of
from aspprice.kinds.paths.memory import NgSets
from aspprice.search.paths.walks import Walks


@dataclass(frozen=True, eq=False)
class PathsLeft(Decision):
    """What fixing by reduced cost has left of a kind: some arcs, and perhaps only a *pool* of listed paths."""

    kind: PathKind
    arcs: Bools
    #: The slack of the last try to narrow it.
    slack: float
    pool: Walks | None = None
    #: The ng-sets that the master's paths must keep to.
    ng_sets: NgSets | None = None

    def concerns(self, kind: int) -> bool:
        return kind == self.kind.number

    def allows(self, columns: Columns) -> Bools:
        allowed = columns.kinds != self.kind.number
        if len(own := np.flatnonzero(~allowed)):
            allowed[own] = self._allows_own(columns[own])
        return allowed

    def _allows_own(self, columns: Columns) -> Bools:
        if self.pool is not None:
            return np.array([key.arcs in self._listed for key in columns.keys.tolist()], dtype=bool)
        paths = paths_of(columns)
        keeps_to = True if self.ng_sets is None else self.ng_sets.allow(self.kind.network.whole.visits(paths))
        return (paths.totals(self.arcs) == paths.lengths) & keeps_to

    @cached_property
    def _listed(self) -> frozenset[bytes]:
        return frozenset(self.pool.as_bytes() if self.pool else ())


def paths_left(kind: PathKind, decisions: Decisions) -> PathsLeft:
    own = [left for left in decisions.of(PathsLeft) if left.kind is kind]
    return own[-1] if own else PathsLeft(kind, np.ones(kind.network.size, dtype=bool), np.inf)


def leaving(decisions: Decisions, left: PathsLeft) -> Decisions:
    """The decisions, with that in place of what was left of its kind before."""
    return decisions.without([old for old in decisions.of(PathsLeft) if old.kind is left.kind]).plus([left])


@dataclass(frozen=True, eq=False)
class Prefix(Cut):
    """A row that counts the paths of one kind that begin with these arcs."""

    kind: int
    arcs: tuple[int, ...]
    lower: float = -math.inf
    upper: float = math.inf
    is_valid: bool = False

    def concerns(self, kind: int) -> bool:
        return kind == self.kind

    @staticmethod
    def coefficients(cuts: Sequence["Prefix"], columns: Columns) -> Array:
        paths = paths_of(columns)
        return np.array([paths.begin_with(cut.arcs) & (columns.kinds == cut.kind) for cut in cuts], np.int16).T
