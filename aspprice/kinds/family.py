"""A *family* is one kind of column, or several that are priced together. It owns what its columns mean."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from numbers import Real
from typing import NamedTuple

from aspprice.asp.model import ModelSource
from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.context import Context
from aspprice.colgen.formulation import Formulation, Kind
from aspprice.colgen.originals import LabelVariables, OriginalVariables
from aspprice.colgen.plugins import Fixer, Heuristic, Merger, Method, Rule, Separator
from aspprice.colgen.pricing import Pricer
from aspprice.kinds.column import Column
from aspprice.kinds.settings import Settings
from aspprice.kinds.stable_sets.stages.problem import PricingProblem


class Place(NamedTuple):
    """Where a kind stands in the master."""

    #: Its position in `kinds`, and the numbers of its convexity constraints.
    number: int
    count_rows: tuple[int, ...]


class Rows(NamedTuple):
    labels: Sequence[Hashable]
    position: Mapping[Hashable, int]
    #: What the user's costs are multiplied by, to be minimized.
    sign: int

    def as_variables(self, are_integer: bool = True) -> LabelVariables:
        return LabelVariables(self.position, len(self.labels), are_integer)


class Setup(NamedTuple):
    """What a family needs for one solve."""

    context: Context
    settings: Settings
    predictor: ModelSource
    on_pricing: Callable[[PricingProblem], object] | None
    #: The address of a cluster that shares the trees over lists.
    scheduler: str | None
    #: The model for general blocks. The `predictor` is for the other kinds.
    block_predictor: ModelSource = None


class Solvers(NamedTuple):
    """A family's pricer, and the plugins that only it can offer. A mixture has those of all its families."""

    pricer: Pricer
    heuristics: Sequence[Heuristic] = ()
    methods: Sequence[Method] = ()
    separators: Sequence[Separator] = ()
    #: They come before the rules that suit any kind.
    rules: Sequence[Rule] = ()
    fixers: Sequence[Fixer] = ()
    mergers: Sequence[Merger] = ()
    conflicts: Sequence[Callable[[], Floats]] = ()
    #: Drops rows from a cover's columns, until none is covered more often than it needs. Only a lone kind has it.
    trim: Callable[[Solution], Solution] | None = None


class Family:
    #: By their numbers.
    kinds: dict[int, Kind]

    def survey(self, lower: Floats, clock: Clock) -> None:
        """Learn the size of the costs before a solve, if that is not known. `lower` has all rows' lower sides."""

    def check(self, formulation: Formulation) -> None:
        """Refuse a master whose rows its columns cannot serve."""

    def refusal(self, number: int, column: Column) -> str | None:
        """Why that is no column of this kind, if it is not."""
        raise NotImplementedError

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        """Columns that it does not refuse."""
        raise NotImplementedError

    def decode(self, columns: Columns) -> list[Column]:
        raise NotImplementedError

    def brief(self, column: Column) -> Column | frozenset[Hashable] | None:
        """The least that `encode` needs to know of it; or None, if it only served a relaxation."""
        return column

    def variables(self, number: int) -> OriginalVariables:
        """The original variables that the kind's columns are made of."""
        raise NotImplementedError

    def named(self, number: int) -> OriginalVariables:
        """The variables that the user knows them by."""
        return self.variables(number)

    def solvers(self, setup: Setup) -> Solvers:
        raise NotImplementedError


def is_finite(number: object) -> bool:
    """Whether a number in a kind's description is real and finite."""
    return isinstance(number, Real) and abs(float(number)) < 1e300
