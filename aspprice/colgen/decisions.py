"""The one protocol for branches, cuts and fixings.

A *decision* says which columns it allows, and if it is a row of the master, what coefficient it gives them. A pricer
that ignored one could miss an improving column, and the bound would be wrong. So each pricer lists the classes of
decision that it supports, and a `Node` takes no others.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from aspprice.base.arrays import Array, Bools
from aspprice.colgen.columns import Columns


class Decision:
    """A restriction on a node's solutions. Two decisions are the same only if they are one object."""

    def concerns(self, kind: int) -> bool:
        """Whether it forbids any column of that kind, or gives one a coefficient."""
        return True

    def allows(self, columns: Columns) -> Bools:
        return np.ones(len(columns), dtype=bool)

    @staticmethod
    def all_allow(decisions: Sequence[Any], columns: Columns) -> Bools:
        """The columns that several decisions of this class allow. A class overrides it if it can be quicker."""
        return np.logical_and.reduce([decision.allows(columns) for decision in decisions])


class Cut(Decision):
    """A row that is added during the solve, by a separator or by branching. Only columns enter it."""

    lower: float = -math.inf
    upper: float = math.inf
    #: Whether it is a cutting plane, which the node can do without. Such a row may leave the LP while it is slack.
    is_valid: bool = True

    @staticmethod
    def coefficients(cuts: Sequence[Any], columns: Columns) -> Array:
        """The table for several cuts of this class: a row for each column, and a column for each cut."""
        raise NotImplementedError

    @staticmethod
    def all_allow(decisions: Sequence[Any], columns: Columns) -> Bools:
        return np.ones(len(columns), dtype=bool)


D = TypeVar("D", bound=Decision)


@dataclass(frozen=True, eq=False)
class Decisions:
    """All that has been decided on the way to a node, the oldest first."""

    made: tuple[Decision, ...] = ()
    #: Fixing by reduced cost has kept only the solutions below this, so no bound at the node says more.
    cutoff: float = math.inf

    @cached_property
    def cuts(self) -> tuple[Cut, ...]:
        """The rows among them. Their duals follow those of the formulation's rows, in this order."""
        return tuple(decision for decision in self.made if isinstance(decision, Cut))

    def of(self, family: type[D]) -> tuple[D, ...]:
        """The decisions of exactly that class."""
        return self._by_class.get(family, ())

    def plus(self, more: Iterable[Decision]) -> "Decisions":
        return replace(self, made=(*self.made, *added)) if (added := tuple(more)) else self

    def without(self, dropped: Collection[Decision]) -> "Decisions":
        return replace(self, made=tuple(own for own in self.made if own not in dropped)) if dropped else self

    def since(self, earlier: "Decisions") -> "Decisions":
        return self.without(set(earlier.made))

    def allows(self, columns: Columns) -> Bools:
        allowed = np.ones(len(columns), dtype=bool)
        for family, decisions in self._by_class.items() if len(columns) else ():
            allowed &= family.all_allow(decisions, columns)
        return allowed

    @cached_property
    def _by_class(self) -> dict[type[Decision], tuple[Any, ...]]:
        groups: dict[type[Decision], list[Decision]] = {}
        for decision in self.made:
            groups.setdefault(type(decision), []).append(decision)
        return {family: tuple(group) for family, group in groups.items()}
