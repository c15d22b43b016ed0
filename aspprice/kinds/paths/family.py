"""All kinds of path and of route as one family of the master. They share their cuts and their branching."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from aspprice.colgen.columns import Columns
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Rows, Setup, Solvers
from aspprice.kinds.mixture import Mixture
from aspprice.kinds.paths.kind import PathKind, paths_of
from aspprice.kinds.paths.names import RouteNames
from aspprice.kinds.paths.pricer import PathPricer
from aspprice.search.paths.walks import Walks


class PathColumns(Family):
    def __init__(self, kinds: Sequence[PathKind], rows: Rows) -> None:
        self._rows = rows
        self._kinds = {kind.number: kind for kind in kinds}
        self.kinds = {kind.number: kind.facts for kind in kinds}

    def check(self, formulation: Formulation) -> None:
        for kind in (kind for kind in self._kinds.values() if isinstance(kind.names, RouteNames)):
            visited = np.unique(kind.labelled.rows)
            for row in visited[formulation.room[visited] >= 2][:1]:
                raise ValueError(f"the row of customer {self._rows.labels[row]!r} must be == 1 or <= 1")

    def refusal(self, number: int, column: Column) -> str | None:
        return reason if isinstance(reason := self._reading(self._kinds[number], column), str) else None

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        kind = self._kinds[number]
        return kind.columns(Walks.from_lists([self._reading(kind, column) for column in columns]))  # type: ignore[misc]

    def decode(self, columns: Columns) -> list[Column]:
        paths, labels, decoded = paths_of(columns), self._rows.labels, []
        costs = (self._rows.sign * columns.costs + 0.0).tolist()
        for j, number in enumerate(columns.kinds.tolist()):
            kind, arcs = self._kinds[number], paths.walk(j)
            entries = {labels[row]: value for row, value in kind.entries_along(arcs).items()}
            decoded.append(Column(entries, costs[j], kind.names.data(arcs), number, ordered=True))
        return decoded

    def brief(self, column: Column) -> Column | None:
        return column if len(set(column.data)) == len(column.data) else None

    def variables(self, number: int) -> OriginalVariables:
        return self._kinds[number].names

    def solvers(self, setup: Setup) -> Solvers:
        context = setup.context
        if len(self.kinds) < len(context.formulation.kinds):  # The user's model is then for stable sets.
            setup = setup._replace(predictor=None)
        pricers = [PathPricer(kind, setup) for kind in self._kinds.values()]
        # ASP draws from the solve's one generator, and may call the user's model.
        together = None if any(pricer.stages.use_asp for pricer in pricers) else context
        pricer = pricers[0] if len(pricers) == 1 else Mixture(pricers, together)
        if not context.integer:
            return Solvers(pricer)
        from aspprice.kinds.paths.branching import ArcRule
        from aspprice.kinds.paths.merging import merged
        from aspprice.kinds.paths.separator import PathSeparator

        formulation = context.formulation
        meeting = [kind for kind in self._kinds.values() if formulation.most_of_kind[kind.number] > 1]
        mergers = [partial(merged, kind) for kind in meeting if not kind.is_disjoint(formulation)]
        separators, rules = [PathSeparator(pricers, setup)], [ArcRule(self._kinds)]
        return Solvers(pricer, separators=separators, rules=rules, mergers=mergers)

    def _reading(self, kind: PathKind, column: Column) -> Sequence[int] | str:
        """The arcs of the user's column, or why it is none of this kind.

        A cost tells which kind is meant, and which of parallel arcs. A column that names its kind gets the true one.
        """
        reason, fallback = kind.names.faults, None
        given = {self._rows.position[label]: value for label, value in column.entries.items()}
        for arcs in kind.names.readings(column):
            paths, entries = Walks.from_lists([arcs]), kind.entries_along(arcs)
            cost = self._rows.sign * (kind.column_cost + float(paths.totals(kind.network.whole.costs)[0]))
            if entries.keys() != given.keys() or not all(math.isclose(entries[row], given[row]) for row in given):
                reason = kind.names.form
            elif kind.network.are_feasible(paths)[0]:
                if column.cost is None or math.isclose(cost, column.cost):
                    return arcs
                reason, fallback = f"along these nodes it costs {cost:g}", fallback or arcs
        return reason if fallback is None or column.kind is None else fallback
