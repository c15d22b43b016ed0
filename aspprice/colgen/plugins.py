"""What the loop calls on for whole solutions: primal heuristics, cuts, a enumerator, and last the branching rules."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.node import Node
from aspprice.colgen.pricing import Budget
from aspprice.colgen.rounds import TreeProgress


class Heuristic(Protocol):
    #: Whether it is worth calling again at the same node, while a enumerator is at work there.
    recurs: bool

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        """`lp` roughly solves the node's LP, and `pool` has columns that suit the node. It keeps its own schedule."""


class Tightener(Protocol):
    def tightened(self, node: Node, lp: Solution, value: float, clock: Clock) -> Decisions:
        """The node's decisions, with cuts that its solved LP breaks, and without what its reduced costs rule out."""


class Rule(Protocol):
    def children(self, node: Node, lp: Solution) -> list[Decisions]:
        """Two whose decisions both cut the LP's solution off, or none."""


class Advance(NamedTuple):
    """What a stretch of finishing has proved and found."""

    bound: float = -math.inf
    solution: Solution | None = None
    tree: TreeProgress | None = None


class Method(Protocol):
    """A way to finish a node over a list of columns."""

    def applies(self, node: Node) -> bool: ...

    def attempt(self, node: Node, limit: float, budget: Budget, clock: Clock) -> Iterator[Advance] | None:
        """What settles whether a solution is within the limit; or None, if there are too many columns."""


class Enumerator(Protocol):
    def advances(self, node: Node, value: float, quick: bool, clock: Clock) -> Iterator[Advance]:
        """Try to settle a node of that LP value without pricing. The caller applies each before it asks for more."""
