"""The duals of the solver's own LP, and the verdict on that LP.

A node ends in one of two ways. Either its LP is proved optimal, by exact pricing or by a bound that
meets its value. Or pricing stops early, and the solver is told so: it then ignores the LP's value and
has only the safe bound that it was given.
"""

import enum
import math
from collections.abc import Callable

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.base.faults import PluginError
from aspprice.colgen.accuracy import GAP
from aspprice.colgen.columns import Columns
from aspprice.colgen.cuts.rows import sides_with, with_cut_rows
from aspprice.colgen.lagrangian import Multipliers
from aspprice.colgen.master import LP, Master
from aspprice.colgen.node import Node
from aspprice.colgen.pricing import Priced

_LP_ERROR = 1e-5  # No column of a solved LP improves it by this share of the duals' size.
#: Where nothing limits the number of columns, a reduced cost counts as 0 within these shares of the least price and of
#: the duals.
_LP_TOLERANCE, _ROUNDING_ERROR = 1e-9, 1e-13


class Verdict(enum.Enum):
    ADDED = enum.auto()
    #: No column can improve the LP or make it feasible, or the safe bound cuts the node off.
    SOLVED = enum.auto()
    #: Pricing on would not raise the node's bound. The LP's value is not a bound.
    STOPPED = enum.auto()
    GAVE_UP = enum.auto()


class SimplexDuals:
    """The source for one solution of the LP. `average` is the running average of earlier duals.

    With `needs_bound`, a node is priced to the end even where no bound could prune it.
    """

    name = "simplex"

    def __init__(
        self,
        node: Node,
        master: Master,
        lp: LP,
        average: Floats | None,
        add: Callable[[Columns], int],
        needs_bound: bool,
    ) -> None:
        self._needs_bound = needs_bound
        self.average = average
        #: Of the LP's own duals, once exact pricing has finished on them.
        self.bound = -math.inf
        self._node = node
        self._master = master
        self._lp = lp
        self._add = add
        self._feasible = math.isfinite(lp.value)
        self._most_columns = node.formulation.most_columns(lp.value)
        self._scale = float(np.abs(lp.duals).max(initial=0))
        formulation, accuracy = node.formulation, node.context.accuracy
        wanted = node.context.settings.wanted(formulation.labelled // len(formulation.kinds), node.at_root)
        self._query = node.query(lp.duals, wanted)
        if self._feasible:
            self._query = self._query._replace(precision=accuracy.affordable(lp.value) / self._most_columns)
        else:
            precision = math.inf if self._counts_columns else 0
            noise = accuracy.epsilon * accuracy.solver_scale
            self._query = self._query._replace(cost_weight=0.0, precision=precision, noise=noise)

    def round(self, clock: Clock) -> Verdict:
        """Price from cheap to dear, until something is added or known."""
        for attempt in (self._on_smoothed_duals, self._on_real_duals, self._as_far_as_needed):
            if verdict := self._settled() or attempt(clock):
                return verdict
        return self._settled() or self._to_the_end(clock)

    @property
    def _counts_columns(self) -> bool:
        return self._most_columns <= 1e200

    def _on_smoothed_duals(self, clock: Clock) -> Verdict | None:
        node, real, share = self._node, self._query, self._node.context.settings.smoothing
        if not (share and self._feasible):
            return None
        self.average = real.duals if self.average is None else share * self.average + (1 - share) * real.duals
        query = node.query(self.average, real.wanted)
        priced = node.propose(query, clock)
        columns = priced.columns
        if self._may_prune(priced) and (proof := node.prove_bound(query, node.enough(self._lp.value), clock)):
            columns = Columns.joined(proof.columns, columns)
        return self._took(columns[node.reduced_costs(columns, real.duals) < real.threshold()])

    def _may_prune(self, priced: Priced) -> bool:
        """Whether the smoothed duals would cut the node off, should the heuristics have missed nothing."""
        node, context = self._node, self._node.context
        if priced.proved or not (context.proves and context.accuracy.step and self._lp.value >= node.cutoff):
            return False
        goal = node.enough(self._lp.value)
        assert self.average is not None
        return node.estimate(self.average, priced.seen, min(1e200, node.formulation.most_columns(goal))) > goal

    def _on_real_duals(self, clock: Clock) -> Verdict | None:
        is_cold = self._node.context.settings.cold_lp and self._feasible
        query = self._query._replace(duals=self._cold_duals()) if is_cold else self._query
        if verdict := self._took(self._node.propose(query, clock).columns):
            return verdict
        return None if self._node.context.proves and not clock.expired() else Verdict.GAVE_UP

    def _cold_duals(self) -> Floats:
        """The duals of a copy of the LP, which has no basis to start from."""
        node, columns, own = self._node, self._master.usable(), self._node.formulation.own
        lp = self._master.linear_program(*sides_with(node.formulation, node.decisions.cuts))
        lp.add_columns(own.costs, own.matrix, own.least, own.most)
        matrix = with_cut_rows(columns, node.decisions.cuts, node.formulation.height).matrix
        lp.add_columns(columns.costs, matrix, np.zeros(len(columns)), np.full(len(columns), np.inf))
        solved = lp.solve()
        return node.lagrangian.signed(solved.duals) if solved else self._lp.duals

    def _as_far_as_needed(self, clock: Clock) -> Verdict | None:
        node, lp = self._node, self._lp
        if not (node.context.accuracy.step and self._feasible and node.context.settings.lazy_proofs):
            return None
        if lp.value < node.cutoff and not node.at_root and lp.fractional and not self._needs_bound:
            return Verdict.STOPPED  # No proof could prune this node.
        priced = node.prove_bound(self._query, node.enough(lp.value), clock)
        return priced and self._took(priced.columns)

    def _to_the_end(self, clock: Clock) -> Verdict:
        """Exact pricing, past the columns that only seem to improve, within the LP solver's tolerance."""
        query = self._query
        while True:
            priced = self._node.prove(query, clock)
            if verdict := self._took(priced.columns):
                return verdict
            known = self._least_known(priced.columns)
            if clock.expired():  # A search that was cut short may have a bound, and still have missed a column.
                return Verdict.GAVE_UP
            if priced.proved:
                self._conclude(float(priced.bounds.min()))
                return Verdict.SOLVED
            if not len(priced.columns):
                return Verdict.GAVE_UP
            step = max(-self._query.threshold(), 4 * math.ulp(self._scale), query.margin / 10)
            query = query._replace(margin=max(-known, query.margin) + step)

    def _least_known(self, columns: Columns) -> float:
        """The least reduced cost of these columns, which the LP has already."""
        least = float(self._node.reduced_costs(columns, self._query.duals, self._query.cost_weight).min(initial=0))
        if -least > max(_LP_ERROR * self._scale, 1e4 * self._query.noise):
            raise PluginError(
                "a column of the LP has a negative reduced cost, so another plugin has bounded it or put it in "
                "a row of its own. Your branching rules, separators and handlers may only use your own variables"
            )
        return least

    def _took(self, columns: Columns) -> Verdict | None:
        return self._settled() or (Verdict.ADDED if self._add(columns) else None)

    def _conclude(self, least: float) -> None:
        """Bound the node by the LP's own duals, under which no reduced cost is below the `least`.

        They count the rows and bounds that the formulation lacks, so they may say more than the node's bound.
        """
        value, loss = self._master.lagrangian(self._lp), self._loss(max(0.0, -least))
        bound = value - loss
        if self._feasible:
            self.bound = bound
            self._node.improve(Multipliers(self._lp.duals, value, least if loss else 0.0, bound, feasible=False))
        elif bound > 0:
            self.bound = math.inf
            self._node.raise_bound(math.inf)

    def _loss(self, shortfall: float) -> float:
        """What the duals' bound loses if each column's reduced cost may be that far below 0."""
        if self._counts_columns:
            return shortfall * self._most_columns
        price = self._node.context.accuracy.least_price if self._feasible else self._scale
        return 0.0 if shortfall <= _LP_TOLERANCE * price + _ROUNDING_ERROR * self._scale else math.inf

    def _settled(self) -> Verdict | None:
        """The verdict, if the node's bound makes more pricing pointless."""
        node, accuracy, value = self._node, self._node.context.accuracy, self._lp.value
        if node.closed:
            return Verdict.SOLVED
        if not self._feasible:
            return None
        if accuracy.step and self._lp.fractional and node.bound >= node.enough(value):
            # Branching on columns is weak, so its root goes on to the exact duals that an enumeration needs.
            return None if node.at_root and not node.context.formulation.branches_on_rows else Verdict.STOPPED
        meets = value - node.bound <= GAP * abs(value)
        if meets and (not accuracy.step or accuracy.rounded(node.bound) >= accuracy.taken(value)):
            return Verdict.SOLVED
        return None
