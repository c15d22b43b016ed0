"""Blocks that were recognized as another kind of column. That kind's family prices them, and keeps their keys."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns
from aspprice.colgen.cuts.rows import with_cut_rows
from aspprice.colgen.decisions import Decision, Decisions
from aspprice.colgen.formulation import Formulation, Kind
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables, Terms
from aspprice.colgen.pricing import Budget, Guess, Priced, Pricer, Query
from aspprice.colgen.restrictions import capped_columns
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Place, Rows, Setup, Solvers
from aspprice.kinds.mixture import Mixture
from aspprice.kinds.settings import Settings
from aspprice.kinds.stable_sets.family import StableSetColumns
from aspprice.kinds.subproblem.family import BlockColumns
from aspprice.kinds.subproblem.forms.form import Form
from aspprice.kinds.subproblem.forms.packing import Packing
from aspprice.kinds.subproblem.points import Points


class RecognizedPoints(Points):
    """A block's points as the columns of the `inner` family. Its variables are sums of that family's."""

    def __init__(self, form: Form, inner: Family, place: Place, rows: Rows) -> None:
        super().__init__(form.block, place, rows)
        self.form = form
        self._inner = inner
        self._variables = inner.variables(place.number)
        self._meanings = form.meanings(self._variables)

    def values(self, columns: Columns) -> Matrix:
        inner = self._variables.values(columns)
        values = self._meanings[inner.rows].scaled(inner.values).regrouped(inner.starts)
        if (setup := self.form.common_variable) is not None:
            values = values.plus_at(inner.lengths > 0, setup)
        return values.summed()

    def terms(self, numbers: Ints, coefficients: Floats, per_column: float = 0.0) -> Terms:
        dense = np.bincount(numbers, coefficients, self.size) * 1.0
        inner, setup = self._meanings.weigh(dense), self.form.common_variable
        used = np.flatnonzero(inner)
        return Terms(self._variables, used, inner[used], per_column + (0.0 if setup is None else float(dense[setup])))

    def columns(self, points: Floats) -> Columns:
        points, number = self._cleaned(points), self.place.number
        columns = self._inner.encode(number, [self.form.column(point, number) for point in points])
        if not isinstance(self.form, Packing):
            return columns
        is_empty = self._variables.values(columns).lengths == 0
        return replace(columns, costs=np.where(is_empty, self.block.offset, columns.costs))


class RecognizedColumns(BlockColumns):
    """The `inner` family minimizes, and its rows' labels are their numbers.

    A family of sets has no empty one, so the kinds that are `with_empty` get that column from a pricer of its own.
    """

    def __init__(self, inner: Family, points: Mapping[int, RecognizedPoints], with_empty: list[int]) -> None:
        super().__init__(points)
        self._inner = inner
        self._forms = {number: own.form for number, own in points.items()}
        self._with_empty = with_empty
        self.kinds = inner.kinds | {k: _with_empty(inner.kinds[k], points[k].block.offset) for k in with_empty}

    def check(self, formulation: Formulation) -> None:
        self._inner.check(formulation)

    def brief(self, column: Column) -> Column | None:
        """A path that pricing has let repeat an arc is no point."""
        assert column.kind is not None
        return (
            column if self._forms[column.kind].block.program.accepts(np.array([[*column.data.values()]]))[0] else None
        )

    def variables(self, number: int) -> OriginalVariables:
        return self._inner.variables(number)

    def solvers(self, setup: Setup) -> Solvers:
        # The user's stages and model are for stable sets, and for their own if there are other kinds.
        if len(self.kinds) < len(setup.context.formulation.kinds) or not isinstance(self._inner, StableSetColumns):
            setup = setup._replace(settings=replace(setup.settings, stages=Settings.stages), predictor=None)
        solvers = self._inner.solvers(setup._replace(on_pricing=None))
        if self._with_empty:
            empty = Columns.joined(
                *(self.points[k].columns(np.zeros((1, self.points[k].size))) for k in self._with_empty)
            )
            pricer = Mixture([solvers.pricer, _EmptyColumns(empty, solvers.pricer, setup.context.formulation)])
            solvers = Solvers(pricer, fixers=solvers.fixers, conflicts=solvers.conflicts)
        return self._with_compact_model(solvers, setup)

    def _cheapest_with(self, number: int, entries: Floats) -> Floats | None:
        form = self._forms[number]
        return form.point_with(entries) if isinstance(form, Packing) else super()._cheapest_with(number, entries)


def _with_empty(facts: Kind, cost: float) -> Kind:
    parts = facts.parts and facts.parts._replace(base=min(facts.parts.base, cost), extras=0.0)
    prices, least_cost = np.append(facts.prices, cost), min(facts.least_cost, cost)
    return facts._replace(least_cost=least_cost, prices=prices, may_be_empty=True, parts=parts)


class _EmptyColumns(Pricer):
    """Prices a few given columns, beside the pricer of the other columns of their kinds."""

    def __init__(self, columns: Columns, other: Pricer, formulation: Formulation) -> None:
        self.kinds = columns.kinds.tolist()
        self._columns = columns
        self._other = other
        self._formulation = formulation
        self.focus(Decisions())

    def supports(self, decision: Decision) -> bool:
        return True

    def focus(self, decisions: Decisions) -> None:
        self._allowed = self._columns[decisions.allows(self._columns)]
        self._uncapped = self._allowed.without(set(capped_columns(decisions).keys.tolist()))
        self._in_rows = with_cut_rows(self._uncapped, decisions.cuts, self._formulation.height)

    def guess(self) -> Guess:
        return self._other.guess()

    def propose(self, query: Query, clock: Clock) -> Priced:
        columns, (seen, bounds) = self._uncapped, np.full((2, len(self._formulation.kinds)), np.inf)
        costs = self._in_rows.reduced_costs(query.duals, query.cost_weight)
        error = 2.0**-50 * (self._in_rows.matrix.weigh(np.abs(query.duals)) + np.abs(columns.costs))
        seen[columns.kinds], bounds[columns.kinds] = costs, costs - error
        return Priced(columns[costs < query.threshold()], seen, bounds)

    prove = propose

    def enumerate_within(self, duals: Floats, slack: float, budget: Budget, clock: Clock) -> Columns:
        return self._allowed
