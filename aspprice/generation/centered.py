"""Centered duals: primal-dual column generation (Gondzio, González-Brevis and Munari) on a master of our own.

Simplex duals jump from vertex to vertex, and most columns priced on them are wasted. Here the covering
LP of the vertex rows is solved only to a fraction of the present pricing gap, so its duals stay well
centered. It hands back columns, and claims no bound of its own.
"""

from collections.abc import Iterator

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.core.incidence import tally
from aspprice.generation.bounds import GAP
from aspprice.generation.interior_point import CenteredMaster
from aspprice.generation.node import NodeView
from aspprice.generation.source import Query
from aspprice.kinds.stable_sets.engine import Proposal
from aspprice.kinds.stable_sets.exact import Proof
from aspprice.kinds.stable_sets.ladder import Ladder
from aspprice.pricing.problem import PricingProblem

MAX_ROWS = 3000  # One factorization of this size takes a quarter of a second.

_GAP_SHARE = 0.1  # The master's gap, as a share of the pricing gap.
_FINEST_GAP = 1e-8
_LEAST_COST = 1e-3  # A free column would leave the duals no interior.
_CAPACITY = 5  # Columns a row.
_STALL_ROUNDS = 40
_PROOF_MARGIN = 0.05  # Prove once the pricing gap is this share of the room above the wanted bound.


class CenteredDuals:
    """Inside, costs count in the columns' unit. `certified` are duals that weigh no column above its cost."""

    name = "centered"

    def __init__(self, node: NodeView, cover: Bits, seeds: Bits, certified: Floats, threads: int) -> None:
        self._node, self._demands, self._threads = node, node.demands, threads
        self._columns = node.formulation.columns
        self._master, self.rows = (
            CenteredMaster(self._demands, cover, self._costs_of),
            int(np.count_nonzero(self._demands)),
        )
        self._capacity = _CAPACITY * self.rows + len(cover)
        #: The best feasible solution.
        self.columns, self.values, self._costs = cover, self._master.feasible_values(), self._master.costs
        self._promise: Floats = np.ones(len(cover))
        self._master.add(seeds, self._capacity + len(seeds))
        self._bound = float(self._demands @ certified)
        self._gap, self._estimate, self._stalled, self._mark = 0.1, 0.0, 0, np.inf
        self._ladder = Ladder(self._demands) if node.at_root and node.settings.prove and self._columns.uniform else None
        self.finished = self._climbing = False

    @property
    def value(self) -> float:
        return self._node.formulation.from_columns(self._count)

    @property
    def duals(self) -> Floats:
        return self._master.duals

    def queries(self, clock: Clock) -> Iterator[Query]:
        try:
            self._master.solve(self._gap, clock, self._threads)
        except np.linalg.LinAlgError:
            self.finished = True
            return
        if (values := self._master.feasible_values()) @ self._master.costs < self._count:
            self._costs = self._master.costs
            self.columns, self.values, self._promise = self._master.columns, values, self._master.promise
        self._climbing = True
        yield from self._ladder.queries(self._bound, self._enough) if self._ladder else ()
        self.finished, self._climbing = self._bound >= self._enough, False
        if not self.finished:
            yield Query.in_units(self._columns, self.duals, self.rows, aim=self._aim)

    def take(self, problem: PricingProblem, sets: Bits, proof: Proof | None) -> int:
        if proof:
            self._bound = max(self._bound, float(self._demands @ proof.duals))
            if self._ladder and len(proof.sets):
                self._ladder.refute(problem.weights, float(problem.weigh(proof.sets).max()))
        if self._climbing:
            return 0
        if proof:
            self._estimate = float(self._demands @ problem.weights) / self._columns.loads(problem, sets).max(initial=1)
        added = self._master.add(sets, self._capacity) if len(sets) else 0
        self.finished |= self._bound >= self._enough or (not added and self._gap <= _FINEST_GAP)
        self._adapt_gap(added)
        return added

    def include(self, solution: Bits) -> None:
        if self._ladder:
            self._ladder.guess_from(solution)
        self._master.add(solution, self._capacity + len(solution))

    @property
    def _count(self) -> float:
        return float(self.values @ self._costs)

    def _costs_of(self, sets: Bits) -> Floats:
        if self._columns.uniform:
            return np.ones(len(sets))
        return np.maximum(self._columns.in_units(self._node.graph.expanded(sets)), _LEAST_COST)

    @property
    def _enough(self) -> float:
        return self._node.formulation.in_columns(self._node.enough(self.value))

    def _aim(self, problem: PricingProblem, proposal: Proposal) -> float | None:
        """Search exactly once that is likely to prove enough, and better duals would hardly speed it up."""
        dual_value = float(self._demands @ problem.weights)
        self._estimate = dual_value / max(proposal.load, 1.0)
        if self._ladder:
            self._ladder.offer(problem.weights, max(proposal.best_weight, 1.0))
        room, dry = self._estimate - self._enough, not len(proposal.sets) and self._gap <= _FINEST_GAP
        if not dry and (room <= 0 or self._count - self._estimate > max(_PROOF_MARGIN * room, GAP * self._count)):
            return None
        if not self._node.settings.prove or not self._columns.hereditary:
            self.finished = True
            return None
        # Rounding the duals down loses a little, which the threshold leaves room for.
        return dual_value / max(self._enough, 1e-9) * (1 - GAP / 5)

    def _adapt_gap(self, added: int) -> None:
        count = self._count
        pricing_gap = 1 - max(self._estimate, self._bound) / count
        wanted = _GAP_SHARE * (pricing_gap if added else min(self._gap, pricing_gap))
        self._gap = float(np.clip(wanted, _FINEST_GAP, 0.1))
        progressed = count < self._mark - 1e-3 * pricing_gap * count
        self._stalled, self._mark = (0, count) if progressed else (self._stalled + 1, self._mark)
        self.finished |= self._stalled >= _STALL_ROUNDS

    def essential(self) -> tuple[Bits, Floats]:
        """The few columns that carry the solution, with values that are feasible without the rest."""
        rows = self._demands > 0
        for least_promise in (1e-2, 1e-4, 0):
            kept = self._promise >= least_promise
            cover = tally(bitset.to_indices(self.columns[kept]), self.values[kept], len(rows))
            # The margin lets a simplex solution of the same value replace this one.
            shortfall = max(1e-30, (cover[rows] / self._demands[rows]).min() - 1e-9)
            loss = self.values[kept] @ self._costs[kept] / shortfall - self._count
            if loss <= max(self._count - self._bound, 1e-4 * self._count):
                break
        return self.columns[kept], self.values[kept] / shortfall
