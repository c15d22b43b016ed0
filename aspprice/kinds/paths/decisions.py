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
        """A path whose hash is by chance that of a listed one is allowed too, which does no harm."""
        paths = paths_of(columns)
        allowed = paths.totals(self.arcs) == paths.lengths
        if self.pool is not None:
            hashes = paths.hashes()
            return allowed & (self._listed[np.searchsorted(self._listed, hashes)] == hashes)
        return allowed if self.ng_sets is None else allowed & self.ng_sets.allow(self.kind.network.whole.visits(paths))

    @cached_property
    def _listed(self) -> Array:
        """The pool's hashes in order, and the largest there can be."""
        assert self.pool
        return np.append(np.sort(self.pool.hashes()), np.uint64(2**64 - 1))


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
