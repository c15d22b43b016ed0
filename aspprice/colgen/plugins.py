"""What the loop calls on for integer solutions: primal heuristics, separators, column enumeration and branching."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple, Protocol

from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.decisions import Decision, Decisions
from aspprice.colgen.node import Node
from aspprice.colgen.pricing import Budget
from aspprice.colgen.rounds import TreeProgress

#: A value this near an integer counts as one. It is above the LP's tolerance, so a branch cuts off what is further.
INTEGRALITY = 1e-5

#: Replaces the columns of one kind in an LP's solution by equivalent ones with integer values, if there are such.
Merger = Callable[[Solution], Solution | None]
#: From duals and a slack: for each kind and labelled row, whether all such columns have larger reduced costs.
Fixer = Callable[[Floats, float], Bools]


class Heuristic(Protocol):
    #: Whether it is worth calling again at the same node, while columns are enumerated there.
    recurs: bool

    def solutions(self, node: Node, lp: Solution, pool: Columns, clock: Clock) -> Iterator[Solution]:
        """Yield solutions, on its own schedule. `lp` roughly solves the node's LP, and `pool` suits the node."""


class Separator(Protocol):
    #: Whether it also fixes by reduced cost. That needs an incumbent, and a bound at every node.
    fixes: bool

    def separate(self, node: Node, decisions: Decisions, lp: Solution, value: float, clock: Clock) -> Decisions:
        """Add to the decisions the cuts that the node's solved LP breaks, and what its reduced costs rule out."""


class Candidate(NamedTuple):
    """A way to branch. Each child's decisions cut the LP's solution off, and together they keep an optimum."""

    children: Sequence[Sequence[Decision]]
    #: How promising its rule thinks it.
    score: float = 1.0
    #: What it is made of. Candidates that share a key share their pseudo-costs.
    keys: Sequence[Hashable] = ()


class Rule(Protocol):
    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        """Find up to so many ways to branch, the most promising ones. There may be none."""


class Advance(NamedTuple):
    """What a stretch of enumeration has proved and found."""

    bound: float = -math.inf
    solution: Solution | None = None
    tree: TreeProgress | None = None


class Method(Protocol):
    """A way to finish a node over a list of columns."""

    def applies(self, node: Node) -> bool: ...

    def attempt(self, node: Node, limit: float, budget: Budget, clock: Clock) -> Iterator[Advance] | None:
        """Settle whether a solution is within the limit. None if there are too many columns."""


class Enumerator(Protocol):
    def advances(self, node: Node, value: float, quick: bool, clock: Clock) -> Iterator[Advance]:
        """Try to settle a node of that LP value without pricing. The caller applies each before it asks for more."""


class Plugins(NamedTuple):
    """The plugins of an integer master. An LP has none."""

    heuristics: Sequence[Heuristic] = ()
    separators: Sequence[Separator] = ()
    mergers: Sequence[Merger] = ()
    enumerator: Enumerator | None = None
    #: The heuristics that also run before each round of cuts.
    early_heuristics: Sequence[Heuristic] = ()
