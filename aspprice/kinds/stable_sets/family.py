"""The columns of a master: for each kind, the nonempty stable sets of a conflict graph within its limits, at a cost."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.base.graph import Graph
from aspprice.base.limits import check_dense_size
from aspprice.kinds.stable_sets import exact
from aspprice.kinds.stable_sets.certificate import UNIT, clique_duals
from aspprice.kinds.stable_sets.description import Kind
from aspprice.kinds.stable_sets.node_graph import NodeGraph
from aspprice.pricing.problem import PricingProblem
from aspprice.stable.exact import ExactSolver
from aspprice.stable.greedy import are_stable, completed, greedy_cover
from aspprice.stable.packing import NO_LIMITS, Limits, filled


class StableSets:
    """All that the loop, the stages' engine and the SCIP plugins know of what a column is.

    A column is a bitset of `width` bits: its vertices, and if there are several kinds, the marker of its own.
    """

    #: Whether every nonempty part of a column is a column that costs no more, but for its vertices' costs.
    hereditary = True
    #: Whether bounds rest on the user's word.
    trusted = False

    def __init__(self, graph: Graph, kinds: Sequence[Kind] = ()) -> None:
        self.graph, self.n = graph, graph.n
        self.kinds = list(kinds) or [Kind(np.ones(graph.n, dtype=bool), 1.0, np.zeros(graph.n), NO_LIMITS)]
        self.width = self.n + len(self.kinds) * (len(self.kinds) > 1)
        check_dense_size(self.width)
        self.conflicts = self._with_markers(graph.bit_rows())
        #: The least over the kinds.
        self.cost = min(kind.cost for kind in self.kinds)
        self.vertex_costs: Floats = np.min([kind.vertex_costs for kind in self.kinds], axis=0)
        #: Centered duals and safe bounds count costs in multiples of this.
        self.unit = self.cost

    @cached_property
    def uniform(self) -> bool:
        """Whether all columns cost the same, but for their vertices' costs."""
        return self.hereditary and len(self.kinds) == 1 and not len(self.kinds[0].limits.peaks)

    @cached_property
    def plain(self) -> bool:
        """Whether, besides, every stable set is a column."""
        return self.uniform and not len(self.kinds[0].limits.capacity) and bool(self.kinds[0].allowed.all())

    @property
    def least_cost(self) -> float:
        """No column costs less."""
        discounts = float(np.minimum(self.vertex_costs, 0).sum())
        return self.cost + (discounts or float(self.vertex_costs.min() if self.n else 0))

    @property
    def prices(self) -> Floats:
        """The numbers that costs are sums of."""
        return np.concatenate([part for k in self.kinds for part in ([k.cost], k.vertex_costs, k.limits.peaks)])

    @property
    def whole(self) -> bool:
        """Whether every cost is a sum of `prices`."""
        return True

    def least_total(self, demands: Floats) -> float:
        """No solution that meets the demands costs less."""
        if self.cost < 0 or (self.vertex_costs < 0).any():
            return -math.inf
        peaks = [kind.limits.peaks if len(kind.limits.peaks) else np.zeros(self.n) for kind in self.kinds]
        return float(self.vertex_costs @ demands + ((self.cost + np.min(peaks, axis=0)) * demands).max())

    def kinds_of(self, sets: Bits) -> Ints:
        if self.width == self.n:
            return np.zeros(len(sets), dtype=np.int64)
        return bitset.unpack(sets, self.width)[:, self.n :].argmax(axis=1)

    def marked(self, sets: Bits, kind: int) -> Bits:
        return sets if self.width == self.n else sets | bitset.from_lists([[self.n + kind]], self.width)

    def unmarked(self, sets: Bits) -> Bits:
        return sets if self.width == self.n else sets & bitset.pack(np.arange(self.width) < self.n)

    def costs(self, sets: Bits) -> Floats:
        costs, kinds = np.empty(len(sets)), self.kinds_of(sets)
        for k in set(kinds.tolist()):
            kind, own = self.kinds[k], self.unmarked(sets[kinds == k])
            costs[kinds == k] = kind.cost + bitset.weigh(own, kind.vertex_costs) + kind.limits.levels(own)
        return costs

    def in_units(self, sets: Bits) -> Floats:
        """With one kind: the costs without the vertices' own, over the unit. The sets hold their merged vertices."""
        return (self.cost + self.kinds[0].limits.levels(sets)) / self.unit

    def loads(self, problem: PricingProblem, sets: Bits) -> Floats:
        """With one kind: each set's weight for a unit of its cost."""
        weights = bitset.weigh(sets, problem.weights)
        if not (problem.surcharge and problem.cost_weight and self.cost >= 0 < self.unit):
            return weights
        return weights * self.unit / np.maximum(self.cost + problem.surcharge(sets) / problem.cost_weight, 1e-30)

    def rows_of(self, sets: Bits) -> list[list[int]]:
        entered = zip(bitset.to_indices(self.unmarked(sets)), self.kinds_of(sets).tolist())
        return [[*vertices[vertices >= 0].tolist(), *self.kinds[k].rows] for vertices, k in entered]

    def encode(self, columns: Iterable[Iterable[Hashable]]) -> Bits:
        """The user's columns as bitsets, each of its own `kind` or else the first that takes it."""
        given = [(distinct_items(getattr(c, "vertices", c)), getattr(c, "kind", None)) for c in columns]
        given = [(vertices, kind) for vertices, kind in given if vertices]
        try:
            sets = bitset.from_lists(([self.graph.position[v] for v in column] for column, _ in given), self.width)
        except KeyError as error:
            raise ValueError(f"a column holds {error}, which is not a vertex of the conflict graph") from None
        for j in np.flatnonzero(~are_stable(self.conflicts, sets))[:1]:
            raise ValueError(f"the column {given[j][0]!r} holds two vertices that conflict")
        waiting = np.ones(len(sets), dtype=bool)
        for k, kind in enumerate(self.kinds):
            own = self.unmarked(sets)
            takes = waiting & kind.limits.hold(own) & (bitset.weigh(own, 1.0 - kind.allowed) == 0)
            takes &= np.array([wanted in (None, k) for _, wanted in given], dtype=bool)
            sets[takes], waiting = self.marked(sets[takes], k), waiting & ~takes
        for j in np.flatnonzero(waiting)[:1]:
            raise ValueError(f"the column {given[j][0]!r} exceeds the capacity, or no kind allows its vertices")
        return sets

    def labelled(self, column: Bits) -> frozenset[Hashable]:
        return frozenset(map(self.graph.labels.__getitem__, bitset.members(self.unmarked(column)).tolist()))

    def forget(self) -> None:
        """A new solve begins."""

    def root(self) -> NodeGraph:
        return NodeGraph(self.conflicts, self.width - self.n)

    def posed(self, problem: PricingProblem, node: NodeGraph) -> PricingProblem:
        """The problem on the node's graph, with what its kind of column allows and pays."""
        if self.plain:
            return problem
        limits, usable = self._at(node, problem.kind)
        limits = limits._replace(peaks=limits.peaks * problem.cost_weight)
        return replace(problem, active=usable, limits=limits, surcharge=limits.levels if len(limits.peaks) else None)

    def are_feasible(self, problem: PricingProblem, sets: Bits) -> np.ndarray:
        return are_stable(problem.conflicts, sets)

    def fitted(self, problem: PricingProblem, sets: Bits) -> Bits:
        """Stable sets from a stage that may know nothing of capacities, cut down to them."""
        if not len(problem.limits.capacity) or (held := problem.limits.hold(sets)).all():
            return sets
        sets, over = sets.copy(), sets[~held]
        sets[~held] = filled(problem.conflicts, problem.limits, 0 * over, np.argsort(-problem.weights), over)
        return sets

    def completed(self, problem: PricingProblem, sets: Bits) -> Bits:
        """The sets, filled up with the vertices that cost nothing, heaviest first."""
        free = problem.generator.permutation(np.flatnonzero(problem.active & (problem.weights >= 0)))
        order = free[np.argsort(-problem.weights[free], kind="stable")]
        if self.plain:
            return completed(problem.conflicts, sets, order)
        return filled(problem.conflicts, problem.limits, sets, order)

    def cover(self, node: NodeGraph, demands: Floats, maximal: bool) -> Bits | None:
        """A few columns of the first kind that hold every vertex with a demand, if there are any."""
        if self.plain:
            cover = greedy_cover(node.conflicts, bitset.pack(demands > 0))
            return completed(node.conflicts, cover, np.flatnonzero(node.active)) if maximal else cover
        (limits, usable), classes = self._at(node, 0), [bitset.empty_sets(0, self.width)]
        if (demands[~usable] > 0).any():
            return None
        keys = [bitset.sizes(node.conflicts), *limits.sizes.T, *([limits.peaks] if len(limits.peaks) else [])]
        order = np.lexsort(keys)[::-1]
        order = order[demands[order] > 0]
        while len(order):
            classes.append(filled(node.conflicts, limits, bitset.empty_sets(1, self.width), order))
            order = order[~bitset.unpack(classes[-1][0], self.width)[order]]
        cover = np.concatenate(classes)
        return filled(node.conflicts, limits, cover, np.flatnonzero(usable)) if maximal else cover

    def first_duals(self, demands: Floats, seed: int, clock: Clock) -> Floats:
        """Duals that weigh no column above its cost, and need no search to show it: a clique's, or a resource's."""
        sizes, capacity, peaks = self.kinds[0].limits
        alone = _below((self.cost + peaks) / self.unit) if len(peaks) else 1.0
        shares = [_below(column / most) for column, most in zip(sizes.T, capacity) if most]
        clique = clique_duals(self.conflicts, demands * alone, seed, clock) * alone
        return max([clique, *shares], key=lambda duals: float(duals @ demands))

    def prove(
        self, solver: ExactSolver, problem: PricingProblem, threshold: float, first: bool, maximal: bool
    ) -> exact.Proof:
        _, capacity, peaks = problem.limits
        if problem.excluded is None and not len(capacity) and not peaks.any():
            return exact.prove(solver, problem, threshold, first)
        proof = exact.prove_by_listing(problem, threshold, first, maximal)
        if problem.excluded is not None or not proof.finished or len(self.kinds) > 1 or self.cost <= 0:
            return proof
        # No set's positive weights exceed `heaviest` and its level together, so this share of them exceeds no cost.
        levels = np.append(peaks, 0)
        costs = (self.cost + levels / (problem.cost_weight or 1)) / self.unit
        if (load := float(((proof.heaviest + levels) / costs).max())) <= 0:
            return proof
        return proof._replace(duals=_below(np.maximum(problem.weights, 0) / load))

    def _at(self, node: NodeGraph, k: int) -> tuple[Limits, np.ndarray]:
        """The kind's limits on the node's merged vertices, and which of those it allows."""
        allowed, _, _, (sizes, capacity, peaks), _ = self.kinds[k]
        usable = node.active & (node.merged_weights(1.0 - allowed) == 0)
        if self.width > self.n:
            usable &= ~bitset.unpack(node.conflicts[self.n + k], self.width)
        if len(capacity):
            merged = np.column_stack([node.merged_weights(column.astype(np.float64)) for column in sizes.T])
            sizes, usable = np.minimum(merged, capacity + 1).astype(np.int64), usable & (merged <= capacity).all(axis=1)
        return Limits(sizes, capacity, node.merged_maxima(peaks) if len(peaks) else peaks), usable

    def _with_markers(self, conflicts: Bits) -> Bits:
        if self.width == self.n:
            return conflicts
        wide = bitset.empty_sets(self.width, self.width)
        wide[: self.n, : conflicts.shape[1]] = conflicts
        for k, kind in enumerate(self.kinds):
            barred = np.pad(~kind.allowed, (0, len(self.kinds)))
            wide[self.n + k] = bitset.pack(barred)
            bitset.set_column(wide, self.n + k, barred)
        return wide


def distinct_items(column: Iterable[Hashable]) -> list[Hashable]:
    counts = column if isinstance(column, Mapping) else Counter(column)
    for item, count in counts.items():
        if count != 1:
            raise ValueError(f"a column holds {item!r} {count} times, and these columns are sets")
    return list(counts)


def _below(duals: Floats) -> Floats:
    """Multiples of 1 / UNIT, below the exact values that these were rounded from."""
    return np.floor(duals * (1 - math.ldexp(1, -48)) * UNIT) / UNIT
