"""What a user's own pricing function is asked."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from aspprice.base.clock import Clock
from aspprice.kinds.column import ChosenColumn, Column, as_column


@dataclass(frozen=True)
class SearchProblem:
    """The pricing problem that an `Oracle` or a `Search` is given: find columns that `improves` accepts.

    A column has a negative reduced cost if `sum(entries[i] * duals[i]) - cost_weight * cost > threshold`.

    Attributes:
        duals: Each row's dual, by label. Those of cuts and branches on the rows are included.
        cost_weight: 1, or -1 if the master maximizes. It is 0 in Farkas pricing, while the master is infeasible.
        threshold: What the sum above must exceed. It includes the duals of the convexity constraints.
        together: From Ryan-Foster branching, pairs of labels of which a column holds both or neither.
        apart: From Ryan-Foster branching, pairs of labels of which a column holds at most one.
        excluded: For a `Search`, sets that it must not return.
        clock: Your function may give up once this has expired. That call then proves nothing.
        forbidden: For an `Oracle`, labels that a column must not hold.
        excluded_columns: For an `Oracle`, columns that it must not return.
        kind: The position in `kinds` of the kind that is asked.

    Examples:
        >>> import aspprice
        >>> duals, apart = {"a": 0.7, "b": 0.6, "c": 0.5}, (("a", "b"),)
        >>> problem = aspprice.SearchProblem(duals, 1, 0, (), apart, frozenset(), aspprice.Clock())
        >>> problem.improves({"a", "c"}, cost=1), problem.improves({"a", "b"}, cost=1)
        (True, False)
    """

    duals: Mapping[Any, float]
    cost_weight: float
    threshold: float
    together: tuple[tuple[Any, Any], ...]
    apart: tuple[tuple[Any, Any], ...]
    excluded: frozenset[frozenset[Any]]
    clock: Clock
    forbidden: frozenset[Any] = frozenset()
    excluded_columns: frozenset[Column] = frozenset()
    kind: int = field(default=0, compare=False)

    def allows(self, vertices: Column | ChosenColumn | Iterable[Hashable]) -> bool:
        """Test a column against the branching decisions.

        Args:
            vertices: A `Column`, or the labels of a set.

        Returns:
            Whether branching allows it.
        """
        if isinstance(vertices, Column | ChosenColumn):
            column = as_column(vertices)
            is_excluded = self.excluded_columns and replace(column, kind=self.kind) in self.excluded_columns
            return not is_excluded and self.allows(column.entries)
        held = frozenset(vertices)
        split = any((u in held) != (v in held) for u, v in self.together)
        joined = any(u in held and v in held for u, v in self.apart)
        return not (split or joined or held in self.excluded) and held.isdisjoint(self.forbidden)

    def improves(self, vertices: Column | ChosenColumn | Iterable[Hashable], cost: float | None = None) -> bool:
        """Test a column against the branching decisions and the duals.

        Args:
            vertices: A `Column`, or the labels of a set.
            cost: The cost of a set. A `Column` has its own.

        Returns:
            Whether branching allows it, and it improves the master.

        Raises:
            ValueError: If there is no cost.
        """
        if isinstance(vertices, Column | ChosenColumn):
            entries, cost = vertices.entries, vertices.cost if cost is None else cost
        else:
            entries = dict.fromkeys(vertices, 1)
        if cost is None:
            raise ValueError(f"improves needs the cost of the column {entries}")
        surplus = math.fsum(self.duals[label] * entry for label, entry in entries.items()) - self.cost_weight * cost
        return math.isfinite(cost) and surplus > self.threshold and self.allows(Column(entries, cost))
