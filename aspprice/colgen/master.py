"""What the loop needs from the solver that holds the restricted master."""

from typing import NamedTuple, Protocol

from aspprice.base.arrays import Floats, Ints
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.matrix import Matrix


class LP(NamedTuple):
    """The restricted master's solution."""

    #: Infinite if it is infeasible. The duals are then Farkas multipliers.
    value: float
    duals: Floats
    #: Whether there is a variable to branch on.
    fractional: bool


class Status(NamedTuple):
    seconds: float
    node: int
    #: The bound that the solver believes in, and its best solution's value.
    claimed: float
    incumbent: float


class MasterMIP(Protocol):
    """The user's model over a list of columns."""

    @property
    def value(self) -> float:
        """The value of the best solution so far, or infinity."""

    def solution(self) -> Solution: ...

    def run(self, limit: float, clock: Clock) -> float | None:
        """Search on for solutions within the limit. Once it has finished, it returns a bound on all solutions."""


class LinearProgram(Protocol):
    """A minimization apart from the master's own, which is solved again from its last basis."""

    def add_columns(self, costs: Floats, matrix: Matrix, least: Floats, most: Floats) -> None: ...

    def set_upper_bounds(self, columns: Ints, most: float) -> None:
        """Bound these columns between 0 and `most`."""

    def set_sides(self, row: int, lower: float, upper: float) -> None: ...

    def solve(self) -> LP | None:
        """Find its optimum. None if it has none."""


class Master(Protocol):
    @property
    def size(self) -> int:
        """How many columns it has."""

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is pruned."""

    def status(self) -> Status: ...

    def usable(self) -> Columns:
        """The columns that the present node allows."""

    def solution(self) -> Solution:
        """The LP's solution: its positive columns, and the user's variables."""

    def best(self) -> Solution | None:
        """The columns of the best solution, if there is one."""

    def own_bounds(self) -> tuple[Floats, Floats]:
        """The bounds of the user's variables at the present node."""

    def add(self, columns: Columns) -> None:
        """Add the columns that it does not have yet."""

    def offer(self, solution: Solution) -> None:
        """The master must have its columns. The solver checks it."""

    def sub_mip(self, columns: Columns, limit: float) -> MasterMIP: ...

    def linear_program(self, lower: Floats, upper: Floats) -> LinearProgram:
        """Make one with rows of those sides, and no columns."""

    def raise_bound(self, bound: float) -> None: ...

    def lagrangian(self, lp: LP) -> float:
        """A lower bound from the LP's duals that holds if no reduced cost is negative."""
