"""Stable sets as a family of the master."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from aspprice.colgen.columns import Columns
from aspprice.colgen.formulation import Kind, Parts
from aspprice.colgen.originals import LabelVariables, OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Setup, Solvers
from aspprice.kinds.stable_sets.description import StableKind
from aspprice.kinds.stable_sets.pricer import StableSetPricing
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.stable_sets.transcript import Transcript


class StableSetColumns(Family):
    def __init__(self, sets: StableSets, sign: int, transcript: Transcript | None = None) -> None:
        self.sets = sets
        self.kinds = {kind.number: _facts(kind) for kind in sets.kinds}
        self._sign = sign
        self._transcript = transcript
        self._position = {kind.number: k for k, kind in enumerate(sets.kinds)}

    def refusal(self, number: int, column: Column) -> str | None:
        """A cost tells which kind is meant. A column that names its kind gets that kind's cost."""
        if reason := self.sets.refusal(self._position[number], column):
            return reason
        if column.kind is None and column.cost is not None:
            cost = self._sign * float(self.encode(number, [column]).costs[0])
            return None if math.isclose(cost, column.cost) else f"as a stable set it costs {cost:g}"
        return None

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        return self.sets.columns(self.sets.from_labels(columns), self._position[number])

    def decode(self, columns: Columns) -> list[Column]:
        described = zip(self.sets.sets_of(columns), (self._sign * columns.costs + 0.0).tolist(), columns.kinds.tolist())
        return [Column(dict.fromkeys(self.sets.labelled(bits), 1), cost, kind=kind) for bits, cost, kind in described]

    def brief(self, column: Column) -> Column | frozenset[Hashable]:
        return frozenset(column.entries)

    def variables(self, number: int) -> OriginalVariables:
        return LabelVariables(self.sets.graph.position, self.sets.n, are_integer=True)

    def solvers(self, setup: Setup) -> Solvers:
        pricer = StableSetPricing(self.sets, setup, self._transcript)
        if not (setup.context.integer and pricer.farley):  # An LP does without these modules, and starts sooner.
            return Solvers(pricer, fixers=pricer.fixers, conflicts=[pricer.conflicts])
        from aspprice.kinds.stable_sets.covers import ListedCovers
        from aspprice.kinds.stable_sets.rounding import DemandRounding

        formulation = setup.context.formulation
        heuristics = [DemandRounding(pricer.farley)] if DemandRounding.applies(formulation) else []
        methods, trim = [ListedCovers(pricer.farley, setup)], pricer.farley.trimmed
        return Solvers(pricer, heuristics, methods, fixers=pricer.fixers, conflicts=[pricer.conflicts], trim=trim)


def _facts(kind: StableKind) -> Kind:
    discounts = float(np.minimum(kind.vertex_costs, 0).sum())
    cheapest = 0.0 if not kind.allowed.any() else float(kind.vertex_costs[kind.allowed].min())
    return Kind(
        kind.count_rows,
        least_cost=kind.cost + (discounts or cheapest),
        prices=np.concatenate([[kind.cost], kind.vertex_costs, kind.limits.peaks]),
        integer_costs=True,
        binary=True,
        least_coefficient=1.0,
        parts=Parts(kind.cost, kind.vertex_costs, kind.limits.peaks if len(kind.limits.peaks) else 0.0),
    )
