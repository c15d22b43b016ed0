"""A timetable's rules, and its best solution and bound. Its colors are slots, which keep their numbers."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aspprice import Column, ColumnKind
from aspprice.extension import Ints
from gcp.base.bounds import Bounds
from gcp.base.greedy import classes_of
from gcp.base.variant import Variant


@dataclass(frozen=True, eq=False)
class Timetable(Variant):
    @property
    def plain(self) -> bool:
        return False

    @property
    def num_slots(self) -> int:
        return self.allowed.shape[1]

    @cached_property
    def kind_of(self) -> Ints:
        """Slots that the same vertices may take are one kind of column."""
        return np.unique(np.packbits(self.allowed, axis=0), axis=1, return_inverse=True)[1].ravel()

    def cost(self, colors: Ints) -> int:
        """The slots that are used; or one more than there are, if a vertex has none."""
        return self.num_slots + 1 if (colors < 0).any() else len(np.unique(colors))

    def fault(self, colors: Ints) -> str | None:
        for v in np.flatnonzero(~self.allowed[np.arange(len(colors)), colors] | (colors < 0))[:1]:
            return f"vertex {self.graph.labels[v]!r} has a color that it may not take"
        return super().fault(colors)

    def kinds(self, model: Any) -> list[ColumnKind]:
        import pyscipopt

        kinds = []
        for slots in classes_of(self.kind_of):
            count = model.addCons(pyscipopt.Expr() <= len(slots), modifiable=True)
            kinds.append(ColumnKind(vertices=np.flatnonzero(self.allowed[:, slots[0]]).tolist(), count_rows=[count]))
        return kinds

    def classes(self, colors: Ints) -> Counter[Any]:
        parts = [] if (colors < 0).any() else classes_of(colors)
        return Counter(Column(dict.fromkeys(part, 1), kind=int(self.kind_of[colors[part[0]]])) for part in parts)


class TimetableBounds(Bounds):
    """The bounds of a timetable. Until there is one, some vertices have the color -1."""

    variant: Timetable

    def __init__(self, timetable: Timetable, colors: Ints, on_change: Callable[[Bounds], object]) -> None:
        super().__init__(timetable.graph, np.arange(timetable.graph.n), on_change)
        self.variant = timetable
        self.colors = colors
        self._cost = timetable.cost(colors)

    @property
    def upper(self) -> int:
        return self._cost

    @property
    def is_feasible(self) -> bool:
        return self._cost <= self.variant.num_slots

    def offer_columns(self, columns: Iterable[Any]) -> None:
        colors, free = np.full(self.graph.n, -1), classes_of(self.variant.kind_of)
        for column in columns:
            colors[list(column.vertices)] = free[column.kind].pop(0)
        self.offer(colors)

    def offer(self, colors: Ints) -> None:
        if fault := self.variant.fault(colors):
            raise AssertionError(f"a method returned no timetable: {fault}")
        with self._lock:
            if (cost := self.variant.cost(colors)) < self._cost:
                self.colors = colors.copy()
                self._cost = cost
                self._changed()
