"""What a stage is asked, and what is kept for it from one call to the next."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.clock import Clock
from aspprice.data.program import Program
from aspprice.kinds.subproblem.block import Block
from aspprice.kinds.subproblem.mip import BlockMip, Outcome
from aspprice.kinds.subproblem.node_problem import NodeProblem
from aspprice.search.blocks.sampling import Shape
from aspprice.search.blocks.tree import Goal, branch_and_bound
from aspprice.search.blocks.workspace import Workspace

_POOL_POINTS, _POOL_ENTRIES = 100, 200_000


class Memory:
    """What one block's stages share through a solve. Each part is made when it is first needed."""

    def __init__(self, block: Block, number: int, seed: int) -> None:
        self.block = block
        self.generator = np.random.default_rng(seed)
        #: The latest points that were found, without repeats.
        self.pool: Floats = np.zeros((0, block.size))
        self.number = number
        self._workspace: tuple[object, Workspace] | None = None
        self._shape: Shape | None = None

    @cached_property
    def mip(self) -> BlockMip:
        return BlockMip(self.block, self.number)

    def remember(self, points: Floats) -> None:
        size = min(_POOL_POINTS, 1 + _POOL_ENTRIES // max(1, self.block.size))
        by_bytes = {point.tobytes(): point for point in [*points[:, : self.block.size], *self.pool]}
        self.pool = np.reshape(list(by_bytes.values())[:size], (min(size, len(by_bytes)), self.block.size))

    def workspace(self, node: NodeProblem) -> Workspace:
        """Nodes that differ only in their bounds share one, and so its basis and its pseudo-costs."""
        if self._workspace is None or self._workspace[0] != node.key:
            self._workspace = node.key, Workspace(node.widest)
            self._shape = None
        return self._workspace[1]

    def shape(self, node: NodeProblem) -> Shape:
        self.workspace(node)
        self._shape = self._shape or Shape.of(node.widest)
        return self._shape


@dataclass(eq=False)
class BlockProblem:
    """To find points of a node's program that cost less than the goal's limit."""

    node: NodeProblem
    costs: Floats
    goal: Goal
    memory: Memory
    #: The cost at which a point's reduced cost is 0, and the most that rounding can have changed it by.
    origin: float
    error: float
    #: The stages that have found nothing for it.
    failed: set[object] = field(default_factory=set)

    @cached_property
    def known(self) -> Floats:
        """The points of the pool that the node allows, the cheapest first."""
        points = self.node.extended(self.memory.pool)
        points = points[self.node.program.accepts(points)]
        return points[np.argsort(points @ self.costs, kind="stable")]

    @cached_property
    def program(self) -> Program | None:
        """The problem as the kernels take it, or None if they cannot."""
        node = self.node
        if node.block.source or node.indicators or not Workspace.takes(node.widest):
            return None
        own = node.program
        is_capped = node.widest.most < own.most
        if (self.costs[is_capped] < 0).any():
            return None
        return replace(own, costs=self.costs, most=np.minimum(own.most, np.maximum(node.widest.most, own.least)))

    def posed(self) -> Workspace | None:
        """The workspace at the root of this problem. None if propagation shows that it is infeasible."""
        assert self.program
        workspace = self.memory.workspace(self.node)
        return workspace if workspace.pose(self.program) else None

    def improving(self, points: Floats) -> int:
        """How many of the points are clearly below the limit."""
        return int(np.count_nonzero(points @ self.costs < self.goal.limit - 4 * self.goal.precision))

    def remember(self, points: Floats) -> None:
        if len(points):
            self.memory.remember(points)
            self.__dict__.pop("known", None)

    def nothing(self, bound: float = -math.inf) -> Outcome:
        return Outcome(np.zeros((0, self.node.size)), bound)

    def solve_by_tree(self, clock: Clock) -> Outcome:
        if (workspace := self.posed()) is None:
            return self.nothing(math.inf)
        best = self.known[:1]
        bound = branch_and_bound(workspace, self.goal, float((best @ self.costs).min(initial=np.inf)), clock)
        return Outcome(np.concatenate([workspace.points(), best]), bound)

    def solve_by_scip(self, clock: Clock) -> Outcome:
        return self.memory.mip.solve(self.node, self.costs, self.goal, next(iter(self.known), None), clock)
