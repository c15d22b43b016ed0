"""What a user's own pricing function is asked."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from aspprice.base.clock import Clock
from aspprice.kinds.column import ChosenColumn, Column, as_column


@dataclass(frozen=True)
class SearchProblem:
    """A pricing problem for your function: find columns that `allows` accepts, and that improve the master.

    A column improves it if its `entries` times `duals`, less `cost_weight` times its cost, exceed `threshold`. That is
    so if its reduced cost is negative, as the threshold holds the duals of the convexity constraints.
    """

    duals: Mapping[Any, float]
    #: 1, or -1 if the master maximizes; and 0 while it is infeasible.
    cost_weight: float
    threshold: float
    #: Pairs of labels of which a column holds both or neither; pairs of which it holds at most one; and for a `Search`,
    #: sets that must not be returned. Branching makes these. A `Search` must keep to the conflict graph besides.
    together: tuple[tuple[Any, Any], ...]
    apart: tuple[tuple[Any, Any], ...]
    excluded: frozenset[frozenset[Any]]
    #: A search may give up once this has expired.
    clock: Clock
    #: For an `Oracle`: labels that a column must not hold, and columns that must not be returned.
    forbidden: frozenset[Any] = frozenset()
    excluded_columns: frozenset[Column] = frozenset()
    #: The position in `kinds` of the kind that is asked.
    kind: int = field(default=0, compare=False)

    def allows(self, vertices: Column | ChosenColumn | Iterable[Hashable]) -> bool:
        """Whether branching allows that column, or the one with these `vertices`."""
        if isinstance(vertices, Column | ChosenColumn):
            column = as_column(vertices)
            is_excluded = self.excluded_columns and replace(column, kind=self.kind) in self.excluded_columns
            return not is_excluded and self.allows(column.entries)
        held = frozenset(vertices)
        split = any((u in held) != (v in held) for u, v in self.together)
        joined = any(u in held and v in held for u, v in self.apart)
        return not (split or joined or held in self.excluded) and held.isdisjoint(self.forbidden)

    def improves(self, vertices: Column | ChosenColumn | Iterable[Hashable], cost: float | None = None) -> bool:
        """Whether that column is allowed and improves the master. A set of `vertices` needs its `cost`."""
        if isinstance(vertices, Column | ChosenColumn):
            entries, cost = vertices.entries, vertices.cost if cost is None else cost
        else:
            entries = dict.fromkeys(vertices, 1)
        if cost is None:
            raise ValueError(f"improves needs the cost of the column {entries}")
        surplus = math.fsum(self.duals[label] * entry for label, entry in entries.items()) - self.cost_weight * cost
        return math.isfinite(cost) and surplus > self.threshold and self.allows(Column(entries, cost))
