"""Prices the patterns of one kind."""

import math

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns
from aspprice.colgen.context import Context
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalRow
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query, Start
from aspprice.colgen.restrictions import ColumnBound, Exclusion, Pair, capped_columns, coefficient_limits
from aspprice.kinds.family import Place
from aspprice.kinds.patterns.batches import as_columns
from aspprice.kinds.patterns.description import Items
from aspprice.kinds.patterns.node_problem import NodeProblem
from aspprice.search import repeats
from aspprice.search.repeats import Found, Knapsack, Path, Table

_FIRST_CELLS, _MOST_CELLS = 1 << 19, 1 << 25
_CELLS_A_STEP = 8  # Filling this many takes as long as a step of the search.
_STEPS_AN_ITEM = 30  # For each of the diverse patterns.
_SLICE = 1_000_000  # Steps, about 10 ms.
_ENUMERATION_SPEED = 30  # Its steps take this many times less than those of a search for stable sets.
_BATCH = 20_000
_NO_FILLERS = np.zeros(0, np.int64)


class PatternPricer(Pricer):
    supported = (Pair, Exclusion, ColumnBound, OriginalRow)

    def __init__(self, items: Items, place: Place, context: Context) -> None:
        self.kinds = [place.number]
        self._items = items
        self._place = place
        self._context = context
        self._limits = context.formulation.most_coefficients if context.integer else np.full(len(items.sizes), np.inf)
        #: The table's size. It grows while searches take longer than a finer table would.
        self._cells = _FIRST_CELLS
        self.focus(Decisions())

    def focus(self, decisions: Decisions) -> None:
        limits = self._limits if (most := coefficient_limits(decisions)) is None else np.minimum(self._limits, most)
        self._node_problem = NodeProblem(self._items, self._place, decisions, limits, self._context.formulation.height)
        self._capped = set(capped_columns(decisions).keys.tolist())

    def guess(self) -> Guess:
        """Guess that each item pays for the share of the capacity that it takes."""
        items = self._items
        shares = items.column_cost * items.sizes / max(1, items.capacity)
        spread = 0.05 * float(np.abs(shares).max(initial=0))
        return Guess(shares + items.costs, spread or self._context.accuracy.least_price)

    def start(self, has_columns: bool, clock: Clock) -> Start:
        """For each item, the pattern that has only it."""
        rows = np.flatnonzero(most := self._node_problem.most)
        return Start(self._columns(Matrix.of(np.ones(len(rows), np.int64), rows, most[rows])))

    def trimmed(self, columns: Columns) -> Columns:
        own = columns.kinds == self._place.number
        copies = columns[own].matrix.capped(self._node_problem.most)
        return Columns.joined(columns[~own], self._columns(copies[copies.lengths > 0]))

    def propose(self, query: Query, clock: Clock) -> Priced:
        return self._price(query, clock, to_the_end=False)

    def prove(self, query: Query, clock: Clock) -> Priced:
        return self._price(query, clock, to_the_end=True)

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        """A pattern is dominated if it has room for an item that is free, and whose row has no upper side."""
        formulation, node_problem = self._context.formulation, self._node_problem
        fillers = node_problem.fillers(np.isinf(formulation.upper[: formulation.labelled]) & (self._items.costs <= 0))
        knapsack, scale = node_problem.knapsack(duals, 1.0, slack)
        table, path = Table.of(knapsack, min(_MOST_CELLS, 4 * self._cells)), Path.start(knapsack)
        lists: list[Found] = []
        for _ in range(math.ceil(_ENUMERATION_SPEED * budget.steps / _SLICE + budget.columns / _BATCH)):
            wanted = min(_BATCH, budget.columns + 1)
            lists.append(repeats.go_on(knapsack, table, path, scale.profit(slack) - 1, wanted, _SLICE, fillers))
            if sum(len(found.profits) for found in lists) > budget.columns or clock.expired():
                break
            if path.ended:
                return Columns.joined(*(self._columns(node_problem.by_rows(found)) for found in lists))
        return None

    def conflicts(self) -> Floats:
        """For each item, how many others it can share no pattern with."""
        items = self._items
        too_large = len(items.sizes) - np.searchsorted(np.sort(items.sizes), items.capacity - items.sizes, "right")
        return too_large + (items.conflicts.sum(axis=1) if len(items.conflicts) else 0.0)

    def _price(self, query: Query, clock: Clock, to_the_end: bool) -> Priced:
        with self._context.statistics.timing("patterns") as entry:
            knapsack, scale = self._node_problem.knapsack(query.duals, query.cost_weight)
            table, least = Table.of(knapsack, self._cells), scale.profit(query.threshold())
            found = repeats.diverse(knapsack, table, least, query.wanted, _STEPS_AN_ITEM * len(table.order))
            columns = self._columns(self._node_problem.by_rows(found))
            is_open = np.array([key not in self._capped for key in columns.keys.tolist()], dtype=bool)
            best = float(found.profits[is_open].max(initial=least))
            better, best, most = self._search(knapsack, table, best, to_the_end or best == least, clock)
            columns = Columns.joined(*better, columns[is_open] if self._capped else columns)
            entry["columns"] += len(columns)
        seen, bound = scale.reduced_cost(min(best, most)), scale.reduced_cost(most)
        kinds = len(self._context.formulation.kinds)
        return Priced.of_kind(self._place.number, kinds, columns, seen, bound, "patterns")

    def _search(
        self, knapsack: Knapsack, table: Table, best: float, to_the_end: bool, clock: Clock
    ) -> tuple[list[Columns], float, float]:
        """Patterns above the best profit that are not capped; the best profit then; and a bound on it."""
        better: list[Columns] = []
        path, bound = Path.start(knapsack), float(table.bounds(knapsack).max(initial=-(2.0**60)))
        steps, spent = min(_SLICE, self._cells // _CELLS_A_STEP), 0
        while best < bound and not clock.expired():
            found = repeats.go_on(knapsack, table, path, best, 1, steps, _NO_FILLERS)
            spent += steps - path.steps_left
            if (
                len(found.profits)
                and (column := self._columns(self._node_problem.by_rows(found))).keys[0] not in self._capped
            ):
                better.append(column)
                best = float(found.profits[0])
            if path.ended:
                return better, best, best
            if spent * _CELLS_A_STEP >= self._cells:
                if better or not to_the_end:
                    break
                if table.shift and self._cells < _MOST_CELLS:
                    self._cells *= 2
                    table = Table.of(knapsack, self._cells)
        return better, best, bound

    def _columns(self, copies: Matrix) -> Columns:
        return as_columns(copies, self._items, self._place)
