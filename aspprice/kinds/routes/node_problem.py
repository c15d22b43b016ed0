"""The pricing problem of one kind of route at a node: the arcs that are left, and the duals as costs and penalties."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bools, Floats
from aspprice.colgen.columns import Columns
from aspprice.colgen.cuts.flows import Flow, arc_duals
from aspprice.colgen.cuts.subset_rows import SubsetRow
from aspprice.colgen.decisions import Decision, Decisions
from aspprice.colgen.originals import Prizes
from aspprice.colgen.restrictions import barred_by, coefficient_limits
from aspprice.kinds.routes.fleet import Fleet
from aspprice.search.paths.labels import Direction
from aspprice.search.paths.paths import Paths

_ROUNDING = 2.0**-48  # Times the stops and the size of the terms.


@dataclass(frozen=True, eq=False)
class RoutesLeft(Decision):
    """What fixing by reduced cost has left of a kind: some arcs, and perhaps only a *pool* of listed routes."""

    kind: int
    arcs: Bools
    #: The slack of the last try to narrow it.
    slack: float
    pool: Paths | None = None
    #: The ng-sets that the master's routes must keep to.
    remembered: Bools | None = None

    def concerns(self, kind: int) -> bool:
        return kind == self.kind

    def allows(self, columns: Columns) -> Bools:
        keys = columns.keys.tolist()
        if self.pool is None:
            paths = Paths.from_keys(keys)
            keeps_to = True if self.remembered is None else paths.keep_to(self.remembered)
            return (columns.kinds != self.kind) | ((paths.along(~self.arcs) == 0) & keeps_to)
        return (columns.kinds != self.kind) | np.array([key in self._keys for key in keys], dtype=bool)

    @cached_property
    def _keys(self) -> frozenset[object]:
        return frozenset(self.pool.keys(self.kind) if self.pool else ())


def routes_left(fleet: Fleet, decisions: Decisions) -> RoutesLeft:
    own = [left for left in decisions.of(RoutesLeft) if left.kind == fleet.place.number]
    return own[-1] if own else RoutesLeft(fleet.place.number, fleet.network.arcs, np.inf)


def leaving(decisions: Decisions, left: RoutesLeft) -> Decisions:
    """The decisions, with that in place of what was left of its kind before."""
    return decisions.without([old for old in decisions.of(RoutesLeft) if old.kind == left.kind]).plus([left])


class NodeProblem:
    def __init__(self, fleet: Fleet, decisions: Decisions, height: int) -> None:
        """The cuts' duals follow so many others."""
        self.fleet = fleet
        number, cuts = fleet.place.number, list(enumerate(decisions.cuts, height))
        self._flows = {row: cut for row, cut in cuts if type(cut) is Flow and cut.concerns(number)}
        self._subsets = {row: cut for row, cut in cuts if type(cut) is SubsetRow}
        self._prizes = Prizes(decisions, height)
        self.remainder = routes_left(fleet, decisions)
        self.arcs = self.remainder.arcs.copy()
        for flow in (flow for flow in self._flows.values() if flow.upper <= 0):
            self.arcs[np.ix_(flow.tails, flow.heads)] = False
        if (by_kind := barred_by(decisions)) is not None:
            barred = np.append(by_kind[number], False)
            self.arcs[barred] = self.arcs[:, barred] = False
        if fleet.network.is_symmetric:
            self.arcs &= self.arcs.T
        self.is_dive = coefficient_limits(decisions) is not None
        #: Whether there are cuts, and whether some are rows of branching.
        self.has_cuts = bool(cuts)
        self.has_branched = not all(cut.is_valid for cut in decisions.cuts)

    @cached_property
    def pool(self) -> Paths | None:
        pool = self.remainder.pool
        return pool and pool.take(pool.along(~self.arcs) == 0)

    def direction(self, duals: Floats, cost_weight: float, remembered: Bools | None, weighs: bool = True) -> Direction:
        """The arrays that labeling reads.

        `remembered` has each node's ng-set. Unless it `weighs`, loads are left out.
        """
        network, nodes = self.fleet.network, len(self.arcs)
        active = [row for row in self._subsets if duals[row] < 0]
        sets = np.array([(self._subsets[row].memory, self._subsets[row].members) for row in active], dtype=bool)
        keeps, flips = (bitset.pack(sets.reshape(-1, 2, nodes)[:, k].T) for k in range(2))
        penalties = -duals[active]
        if remembered is not None:
            own = bitset.pack(np.diag(np.arange(nodes) < network.depot))
            keeps, flips = np.hstack([bitset.pack(remembered), keeps]), np.hstack([own, flips])
            penalties = np.append(np.full(own.shape[1] * bitset.WORD, np.inf), penalties)
        has_loads = weighs and network.has_windows
        return Direction(
            costs=self._costs(duals, cost_weight),
            times=network.times,
            earliest=network.earliest,
            latest=network.latest,
            demands=network.demands * has_loads,
            capacity=network.capacity if has_loads else np.inf,
            keeps=keeps,
            flips=flips,
            penalties=penalties,
            customer_words=0 if remembered is None else bitset.words_for(nodes),
        )

    def error(self, duals: Floats, cost_weight: float, slack: float = 0.0) -> float:
        """A bound on the rounding error in a route's reduced cost, where that is at most the slack."""
        costs = np.where(self.arcs, self.fleet.network.costs, 0) * cost_weight
        prices = np.abs(duals).sum() + cost_weight * abs(self.fleet.column_cost)
        if self._prizes:
            prices += np.abs(self._arc_prizes(duals)).max(axis=1).sum()
        # The duals and the discounts pay for such a route's arcs, so a very dear arc is on none.
        affordable = prices + abs(slack) - 2 * costs.min(axis=1).sum()
        size = prices + min(np.abs(costs).max(axis=1).sum(), affordable)
        return _ROUNDING * float(size) * (1 + np.log2(len(self.arcs)))

    def _costs(self, duals: Floats, cost_weight: float) -> Floats:
        """A node's dual is shared by the arcs into it and out of it, so that symmetric costs stay so."""
        fleet, network = self.fleet, self.fleet.network
        at_depot = duals[list(fleet.place.count_rows)].sum() - cost_weight * fleet.column_cost
        halves = np.append(duals[: network.depot], at_depot) / 2
        costs = cost_weight * np.where(self.arcs, network.costs, 0) - (halves[:, None] + halves)
        if active := [row for row in self._flows if duals[row]]:
            paid = arc_duals([self._flows[row] for row in active], duals[active])
            costs -= (paid + paid.T) / 2 if network.is_symmetric else paid
        return costs - self._arc_prizes(duals) if self._prizes else costs

    def _arc_prizes(self, duals: Floats) -> Floats:
        """What the duals of inequalities pay for each arc. A prize for each route goes to the arcs from the depot."""
        prizes, per_column = self._prizes.of(self.fleet.place.number, duals, self.arcs.size)
        prizes[-len(self.arcs) :] += per_column
        return prizes.reshape(self.arcs.shape)
