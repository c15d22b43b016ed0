"""What the loop needs from the solver that holds the restricted master."""

from typing import NamedTuple, Protocol

from aspprice.base.arrays import Bits, Floats


class LP(NamedTuple):
    """The restricted master's solution."""

    #: Infinite if it is infeasible. The duals are then Farkas multipliers.
    value: float
    #: Of the vertex rows, and then of the count rows.
    duals: Floats
    #: Whether there is a variable to branch on.
    fractional: bool


class Status(NamedTuple):
    seconds: float
    node: int
    #: The bound that the solver believes in, and its best solution's value.
    claimed: float
    incumbent: float


class SubMIP(Protocol):
    """The user's model over a list of columns."""

    @property
    def value(self) -> float:
        """Of the best solution so far, or infinity."""

    def solution(self) -> tuple[Bits, Floats, Floats]:
        """Its columns, their values, and those of the user's variables."""

    def run(self, seconds: float, limit: float) -> float | None:
        """Search on for solutions within the limit. Once it has finished, it returns a bound on all solutions."""


class Master(Protocol):
    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is pruned."""

    def status(self) -> Status: ...

    def usable(self) -> Bits:
        """The columns that the present node allows."""

    def capped(self) -> Bits:
        """The columns that branching has given an upper bound."""

    def solution(self) -> tuple[Bits, Floats]:
        """The columns that are positive in the LP's solution, and their values."""

    def unknown(self, sets: Bits) -> Bits: ...

    def add(self, sets: Bits, values: Floats | None = None, own: Floats | None = None) -> None:
        """Make the sets columns. With `values`, also offer them as a solution, with `own` for the user's variables."""

    def sub_mip(self, sets: Bits, limit: float) -> SubMIP: ...

    def raise_bound(self, bound: float) -> None: ...

    def lagrangian(self, lp: LP) -> float:
        """A lower bound from the LP's duals that holds if no stable set has a negative reduced cost."""
