"""The boundary between the loop and the kinds of column.

A column's *gain* under some duals is its entries times the duals, less its cost: its reduced cost, negated. Heuristics
only propose columns. What a bound rests on is a *ceiling*, a number that no column's gain exceeds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import NO_COLUMNS, Columns, Solution
from aspprice.colgen.decisions import Decisions

#: A column improves if its gain is above this share of the duals' size. It is well above the LP's dual tolerance.
TOLERANCE = 2e-8


class Query(NamedTuple):
    #: For all rows.
    duals: Floats
    #: Columns of each kind.
    wanted: int
    #: What a unit of cost weighs: 0 while the master is infeasible.
    cost_weight: float = 1.0
    #: How much gain may go unnoticed before the bound suffers, and the error of the master's solver in a gain.
    precision: float = math.inf
    noise: float = 0.0
    #: Gains up to this are known, and of no interest.
    margin: float = 0.0

    def least_gain(self) -> float:
        """What an improving column exceeds."""
        scale = float(np.abs(self.duals).max(initial=0))
        return max(self.margin, tolerance(scale, self.precision, self.noise))


def tolerance(scale: float, precision: float, noise: float) -> float:
    return min(max(TOLERANCE * scale, noise), max(precision / 5, math.ulp(scale)))


class Priced(NamedTuple):
    """Its arrays have an entry for each kind of the master, which is minus infinity for those of other pricers."""

    #: Improving columns.
    columns: Columns
    #: The best gain that was seen, or 0 if nothing was. It proves nothing.
    seen: Floats
    #: Infinite where nothing was proved.
    ceilings: Floats
    #: The stage that saw the best gain, if any did.
    stage: str = ""
    #: Duals under which, with no tolerance, no column has a gain; if the pricer can make such from the query's.
    feasible: Floats | None = None

    @staticmethod
    def of_kind(kind: int, kinds: int, columns: Columns, seen: float, ceiling: float, stage: str) -> "Priced":
        """From the pricer of one kind among so many."""
        gains = np.full((2, kinds), -np.inf)
        gains[:, kind] = seen, ceiling
        return Priced(columns, gains[0], gains[1], stage)

    @property
    def proved(self) -> bool:
        return bool((self.ceilings < np.inf).all())


class Start(NamedTuple):
    """What a pricer knows before the first round."""

    columns: Columns = NO_COLUMNS
    solution: Solution | None = None
    feasible: Floats | None = None
    #: Whether the master is of a shape on which centered duals do not pay, and what to add if they are not used.
    suits_simplex: bool = False
    fallback: Columns = NO_COLUMNS


class Guess(NamedTuple):
    """Duals of the labelled rows, and by how much each may well be off."""

    duals: Floats
    spread: float


class CoveringLP(NamedTuple):
    """Says that the master comes down to covering `demands`, with duals of `floors` or more. The columns do cover."""

    columns: Columns
    demands: Floats
    floors: Floats
    #: Makes a cover a solution of the master, whose rows may have upper sides.
    trimmed: Callable[[Solution], Solution]


class Budget(NamedTuple):
    """Of a listing."""

    steps: float
    columns: int


class Pricer:
    """Prices one kind of column, or several together, through one solve. Only the first four methods are required."""

    def focus(self, decisions: Decisions) -> None:
        """From now on, only columns that these allow count."""
        raise NotImplementedError

    def guess(self) -> Guess:
        raise NotImplementedError

    def propose(self, query: Query, clock: Clock) -> Priced:
        """The quick way to columns. If that is exact, it gives ceilings too."""
        raise NotImplementedError

    def prove(self, query: Query, clock: Clock) -> Priced:
        """Improving columns that are not capped; or else ceilings near the least gain, if time and the kind allow."""
        raise NotImplementedError

    def prove_bound(self, query: Query, goal: float, clock: Clock) -> Priced | None:
        """Like `prove`, but rule out only the columns that keep the bound from the goal. None if that saves nothing."""
        return None

    def early_duals(self, bound: float, goal: float, closing: bool, clock: Clock) -> Floats | None:
        """Feasible duals worth more than the bound, if some are quick to prove. A `closing` goal ends the solve."""
        return None

    def start(self, has_columns: bool, clock: Clock) -> Start:
        return Start()

    def cover(self) -> CoveringLP | None:
        return None

    def remember(self, columns: Columns, is_solution: bool) -> None:
        """The user has given these."""

    def trimmed(self, columns: Columns) -> Columns:
        """The same columns, with its own cut down to the decisions' `most`."""
        return columns

    def list_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        """The columns whose reduced costs are at most the slack, less dominated ones; None if they are too many."""
        return None

    def barred_beyond(self, duals: Floats, slack: float) -> Bools | None:
        """For each kind and labelled row, whether every such column has a reduced cost above the slack."""
        return None

    def conflicts(self) -> Floats | float:
        """For each labelled row, with how many others it can share no column. Branching takes the highest first."""
        return 0.0
