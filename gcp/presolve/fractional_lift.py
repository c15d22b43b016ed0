"""Extends a fractional coloring of the presolved graph to the whole graph."""

from typing import TypeAlias

import numpy as np

from aspprice.extension import Bools, Ints
from gcp.base.greedy import classes_of, colors_from
from gcp.presolve.reductions import LOW_DEGREE, Presolved

#: Stable sets and their weights.
Columns: TypeAlias = list[tuple[list[int], float]]

_NEGLIGIBLE = 1e-12


def lift_columns(reduced: Presolved, columns: Columns, k: int) -> Columns:
    """A cover of the whole graph that weighs at most max(k, the core's), with k as in the presolve."""
    if all(weight == 1 for _, weight in columns):
        return [
            (members, 1.0) for members in classes_of(reduced.lift(colors_from(reduced.core.n, (m for m, _ in columns))))
        ]
    # The LP meets its rows only within a tolerance, and scaling closes that.
    coverage = np.zeros(reduced.core.n)
    for members, weight in columns:
        coverage[members] += weight
    least = min(1.0, float(coverage.min()))
    cover = _Cover([(reduced.kept[members], weight / least) for members, weight in columns], k, _touched(reduced))
    for v, dominator in zip(reduced.removed.tolist(), reduced.dominators.tolist()):
        if dominator == LOW_DEGREE:
            cover.insert(v, reduced.graph.neighbors(v).tolist())
        else:
            cover.copy(dominator, v)
    return cover.columns()


def _touched(reduced: Presolved) -> Bools:
    """The vertices whose columns the lifting looks at."""
    graph, dominators = reduced.graph, reduced.dominators
    inserted, touched = np.zeros((2, graph.n), dtype=bool)
    inserted[reduced.removed[dominators == LOW_DEGREE]] = True
    touched[graph.indices[np.repeat(inserted, graph.degrees)]] = True
    touched[dominators[dominators != LOW_DEGREE]] = True
    return touched


class _Cover:
    """Columns that can be split. A vertex covered to exactly 1 blocks a weight of 1 for its neighbors."""

    def __init__(self, columns: list[tuple[Ints, float]], least_total: int, touched: Bools) -> None:
        self._members: list[set[int]] = []
        self._untouched: list[list[int]] = []  # The rest of each column's members, which are most of them.
        self._weights: list[float] = []
        self._columns_of: dict[int, set[int]] = {}
        self._trimmed: set[int] = set()
        for members, weight in columns:
            self._append(set(members[touched[members]].tolist()), members[~touched[members]].tolist(), weight)
        if (shortfall := least_total - sum(self._weights)) > _NEGLIGIBLE:
            self._append(set(), [], shortfall)

    def columns(self) -> Columns:
        whole = (sorted([*untouched, *members]) for untouched, members in zip(self._untouched, self._members))
        return [(members, weight) for members, weight in zip(whole, self._weights) if members]

    def copy(self, original: int, v: int) -> None:
        self._place(v, set(self._columns_of[original]))

    def insert(self, v: int, neighbors: list[int]) -> None:
        """Cover a vertex of low degree with columns that hold none of its neighbors."""
        present = [u for u in neighbors if u in self._columns_of]
        for u in set(present) - self._trimmed:
            self._place(u, self._one_unit(self._columns_of[u]))
        blocked = set().union(*(self._columns_of[u] for u in present))
        self._place(v, self._one_unit(set(range(len(self._weights))) - blocked))
        self._trimmed.update(present, [v])

    def _one_unit(self, columns: set[int]) -> set[int]:
        """Choose some of the columns that weigh 1 together. The last is split if it is too heavy."""
        chosen, needed = set(), 1.0
        for column in sorted(columns, key=self._weights.__getitem__, reverse=True):
            if needed <= _NEGLIGIBLE:
                break
            if self._weights[column] > needed + _NEGLIGIBLE:
                self._append(set(self._members[column]), self._untouched[column], self._weights[column] - needed)
                self._weights[column] = needed
            chosen.add(column)
            needed -= self._weights[column]
        return chosen

    def _append(self, members: set[int], untouched: list[int], weight: float) -> None:
        for v in members:
            self._columns_of.setdefault(v, set()).add(len(self._weights))
        self._members.append(members)
        self._untouched.append(untouched)
        self._weights.append(weight)

    def _place(self, v: int, columns: set[int]) -> None:
        for column in self._columns_of.get(v, set()) - columns:
            self._members[column].remove(v)
        for column in columns:
            self._members[column].add(v)
        self._columns_of[v] = columns
