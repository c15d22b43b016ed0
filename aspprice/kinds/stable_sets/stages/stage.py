"""The protocol of the heuristic stages."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from aspprice.asp.model import ModelSource
from aspprice.base import bitset
from aspprice.base.arrays import Bits
from aspprice.kinds.stable_sets.stages.problem import PricingProblem


class Stage(Protocol):
    """A pricing heuristic for stable sets: any function of a `PricingProblem`. It cannot spoil a bound.

    Two attributes are optional: `name`, for the statistics, and `fallback`, which if true skips the stage in rounds
    where an earlier one found an improving set.

    Examples:
        >>> import aspprice, networkx
        >>> def ends(problem):
        ...     return [[0, problem.n - 1]]
        >>> pricer = aspprice.StableSetPricer(networkx.path_graph(3), stages=[ends])
        >>> pricer.price([0.75, 0.5, 0.75], exact=False).sets
        [frozenset({0, 2})]
    """

    def __call__(self, problem: PricingProblem, /) -> Iterable[Iterable[int]]:
        """Propose stable sets.

        Args:
            problem: The graph and the weights.

        Returns:
            Stable sets, each as the numbers of its vertices. Those that do not improve are ignored.
        """


Stages: TypeAlias = str | Sequence[str | Stage]
"""The heuristics that price stable sets: one pricer, or a list of all stages.

A pricer is a built-in name or `module:name`, and runs between the pool and the local searches. A list has such names
and `Stage`s, and only exact pricing follows it.

Examples:
    >>> import gcp, networkx
    >>> result = gcp.fractional_color(networkx.mycielski_graph(4), stages=["greedy", "local_search"])
    >>> round(result.objective, 6)
    2.9
"""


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
