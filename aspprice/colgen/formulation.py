"""What the master says, at the root or at a node: its rows, its kinds of column, and the user's own variables."""

import enum
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats
from aspprice.colgen.columns import Solution
from aspprice.colgen.matrix import Matrix

_FEASIBILITY = 1e-9


class Parts(NamedTuple):
    """Says that each nonempty part of a column is a column too, which saves at least the `row_costs` that it drops.

    No column costs less than `base` and its `row_costs` together.
    """

    base: float
    row_costs: Floats
    #: What a column pays besides, at the least, if it enters each row.
    extras: Floats | float = 0.0


class Guarantee(enum.Enum):
    """What the bounds on a kind's reduced costs rest on."""

    EXACT = enum.auto()
    SOLVER = enum.auto()
    USER = enum.auto()
    #: It has only heuristics.
    NONE = enum.auto()


class Kind(NamedTuple):
    """What holds for all columns of a kind."""

    count_rows: tuple[int, ...]
    least_cost: float
    #: Numbers of the size of its costs. If `integer_costs`, each cost is a sum of multiples of them.
    prices: Floats
    integer_costs: bool
    #: Whether all coefficients are 0 or 1.
    binary: bool
    #: The least positive coefficient, if none is negative; and else 0.
    least_coefficient: float
    #: Whether a column may enter no labelled row.
    may_be_empty: bool = False
    parts: Parts | None = None
    guarantee: Guarantee = Guarantee.EXACT
    #: Whether its coefficients count copies. Its pricer then keeps to `most_coefficients`, and obeys decisions on
    #: `single_rows`.
    counts: bool = False


class OwnVariables(NamedTuple):
    costs: Floats
    least: Floats
    most: Floats
    is_integer: Bools
    matrix: Matrix


@dataclass(frozen=True)
class Formulation:
    """The master's rows, kinds and own variables.

    Its first `labelled` rows have the user's labels. Count rows follow, and then rows of own variables alone.
    It always minimizes, and its objective values leave out the user's offset.
    """

    kinds: tuple[Kind, ...]
    labelled: int
    lower: Floats
    upper: Floats
    own: OwnVariables
    #: Whether another pricer adds columns too. Duals that suit ours then prove nothing.
    shared: bool
    #: The cost of the columns that a dive has fixed.
    paid: float = 0.0
    #: Whether it is enough to keep one optimal solution of our choice, such as one that covers no row more than it
    #: must. Beside the user's cuts or branches it is not, as those may keep only another.
    may_choose_optimum: bool = True

    @property
    def height(self) -> int:
        return len(self.lower)

    @property
    def is_plain(self) -> bool:
        """Whether the master is nothing but its labelled rows."""
        return not len(self.own.costs) and self.height == self.labelled and not self.shared

    @property
    def least_cost(self) -> float:
        return min(kind.least_cost for kind in self.kinds)

    @cached_property
    def guarantees(self) -> set[Guarantee]:
        return {kind.guarantee for kind in self.kinds}

    def cost_of(self, solution: Solution) -> float:
        """What its columns and its values of the own variables cost."""
        return solution.cost + (0.0 if solution.own is None else float(self.own.costs @ solution.own))

    def bounding_own(self, least: Floats, most: Floats) -> "Formulation":
        return replace(self, own=self.own._replace(least=least, most=most))

    def after(self, fixed: Solution) -> "Formulation":
        """What is left to do, once those columns are in the solution."""
        activity = fixed.activity(self.height)
        return replace(self, lower=self.lower - activity, upper=self.upper - activity, paid=self.paid + fixed.cost)

    def least_objective(self) -> float:
        """A quick lower bound, which shows the objective's size."""
        parts = [kind.parts for kind in self.kinds if kind.parts and kind.parts.base >= 0]
        if not self.is_plain or len(parts) < len(self.kinds) or min(p.row_costs.min(initial=0) for p in parts) < 0:
            return -math.inf
        demands = np.maximum(self.lower, 0)
        least = np.min([p.row_costs for p in parts], axis=0) @ demands
        alone = np.min([np.broadcast_to(p.base + p.extras, len(demands)) for p in parts], axis=0)
        columns = demands if all(kind.binary for kind in self.kinds) else np.minimum(demands, 1)
        return float(least + (alone * columns).max(initial=0))

    def accepts(self, solution: Solution) -> bool:
        """Whether the columns meet the rows with the user's variables at zero."""
        activity = solution.activity(self.height)
        return bool(((self.lower - _FEASIBILITY <= activity) & (activity <= self.upper + _FEASIBILITY)).all())

    @cached_property
    def room(self) -> Floats:
        """The most that the columns can add to each row."""
        return self.upper - self._own_least

    @cached_property
    def need(self) -> Floats:
        """The most that they may have to add."""
        return self.lower - self._own_least

    @cached_property
    def most_of_kind(self) -> Floats:
        """How many columns of each kind its convexity constraints allow."""
        return np.array([max(0.0, self.room[list(kind.count_rows)].min(initial=np.inf)) for kind in self.kinds])

    @cached_property
    def is_always_used(self) -> Bools:
        """For each kind, whether a convexity constraint that nothing else enters asks for one of its columns."""
        entered = [*(row for kind in self.kinds for row in kind.count_rows), *self.own.matrix.rows.tolist()]
        users = np.bincount(np.array(entered, np.int64), minlength=self.height)
        is_own_demand = (users == 1) & (self.lower >= 1) & (not self.shared)
        return np.array([is_own_demand[list(kind.count_rows)].any() for kind in self.kinds])

    def most_columns(self, value: float) -> float:
        """A total that the columns keep within in some optimum worth at most `value`, integer or not.

        For an infinite value, in some feasible solution. It says how much a small negative reduced cost can matter.
        """
        total = self._most_if_free if math.isinf(value) else self.most_columns_at_any_cost
        if self.least_cost > 0:
            own = self.own
            spent = self.paid + float(least_products(own.costs, own.least, own.most).sum())
            total = min(total, (value - spent) / self.least_cost)
        return max(total, 1e-30)

    @cached_property
    def _most_by_room(self) -> float:
        total, least_coefficient = float(self.most_of_kind.sum()), min(kind.least_coefficient for kind in self.kinds)
        if not least_coefficient:
            return total
        empty = self.most_of_kind[[kind.may_be_empty for kind in self.kinds]].sum()
        return min(total, float(np.maximum(self.room[: self.labelled], 0).sum() / least_coefficient + empty))

    @cached_property
    def _most_if_free(self) -> float:
        """A column that costs nothing or more can be lowered until one of its rows is at its lower side."""
        return self._most_within(np.maximum(self.need, 0))

    @cached_property
    def most_columns_at_any_cost(self) -> float:
        if self.least_cost >= 0:
            return self._most_if_free
        endless = np.isinf(self.room)
        for kind in self.kinds:  # Only a column that enters a row with an upper side may have a negative cost.
            if not kind.parts or kind.parts.base + np.minimum(kind.parts.row_costs, 0) @ endless[: self.labelled] < 0:
                return self._most_by_room
        return self._most_within(np.maximum(np.where(endless, self.need, self.room), 0))

    def _most_within(self, activity: Floats) -> float:
        least_coefficient = min(1.0, *(kind.least_coefficient for kind in self.kinds)) * self.may_choose_optimum
        return min(
            self._most_by_room, float(np.ceil(activity / least_coefficient).sum()) if least_coefficient else math.inf
        )

    @cached_property
    def _own_least(self) -> Floats:
        """The least that the user's variables add to each row, though finite, to keep differences defined."""
        own, variables = self.own, self.own.matrix.owners
        terms = least_products(own.matrix.values, own.least[variables], own.most[variables])
        return np.maximum(np.bincount(own.matrix.rows, terms, self.height), -1e300)

    @cached_property
    def most_coefficients(self) -> Floats:
        """For each labelled row, a limit that every column's coefficient keeps to in some integer optimum."""
        n = self.labelled
        if not min(kind.least_coefficient for kind in self.kinds):
            return np.full(n, np.inf)
        needed = np.where(self._can_shrink, np.ceil(self.need[:n] - 1e-9), np.inf)
        return np.maximum(np.minimum(np.floor(self.room[:n] + 1e-6), needed), 0)

    @cached_property
    def branches_on_rows(self) -> bool:
        """Whether some optimum has at most one column in each labelled row, so that decisions on rows keep it."""
        return all(kind.binary for kind in self.kinds) and bool((self.most_coefficients <= 1).all())

    @cached_property
    def single_rows(self) -> Bools:
        """The rows to branch on. That optimum has at most one copy in each."""
        return (self.most_coefficients <= 1) & (self.branches_on_rows or all(kind.counts for kind in self.kinds))

    @property
    def _can_shrink(self) -> Bools:
        """A row that is covered too often must be free to leave one of its columns, and that column to vanish."""
        rows = np.full(self.labelled, self.may_choose_optimum)
        for kind in self.kinds:
            if not kind.parts or kind.parts.base < 0 or np.isfinite(self.lower[list(kind.count_rows)]).any():
                return np.zeros_like(rows)
            rows &= kind.parts.row_costs >= 0
        return rows


def least_products(factors: Floats, lower: Floats, upper: Floats) -> Floats:
    """The minimum of factor * t for t between the bounds, with 0 * inf = 0."""
    return factors * np.where(factors > 0, lower, np.where(factors < 0, upper, 0))
