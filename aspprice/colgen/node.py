"""A node of the tree, or a step of a dive: its decisions, and what pricing has shown about it.

All pricing goes through it, so that no bound on reduced costs is wasted.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Columns
from aspprice.colgen.context import Context
from aspprice.colgen.cuts.rows import carried_over, with_cut_rows
from aspprice.colgen.decisions import Decision, Decisions
from aspprice.colgen.formulation import Formulation
from aspprice.colgen.lagrangian import Lagrangian, Multipliers
from aspprice.colgen.pricing import Guess, Priced, Pricer, Query
from aspprice.colgen.restrictions import ColumnBound


class Inherited(NamedTuple):
    """What a node has from its parent."""

    decisions: Decisions = Decisions()
    bound: float = -math.inf
    multipliers: Multipliers | None = None
    #: Where the last run of centered duals ended.
    center: Guess | None = None
    #: The last multipliers from before there were cuts. Their bound holds without the cuts' duals.
    uncut: Multipliers | None = None


class Node:
    def __init__(
        self,
        context: Context,
        pricer: Pricer,
        formulation: Formulation,
        inherited: Inherited,
        cutoff: Callable[[], float],
        on_bound: Callable[[float], object] = lambda bound: None,
        at_root: bool = False,
    ) -> None:
        self.context = context
        self.pricer = pricer
        self.formulation = formulation
        self.decisions, self.bound, self.multipliers, self.center, self.uncut = inherited
        self.lagrangian = Lagrangian(formulation, self.decisions.cuts)
        self.at_root = at_root
        #: The duals of the solver's last LP, and what pricing last returned.
        self.simplex_duals: Floats | None = None
        self.last_priced: Priced | None = None
        self._cutoff = cutoff
        self._on_bound = on_bound
        self._focus(self.decisions.made)

    def inherited(self, decisions: Decisions) -> Inherited:
        """What a child with those decisions gets. Multipliers hold only for the cuts that they were found with."""
        multipliers = self.multipliers if decisions.cuts == self.decisions.cuts else None
        center = self.center
        if center and decisions.cuts != self.decisions.cuts:
            duals = carried_over(center.duals, self.decisions.cuts, decisions.cuts, self.formulation.height)
            center = center._replace(duals=duals)
        return Inherited(decisions, self.bound, multipliers, center, self.plain_multipliers)

    def tighten(self, decisions: Decisions) -> None:
        added = decisions.since(self.decisions).made
        self.decisions, _, self.multipliers, self.center, self.uncut = self.inherited(decisions)
        self.lagrangian = Lagrangian(self.formulation, decisions.cuts)
        self._focus(added)

    def supports(self, decisions: Iterable[Decision]) -> bool:
        return all(map(self.pricer.supports, decisions))

    @property
    def has_column_bounds(self) -> bool:
        return bool(self.decisions.of(ColumnBound))

    def reduced_costs(self, columns: Columns, duals: Floats, cost_weight: float = 1.0) -> Floats:
        return with_cut_rows(columns, self.decisions.cuts, self.formulation.height).reduced_costs(duals, cost_weight)

    @property
    def plain_multipliers(self) -> Multipliers | None:
        """The best duals so far whose bound holds without any cut."""
        return self.uncut if self.decisions.cuts else self.multipliers or self.uncut

    @property
    def cutoff(self) -> float:
        return self._cutoff()

    @property
    def closed(self) -> bool:
        return self.context.accuracy.rounded(self.bound) >= self.cutoff

    def enough(self, value: float) -> float:
        return self.context.accuracy.enough(value, self.cutoff)

    def trial(self, formulation: Formulation, inherited: Inherited) -> "Node":
        """Make a node outside the tree, whose bounds stay with it. The pricer must be focused again afterwards."""
        return Node(self.context, self.pricer, formulation, inherited, self._cutoff)

    def query(self, duals: Floats, wanted: int) -> Query:
        return Query(duals, self.context.settings.theta or max(1, wanted), noise=self.context.accuracy.epsilon)

    def propose(self, query: Query, clock: Clock) -> Priced:
        return self._learn(query, self.pricer.propose(query, clock))

    def prove(self, query: Query, clock: Clock) -> Priced:
        return self._learn(query, self.pricer.prove(query, clock))

    def prove_bound(self, query: Query, goal: float, clock: Clock) -> Priced | None:
        with clock.decisive() if self._is_closing(goal) else nullcontext():
            priced = self.pricer.shortcuts.prove_bound(query, goal, clock)
        return priced and self._learn(query, priced)

    def seek_early_bound(self, goal: float, clock: Clock) -> None:
        self.certify(self.pricer.shortcuts.early_duals(self.bound, goal, self._is_closing(goal), clock))

    def certify(self, duals: Floats | None) -> None:
        """Raise the bound by duals under which no reduced cost is negative."""
        if duals is not None:
            duals = np.pad(duals, (0, len(self.decisions.cuts)))
            value = self.lagrangian.value(duals)
            self.improve(Multipliers(duals, value, least_reduced_cost=0.0, bound=value, feasible=True))

    def improve(self, multipliers: Multipliers) -> None:
        """Feasible duals are a certificate, and give way only to others that say clearly more."""
        best = self.multipliers
        least = -math.inf if best is None else best.bound
        if best and best.feasible and not multipliers.feasible:
            least += self.context.accuracy.affordable(least)
        if multipliers.bound > least and not self.formulation.shared:
            self.multipliers = multipliers
            self.raise_bound(multipliers.bound)

    def raise_bound(self, bound: float) -> None:
        bound = min(bound, self.decisions.cutoff)
        if bound > self.bound and not self.formulation.shared:
            self.bound = bound
            self._on_bound(bound)

    def estimate(self, duals: Floats, seen: Floats, columns: float) -> float:
        """Estimate the bound, if the reduced costs that were seen are the least and the optimum has so many columns."""
        repaired = self.lagrangian.repaired(duals, seen)
        return repaired.value + repaired.least_reduced_cost * columns

    def _focus(self, unchecked: Iterable[Decision]) -> None:
        for decision in unchecked:
            if not self.pricer.supports(decision):
                raise NotImplementedError(f"a pricer does not support the decision {type(decision).__name__}")
        self._has_capped_columns = any(bound.most < math.inf for bound in self.decisions.of(ColumnBound))
        self.pricer.focus(self.decisions)

    def _is_closing(self, goal: float) -> bool:
        return self.at_root and self.context.integer and self.context.accuracy.rounded(goal) >= self.cutoff

    def _learn(self, query: Query, priced: Priced) -> Priced:
        self.certify(priced.feasible)
        # Pricing that looks past capped columns bounds nothing without those columns' own terms.
        if priced.proved and query.cost_weight and not self._has_capped_columns:
            self.improve(self.lagrangian.bound(query.duals, priced.bounds))
        if (theta := self.context.settings.theta) and len(priced.columns) > theta:
            order = np.argsort(self.reduced_costs(priced.columns, query.duals, query.cost_weight), kind="stable")
            priced = priced._replace(columns=priced.columns[order[:theta]])
        self.last_priced = priced if priced.stage else self.last_priced
        return priced
