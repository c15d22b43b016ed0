"""One round's pricing problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Floats
from aspprice.base.clock import Clock
from aspprice.colgen.pricing import tolerance
from aspprice.search.stable_sets.packing import NO_LIMITS, Limits


@dataclass(eq=False)
class PricingProblem:
    """What a `Stage` is asked: find up to `wanted` stable sets of `active` vertices that weigh more than `threshold`.

    Vertices are numbered from 0 in the order of the conflict graph. Below the root, `conflicts` includes the branching
    decisions, and one active vertex stands for all that were merged with it.

    Attributes:
        conflicts: The graph, as a row of bits for each vertex. `adjacency` is the same as a Boolean matrix.
        weights: Each vertex's dual, less its cost.
        threshold: The weight that a set must exceed to have a negative reduced cost.
        active: Whether each vertex may be in a set.
        wanted: The most sets that the round takes.
        generator: The source of random numbers. A stage that uses no other replays.
        clock: The stage should return once this has expired.
        threads: The threads that it may use.
        candidates: What each earlier stage of this round returned, improving or not.
        precision: How much improvement may go unnoticed before the master's bound suffers.
        limits: The vertices' `sizes` and the `capacity`, as integers; and `peaks`, whose highest comes off a set's
            weight.
        kind: The position of the kind of column.
        cost_weight: What a unit of cost weighs. It is 0 in Farkas pricing.
        surcharge: What else comes off each set's weight, if anything does.
        excluded: Columns that branching has capped. They may seem to improve, and exact pricing must look past them.
        noise: The error of the master's solver in a reduced cost.

    Examples:
        >>> import aspprice, networkx
        >>> def look(problem):
        ...     print(problem.weights, problem.threshold, problem.adjacency[0])
        ...     return []
        >>> pricer = aspprice.StableSetPricer(networkx.path_graph(3), stages=[look])
        >>> priced = pricer.price([0.75, 0.5, 0.75])
        [0.75 0.5  0.75] 1.0 [False  True False]
    """

    conflicts: Bits
    weights: Floats
    threshold: float
    active: Bools
    wanted: int
    generator: np.random.Generator
    clock: Clock
    threads: int = 1
    candidates: list[Bits] = field(default_factory=list)
    precision: float = math.inf
    limits: Limits = NO_LIMITS
    kind: int = 0
    cost_weight: float = 1.0
    surcharge: Callable[[Bits], Floats] | None = None
    excluded: Bits | None = None
    noise: float = 0.0

    def __post_init__(self) -> None:
        self.weights = np.where(self.active, self.weights, 0.0)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.weights)

    @cached_property
    def adjacency(self) -> Bools:
        """The conflicts as a Boolean matrix."""
        return bitset.unpack(self.conflicts, self.n)

    @cached_property
    def scale(self) -> float:
        return max(abs(self.threshold), float(self.weights.max(initial=0))) or 1.0

    @cached_property
    def cutoff(self) -> float:
        """The weight that a set must exceed to count as improving."""
        return self.threshold + tolerance(self.scale, self.precision, self.noise)

    @cached_property
    def useful(self) -> Bits:
        """The vertices of positive weight."""
        return bitset.pack(self.weights > 0)

    def among(self, vertices: Bools) -> "PricingProblem":
        return replace(self, active=self.active & vertices, candidates=[])

    def within(self, seconds: float | None) -> "PricingProblem":
        return self if seconds is None else replace(self, clock=self.clock.within(seconds))

    def weigh(self, sets: Bits) -> Floats:
        weights = bitset.weigh(sets, self.weights)
        return weights - self.surcharge(sets) if self.surcharge else weights

    def heaviest(self, sets: Bits, count: int) -> Bits:
        """The `count` heaviest distinct sets, in order."""
        sets = sets[bitset.distinct(sets)]
        return sets[np.argsort(-self.weigh(sets), kind="stable")[:count]]

    def no_sets(self) -> Bits:
        return bitset.empty_sets(0, self.n)
