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


class Master(Protocol):
    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is pruned."""

    def status(self) -> Status: ...

    def usable(self) -> Bits:
        """The columns that the present node allows."""

    def unknown(self, sets: Bits) -> Bits: ...

    def add(self, sets: Bits, values: Floats | None = None) -> None:
        """Make the sets columns. With `values`, also offer them as a solution."""

    def raise_bound(self, bound: float) -> None: ...

    def lagrangian(self, lp: LP) -> float:
        """A lower bound from the LP's duals that holds if no stable set has a negative reduced cost."""
