"""What is done at a node of paths before it branches: fixing and column enumeration by reduced cost, and then cuts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.limits import MAX_CUSTOMERS
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts import capacity, subset_rows
from aspprice.colgen.decisions import Cut, Decisions
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node
from aspprice.kinds.family import Setup
from aspprice.kinds.paths.decisions import leaving, paths_left
from aspprice.kinds.paths.kind import Itineraries, PathKind, packing_rows, paths_of
from aspprice.kinds.paths.pricer import PathPricer

_NARROWER = 0.8  # Fixing is tried again once the slack is this share of what it was.
_FIXING_WORK, _FIXING_SEARCHES = 0.3, 12  # It may take the first, and as much as so many exact searches.
_PATHS, _PATHS_A_UNIT = 20_000, 10_000  # The most that are listed, and how that grows with the solve's work.
_ACYCLIC_PATHS = 100_000  # Pricing an acyclic network is quicker than looking at more.
_FEW_PATHS = 0.005  # Of the setting `enumeration`. The tree settles so small a pool sooner than more cuts would.
_SLOW_SEARCH = 0.7  # In work. Each subset-row cut slows labeling, so there are no more beyond this.
_SUBSETS, _POOL_SUBSETS = 40, 100  # In one round.
_PROGRESS, _PATIENCE = 0.02, 3  # Cuts end after so many rounds that each close less than that share of the gap.
_GAP = 0.01  # As a share of the value, where there is no solution.


class PathSeparator:
    fixes = True

    def __init__(self, pricers: Sequence[PathPricer], setup: Setup) -> None:
        self._pricers = pricers
        kinds, formulation = [pricer.kind for pricer in pricers], setup.context.formulation
        self._itineraries = Itineraries(kinds, len(formulation.kinds))
        self._packing = packing_rows(formulation)
        self._settings = setup.settings
        self._shares = _shares(kinds, formulation)
        self._node: Node | None = None
        #: At that node: the LP's last value, and the rounds since it last rose by much.
        self._value = -math.inf
        self._stalls = 0

    def separate(self, node: Node, decisions: Decisions, lp: Solution, value: float, clock: Clock) -> Decisions:
        self._note_progress(node, value)
        decisions = self._narrowed(node, decisions, clock)
        pools = [paths_left(pricer.kind, decisions).pool for pricer in self._pricers]
        listed = sum(math.inf if pool is None else pool.size for pool in pools)
        if self._stalls >= _PATIENCE or listed <= _FEW_PATHS * self._settings.enumeration:
            return decisions
        decisions = self._without_cycles(decisions, lp)
        if not self._settings.cuts:
            return decisions
        with node.context.statistics.timing("cuts") as entry:
            cuts = self._violated(node, lp, is_listed=math.isfinite(listed))
            entry.update(type(cut).__name__.lower() for cut in cuts)
        return decisions.plus(cuts)

    def _note_progress(self, node: Node, value: float) -> None:
        gap = node.cutoff - value if math.isfinite(node.cutoff) else _GAP * abs(value)
        if node is not self._node:
            self._node, self._stalls = node, 0
        elif value - self._value < _PROGRESS * gap:
            self._stalls += 1
        self._value = value

    def _narrowed(self, node: Node, decisions: Decisions, clock: Clock) -> Decisions:
        limit = node.context.accuracy.limit(node.cutoff)
        if node.multipliers is None or math.isinf(limit) or node.has_column_bounds:
            return decisions
        slack = node.multipliers.slack(limit, node.formulation)
        most = min(self._settings.enumeration, int(_PATHS + _PATHS_A_UNIT * node.context.age.work))
        if all(pricer.kind.network.whole.is_acyclic for pricer in self._pricers):
            most = min(most, _ACYCLIC_PATHS)
        for pricer in self._pricers:
            if slack < _NARROWER * pricer.node_problem.remainder.slack or pricer.node_problem.pool is not None:
                limited = clock.for_work(_FIXING_WORK / len(self._pricers) + _FIXING_SEARCHES * pricer.exact_work)
                left = pricer.narrowed(node.multipliers.duals, slack, most, limited)
                decisions = replace(leaving(decisions, left), cutoff=node.cutoff)
                # The kinds share the room. Once one has too many paths, the node will not be finished over lists.
                most = 0 if left.pool is None else max(0, most - left.pool.size)
        return decisions

    def _without_cycles(self, decisions: Decisions, lp: Solution) -> Decisions:
        for pricer in (pricer for pricer in self._pricers if not pricer.kind.network.whole.is_acyclic):
            paths, remainder = paths_of(lp.of_kind(pricer.kind.number).columns), paths_left(pricer.kind, decisions)
            may_grow = remainder.pool is None and pricer.exact_work < 2 * _SLOW_SEARCH
            if may_grow and not pricer.are_elementary(paths).all():
                decisions = leaving(decisions, pricer.without_cycles(remainder, paths))
        return decisions

    def _violated(self, node: Node, lp: Solution, is_listed: bool) -> Sequence[Cut]:
        """Capacity cuts come first, as they leave labeling as fast as it was."""
        shares, itineraries = self._shares, self._itineraries
        flows = [] if shares is None else capacity.violated(itineraries, lp, shares)
        is_slow = not is_listed and sum(pricer.exact_work for pricer in self._pricers) > _SLOW_SEARCH
        if (len(flows) > 2 and not self._stalls) or is_slow or not self._packing.any():
            return flows
        known = node.decisions.of(subset_rows.SubsetRow)
        most = _POOL_SUBSETS if is_listed else _SUBSETS
        return [*flows, *subset_rows.violated(itineraries, lp, self._packing, known, most, is_listed)]


def _shares(kinds: Sequence[PathKind], formulation: Formulation) -> Floats | None:
    """The least share of a vehicle that each row takes; NaN unless a visit, and nothing else, must serve it.

    None if capacity cuts do not apply.
    """
    n, are_plain = formulation.labelled, all(kind.entries is None and kind.is_disjoint(formulation) for kind in kinds)
    if len(kinds) < len(formulation.kinds) or formulation.shared or n > MAX_CUSTOMERS or not are_plain:
        return None
    shares = np.ones(n + 1)
    for kind in kinds:
        visited = np.flatnonzero(np.bincount(kind.network.whole.heads))
        np.minimum.at(shares, kind.stops[visited], kind.shares[visited])
    must_serve = np.append(formulation.lower[:n] >= 1, False)
    must_serve[formulation.own.matrix.rows[formulation.own.matrix.rows < n]] = False
    return np.where(must_serve, shares, np.nan) if shares[must_serve].sum() > 1 else None
