"""Knapsacks and stable sets: blocks that choose items under capacities and conflicts, perhaps after a setup.

Each item is a variable that has a coefficient of 1 in one linking row, which no other item of the block has. Every row
of the block limits a sum of items. A *setup* is a binary variable that raises those limits. Without it no item fits.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from aspprice.base.arrays import Floats, Ints
from aspprice.base.limits import MAX_DENSE_VERTICES
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables
from aspprice.data.graph import Graph
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Place, Rows
from aspprice.kinds.patterns.description import MOST_COPIES, Patterns
from aspprice.kinds.patterns.family import PatternColumns
from aspprice.kinds.stable_sets.description import ColumnKind, resolve_kinds
from aspprice.kinds.stable_sets.family import StableSetColumns
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.subproblem.block import Block
from aspprice.kinds.subproblem.forms.form import Form, Surroundings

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
    def __init__(self, block: Block, items: Ints, setup: int | None, limits: _Limits) -> None:
        super().__init__(block)
        fits = limits.most > 0
        labels = block.links.indices[block.links.indptr[items]]
        self._items, self._labels = items[fits], labels[fits]
        self._limits = limits._replace(most=limits.most[fits], sizes=limits.sizes[fits])
        # A setup that only costs something comes with the columns, and one without items is of no use.
        if setup is not None and (block.program.costs[setup] < 0 or block.entries_of(setup, 1)):
            self.master_setup = setup
        else:
            self.common_variable = setup
        self._has_copies = bool((self._limits.most > 1).any())
        pairs = (sorted(labels[[u, v]].tolist()) for u, v in limits.conflicts if fits[u] and fits[v])
        self._conflicts = frozenset(map(tuple, pairs))
        self.name = "patterns" if self._has_copies else "knapsack" if len(limits.capacities) else "stable sets"
        # All sets of a family share one conflict graph.
        self.family_key = self if self._has_copies else self._conflicts

    @staticmethod
    def of(block: Block, around: Surroundings) -> "Packing | None":
        program, links = block.program, block.links
        is_too_large = len(block.constants) > MAX_DENSE_VERTICES
        if not program.is_integer.all() or program.least.any() or block.constants.any() or is_too_large:
            return None
        matrix, sides = program.inequalities()
        raising = np.unique(matrix.indices[matrix.data < 0])
        setup = int(raising[0]) if len(raising) == 1 and program.most[raising[0]] == 1 else None
        items = np.flatnonzero(np.arange(block.size) != (-1 if setup is None else setup))
        only_limits = len(raising) == (setup is not None) and (sides >= 0).all() and not (matrix.data % 1).any()
        if not (only_limits and _are_items(links, items)) or (setup is not None and around.has_callbacks):
            return None
        rooms = np.floor(sides + 1e-9) - (0 if setup is None else matrix[:, [setup]].toarray().ravel())
        sizes = matrix[:, items]
        if (rooms < 0).any() or (setup is not None and _most_copies(sizes, sides, program.most[items]).any()):
            return None
        limits = _limits(sizes, rooms, _most_copies(sizes, rooms, program.most[items]))
        packing = Packing(block, items, setup, limits) if limits and limits.most.any() else None
        return packing if packing and (packing.master_setup is None or around.may_keep_setups) else None

    @classmethod
    def family(cls, members: Sequence[tuple["Packing", Place]], rows: Rows) -> Family:
        first, place = members[0]
        if first._has_copies:
            return PatternColumns(first._patterns(), place, rows)
        graph = Graph.from_edges(rows.labels, np.array(sorted(first._conflicts), np.int64).reshape(-1, 2))
        resolved = resolve_kinds(graph, [form._sets() for form, _ in members], alone=False)
        kinds = [kind._replace(**place._asdict()) for kind, (_, place) in zip(resolved, members)]
        return StableSetColumns(StableSets(graph, kinds), rows.sign)

    def meanings(self, variables: OriginalVariables) -> Matrix:
        is_item = np.isin(np.arange(variables.size), self._labels)
        return Matrix.of(is_item, self._items[np.argsort(self._labels)], np.ones(len(self._items)))

    def column(self, point: Floats, kind: int) -> Column:
        return Column(self._by_label(point[self._items]), kind=kind)

    def point_with(self, entries: Floats) -> Floats | None:
        """The cheapest point with these coefficients in the labelled rows, if there is one."""
        point = np.zeros(self.block.size)
        point[self._items] = entries[self._labels]
        if self.common_variable is not None:
            point[self.common_variable] = point.any()
        is_same = np.count_nonzero(entries) == np.count_nonzero(point[self._items])
        return point if is_same and self.block.program.accepts(point[None])[0] else None

    def _patterns(self) -> Patterns:
        most, sizes, capacities, _ = self._limits
        return Patterns(self._by_label(sizes[:, 0]), capacities[0], at_most=self._by_label(most), **self._costs())

    def _sets(self) -> ColumnKind:
        _, sizes, capacities, _ = self._limits
        within: Any = {"sizes": self._by_label(sizes), "capacity": capacities.tolist()} if len(capacities) else {}
        return ColumnKind(vertices=self._labels.tolist(), **self._costs(), **within)

    def _costs(self) -> dict[str, Any]:
        costs, setup = self.block.program.costs, self.common_variable
        column_cost = self.block.offset + (0.0 if setup is None else float(costs[setup]))
        return {"column_cost": column_cost, "vertex_costs": self._by_label(costs[self._items])}

    def _by_label(self, values: np.ndarray) -> dict[int, Any]:
        return dict(zip(self._labels.tolist(), values.tolist()))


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
    if (most > MOST_COPIES).any():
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
