"""The duals of the solver's own LP, and the verdict on that LP.

A node ends in one of two ways. Either its LP is proved optimal, by exact pricing or by a bound that
meets its value. Or pricing stops early, and the solver is told so: it then ignores the LP's value and
has only the safe bound that it was given.
"""

import enum
import math
from collections.abc import Iterator

import numpy as np

from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.generation.bounds import GAP
from aspprice.generation.master import LP
from aspprice.generation.node import NodeView
from aspprice.generation.source import Query
from aspprice.kinds.stable_sets.engine import Proposal
from aspprice.kinds.stable_sets.exact import Proof
from aspprice.pricing.problem import PricingProblem

_LP_ERROR = 1e-5  # No column of a solved LP improves it by this share of the duals' size.
_ROUNDING_ERROR = 1e-12


class Verdict(enum.Enum):
    ADDED = enum.auto()
    #: No column can improve the LP or make it feasible, or the safe bound cuts the node off.
    SOLVED = enum.auto()
    #: Pricing on would not raise the node's bound. The LP's value is not a bound.
    STOPPED = enum.auto()
    GAVE_UP = enum.auto()


class SimplexDuals:
    """The source for one solution of the LP. `center` is the running average of earlier duals."""

    name = "simplex"

    def __init__(self, node: NodeView, lp: LP, center: Floats | None) -> None:
        self._node, self._lp, self.center = node, lp, center
        self.value, self.verdict = lp.value, Verdict.ADDED
        #: The bound of these duals, once exact pricing has finished on them.
        self.lagrangian = -math.inf
        self._feasible, self._most_columns = math.isfinite(lp.value), node.formulation.most_columns(lp.value)
        #: On the real duals, for each kind of column.
        self.real = [self._real(k) for k in range(len(node.formulation.columns.kinds))]
        self._proof: Proof | None = None
        self._smoothing = False

    def queries(self, clock: Clock) -> Iterator[Query]:
        escalation = self._escalation(clock)
        while not (verdict := self._settled()) and (query := next(escalation, None)):
            yield query
        self.verdict = verdict or self.verdict

    def take(self, problem: PricingProblem, sets: Bits, proof: Proof | None) -> int:
        self._proof, real = proof, self.real[problem.kind]
        if proof and self._settled():
            return 0
        if self._smoothing:
            # Sets that were found on other duals must also improve on the real ones.
            problem = self._node.problem(real, problem.clock)
            sets = sets[problem.weigh(sets) > problem.cutoff]
        return self._node.add(sets, problem.kind)

    def _real(self, k: int) -> Query:
        node, duals, columns = self._node, self._lp.duals, self._node.formulation.columns
        kind, feasible = columns.kinds[k], self._feasible
        return Query(
            node.graph.merged_weights(duals[: columns.n] - kind.vertex_costs * feasible),
            kind.cost * feasible - math.fsum(duals[list(kind.rows)]),
            node.settings.wanted(columns.n // len(columns.kinds), node.at_root),
            precision=node.accuracy.affordable(self.value) / self._most_columns if feasible else math.inf,
            unit=1 if feasible else math.inf,
            kind=k,
            more=k + 1 < len(columns.kinds),
        )

    def _escalation(self, clock: Clock) -> Iterator[Query]:
        node, settings = self._node, self._node.settings
        columns = node.formulation.columns
        unit = self.real[0].threshold if columns.uniform else columns.unit
        if settings.smoothing and self._feasible and unit > 0 and len(self.real) == 1:
            self._smoothing = True
            yield self._smoothed(unit)
            self._smoothing = False
        yield from self.real
        if not settings.prove or clock.expired():
            self.verdict = Verdict.GAVE_UP
            return
        if node.accuracy.step and self._feasible and settings.lazy_proofs:
            if self.value < node.cutoff and not node.at_root and self._lp.fractional:
                self.verdict = Verdict.STOPPED  # No proof could prune this node.
                return
            if math.isfinite(threshold := self._farley_threshold(self.real[0].weights)):
                yield self._exact(0, threshold)._replace(final=False)
        losses = []
        for query in self.real:
            problem = node.problem(query, clock)
            yield from self._final_queries(problem)
            if not (self._proof and self._proof.finished):
                self.verdict = Verdict.GAVE_UP
                return
            losses.append(self._loss(problem, self._proof.heaviest))
        self.verdict, bound = Verdict.SOLVED, node.lagrangian(self._lp) - max(losses)
        self.lagrangian = bound if self._feasible else math.inf if bound > 0 else -math.inf

    def _final_queries(self, problem: PricingProblem) -> Iterator[Query]:
        """Exact pricing to the end, past columns that only seem to improve, within the LP solver's tolerance."""
        yield self._exact(problem.kind, threshold := -math.inf)
        while self._proof and len(self._proof.sets):
            heaviest = float(problem.weigh(self._proof.sets).max())
            if heaviest > problem.threshold + max(_LP_ERROR * problem.scale, 1e4 * problem.noise):
                raise RuntimeError(
                    "a column of the LP has a negative reduced cost, so another plugin has bounded it or put it in "
                    "a row of its own. Your branching rules, separators and handlers may only use your own variables"
                )
            threshold = max(heaviest, threshold) + max(problem.cutoff - problem.threshold, math.ulp(heaviest))
            yield self._exact(problem.kind, threshold)

    def _loss(self, problem: PricingProblem, heaviest: float) -> float:
        """Each unit of a column can take the most negative reduced cost off the duals' bound."""
        violation = max(0.0, heaviest - problem.threshold)
        if self._most_columns <= 1e200:
            return violation * self._most_columns
        size = self._node.formulation.least_price if self._feasible else problem.scale
        return 0.0 if violation <= _ROUNDING_ERROR * size else math.inf

    def _settled(self) -> Verdict | None:
        """The verdict, if the node's bound makes more pricing pointless."""
        node, value = self._node, self.value
        if node.accuracy.rounded(node.bound) >= node.cutoff:
            return Verdict.SOLVED
        if not self._feasible:
            return None
        if node.accuracy.step and self._lp.fractional and node.bound >= node.enough(value):
            # Branching on columns is weak, so its root goes on to the exact duals that a listing needs.
            return None if node.at_root and not node.formulation.branches_on_pairs else Verdict.STOPPED
        meets = value - node.bound <= GAP * abs(value)
        if meets and (not node.accuracy.step or node.accuracy.rounded(node.bound) >= node.accuracy.taken(value)):
            return Verdict.SOLVED
        return None

    def _exact(self, kind: int, threshold: float) -> Query:
        return self.real[kind]._replace(heuristics=False, aim=lambda *_: threshold, more=False, final=True)

    def _smoothed(self, unit: float) -> Query:
        real, share = self.real[0], self._node.settings.smoothing
        weights = real.weights / unit
        if self.center is not None:
            weights = share * self._node.graph.merged_weights(self.center) + (1 - share) * weights
        self.center = weights
        return Query(weights, real.threshold / unit, real.wanted, aim=self._aim_to_prune, unit=unit)

    def _aim_to_prune(self, problem: PricingProblem, proposal: Proposal) -> float | None:
        """Search exactly if Farley's bound would cut the node off, should the heuristics have missed nothing."""
        node = self._node
        if not node.accuracy.step or self.value < node.cutoff or proposal.load <= 0:
            return None
        hoped = node.formulation.safe_bound(np.maximum(problem.weights, 0) / proposal.load)
        threshold = self._farley_threshold(problem.weights) if hoped > node.enough(self.value) else -math.inf
        return threshold if math.isfinite(threshold) else None

    def _farley_threshold(self, weights: Floats) -> float:
        """To show enough, exact pricing need only rule out the sets that are too heavy for Farley's bound."""
        formulation = self._node.formulation
        if not formulation.separable or not formulation.columns.hereditary:
            return -math.inf
        if (count := formulation.in_columns(self._node.enough(self.value))) <= 0:
            return -math.inf
        return float(self._node.demands @ np.maximum(weights, 0)) / count * (1 - GAP)
