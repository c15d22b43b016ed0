"""The pricing problem of one kind of path at a node: the arcs that are left, and the duals as costs and penalties."""

from functools import cached_property

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Floats
from aspprice.colgen.cuts.flows import Flow, arc_duals
from aspprice.colgen.cuts.subset_rows import SubsetRow
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalRow, Prizes
from aspprice.colgen.restrictions import barred_by, coefficient_limits
from aspprice.kinds.paths.decisions import Prefix, paths_left
from aspprice.kinds.paths.kind import PathKind
from aspprice.kinds.paths.memory import NgSets
from aspprice.search.paths.direction import Direction, StateBits, unrolled
from aspprice.search.paths.labels import costs_of
from aspprice.search.paths.narrowing import reached
from aspprice.search.paths.resources import Resources
from aspprice.search.paths.walks import Walks

_ROUNDING = 2.0**-48  # Times the size of the terms, and the logarithm of their number.


class NodeProblem:
    def __init__(self, kind: PathKind, decisions: Decisions, height: int) -> None:
        """The cuts' duals follow so many others."""
        self.kind = kind
        self._decisions = decisions
        self._prizes = Prizes(decisions, height)
        cuts = [(row, cut) for row, cut in enumerate(decisions.cuts, height) if cut.concerns(kind.number)]
        self._flows = {row: cut for row, cut in cuts if type(cut) is Flow}
        self._subsets = {row: cut for row, cut in cuts if type(cut) is SubsetRow}
        self._prefixes = {row: cut for row, cut in cuts if type(cut) is Prefix}
        self._inequalities = [cut for _, cut in cuts if type(cut) is OriginalRow]
        self._loads: dict[tuple[int, ...], Resources] = {}
        self.remainder = paths_left(kind, decisions)
        self.is_dive = coefficient_limits(decisions) is not None

    @property
    def has_cuts(self) -> bool:
        return bool(self._decisions.cuts)

    @property
    def has_branched(self) -> bool:
        """Whether some rows are those of branching."""
        return not all(cut.is_valid for cut in self._decisions.cuts)

    @cached_property
    def arcs(self) -> np.ndarray:
        """The arcs that are left, by their numbers."""
        kind, arcs = self.kind, self.remainder.arcs.copy()
        for row in self._inequalities:
            terms = row.terms[kind.number]
            if len(row.terms) == 1 and row.upper <= 0 <= terms.per_column and (terms.coefficients > 0).all():
                arcs[terms.numbers[terms.numbers < len(arcs)]] = False
        if (barred := barred_by(self._decisions)) is not None:
            is_closed = np.append(barred[kind.number], False)[kind.stops]
            arcs &= (kind.labelled.weigh(barred[kind.number] * 1.0) == 0) & ~is_closed[kind.network.whole.tails]
        return arcs if kind.network.reverse is None else arcs & arcs[kind.network.reverse]

    @cached_property
    def has_arcs(self) -> bool:
        """Whether it may have a path. A dive soon leaves most kinds with none."""
        return bool(self.arcs.all() or reached(self._left)[-1])

    @cached_property
    def pool(self) -> Walks | None:
        pool = self.remainder.pool
        return pool and pool.take(pool.totals(self.arcs) == pool.lengths)

    def direction(self, duals: Floats, cost_weight: float, ng_sets: NgSets, loads: tuple[int, ...]) -> Direction:
        """The arrays that labeling reads, with only those loads."""
        if loads not in self._loads:
            self._loads[loads] = self._left.loads.chosen(np.array(loads, np.int64))
        costs, bits = self._costs(duals, cost_weight), self._bits(duals, ng_sets.bits)
        direction = self._left._replace(costs=costs, loads=self._loads[loads], bits=bits)
        if active := [row for row in self._prefixes if duals[row]]:
            direction, lasts = unrolled(direction, [self._prefixes[row].arcs for row in active])
            np.subtract.at(direction.costs, lasts[lasts >= 0], duals[active][lasts >= 0])
        return direction

    def reduced_costs(self, paths: Walks, duals: Floats, cost_weight: float) -> Floats:
        """The reduced costs of paths over the arcs that are left."""
        whole, costs = self.kind.network.whole, np.zeros(self.kind.network.size)
        costs[self._left.arcs] = self._costs(duals, cost_weight)
        totals = costs_of(whole._replace(costs=costs, bits=self._bits(duals, whole.bits)), paths)
        for row, prefix in self._prefixes.items():
            totals -= duals[row] * paths.begin_with(prefix.arcs)
        return totals

    def error(self, duals: Floats, cost_weight: float, slack: float = 0.0) -> float:
        """A bound on the rounding error in a path's reduced cost, where that is at most the slack."""
        (dearest, discounts), sizes = self._extremes, np.abs(duals)
        prices = sizes.sum() * self.kind.largest_coefficient + cost_weight * abs(self.kind.column_cost)
        if self._inequalities:
            prices += self._by_tails(np.abs(self._arc_prizes(duals)))
        # The duals and the discounts pay for such a path's arcs, so a very dear arc is on none.
        size = prices + min(cost_weight * dearest, prices + abs(slack) + 2 * cost_weight * discounts)
        return _ROUNDING * float(size) * (1 + np.log2(len(self.kind.stops)))

    @cached_property
    def _left(self) -> Direction:
        return self.kind.network.whole.on(self.arcs)

    @cached_property
    def _coefficients(self) -> Matrix:
        return self.kind.coefficients if self.arcs.all() else self.kind.coefficients[self.arcs]

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        """Bounds on the sum of the sizes of a path's costs, and of its negative ones."""
        return self._by_tails(np.abs(self._left.costs)), self._by_tails(np.maximum(-self._left.costs, 0))

    @cached_property
    def _reverse(self) -> np.ndarray:
        """The position of each arc's opposite, among those that are left."""
        assert self.kind.network.reverse is not None
        return (np.cumsum(self.arcs) - 1)[self.kind.network.reverse[self._left.arcs]]

    def _by_tails(self, values: Floats) -> float:
        """Sum the largest value of the arcs from each node."""
        starts = self._left.starts
        return float(np.maximum.reduceat(values, starts[:-1][starts[:-1] < starts[1:]]).sum())

    def _costs(self, duals: Floats, cost_weight: float) -> Floats:
        kind, left = self.kind, self._left
        costs = cost_weight * left.costs - self._coefficients.weigh(duals)
        costs[left.starts[-2] :] += cost_weight * kind.column_cost
        if active := [row for row in self._flows if duals[row]]:
            paid = arc_duals([self._flows[row] for row in active], duals[active])
            costs -= paid[kind.stops[left.tails], kind.stops[left.heads]]
        if self._inequalities:
            costs -= self._arc_prizes(duals)
        return (costs + costs[self._reverse]) / 2 if kind.network.is_symmetric else costs

    def _arc_prizes(self, duals: Floats) -> Floats:
        """What the duals of inequalities pay for each arc. A prize for each path goes to the arcs from the depot."""
        by_number, per_column = self._prizes.of(self.kind.number, duals, self.kind.names.size)
        prizes = by_number[self._left.arcs]
        prizes[self._left.starts[-2] :] += per_column
        return prizes

    def _bits(self, duals: Floats, of_nodes: StateBits) -> StateBits:
        """Add a bit for each subset-row cut that has a dual. A node in no row keeps them all."""
        if not (active := [row for row in self._subsets if duals[row] < 0]):
            return of_nodes
        stops, cuts = self.kind.stops, [self._subsets[row] for row in active]
        keeps = bitset.pack(np.array([np.append(cut.memory, True) for cut in cuts]).T)[stops]
        flips = bitset.pack(np.array([np.append(cut.members, False) for cut in cuts]).T)[stops]
        keeps[-1] = 0
        penalties = np.append(of_nodes.penalties, -duals[active])
        keeps, flips = np.hstack([of_nodes.keeps, keeps]), np.hstack([of_nodes.flips, flips])
        return StateBits(keeps, flips, penalties, of_nodes.node_words)
