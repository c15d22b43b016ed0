"""Runs the covering tree over a list, in slices, and tells the loop what it finds."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.clock import Clock
from aspprice.colgen.columns import Solution
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import Advance
from aspprice.colgen.rounds import TreeProgress
from aspprice.search.covers.solver import CoverSolver
from aspprice.search.covers.trace import Trace

MAX_ROWS = 700  # The dense inverse of more is slower than SCIP's sparse LP.
_SLICE_WORK = 0.04
_REPORT_WORK = 0.15


class Scale(NamedTuple):
    """The tree counts integer costs: so many grains above an origin."""

    origin: float
    grain: float

    def grains(self, objective: float) -> int:
        return math.floor((objective - self.origin) / self.grain + 1e-6 + 1e-15 * abs(objective / self.grain))

    def objective(self, grains: int) -> float:
        return self.origin + grains * self.grain


class CoverProblem(NamedTuple):
    sets: Bits
    costs: Ints
    #: In grains.
    duals: Floats
    demands: Floats | None
    scale: Scale
    #: The master's solution for the names of a cover's sets.
    solution: Callable[[Ints], Solution]


class TreeRunner(NamedTuple):
    scheduler: str | None
    branching: str

    def run(
        self,
        node: Node,
        problem: CoverProblem,
        limit: float,
        clock: Clock,
        on_proof: Callable[[int, Trace], object] | None = None,
    ) -> Iterator[Advance]:
        """A tree that ends calls `on_proof` with its bound in grains, and the steps that prove it."""
        traced = on_proof is not None
        sets, costs, duals, demands, scale, solution = problem
        solver = CoverSolver(sets, costs, duals, scale.grains(limit), self.scheduler, traced, self.branching, demands)
        tree, accuracy, best = solver.tree, node.context.accuracy, math.inf
        try:
            while solver.open and scale.objective(tree.limit + 1) > accuracy.rounded(node.bound):
                if clock.expired():
                    return
                progress = _advance(node, solver, clock)
                cover = min(tree.covers, key=lambda cover: cover.cost, default=None)
                found = solution(cover.names) if cover and cover.cost < best else None
                best = cover.cost if cover else best
                yield Advance(solution=found, tree=progress)
                if math.isfinite(node.cutoff):
                    tree.limit = min(tree.limit, scale.grains(accuracy.limit(node.cutoff)))
        finally:
            solver.close()
        if on_proof and solver.trace and not solver.open:
            on_proof(tree.limit + 1, solver.trace)
        yield Advance(scale.objective(tree.limit + 1))


def _advance(node: Node, solver: CoverSolver, clock: Clock) -> TreeProgress:
    """Search until there is news."""

    def counts() -> dict[str, float]:
        return {
            "nodes": solver.tree.nodes,
            "closed": solver.progress,
            "searches": solver.searches,
            "subtrees": solver.subtrees,
        }

    before, covers, watch = counts(), len(solver.tree.covers), clock.for_work(_REPORT_WORK)
    with node.context.statistics.timing("enumerated_tree") as entry:
        while solver.open and len(solver.tree.covers) == covers and not watch.expired():
            with clock.cores(node.context.threads) as threads:
                solver.advance(_SLICE_WORK, threads)
        changes = {name: count - before[name] for name, count in counts().items()}
        entry.update(changes)
    return TreeProgress(int(changes["nodes"]), changes["closed"], watch.charged, watch.work)
