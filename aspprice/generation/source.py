"""The interface between the driver and its two sources of duals."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.columns.exact import Proof
from aspprice.columns.problem import PricingProblem
from aspprice.pricing.engine import Proposal


class Query(NamedTuple):
    """Duals to price on, and how hard to search."""

    #: For the vertices of the node's graph.
    weights: Floats
    threshold: float
    wanted: int
    heuristics: bool = True
    #: Given what the heuristics found, the weight above which to search exactly; or None, not to.
    aim: Callable[[PricingProblem, Proposal], float | None] = lambda problem, proposal: None
    precision: float = math.inf
    #: The cost that one unit of weight stands for.
    unit: float = 1.0
    #: A limit on the exact search.
    seconds: float | None = None


class DualSource(Protocol):
    """A restricted master."""

    name: str

    @property
    def value(self) -> float: ...

    def queries(self, clock: Clock) -> Iterator[Query]:
        """One round's queries, from cheap to dear. The round ends at the first that adds a column."""

    def take(self, problem: PricingProblem, sets: Bits, proof: Proof | None) -> int:
        """Learn what the last query found. Returns the number of columns added."""
