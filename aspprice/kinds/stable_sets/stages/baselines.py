"""The stable set baselines, as pricing stages and as clique solvers.

Each is a generator that yields batches of stable sets, after about n samples or moves each.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Bits
from aspprice.base.errors import import_extra
from aspprice.base.lazy import load
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.stage import PAPER_SECONDS, PackedStage, StageOptions

SEARCHES = {
    "aco": "aspprice.research.baselines.aco:ant_colony",
    "fastwclq": "aspprice.research.baselines.fastwclq:construct_and_reduce",
    "lscc": "aspprice.research.baselines.lscc:configuration_checking",
    "gurobi": "aspprice.research.baselines.gurobi:solution_pool",
}
_PAIR_WORK = 2e-8  # Of a batch, for each pair of vertices.


def batches(name: str, problem: PricingProblem) -> Iterator[Bits]:
    for sets in load(SEARCHES[name])(problem):
        work.spend(_PAIR_WORK * problem.n**2)
        yield sets


def build(options: StageOptions) -> PackedStage:
    if options.name == "gurobi":
        import_extra("gurobipy", "gurobi")
    return Baseline(options.name, options.iterations)


@dataclass
class Baseline(PackedStage):
    name: str
    iterations: int = 2

    def search(self, problem: PricingProblem) -> Bits:
        limited, found = replace(problem, clock=problem.clock.within(PAPER_SECONDS)), problem.no_sets()
        for sets in itertools.islice(batches(self.name, limited), self.iterations):
            found = problem.heaviest(np.concatenate([found, sets]), 2 * problem.wanted)
            if limited.clock.expired():
                break
        return found
