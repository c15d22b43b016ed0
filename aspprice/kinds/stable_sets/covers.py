"""Finishes a node of a set-covering master, over a list of its maximal stable sets.

The enumeration would also find any set that weighs more than it costs, so it checks the duals itself. It can therefore
try several duals that nothing has proved, and take those that leave the shortest list.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.base.rng import next_seed
from aspprice.base.units import common_unit
from aspprice.colgen.enumeration.tree import MAX_ROWS, CoverProblem, Scale, TreeRunner
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import Advance
from aspprice.colgen.pricing import Budget
from aspprice.kinds.family import Setup
from aspprice.kinds.stable_sets.enumeration import SetsWithin, shortest_list
from aspprice.kinds.stable_sets.farley import Farley
from aspprice.search.covers.node import DUAL_SCALE

_MAX_COST = 100_000  # In grains. Above it the tree's tolerances would hide one.
_MAX_WORDS = 1_500_000  # Of the list. A path of the tree keeps a few dozen copies.


class ListedCovers:
    def __init__(self, farley: Farley, setup: Setup) -> None:
        self._farley = farley
        self._tree = TreeRunner(setup.scheduler, setup.settings.branching)
        formulation = setup.context.formulation
        prices = np.append(farley.kind.limits.peaks, farley.unit)
        #: So many grains make a unit.
        self._grains = round(farley.unit / (common_unit(prices) or 1))
        is_small = setup.context.accuracy.step > 0 and prices.max() * self._grains <= _MAX_COST * farley.unit
        covers_once = np.isin(np.maximum(formulation.lower, 0), (0, 1)).all()
        self._suits = bool(is_small and formulation.is_plain and covers_once)

    def applies(self, node: Node) -> bool:
        return self._suits and not node.decisions.cuts and int(np.count_nonzero(self._farley.demands)) <= MAX_ROWS

    def attempt(self, node: Node, limit: float, budget: Budget, clock: Clock) -> Iterator[Advance] | None:
        farley, scale = self._farley, Scale(self._farley.base, self._farley.unit / self._grains)
        budget = budget._replace(columns=min(budget.columns, _MAX_WORDS // bitset.words_for(farley.sets.n)))
        candidates = self._candidate_weights(node, clock)
        with node.context.statistics.timing("enumeration") as entry:
            if (listed := self._list(candidates, scale.grains(limit) / self._grains, budget, clock)) is None:
                return None
            sets, weights = listed
            entry["columns"] += len(sets)
        rows = np.flatnonzero(farley.demands)
        problem = CoverProblem(
            bitset.restricted(sets, rows),
            np.round(farley.costs(sets) * self._grains).astype(np.int64),
            weights[rows] * self._grains,
            None,
            scale,
            lambda names: farley.solution(sets[names], np.ones(len(names))),
        )
        on_proof = partial(farley.transcript.add, farley.node_problem.graph) if farley.transcript else None
        return self._tree.run(node, problem, limit, clock, on_proof)

    def _candidate_weights(self, node: Node, clock: Clock) -> list[Floats]:
        """The further from the boundary they are, the fewer columns they leave."""
        farley, rows = self._farley, self._farley.demands > 0
        has_center = node.at_root or node.simplex_duals is None
        rough = [farley.unit_weights(node.center.duals)] if node.center and has_center else []
        rough += [np.ones(len(rows))] if node.at_root and farley.sets.uniform else []
        candidates = [] if node.simplex_duals is None else [farley.unit_weights(node.simplex_duals) * rows]
        for weights in rough:
            problem = farley.problem(weights * rows, 20, clock)
            problem.threshold = float(problem.weights.sum())  # Only the highest load is of interest.
            farley.engine.propose(problem)
            seen = np.concatenate([problem.no_sets(), *problem.candidates])
            candidates.append(problem.weights / (farley.loads(problem.weights, seen).max(initial=0) or 1))
        return candidates

    def _list(self, candidates: list[Floats], limit: float, budget: Budget, clock: Clock) -> tuple[Bits, Floats] | None:
        """The list, and the weights that it is complete for. If it shows that they are too high, they are lowered."""
        farley, rows = self._farley, self._farley.demands > 0
        for _ in range(3 if candidates else 0):
            candidates = [np.floor(weights * (1 - 1e-7) * DUAL_SCALE) / DUAL_SCALE for weights in candidates]
            problems = [farley.problem(weights, 1, clock).among(rows) for weights in candidates]
            slacks = [max(0, limit - weights.sum()) * (1 + 1e-9) + 1e-9 for weights in candidates]
            searches = [SetsWithin(problem, slack, maximal=True) for problem, slack in zip(problems, slacks)]
            chosen, sets = shortest_list(searches, budget, next_seed(farley.node_problem.generator), clock)
            if sets is None:
                return None
            if farley.loads(candidates[chosen], sets).max(initial=0) <= 1:
                return sets, candidates[chosen]
            candidates = [weights / max(1, farley.loads(weights, sets).max()) for weights in candidates]
        return None
