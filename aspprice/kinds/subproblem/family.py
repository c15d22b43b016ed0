"""A subproblem as a family of the master: what holds for all its columns is read off the model."""

import math
from collections.abc import Sequence

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.colgen.columns import Columns
from aspprice.colgen.formulation import Guarantee, Kind, least_products
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Place, Rows, Setup, Solvers
from aspprice.kinds.subproblem.compact_cuts import CompactCuts
from aspprice.kinds.subproblem.compact_heuristic import CompactHeuristic
from aspprice.kinds.subproblem.compact_model import MOST_VARIABLES, Block, linear_rows
from aspprice.kinds.subproblem.description import Linear, Subproblem, read_linear
from aspprice.kinds.subproblem.knapsack import KnapsackColumns, as_knapsack
from aspprice.kinds.subproblem.points import Points
from aspprice.kinds.subproblem.pricer import SubproblemPricer
from aspprice.kinds.subproblem.solver import SubproblemSolver


def families_of(subproblems: list[tuple[Subproblem, Place]], rows: Rows, integer: bool) -> list[Family]:
    """All the knapsacks are priced together, and each other subproblem by itself."""
    families: list[Family] = []
    knapsacks, linears = [], {}
    blocks: list[Block] = []
    for subproblem, place in subproblems:
        linears[place.number] = linear = read_linear(subproblem, place.number, rows, integer)
        if knapsack := as_knapsack(subproblem.model, linear, place, rows):
            knapsacks.append(knapsack)
        else:
            families.append(SubproblemColumns(subproblem.model, Points(linear, place, rows), blocks, integer))
    return [*families, KnapsackColumns(knapsacks, linears, rows)] if knapsacks else families


class SubproblemColumns(Family):
    def __init__(self, model: pyscipopt.Model, points: Points, blocks: list[Block], integer: bool) -> None:
        """Also add the model to the `blocks` of the compact model, which all subproblems share, if there is room."""
        linear, place = points.linear, points.place
        self._points = points
        self._solver = SubproblemSolver(model, linear, place.number)
        self._blocks = blocks
        self.kinds = {place.number: _facts(linear, place, points.rows.sign)}
        if integer and points.size + sum(block.points.size for block in blocks) <= MOST_VARIABLES:
            rows = list(linear_rows(model, linear.variables))
            blocks.append(Block(points, rows, is_complete=len(rows) == len(model.getConss(transformed=False))))

    def refusal(self, number: int, column: Column) -> str | None:
        """A column of the user's is checked by solving the subproblem for its entries."""
        if (cheapest := self._cheapest_like(column)) is None:
            return "no solution of the Subproblem has these entries"
        cost = self._points.rows.sign * float(self._points.columns([cheapest]).costs[0])
        if column.kind is None and column.cost is not None and not math.isclose(column.cost, cost):
            return f"in the Subproblem it costs {cost:g}"
        return None

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        return self._points.columns([point for point in map(self._cheapest_like, columns) if point is not None])

    def decode(self, columns: Columns) -> list[Column]:
        return self._points.decode(columns)

    def variables(self, number: int) -> OriginalVariables:
        return self._points

    def solvers(self, setup: Setup) -> Solvers:
        formulation, pricer = setup.context.formulation, SubproblemPricer(self._points, self._solver, setup.context)
        has_all_blocks = len(self._blocks) == len(formulation.kinds) and not formulation.shared
        is_first = has_all_blocks and self._blocks[0].points is self._points  # One family brings the plugins of all.
        heuristics = [CompactHeuristic(self._blocks)] * (is_first and setup.settings.primal_heuristics)
        separators = [CompactCuts(self._blocks)] * (is_first and setup.settings.cuts)
        return Solvers(pricer, heuristics, separators=separators, mergers=[self._points.merged])

    def _cheapest_like(self, column: Column) -> Floats | None:
        rows = self._points.rows
        entries = np.array([column.entries.get(label, 0.0) for label in rows.labels], dtype=np.float64)
        return self._solver.cheapest_with(entries, rows.sign * self._points.linear.costs)


def _facts(linear: Linear, place: Place, sign: int) -> Kind:
    lowest, highest = linear.coefficient_ranges()
    counts = linear.has_integer_coefficients and bool((lowest >= 0).all())
    return Kind(
        place.count_rows,
        least_cost=float(least_products(sign * linear.costs, linear.least, linear.most).sum()) + sign * linear.offset,
        prices=np.append(linear.costs, linear.offset),
        integer_costs=bool(linear.is_integer[linear.costs != 0].all()),
        binary=counts and bool((highest <= 1).all()),
        least_coefficient=float(counts),
        may_be_empty=True,
        guarantee=Guarantee.SOLVER,
    )
