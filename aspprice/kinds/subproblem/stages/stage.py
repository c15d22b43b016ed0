"""A stage of pricing for a general block, and the stages that need no prediction."""

from aspprice.base.clock import Clock
from aspprice.kinds.subproblem.mip import Outcome
from aspprice.kinds.subproblem.stages.problem import BlockProblem


class BlockStage:
    name: str
    #: Whether it gives bounds, and so may also run when a proof is asked for.
    is_exact = False

    def applies(self, problem: BlockProblem) -> bool:
        return problem.program is not None

    def search(self, problem: BlockProblem, clock: Clock) -> Outcome:
        raise NotImplementedError


class Pool(BlockStage):
    """The points that were found for earlier duals."""

    name = "pool"

    def applies(self, problem: BlockProblem) -> bool:
        return len(problem.memory.pool) > 0

    def search(self, problem: BlockProblem, clock: Clock) -> Outcome:
        return Outcome(problem.known[problem.known @ problem.costs < problem.goal.limit])


class Tree(BlockStage):
    """Our own branch-and-bound. If it ends within its work, it has proved its bound."""

    name = "branch_and_bound"
    is_exact = True

    def applies(self, problem: BlockProblem) -> bool:
        return problem.program is not None and problem.memory.workspace(problem.node).has_lp

    def search(self, problem: BlockProblem, clock: Clock) -> Outcome:
        return problem.solve_by_tree(clock)
