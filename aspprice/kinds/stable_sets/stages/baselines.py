"""The stable set baselines, as pricing stages and as clique solvers.

Each is a generator that yields batches of stable sets, after about n samples or moves each.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Bits
from aspprice.base.errors import import_extra
from aspprice.base.lazy import load
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.stage import PackedStage, StageOptions

SEARCHES = {
    "aco": "aspprice.research.baselines.aco:ant_colony",
    "fastwclq": "aspprice.research.baselines.fastwclq:construct_and_reduce",
    "lscc": "aspprice.research.baselines.lscc:configuration_checking",
    "gurobi": "aspprice.research.baselines.gurobi:solution_pool",
}
_PAIR_WORK = 2e-8  # Of a batch, for each pair of vertices.


def batches(name: str, problem: PricingProblem, **variant: bool) -> Iterator[Bits]:
    for sets in load(SEARCHES[name])(problem, **variant):
        work.spend(_PAIR_WORK * problem.n**2)
        yield sets


def build(options: StageOptions) -> PackedStage:
    if options.name == "gurobi":
        import_extra("gurobipy", "gurobi")
    return Baseline(options)


class Baseline(PackedStage):
    def __init__(self, options: StageOptions) -> None:
        self.name = options.name
        self._options = options

    def search(self, problem: PricingProblem) -> Bits:
        limited, found = replace(problem, clock=problem.clock.within(self._options.call_seconds)), problem.no_sets()
        for sets in itertools.islice(batches(self.name, limited, **self._variant()), self._iterations(problem.n)):
            found = problem.heaviest(np.concatenate([found, sets]), 2 * problem.wanted)
            if limited.clock.expired():
                break
        return found

    def _variant(self) -> dict[str, bool]:
        if self.name == "aco":
            return {"in_turn": self._options.first_vertex == "in_turn"}
        return {"one_a_restart": self._options.baselines == "authors"} if self.name == "lscc" else {}

    def _iterations(self, n: int) -> int | None:
        if self._options.baselines == "short":
            return self._options.iterations
        return max(1, 5 * n // 3) if self.name == "aco" else None
