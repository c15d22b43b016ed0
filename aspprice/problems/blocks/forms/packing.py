"""Knapsacks and stable sets: blocks that choose items under capacities and conflicts, perhaps after a setup.

Each item is a variable that has a coefficient of 1 in one linking row, which no other item of the block has. Every row
of the block limits a sum of items. A *setup* is a binary variable that raises those limits. Without it no item fits.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from aspprice.base.arrays import Floats, Ints
from aspprice.base.limits import MAX_DENSE_VERTICES
from aspprice.kinds.column import ChosenColumn, Column
from aspprice.kinds.patterns.description import Patterns
from aspprice.kinds.stable_sets.description import ColumnKind
from aspprice.problems.blocks.forms.form import Block, Form

_MOST_CAPACITIES = 5  # With more, the kinds' bounds are weaker than a diagram or an LP.
_LARGEST_CAPACITY = 2.0**40


class _Limits(NamedTuple):
    #: For each item: its most copies, and its size in each capacity.
    most: Floats
    sizes: Floats
    capacities: Floats
    #: Pairs of items, by their positions.
    conflicts: set[tuple[int, int]]


class Packing(Form):
    may_idle = True

    def __init__(self, block: Block, items: Ints, setup: int | None, limits: _Limits) -> None:
        super().__init__(block)
        fits = limits.most > 0
        labels = block.links.indices[block.links.indptr[items]]
        self._items, self._labels = items[fits], labels[fits].tolist()
        self._limits = limits._replace(most=limits.most[fits], sizes=limits.sizes[fits])
        self._setup = setup
        # A setup that only costs something comes with the columns, and an empty one is of no use.
        is_plain = setup is None or (block.program.costs[setup] >= 0 and not block.entries_of(setup, 1))
        self.setup = None if is_plain else setup
        self.has_copies = bool((self._limits.most > 1).any())
        #: Pairs of labels.
        self.conflicts = {tuple(sorted(labels[[u, v]].tolist())) for u, v in limits.conflicts if fits[u] and fits[v]}
        self.name = "patterns" if self.has_copies else "knapsack" if len(limits.capacities) else "stable sets"

    @staticmethod
    def of(block: Block) -> "Packing | None":
        program, links = block.program, block.links
        if not program.is_integer.all() or program.least.any() or len(block.lower) > MAX_DENSE_VERTICES:
            return None
        matrix, sides = program.inequalities()
        raising = np.unique(matrix.indices[matrix.data < 0])
        setup = int(raising[0]) if len(raising) == 1 and program.most[raising[0]] == 1 else None
        items = np.flatnonzero(np.arange(len(program.costs)) != (-1 if setup is None else setup))
        only_limits = len(raising) == (setup is not None) and (sides >= 0).all() and not (matrix.data % 1).any()
        if not (only_limits and _are_items(links, items)):
            return None
        rooms = np.floor(sides + 1e-9) - (0 if setup is None else matrix[:, [setup]].toarray().ravel())
        sizes = matrix[:, items]
        if (rooms < 0).any() or (setup is not None and _most_copies(sizes, sides, program.most[items]).any()):
            return None
        limits = _limits(sizes, rooms, _most_copies(sizes, rooms, program.most[items]))
        return Packing(block, items, setup, limits) if limits and limits.most.any() else None

    def rows(self) -> set[int]:
        return set(self._labels)

    def kind(self, count_row: Any) -> ColumnKind | Patterns:
        costs, (most, sizes, capacities, _) = self.block.program.costs, self._limits
        column_cost = float(costs[self._setup]) if self._setup is not None and self.setup is None else 0.0
        vertex_costs = self._by_label(costs[self._items])
        if self.has_copies:
            at_most = self._by_label(most.astype(np.int64))
            return Patterns(self._by_label(sizes[:, 0]), capacities[0], column_cost, vertex_costs, at_most, [count_row])
        within = {"sizes": self._by_label(sizes), "capacity": capacities.tolist()} if len(capacities) else {}
        shared: Any = {"column_cost": column_cost, "vertex_costs": vertex_costs, **within}
        return ColumnKind(vertices=self._labels, count_rows=[count_row], **shared)

    def point(self, column: ChosenColumn) -> Floats:
        point = np.zeros(len(self.block.program.costs))
        point[self._items] = [column.entries.get(label, 0) for label in self._labels]
        if self._setup is not None and self.setup is None:
            point[self._setup] = 1
        return point

    def column(self, point: Floats, kind: int) -> Column | None:
        return Column(self._by_label(point[self._items]), kind=kind) if point[self._items].any() else None

    def _by_label(self, values: np.ndarray) -> dict[int, Any]:
        return dict(zip(self._labels, values.tolist()))


def _are_items(links: sparse.csc_array, items: Ints) -> bool:
    firsts = links.indptr[items]
    if (links.indptr[items + 1] != firsts + 1).any():
        return False
    return bool((links.data[firsts] == 1).all() and len(np.unique(links.indices[firsts])) == len(items))


def _most_copies(sizes: sparse.csr_array, rooms: Floats, most: Floats) -> Floats:
    most = np.maximum(most, 0)
    np.minimum.at(most, sizes.indices, np.floor(rooms.repeat(np.diff(sizes.indptr)) / sizes.data + 1e-9))
    return most


def _limits(sizes: sparse.csr_array, rooms: Floats, most: Floats) -> _Limits | None:
    """Sort the rows that can bind into conflicts and capacities. None if no kind takes that mixture."""
    if np.isinf(most).any():
        return None
    capacities, conflicts, has_copies = [], set[tuple[int, int]](), (most > 1).any()
    for row in np.flatnonzero(sizes @ most > rooms).tolist():
        own = slice(*sizes.indptr[row : row + 2])
        fits = most[sizes.indices[own]] > 0
        if not has_copies and np.sort(sizes.data[own][fits])[:2].sum() > rooms[row]:
            conflicts.update(combinations(sizes.indices[own][fits].tolist(), 2))
        else:
            capacities.append(row)
    is_taken = len(capacities) == 1 if has_copies else len(capacities) <= _MOST_CAPACITIES
    if not is_taken or (rooms[capacities] > _LARGEST_CAPACITY).any():
        return None
    return _Limits(most, sizes[capacities].toarray().T, rooms[capacities], conflicts)
