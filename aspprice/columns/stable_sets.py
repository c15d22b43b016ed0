"""The columns of a master: every nonempty stable set of a conflict graph, at a cost."""

from collections.abc import Hashable, Iterable

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.base.clock import Clock
from aspprice.base.graph import Graph
from aspprice.base.limits import check_dense_size
from aspprice.columns import exact
from aspprice.columns.certificate import clique_duals
from aspprice.columns.decisions import NodeGraph
from aspprice.columns.problem import PricingProblem
from aspprice.stable.exact import ExactSolver
from aspprice.stable.greedy import are_stable, completed, greedy_cover


class StableSets:
    """All that the loop, the stages' engine and the SCIP plugins know of what a column is."""

    def __init__(self, graph: Graph, cost: float = 1.0, vertex_costs: Floats | None = None) -> None:
        check_dense_size(graph.n)
        self.graph, self.n, self.conflicts = graph, graph.n, graph.bit_rows()
        self.cost, self.vertex_costs = cost, np.zeros(graph.n) if vertex_costs is None else vertex_costs

    @property
    def least_cost(self) -> float:
        """No column costs less."""
        discounts = float(np.minimum(self.vertex_costs, 0).sum())
        return self.cost + (discounts or float(self.vertex_costs.min() if self.n else 0))

    def costs(self, sets: Bits) -> Floats:
        return self.cost + bitset.weigh(sets, self.vertex_costs)

    def encode(self, columns: Iterable[Iterable[Hashable]]) -> Bits:
        """The user's columns as bitsets. An infeasible one is an error."""
        lists = [vertices for column in columns if (vertices := list(column))]
        try:
            sets = bitset.from_lists(([self.graph.position[v] for v in column] for column in lists), self.n)
        except KeyError as error:
            raise ValueError(f"a column holds {error}, which is not a vertex of the conflict graph") from None
        for k in np.flatnonzero(~are_stable(self.conflicts, sets))[:1]:
            raise ValueError(f"the column {lists[k]!r} holds two vertices that conflict")
        return sets

    def labelled(self, column: Bits) -> frozenset[Hashable]:
        return frozenset(map(self.graph.labels.__getitem__, bitset.members(column).tolist()))

    def root(self) -> NodeGraph:
        return NodeGraph(self.conflicts)

    def are_feasible(self, problem: PricingProblem, sets: Bits) -> np.ndarray:
        return are_stable(problem.conflicts, sets)

    def completed(self, problem: PricingProblem, sets: Bits) -> Bits:
        """The sets, filled up with the vertices that cost nothing, heaviest first."""
        free = problem.generator.permutation(np.flatnonzero(problem.active & (problem.weights >= 0)))
        return completed(problem.conflicts, sets, free[np.argsort(-problem.weights[free], kind="stable")])

    def cover(self, node: NodeGraph, demands: Floats, maximal: bool) -> Bits:
        """A few columns that hold every vertex with a demand."""
        cover = greedy_cover(node.conflicts, bitset.pack(demands > 0))
        return completed(node.conflicts, cover, np.flatnonzero(node.active)) if maximal else cover

    def first_duals(self, demands: Floats, seed: int, clock: Clock) -> Floats:
        """Duals that weigh no column above 1, and need no search to show it."""
        return clique_duals(self.conflicts, demands, seed, clock)

    def prove(self, solver: ExactSolver, problem: PricingProblem, threshold: float, first: bool) -> exact.Proof:
        return exact.prove(solver, problem, threshold, first)
