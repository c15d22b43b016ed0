"""Primal-dual column generation (Gondzio, González-Brevis and Munari) on the pricer's own pool.

Simplex duals jump from vertex to vertex, and most columns priced on them are wasted. Here the
master is solved only to a fraction of the present pricing gap, so its duals stay well centered.
The loop hands back columns, and duals that exact pricing has certified. It claims nothing else.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from aspprice import bitset
from aspprice.arrays import Bits, Floats
from aspprice.core.incidence import tally
from aspprice.pricing.engine import PricingEngine
from aspprice.pricing.interior_point import CenteredMaster
from aspprice.pricing.normal_equations import blas_threads
from aspprice.pricing.problem import PricingProblem

#: The relative gap at which an LP counts as solved.
GAP = 2.5e-7
MAX_ROWS = 3000  # One factorization of this size takes a quarter of a second.

_GAP_SHARE = 0.1  # The master's gap, as a share of the pricing gap.
_FINEST_GAP = 1e-8
_CAPACITY = 5  # Columns a row.
_STALL_ROUNDS = 40
_PROOF_MARGIN = 0.05  # Prove once the pricing gap is this share of the room above the wanted bound.


@dataclass
class Goal:
    """What the caller wants proved, in columns of cost 1."""

    #: The least lower bound that is enough, given a feasible solution's value.
    enough: Callable[[float], float]
    #: Whether to run exact pricing for it, or stop once the heuristics run dry.
    prove: bool = True


class CenteredLoop:
    """Iterating it runs the rounds. `problem_for` makes the pricing problem of given duals."""

    def __init__(
        self,
        engine: PricingEngine,
        problem_for: Callable[[Floats], PricingProblem],
        demands: Floats,
        cover: Bits,
        certified: Floats,
        goal: Goal,
    ) -> None:
        self._engine, self._problem_for, self._demands, self._goal = engine, problem_for, demands, goal
        self._master, self._rows = CenteredMaster(demands, cover), int(np.count_nonzero(demands))
        self._capacity = _CAPACITY * self._rows + len(cover)
        #: The best duals that are known to be feasible.
        self.certified = certified
        #: The best feasible solution.
        self.columns, self.values = cover, self._master.feasible_values()
        self._promise: Floats = np.ones(len(cover))

    @property
    def value(self) -> float:
        return float(self.values.sum())

    @property
    def bound(self) -> float:
        return float(self._demands @ self.certified)

    @property
    def duals(self) -> Floats:
        return self._master.duals

    def seed(self, columns: Bits) -> None:
        self._master.add(columns, self._capacity + len(columns))

    def __iter__(self) -> Iterator[int]:
        """Yields the number of columns that each round added."""
        problem = self._problem_for(self.duals)
        with blas_threads(self._rows, problem.threads), suppress(np.linalg.LinAlgError):
            yield from self._rounds(problem)

    def _rounds(self, problem: PricingProblem) -> Iterator[int]:
        gap, stalled, mark = 0.1, 0, np.inf
        while stalled < _STALL_ROUNDS and not problem.clock.expired():
            with self._engine.timing("centered_master"):
                self._master.solve(gap, problem.clock, problem.threads)
                self._keep_if_better()
            if self.bound >= self._goal.enough(self.value):
                return
            problem = self._problem_for(self.duals)
            sets, best_weight = self._engine.propose(problem)
            dual_value = float(self._demands @ problem.weights)
            estimate = dual_value / max(best_weight, 1.0)
            if self._is_ripe(estimate, dry=not len(sets) and gap <= _FINEST_GAP):
                if not self._goal.prove:
                    return
                sets = np.concatenate([self._prove(problem, dual_value), sets])
                estimate = dual_value / problem.weigh(sets).max(initial=1.0)
            with self._engine.timing("centered_master") as stats:
                added = self._master.add(sets, self._capacity) if len(sets) else 0
                stats.columns += added
            yield added
            if self.bound >= self._goal.enough(self.value) or (not added and gap <= _FINEST_GAP):
                return
            pricing_gap = 1 - max(estimate, self.bound) / self.value
            gap = float(np.clip(_GAP_SHARE * (pricing_gap if added else min(gap, pricing_gap)), _FINEST_GAP, 0.1))
            progressed = self.value < mark - 1e-3 * pricing_gap * self.value
            stalled, mark = (0, self.value) if progressed else (stalled + 1, mark)

    def _is_ripe(self, estimate: float, dry: bool) -> bool:
        """Whether exact pricing is likely to prove enough, and better duals would hardly speed it up."""
        room = estimate - self._goal.enough(self.value)
        return dry or (room > 0 and self.value - estimate <= max(_PROOF_MARGIN * room, GAP * self.value))

    def _prove(self, problem: PricingProblem, dual_value: float) -> Bits:
        enough = self._goal.enough(self.value)
        # Rounding the duals down loses a little, which the threshold leaves room for.
        proof = self._engine.prove(problem, dual_value / max(enough, 1e-9) * (1 - GAP / 5))
        if self._demands @ proof.duals > self.bound:
            self.certified = proof.duals
        return proof.sets

    def _keep_if_better(self) -> None:
        values = self._master.feasible_values()
        if values.sum() < self.value:
            self.columns, self.values, self._promise = self._master.columns, values, self._master.promise

    def essential(self) -> tuple[Bits, Floats]:
        """The few columns that carry the solution, with values that are feasible without the rest."""
        rows = self._demands > 0
        for least_promise in (1e-2, 1e-4, 0):
            kept = self._promise >= least_promise
            cover = tally(bitset.to_indices(self.columns[kept]), self.values[kept], len(rows))
            # The margin lets a simplex solution of the same value replace this one.
            shortfall = max(1e-30, (cover[rows] / self._demands[rows]).min() - 1e-9)
            if self.values[kept].sum() / shortfall - self.value <= max(self.value - self.bound, 1e-4 * self.value):
                break
        return self.columns[kept], self.values[kept] / shortfall
