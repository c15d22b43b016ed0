"""Extends a fractional coloring of the presolved graph to the whole graph."""

from typing import TypeAlias

import numpy as np

from gcp.greedy import classes_of
from gcp.master import colors_from
from gcp.presolve import LOW_DEGREE, Presolved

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
    cover = _Cover([(reduced.kept[members].tolist(), weight / least) for members, weight in columns], k)
    for v, dominator in zip(reduced.removed.tolist(), reduced.dominators.tolist()):
        if dominator == LOW_DEGREE:
            cover.insert(v, reduced.graph.neighbors(v).tolist())
        else:
            cover.copy(dominator, v)
    return [(sorted(members), weight) for members, weight in zip(cover.members, cover.weights) if members]


class _Cover:
    """Columns that can be split. A vertex covered to exactly 1 blocks a weight of 1 for its neighbors."""

    def __init__(self, columns: Columns, least_total: int) -> None:
        self.members: list[set[int]] = []
        self.weights: list[float] = []
        self._columns_of: dict[int, set[int]] = {}
        self._trimmed: set[int] = set()
        for members, weight in columns:
            self._append(set(members), weight)
        if (shortfall := least_total - sum(self.weights)) > _NEGLIGIBLE:
            self._append(set(), shortfall)

    def copy(self, original: int, v: int) -> None:
        self._place(v, set(self._columns_of[original]))

    def insert(self, v: int, neighbors: list[int]) -> None:
        """Cover a vertex of low degree with columns that hold none of its neighbors."""
        present = [u for u in neighbors if u in self._columns_of]
        for u in set(present) - self._trimmed:
            self._place(u, self._one_unit(self._columns_of[u]))
        blocked = set().union(*(self._columns_of[u] for u in present))
        self._place(v, self._one_unit(set(range(len(self.weights))) - blocked))
        self._trimmed.update(present, [v])

    def _one_unit(self, columns: set[int]) -> set[int]:
        """Some of the columns that weigh 1 together. The last is split if it is too heavy."""
        chosen, needed = set(), 1.0
        for column in sorted(columns, key=self.weights.__getitem__, reverse=True):
            if needed <= _NEGLIGIBLE:
                break
            if self.weights[column] > needed + _NEGLIGIBLE:
                self._append(set(self.members[column]), self.weights[column] - needed)
                self.weights[column] = needed
            chosen.add(column)
            needed -= self.weights[column]
        return chosen

    def _append(self, members: set[int], weight: float) -> None:
        for v in members:
            self._columns_of.setdefault(v, set()).add(len(self.weights))
        self.members.append(members)
        self.weights.append(weight)

    def _place(self, v: int, columns: set[int]) -> None:
        for column in self._columns_of.get(v, set()) - columns:
            self.members[column].remove(v)
        for column in columns:
            self.members[column].add(v)
        self._columns_of[v] = columns
