"""What is done at a node of routes before it branches: fixing and column enumeration by reduced cost, and then cuts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Solution
from aspprice.colgen.cuts import capacity, subset_rows
from aspprice.colgen.decisions import Cut, Decisions
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.node import Node
from aspprice.kinds.family import Setup
from aspprice.kinds.routes.node_problem import leaving, routes_left
from aspprice.kinds.routes.pricer import RoutePricer
from aspprice.search.paths.paths import Paths

_NARROWER = 0.8  # Fixing is tried again once the slack is this share of what it was.
_FIXING_WORK, _FIXING_SEARCHES = 0.3, 12  # It may take the first, and as much as so many exact searches.
_ROUTES, _ROUTES_A_UNIT = 20_000, 10_000  # The most that are listed, and how that grows with the solve's work.
_FEW_ROUTES = 0.005  # Of the setting `enumeration`. The tree settles so small a pool sooner than more cuts would.
_SLOW_SEARCH = 0.7  # In work. Each subset-row cut slows labeling, so there are no more beyond this.
_SUBSETS, _POOL_SUBSETS = 40, 100  # In one round.
_PROGRESS, _PATIENCE = 0.02, 3  # Cuts end after so many rounds that each close less than that share of the gap.
_GAP = 0.01  # As a share of the value, where there is no solution.


class RouteSeparator:
    fixes = True

    def __init__(self, pricers: Sequence[RoutePricer], setup: Setup) -> None:
        self._pricers = pricers
        self._kinds = frozenset(pricer.fleet.place.number for pricer in pricers)
        self._settings = setup.settings
        self._shares = _shares(pricers, setup.context.formulation)
        self._node: Node | None = None
        #: At that node: the LP's last value, and the rounds since it last rose by much.
        self._value = -math.inf
        self._stalls = 0

    def separate(self, node: Node, decisions: Decisions, lp: Solution, value: float, clock: Clock) -> Decisions:
        self._note_progress(node, value)
        decisions = self._narrowed(node, decisions, clock)
        pools = [routes_left(pricer.fleet, decisions).pool for pricer in self._pricers]
        listed = sum(math.inf if pool is None else pool.size for pool in pools)
        if self._stalls >= _PATIENCE or listed <= _FEW_ROUTES * self._settings.enumeration:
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
        most = min(self._settings.enumeration, int(_ROUTES + _ROUTES_A_UNIT * node.context.age.work))
        for pricer in self._pricers:
            if slack < _NARROWER * pricer.node_problem.remainder.slack or pricer.node_problem.pool is not None:
                limited = clock.for_work(_FIXING_WORK + _FIXING_SEARCHES * pricer.exact_work)
                left = pricer.narrowed(node.multipliers.duals, slack, most, limited)
                decisions = replace(leaving(decisions, left), cutoff=node.cutoff)
        return decisions

    def _without_cycles(self, decisions: Decisions, lp: Solution) -> Decisions:
        for pricer in self._pricers:
            number = pricer.fleet.place.number
            routes = Paths.from_keys(lp.columns.keys[lp.columns.kinds == number].tolist())
            remainder = routes_left(pricer.fleet, decisions)
            if remainder.pool is None and pricer.exact_work < 2 * _SLOW_SEARCH and not routes.are_elementary().all():
                decisions = leaving(decisions, pricer.without_cycles(remainder, routes))
        return decisions

    def _violated(self, node: Node, lp: Solution, is_listed: bool) -> Sequence[Cut]:
        """Capacity cuts come first, as they leave labeling as fast as it was."""
        paths, nodes = Paths.from_keys(lp.columns.keys.tolist()), node.formulation.labelled + 1
        shares, kinds = self._shares, self._kinds
        flows = [] if shares is None else capacity.violated(paths.flows(lp.values, nodes), shares, kinds)
        is_slow = not is_listed and sum(pricer.exact_work for pricer in self._pricers) > _SLOW_SEARCH
        if (len(flows) > 2 and not self._stalls) or is_slow or not node.context.formulation.branches_on_rows:
            return flows
        known = node.decisions.of(subset_rows.SubsetRow)
        most = _POOL_SUBSETS if is_listed else _SUBSETS
        elementary = paths.are_elementary()
        paths, levels = paths.take(elementary), lp.values[elementary]
        return [*flows, *subset_rows.violated(paths, levels, nodes, known, most, is_listed, kinds)]


def _shares(pricers: Sequence[RoutePricer], formulation: Formulation) -> Floats | None:
    """The least share of a vehicle that each customer takes; NaN unless routes, and nothing else, must serve it."""
    if len(pricers) < len(formulation.kinds) or formulation.shared:
        return None
    networks, n = [pricer.fleet.network for pricer in pricers], formulation.labelled
    shares = np.min([np.where(own.arcs.any(axis=0), own.shares, 1) for own in networks], 0)
    must_serve = np.append(formulation.lower[:n] >= 1, False)
    must_serve[formulation.own.matrix.rows[formulation.own.matrix.rows < n]] = False
    return np.where(must_serve, shares, np.nan) if shares[must_serve].sum() > 1 else None
