"""For each of some kinds, the stable sets of a conflict graph within its limits, and what they cost."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.limits import check_dense_size
from aspprice.colgen.columns import NO_COLUMNS, Columns
from aspprice.colgen.matrix import Matrix
from aspprice.data.graph import Graph
from aspprice.kinds.column import Column
from aspprice.kinds.stable_sets.description import StableKind
from aspprice.search.stable_sets.greedy import are_stable


class StableSets:
    """A kind is known here by its position k in `kinds`. A column's key is the bytes of its bitset and its kind."""

    def __init__(self, graph: Graph, kinds: Sequence[StableKind]) -> None:
        check_dense_size(graph.n)
        self.graph = graph
        self.n = graph.n
        self.kinds = kinds
        self.conflicts = graph.bit_rows()
        self.numbers = np.array([kind.number for kind in kinds])
        self.vertex_costs = np.array([kind.vertex_costs for kind in kinds])
        #: The convexity constraints of each kind, padded with -1.
        self.count_rows = np.full((len(kinds), max(len(kind.count_rows) for kind in kinds)), -1, np.int32)
        for rows, kind in zip(self.count_rows, kinds):
            rows[: len(kind.count_rows)] = sorted(kind.count_rows)

    @cached_property
    def uniform(self) -> bool:
        """Whether all columns cost the same, but for their vertices' costs."""
        return len(self.kinds) == 1 and not len(self.kinds[0].limits.peaks)

    @cached_property
    def plain(self) -> bool:
        """Whether, besides, every stable set is a column."""
        return self.uniform and not len(self.kinds[0].limits.capacity) and bool(self.kinds[0].allowed.all())

    def columns(self, sets: Bits, kinds: Ints | int = 0) -> Columns:
        if not len(sets):
            return NO_COLUMNS
        kinds = np.broadcast_to(kinds, len(sets))
        keys = np.column_stack([sets, self.numbers[kinds]])
        matrix = Matrix.from_padded(np.hstack([bitset.to_indices(sets), self.count_rows[kinds]]))
        return Columns.of(
            keys.view(f"V{keys[0].nbytes}").ravel().tolist(), keys[:, -1], self._costs(sets, kinds), matrix
        )

    def sets_of(self, columns: Columns) -> Bits:
        keys = np.frombuffer(b"".join(columns.keys.tolist()), np.int64).reshape(-1, self.conflicts.shape[1] + 1)
        return keys[:, :-1].copy()

    def from_labels(self, columns: Sequence[Column]) -> Bits:
        return bitset.from_lists(([self.graph.position[v] for v in column.entries] for column in columns), self.n)

    def labelled(self, vertices: Bits) -> frozenset[Hashable]:
        return frozenset(map(self.graph.labels.__getitem__, bitset.members(vertices).tolist()))

    def refusal(self, k: int, column: Column) -> str | None:
        kind, sets = self.kinds[k], self.from_labels([column])
        if set(column.entries.values()) - {1} or not column.entries:
            return "a stable set has some vertices, and holds each once"
        if not are_stable(self.conflicts, sets)[0]:
            return "it holds two vertices that conflict"
        if not self.plain and not (kind.allowed[bitset.members(sets[0])].all() and kind.limits.hold(sets)[0]):
            return "it exceeds the capacity, or holds a vertex that the kind does not allow"
        return None

    def _costs(self, sets: Bits, kinds: Ints) -> Floats:
        costs = np.empty(len(sets))
        for k in np.unique(kinds).tolist():
            kind, is_own = self.kinds[k], kinds == k
            costs[is_own] = kind.cost + bitset.weigh(own := sets[is_own], kind.vertex_costs) + kind.limits.levels(own)
        return costs
