"""A master of one kind whose vertex rows amount to covering their demands with the cheapest columns.

Costs count here in *units* of the kind's fixed cost, without the vertices' own. Weights under which no set weighs more
than its cost in units are then feasible duals, and any weights can be scaled down to such (Farley).
"""

import math

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Solution
from aspprice.colgen.formulation import Formulation
from aspprice.kinds.stable_sets.certificate import UNIT, clique_duals
from aspprice.kinds.stable_sets.engine import PricingEngine
from aspprice.kinds.stable_sets.exact import Proof
from aspprice.kinds.stable_sets.node_problem import NodeProblem
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.transcript import Transcript
from aspprice.search.stable_sets.fractional import exact_cover
from aspprice.search.stable_sets.greedy import completed, greedy_cover
from aspprice.search.stable_sets.packing import filled


class Farley:
    def __init__(
        self, node_problem: NodeProblem, engine: PricingEngine, formulation: Formulation, transcript: Transcript | None
    ) -> None:
        self.node_problem = node_problem
        self.engine = engine
        self.transcript = transcript
        self.sets = node_problem.sets
        self.kind = node_problem.sets.kinds[0]
        self.unit = self.kind.cost
        self._height = formulation.height
        self._demands = np.maximum(formulation.lower[: self.sets.n], 0)
        #: What the vertices' own costs add to any exact cover.
        self.base = float(self.kind.vertex_costs @ self._demands)

    @staticmethod
    def applies(node_problem: NodeProblem, formulation: Formulation) -> bool:
        kind, n = node_problem.sets.kinds[0], node_problem.sets.n
        worth_overcovering = (kind.vertex_costs < 0) & (formulation.upper > formulation.lower)[:n]
        has_demand = (formulation.lower[:n] > 0).any()
        return bool(len(formulation.kinds) == 1 and kind.cost > 0 and has_demand and not worth_overcovering.any())

    @property
    def demands(self) -> Floats:
        """The demands of the merged vertices."""
        return self.node_problem.graph.merged_maxima(self._demands)

    def in_units(self, objective: float) -> float:
        return (objective - self.base) / self.unit

    def costs(self, sets: Bits) -> Floats:
        """The costs of sets of merged vertices, in units."""
        return 1 + self.node_problem.limits[0].levels(sets) / self.unit

    def unit_weights(self, duals: Floats) -> Floats:
        return np.maximum(self.node_problem.weights(duals, 1)[0][0], 0) / self.unit

    def problem(self, weights: Floats, wanted: int, clock: Clock) -> PricingProblem:
        return self.node_problem.problem(0, weights, 1.0, wanted, clock, 1 / self.unit)

    def loads(self, weights: Floats, sets: Bits) -> Floats:
        """Each set's weight for a unit of its cost."""
        return bitset.weigh(sets, weights) / self.costs(sets)

    def prove_load(self, weights: Floats, load: float, wanted: int, clock: Clock) -> tuple[Bits, Floats]:
        """Search exactly for sets above that load. Returns any that it finds, and feasible duals."""
        if self.sets.uniform:
            proof = self.engine.prove(problem := self.problem(weights, wanted, clock), load)
        else:  # Each set has its own threshold, so the weights are scaled instead.
            proof = self.engine.prove(problem := self.problem(weights / max(load, 1), wanted, clock))
        return proof.sets, self.feasible(problem, proof)

    def feasible(self, problem: PricingProblem, proof: Proof) -> Floats:
        """The rows' duals that an exact search has shown to be feasible."""
        if proof.duals is not None or problem.excluded is not None or not proof.finished:
            return self.row_duals(np.zeros(self.sets.n) if proof.duals is None else proof.duals)
        # No set's positive weights exceed `heaviest` and its level together, so this share of them exceeds no cost.
        levels = np.append(self.node_problem.limits[0].peaks, 0)
        load = float(((proof.heaviest + problem.cost_weight * levels) / (1 + levels / self.unit)).max())
        return self.scaled_down(problem.weights, load)

    def scaled_down(self, weights: Floats, load: float) -> Floats:
        """The rows' duals for weights under which no set has a higher load."""
        return self.row_duals(_below(np.maximum(weights, 0) / load) if load > 0 else np.zeros(self.sets.n))

    def row_duals(self, weights: Floats) -> Floats:
        """The rows' duals, from weights under which no set weighs more than its cost in units."""
        if self.transcript:
            self.transcript.add_duals(self.node_problem.graph, weights)
        return np.pad(self.unit * weights + self.kind.vertex_costs, (0, self._height - self.sets.n))

    def first_weights(self, seed: int, clock: Clock) -> Floats:
        """Feasible weights that need no search: a clique's, or a resource's."""
        (sizes, capacity, peaks), demands = self.kind.limits, self._demands
        alone = _below(1 + peaks / self.unit) if len(peaks) else 1.0
        shares = [_below(column / most) for column, most in zip(sizes.T, capacity) if most]
        clique = clique_duals(self.sets.conflicts, demands * alone, seed, clock) * alone
        return max([clique, *shares], key=lambda weights: float(weights @ demands))

    def cover(self) -> Bits | None:
        """A few sets of merged vertices that hold every vertex with a demand, if there are any."""
        conflicts, limits, usable = (
            self.node_problem.graph.conflicts,
            self.node_problem.limits[0],
            self.node_problem.usable[0],
        )
        needed, maximal = self.demands > 0, self.engine.maximal
        if (needed & ~usable).any():
            return None
        if self.sets.plain:
            cover = greedy_cover(conflicts, bitset.pack(needed))
            return completed(conflicts, cover, np.flatnonzero(usable)) if maximal else cover
        order = np.lexsort([bitset.sizes(conflicts), *limits.sizes.T, *([limits.peaks] if len(limits.peaks) else [])])
        order, classes = order[::-1][needed[order[::-1]]], []
        while len(order):
            classes.append(filled(conflicts, limits, bitset.empty_sets(1, self.sets.n), order))
            order = order[~bitset.unpack(classes[-1][0], self.sets.n)[order]]
        cover = np.concatenate(classes)
        return filled(conflicts, limits, cover, np.flatnonzero(usable)) if maximal else cover

    def solution(self, sets: Bits, values: Floats, integer: bool = False) -> Solution:
        """A cover by sets of merged vertices. Unless more vertices never hurt, none stays covered beyond its demand."""
        if not self.engine.maximal:
            sets, values = exact_cover(sets, values, np.ceil(self.demands) if integer else self.demands)
        return Solution(self.sets.columns(self.node_problem.graph.expanded(sets)), values)

    def trimmed(self, cover: Solution) -> Solution:
        return self.solution(*self.merged(cover), integer=True)

    def merged(self, solution: Solution) -> tuple[Bits, Floats]:
        return self.sets.sets_of(solution.columns) & bitset.pack(self.node_problem.graph.active), solution.values


def _below(duals: Floats) -> Floats:
    """Multiples of 1 / UNIT, below the exact values that these were rounded from."""
    return np.floor(duals * (1 - math.ldexp(1, -48)) * UNIT) / UNIT
