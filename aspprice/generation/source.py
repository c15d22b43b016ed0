"""The interface between the driver and its two sources of duals."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.kinds.stable_sets.engine import Proposal
from aspprice.kinds.stable_sets.exact import Proof
from aspprice.kinds.stable_sets.family import StableSets
from aspprice.pricing.problem import PricingProblem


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
    #: The cost that one unit of weight stands for. It is infinite while the master is infeasible.
    unit: float = 1.0
    #: A limit on the exact search.
    seconds: float | None = None
    kind: int = 0
    #: Whether the same query follows for another kind, even if this one adds columns.
    more: bool = False
    #: Whether the search is for reduced costs. If not, `aim` gives the weight of a unit of cost, for Farley's bound.
    final: bool = False

    @staticmethod
    def in_units(columns: StableSets, weights: Floats, wanted: int, **fields: Any) -> "Query":
        """For duals that count in the columns' unit of cost."""
        return Query(weights, columns.cost / columns.unit, wanted, unit=columns.unit, **fields)


class DualSource(Protocol):
    """A restricted master."""

    name: str

    @property
    def value(self) -> float: ...

    def queries(self, clock: Clock) -> Iterator[Query]:
        """One round's queries, from cheap to dear. The round ends at the first that adds a column."""

    def take(self, problem: PricingProblem, sets: Bits, proof: Proof | None) -> int:
        """Learn what the last query found. Returns the number of columns added."""
