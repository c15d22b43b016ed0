"""Column generation at one node: what to price on, when to search exactly, and when to stop.

A node ends in one of two ways. Either its LP is proved optimal, by exact pricing or by a bound that
meets its value. Or pricing stops early, and SCIP is told so: it then ignores the LP's value and has
only the safe bound that it was given.
"""

import enum
import math

import numpy as np

from aspprice.arrays import Bits, Floats
from aspprice.clock import Clock
from aspprice.pricing.centered import GAP
from aspprice.pricing.engine import Proof
from aspprice.pricing.problem import PricingProblem
from aspprice.scip import warm_up
from aspprice.scip.state import SolveState

_SMOOTHING = 0.6  # The share of past duals in those that are priced.
_PLAIN_ROUNDS = 40  # A node that needs more simplex rounds is tailing off, and gets centered duals.


class Verdict(enum.Enum):
    ADDED = enum.auto()
    #: No column can improve the LP or make it feasible, or the safe bound cuts the node off.
    SOLVED = enum.auto()
    #: Pricing on would not raise the node's bound. The LP's value is not a bound.
    STOPPED = enum.auto()
    GAVE_UP = enum.auto()


class Generation(SolveState):
    def price(self, farkas: bool, clock: Clock) -> Verdict:
        self.clock = clock
        if self.integral and not self.started:
            self.model.setObjIntegral()
        known = len(self.master.variables)
        value = math.inf if farkas else self.model.getLPObjVal()
        row_duals, count_duals = self.master.duals(farkas)
        if not farkas:
            self.master.try_lp_solution()
            if self.at_root:
                self.root_duals = row_duals, count_duals
        self.take_inbox()
        if not self.started:
            warm_up.start(self)
        elif self.tree.node.rounds % _PLAIN_ROUNDS == _PLAIN_ROUNDS - 1 and warm_up.tails_off(self, value):
            warm_up.run_centered(self, np.zeros(self.master.n))
        self.tree.node.rounds += 1
        verdict = Verdict.ADDED
        if len(self.master.variables) == known:
            layout = self.formulation.layout
            weights = row_duals - (0 if farkas else layout.vertex_costs)
            threshold = (0 if farkas else layout.column_cost) - float(count_duals.sum())
            verdict = self._round(value, self.tree.graph.merged_weights(weights), threshold)
        self.report(value, len(self.master.variables) - known)
        return verdict

    def _theta(self) -> int:
        n = self.master.n
        if self.options.paper:
            return max(1, n if self.at_root else n // 10)
        return int(np.clip(n // 8, 10, 200))

    def _round(self, value: float, weights: Floats, threshold: float) -> Verdict:
        if verdict := self._settled(value):
            return verdict
        problem = self.problem(weights, threshold, self._theta())
        if self.add(self._smoothed_sets(value, problem)):
            return Verdict.ADDED
        if verdict := self._settled(value):
            return verdict
        if self.add(self.engine.propose(problem).sets):
            return Verdict.ADDED
        if not self.options.prove or self.clock.expired():
            return Verdict.GAVE_UP
        return self._exact_round(value, problem)

    def _settled(self, value: float) -> Verdict | None:
        """The verdict, if the node's bound makes more pricing pointless."""
        bound = self.tree.node.bound
        if self.rounded(bound) >= self.model.getCutoffbound():
            return Verdict.SOLVED
        if math.isinf(value):
            return None
        if self.integral and self._can_branch() and bound >= self.enough(value):
            return Verdict.STOPPED
        meets = value - bound <= GAP * abs(value) and not self.overstates(value, bound)
        return Verdict.SOLVED if meets else None

    def _can_branch(self) -> bool:
        return self.options.integer and self.model.getNLPBranchCands() > 0

    def _smoothed_sets(self, value: float, problem: PricingProblem) -> Bits:
        """Price on a running average of the duals, and keep what also improves on the real ones."""
        if self.options.paper or self.options.centering is False or math.isinf(value) or problem.threshold <= 0:
            return problem.no_sets()
        weights = problem.weights / problem.threshold
        if self.center is not None:
            weights = _SMOOTHING * self.tree.graph.merged_weights(self.center) + (1 - _SMOOTHING) * weights
        self.center = weights
        smoothed = self.problem(weights, 1.0, problem.wanted)
        sets, best_weight = self.engine.propose(smoothed)
        if self._prunes(value, smoothed, best_weight):
            sets = np.concatenate([self._prove(smoothed, self.enough(value)).sets, sets])
            if self._settled(value):
                return problem.no_sets()
        return sets[problem.weigh(sets) > problem.cutoff]

    def _prunes(self, value: float, problem: PricingProblem, best_weight: float) -> bool:
        """Whether Farley's bound would cut the node off, if the heuristics missed nothing."""
        if not self.integral or value < self.model.getCutoffbound() or best_weight <= 0:
            return False
        return self.formulation.safe_bound(np.maximum(problem.weights, 0) / best_weight) > self.enough(value)

    def _exact_round(self, value: float, problem: PricingProblem) -> Verdict:
        if self.integral and math.isfinite(value) and not self.options.paper:
            if value < self.model.getCutoffbound() and not self.at_root and self._can_branch():
                return Verdict.STOPPED  # No proof could prune this node.
            if self.add(self._prove(problem, self.enough(value)).sets):
                return Verdict.ADDED
            if verdict := self._settled(value):
                return verdict
        proof = self._prove(problem)
        while len(proof.sets) and not len(self.new(proof.sets)):
            proof = self._look_past(problem, proof.sets)
        if self.add(proof.sets):
            return Verdict.ADDED
        if not proof.finished:
            return Verdict.GAVE_UP
        if self.at_root and not self.formulation.is_plain and value - self.root_bound > 4 * GAP * abs(value):
            self.root_certificate = None  # Rows that it relaxes are binding, so the LP's duals say more.
        if verdict := self._settled(value):
            return verdict
        self.accept(value)
        return Verdict.SOLVED

    def _look_past(self, problem: PricingProblem, columns: Bits) -> Proof:
        """Search above columns that only seem to improve, within the LP solver's tolerance."""
        heaviest = float(problem.weigh(columns).max())
        if heaviest > problem.threshold + 1e-5 * max(1, problem.scale):
            raise RuntimeError("a column of the LP has a negative reduced cost: were its bounds changed?")
        return self._certified(self.engine.prove(problem, heaviest + problem.cutoff - problem.threshold))

    def _prove(self, problem: PricingProblem, enough: float | None = None) -> Proof:
        """Exact pricing. To show `enough`, it need only rule out sets too heavy for Farley's bound."""
        threshold = -math.inf
        if enough is not None and self.formulation.separable and self.formulation.in_columns(enough) > 0:
            demands = self.tree.graph.merged_demands(self.formulation.demands)
            dual_value = float(demands @ np.maximum(problem.weights, 0))
            threshold = dual_value / self.formulation.in_columns(enough) * (1 - GAP)
        return self._certified(self.engine.prove(problem, threshold))

    def _certified(self, proof: Proof) -> Proof:
        self.certify(proof.duals)
        return proof
