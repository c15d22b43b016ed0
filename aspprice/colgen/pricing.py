"""The boundary between the loop and the kinds of column.

A column's reduced cost is its cost, less its coefficients times the duals. Heuristics only propose columns of negative
reduced cost. A bound on the master rests on exact pricing, which proves a lower bound on all reduced costs.
"""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.units import without_outliers
from aspprice.colgen.columns import NO_COLUMNS, Columns, Solution
from aspprice.colgen.decisions import Decision, Decisions

#: An improving reduced cost is below 0 by this share of the duals' size, which is well above the LP's tolerance.
TOLERANCE = 2e-8


class Query(NamedTuple):
    #: For all rows.
    duals: Floats
    #: Columns of each kind.
    wanted: int
    #: What a unit of cost weighs. It is 0 in Farkas pricing, while the master is infeasible.
    cost_weight: float = 1.0
    #: How far below 0 a reduced cost may go unnoticed before the bound suffers.
    precision: float = math.inf
    #: The error of the master's solver in a reduced cost.
    noise: float = 0.0
    #: Reduced costs down to minus this are known, and of no interest.
    margin: float = 0.0

    def threshold(self) -> float:
        """The reduced cost, a little under 0, below which a column improves."""
        scale = float(np.abs(self.duals).max(initial=0))
        return -max(self.margin, tolerance(scale, self.precision, self.noise))


def tolerance(scale: float, precision: float, noise: float) -> float:
    return min(max(TOLERANCE * scale, noise), max(precision / 5, math.ulp(scale)))


class Priced(NamedTuple):
    """What a call of pricing has found and proved.

    Its arrays have an entry for each kind of the master, which is infinity for those of other pricers.
    """

    #: Improving columns.
    columns: Columns
    #: The least reduced cost that was seen, or 0 if nothing was. It proves nothing.
    seen: Floats
    #: Lower bounds on the reduced costs, which are minus infinity where nothing was proved.
    bounds: Floats
    #: The stage that saw the least reduced cost, if any did.
    stage: str = ""
    #: Duals under which, with no tolerance, no reduced cost is negative; if the pricer can make such from the query's.
    feasible: Floats | None = None

    @staticmethod
    def of_kind(kind: int, kinds: int, columns: Columns, seen: float, bound: float, stage: str) -> "Priced":
        """Wrap the answer of a pricer that has one kind among so many."""
        by_kind = np.full((2, kinds), np.inf)
        by_kind[:, kind] = seen, bound
        return Priced(columns, by_kind[0], by_kind[1], stage)

    @property
    def proved(self) -> bool:
        return bool((self.bounds > -np.inf).all())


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

    @staticmethod
    def from_samples(samples: Columns, rows: int, least_spread: float) -> "Guess":
        """Guess each row's dual as what a unit of a coefficient costs in those columns."""
        total = float(np.abs(samples.matrix.values[samples.matrix.rows < rows]).sum())
        price = float(without_outliers(samples.costs).sum()) / total if total else 0.0
        return Guess(np.full(rows, price), 0.3 * abs(price) or least_spread)


class CoveringLP(NamedTuple):
    """Says that the master comes down to covering `demands`, with duals of `floors` or more. The columns do cover."""

    columns: Columns
    demands: Floats
    floors: Floats
    #: Makes a cover a solution of the master, whose rows may have upper sides.
    trimmed: Callable[[Solution], Solution]


class Budget(NamedTuple):
    """The most work and columns that column enumeration may take."""

    steps: float
    columns: int


class Shortcuts:
    """Quicker ways to a bound, which a pricer of a covering master may offer. By default there are none."""

    def prove_bound(self, query: Query, goal: float, clock: Clock) -> Priced | None:
        """Price exactly, but rule out only the columns that keep the bound from the goal. None if it is no quicker."""
        return None

    def early_duals(self, bound: float, goal: float, closing: bool, clock: Clock) -> Floats | None:
        """Find feasible duals worth more than the bound, if that is quick. A `closing` goal ends the solve."""
        return None

    def cover(self) -> CoveringLP | None:
        return None

    def remember(self, columns: Columns, is_solution: bool) -> None:
        """Add the user's columns to the pool."""


class Pricer:
    """Prices one kind of column, or several together, through one solve. Only the first four methods are required."""

    #: The numbers of its kinds.
    kinds: Collection[int]
    #: The classes of decision that it prices under. A subclass of one of them does not count.
    supported: tuple[type[Decision], ...] = ()
    shortcuts = Shortcuts()

    def focus(self, decisions: Decisions) -> None:
        """Move to a node. From now on, only the columns that these decisions allow count."""
        raise NotImplementedError

    def guess(self) -> Guess:
        """Estimate the optimal duals."""
        raise NotImplementedError

    def propose(self, query: Query, clock: Clock) -> Priced:
        """Find columns the quick way. If that is exact, it gives bounds too."""
        raise NotImplementedError

    def prove(self, query: Query, clock: Clock) -> Priced:
        """Find improving columns that are not capped, or else prove bounds near the threshold, as time allows."""
        raise NotImplementedError

    def supports(self, decision: Decision) -> bool:
        return type(decision) in self.supported or not any(map(decision.concerns, self.kinds))

    def start(self, has_columns: bool, clock: Clock) -> Start:
        return Start()

    def trimmed(self, columns: Columns) -> Columns:
        """The same columns, with its own cut down to a dive's `CoefficientLimits`."""
        return columns

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        """List the columns whose reduced costs are at most the slack, less dominated ones. None if too many."""
        return None
