"""A subproblem as a family of the master: an oracle whose promises are read off the model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.formulation import Guarantee, Kind, least_products
from aspprice.colgen.pricing import Query
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Place, Rows
from aspprice.kinds.oracle import Oracle, OracleColumns
from aspprice.kinds.search_problem import SearchProblem
from aspprice.kinds.subproblem.description import Linear, Subproblem, read_linear
from aspprice.kinds.subproblem.knapsack import KnapsackColumns, as_knapsack
from aspprice.kinds.subproblem.solver import SubproblemSolver


def families_of(subproblems: list[tuple[Subproblem, Place]], rows: Rows, integer: bool) -> list[Family]:
    """All the knapsacks are priced together, and each other subproblem by itself."""
    families: list[Family] = []
    knapsacks, linears = [], {}
    for subproblem, place in subproblems:
        linears[place.number] = linear = read_linear(subproblem, place.number, rows, integer)
        if knapsack := as_knapsack(subproblem.model, linear, place, rows):
            knapsacks.append(knapsack)
        else:
            families.append(SubproblemColumns(subproblem, linear, place, rows))
    return [*families, KnapsackColumns(knapsacks, linears, rows)] if knapsacks else families


class SubproblemColumns(OracleColumns):
    def __init__(self, subproblem: Subproblem, linear: Linear, place: Place, rows: Rows) -> None:
        self._solver = SubproblemSolver(subproblem.model, linear, place.number, rows)
        super().__init__(Oracle(self._solver.find), place, rows)
        lowest, highest = linear.entry_ranges()
        counts = linear.has_whole_entries and bool((lowest >= 0).all())
        costs = least_products(rows.sign * linear.costs, linear.least, linear.most)
        self.kind = self.kind._replace(
            least_cost=float(costs.sum()) + rows.sign * linear.offset,
            prices=np.append(linear.costs, linear.offset),
            whole_costs=bool(linear.whole[linear.costs != 0].all()),
            binary=counts and bool((highest <= 1).all()),
            least_entry=float(counts),
            guarantee=Guarantee.SOLVER,
        )

    @property
    def kinds(self) -> dict[int, Kind]:  # type: ignore[override]
        return {self.number: self.kind}

    def refusal(self, number: int, column: Column) -> str | None:
        """A column of the user's is checked by solving the subproblem for its entries."""
        if (cheapest := self._solver.cheapest_with(dict(column.entries))) is None:
            return "no solution of the Subproblem has these entries"
        assert cheapest.cost is not None
        if column.kind is None and column.cost is not None and not math.isclose(column.cost, cheapest.cost):
            return f"in the Subproblem it costs {cheapest.cost:g}"
        return None

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        return self.batch([self._solver.cheapest_with(dict(column.entries)) or column for column in columns])

    def decode(self, columns: Columns) -> list[Column]:
        return [replace(column, data=column.data.for_user()) for column in super().decode(columns)]

    def question(self, query: Query, decisions: Decisions, clock: Clock) -> SearchProblem:
        self._solver.precision = query.least_gain()
        return super().question(query, decisions, clock)

    def fault(self, column: Column) -> str | None:
        return None
