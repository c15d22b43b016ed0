"""One round's pricing problem, and the protocol of the stages that work on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np

from aspprice import bitset
from aspprice.arrays import Bits, Bools, Floats
from aspprice.clock import Clock

#: A set improves if it beats the threshold by this share. It is well above the LP's dual tolerance.
TOLERANCE = 2e-8
_ABSOLUTE_TOLERANCE = 2e-9
#: The paper's limit on one heuristic call.
PAPER_SECONDS = 30.0


@dataclass(eq=False)
class PricingProblem:
    """Find up to `wanted` stable sets of `active` vertices that weigh more than `threshold`.

    Vertices are numbered from 0 in the order of the conflict graph. Below the root, `conflicts`
    includes the branching decisions, and one active vertex stands for all that were merged with it.
    """

    conflicts: Bits
    weights: Floats
    threshold: float
    active: Bools
    wanted: int
    generator: np.random.Generator
    clock: Clock
    threads: int = 1
    #: What each earlier stage of this round returned, improving or not.
    candidates: list[Bits] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.weights = np.where(self.active, self.weights, 0.0)

    @property
    def n(self) -> int:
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
        return self.threshold + max(TOLERANCE * self.scale, _ABSOLUTE_TOLERANCE)

    @cached_property
    def useful(self) -> Bits:
        """The vertices of positive weight."""
        return bitset.pack(self.weights > 0)

    def weigh(self, sets: Bits) -> Floats:
        return bitset.weigh(sets, self.weights)

    def heaviest(self, sets: Bits, count: int) -> Bits:
        """The `count` heaviest distinct sets, in order."""
        sets = sets[bitset.distinct(sets)]
        return sets[np.argsort(-self.weigh(sets), kind="stable")[:count]]

    def no_sets(self) -> Bits:
        return bitset.empty_sets(0, self.n)


class Stage(Protocol):
    """A pricing heuristic. It proposes stable sets and proves nothing, so it cannot spoil a bound.

    Two attributes are optional: `name`, for the statistics, and `fallback`, which if true skips the
    stage in rounds where an earlier one found an improving set.
    """

    def __call__(self, problem: PricingProblem, /) -> Iterable[Iterable[int]]:
        """Stable sets, each as the numbers of its vertices. Those that do not improve are ignored."""


#: A pricer's name or import path, or a list of stages and names of stages.
Stages: TypeAlias = str | Sequence[str | Stage]


class PackedStage:
    """Base of the built-in stages, which hand their sets over as bitsets."""

    name = ""
    fallback = False

    def search(self, problem: PricingProblem) -> Bits:
        raise NotImplementedError

    def __call__(self, problem: PricingProblem, /) -> list[list[int]]:
        return [bitset.members(bits).tolist() for bits in self.search(problem)]
