"""Subproblems that are plain knapsacks. They are priced as stable sets with a capacity, which may be empty."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np
import pyscipopt

from aspprice.base import bitset
from aspprice.base.arrays import Bools, Floats
from aspprice.base.clock import Clock
from aspprice.base.limits import MAX_DENSE_VERTICES
from aspprice.colgen.columns import Columns
from aspprice.colgen.cuts.rows import with_cut_rows
from aspprice.colgen.originals import LabelVariables, OriginalVariables
from aspprice.colgen.pricing import Budget, Priced, Query
from aspprice.data.graph import Graph
from aspprice.kinds.column import Column
from aspprice.kinds.family import Place, Rows, Setup, Solvers
from aspprice.kinds.settings import Settings
from aspprice.kinds.stable_sets.description import StableKind
from aspprice.kinds.stable_sets.family import StableSetColumns
from aspprice.kinds.stable_sets.pricer import StableSetPricing
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.subproblem.description import Linear
from aspprice.search.stable_sets.packing import NO_LIMITS, Limits

_MAX_CAPACITY = 1e5  # SCIP's tolerance, which is relative, lets nothing more into a smaller one.


def as_knapsack(model: pyscipopt.Model, linear: Linear, place: Place, rows: Rows) -> StableKind | None:
    """Recognize a knapsack: each binary variable is one row's entry, and one constraint limits their integer sizes."""
    constraints, table = model.getConss(transformed=False), linear.coefficients
    is_binary = linear.is_integer & (linear.least == 0) & (linear.most == 1)
    matches = (table.values == 1).all() and (table.lengths == 1).all() and len(set(table.rows)) == len(table)
    if not (matches and is_binary.all() and not linear.constants.any() and len(linear.names) and len(constraints) == 1):
        return None
    if not (constraints[0].isLinear() and constraints[0].isChecked()) or len(rows.labels) > MAX_DENSE_VERTICES:
        return None
    sizes, capacity = _sizes(model, constraints[0])
    if (sizes < 0).any() or (sizes % 1).any() or not 0 <= capacity <= _MAX_CAPACITY or capacity % 1:
        return None
    n, items = len(rows.labels), table.rows
    allowed, costs, integer_sizes = np.zeros(n, dtype=bool), np.zeros(n), np.zeros((n, 1), np.int64)
    allowed[items], costs[items], integer_sizes[items, 0] = sizes <= capacity, linear.costs, np.minimum(sizes, capacity)
    limits = Limits(integer_sizes, np.array([capacity], np.int64), NO_LIMITS.peaks)
    kind = StableKind(allowed, linear.offset, costs * allowed, limits, *place, may_be_empty=True)
    return kind if rows.sign > 0 else kind.negated()


def _sizes(model: pyscipopt.Model, constraint: pyscipopt.Constraint) -> tuple[Floats, float]:
    """The capacity is -1 if the constraint has a lower side that matters."""
    position = {x.ptr(): j for j, x in enumerate(model.getVars(transformed=False))}
    variables = np.array([position[x.ptr()] for x in model.getConsVars(constraint) or ()], dtype=np.int64)
    sizes = np.bincount(variables, model.getConsVals(constraint) or None, len(position)) * 1.0
    return sizes, model.getRhs(constraint) if model.getLhs(constraint) <= 0 else -1


class KnapsackColumns(StableSetColumns):
    def __init__(self, kinds: list[StableKind], linears: Mapping[int, Linear], rows: Rows) -> None:
        super().__init__(StableSets(Graph.from_edges(rows.labels, np.zeros((0, 2), int)), kinds), rows.sign)
        self._linears = linears

    def decode(self, columns: Columns) -> list[Column]:
        return [replace(column, data=self._values(column)) for column in super().decode(columns)]

    def brief(self, column: Column) -> Column | frozenset[Hashable]:
        return column

    def variables(self, number: int) -> OriginalVariables:
        linear = self._linears[number]
        return LabelVariables(dict(zip(linear.names, linear.coefficients.rows.tolist())), self.sets.n, are_integer=True)

    def solvers(self, setup: Setup) -> Solvers:
        """The user's stages and watchers are for the conflict graph."""
        own = setup._replace(settings=replace(setup.settings, stages=Settings.stages), predictor=None, on_pricing=None)
        pricer = _WithEmptySets(self.sets, own)
        return Solvers(pricer, fixers=pricer.fixers, conflicts=[pricer.conflicts])

    def _values(self, column: Column) -> dict[str, float]:
        assert column.kind is not None
        linear = self._linears[column.kind]
        labels = (self.sets.graph.labels[row] for row in linear.coefficients.rows.tolist())
        return {name: float(label in column.entries) for name, label in zip(linear.names, labels)}


class _WithEmptySets(StableSetPricing):
    """An empty set is of use only if it has a negative cost, or a convexity constraint may need it."""

    def __init__(self, sets: StableSets, setup: Setup) -> None:
        super().__init__(sets, setup, transcript=None)
        formulation = setup.context.formulation
        useful: Bools = np.array([k.cost < 0 or (formulation.need[list(k.count_rows)] > 0).any() for k in sets.kinds])
        self._empty = sets.columns(bitset.empty_sets(int(useful.sum()), sets.n), np.flatnonzero(useful))
        if len(self._empty):
            self.farley = None

    def propose(self, query: Query, clock: Clock) -> Priced:
        return self._with_empty(super().propose(query, clock), query)

    def prove(self, query: Query, clock: Clock) -> Priced:
        return self._with_empty(super().prove(query, clock), query)

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns | None:
        listed = super().enumerate_within(duals, slack, budget, clock)
        return None if listed is None else Columns.joined(listed, self._empty)

    def _with_empty(self, priced: Priced, query: Query) -> Priced:
        empty = self._empty.without(set(self.capped.keys.tolist()))
        in_rows = with_cut_rows(empty, self._node_problem.decisions.cuts, self._setup.context.formulation.height)
        costs = in_rows.reduced_costs(query.duals, query.cost_weight)
        error = 2.0**-50 * (in_rows.matrix.weigh(np.abs(query.duals)) + np.abs(empty.costs))
        np.minimum.at(priced.seen, empty.kinds, costs)
        np.minimum.at(priced.bounds, empty.kinds, costs - error)
        return priced._replace(columns=Columns.joined(priced.columns, empty[costs < query.threshold()]))
