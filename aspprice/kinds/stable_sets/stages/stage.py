"""The protocol of the heuristic stages."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from aspprice.asp.model import ModelSource
from aspprice.base import bitset
from aspprice.base.arrays import Bits
from aspprice.kinds.stable_sets.stages.problem import PricingProblem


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


class StageOptions(NamedTuple):
    """What a built-in stage is made from. `aspprice.Settings` describes all but the first two."""

    name: str
    model: ModelSource
    shipped_model: str
    sampler: str
    iterations: int
    first_vertex: str
    slope: float | None
    baselines: str
    call_seconds: float
