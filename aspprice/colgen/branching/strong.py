"""Chooses how to branch: the first rule that has a candidate which all pricers support, and then strong branching.

That goes in phases from cheap to dear (Røpke; Pecin and others). Pseudo-costs rank many candidates, the restricted LP
tries some, and heuristic pricing a few. A trial takes about as long as a round, so the rounds that a node takes set
how many there are.
"""

import math
from collections.abc import Sequence

from aspprice.base.clock import Clock
from aspprice.colgen.branching.pseudo_costs import PseudoCosts
from aspprice.colgen.branching.trials import Trials
from aspprice.colgen.columns import Solution
from aspprice.colgen.master import Master
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import Candidate, Rule

_RANKED = 100  # Candidates that pseudo-costs rank.
_ROUNDS_AN_LP_TRIAL = 2.0  # A candidate is tried on the restricted LP for every so many rounds that a node takes.
_ROUNDS_A_PRICED_TRIAL = 15.0  # The same, with heuristic pricing.
_MOST_PRICED, _PRICING_ROUNDS = 4, 4
_LEAST_TRIALS = 4  # Fewer would not repay the copy of the LP.
_LEAST_RISE = 1e-4  # As a share of the gap. It lets the other child tell apart candidates that leave one unchanged.
_GAP = 0.02  # As a share of the LP's value, where there is no incumbent.


class StrongBranching:
    def __init__(self, rules: Sequence[Rule], master: Master) -> None:
        self._rules = rules
        self._master = master
        self.pseudo_costs = PseudoCosts()

    def choose(self, node: Node, lp: Solution, rounds_a_node: float, clock: Clock) -> Candidate | None:
        """Pick a way to branch. None if no rule finds anything fractional."""
        candidates = sorted(self._candidates(node, lp), key=self.pseudo_costs.score, reverse=True)
        by_lp = min(node.context.settings.strong_branching, int(rounds_a_node / _ROUNDS_AN_LP_TRIAL))
        if by_lp < _LEAST_TRIALS or len(candidates) < 2 or not self._can_try(node) or clock.expired():
            return next(iter(candidates), None)
        with node.context.statistics.timing("strong_branching") as entry:
            trials = Trials(node, self._master, candidates := candidates[:by_lp])
            entry["lp_trials"] += len(candidates)
            candidates = self._ranked(node, lp, trials, candidates, 0, clock)
            if (by_pricing := min(_MOST_PRICED, int(rounds_a_node / _ROUNDS_A_PRICED_TRIAL))) > 1:
                entry["priced_trials"] += len(candidates := candidates[:by_pricing])
                candidates = self._ranked(node, lp, trials, candidates, _PRICING_ROUNDS, clock)
        return candidates[0]

    def _candidates(self, node: Node, lp: Solution) -> list[Candidate]:
        for rule in self._rules:
            found = rule.candidates(node, lp, _RANKED)
            if supported := [own for own in found if all(map(node.supports, own.children))]:
                return supported
        return []

    @staticmethod
    def _can_try(node: Node) -> bool:
        """Whether the node's LP was priced, and the loop knows all of it."""
        duals, height = node.simplex_duals, node.formulation.height + len(node.decisions.cuts)
        return duals is not None and len(duals) == height and not (node.has_column_bounds or node.formulation.shared)

    def _ranked(
        self, node: Node, lp: Solution, trials: Trials, candidates: list[Candidate], rounds: int, clock: Clock
    ) -> list[Candidate]:
        """The candidates by the product of their children's rises, none of which counts for more than the gap."""
        value = node.formulation.cost_of(lp)
        gap = node.cutoff - value if value < node.cutoff < math.inf else _GAP * node.context.accuracy.size(value)
        scores = [0.0] * len(candidates)
        for k, candidate in enumerate(candidates):
            if clock.expired():
                break
            rises = [min(gap, trials.rise(child, rounds, clock)) for child in candidate.children]
            scores[k] = math.prod(max(rise / gap, _LEAST_RISE) for rise in rises)
            for child, rise in enumerate(rises if rounds else ()):  # With no pricing they are far too high.
                self.pseudo_costs.observe(candidate, child, rise)
        return [candidates[k] for k in sorted(range(len(scores)), key=scores.__getitem__, reverse=True)]
