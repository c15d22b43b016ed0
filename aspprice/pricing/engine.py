"""Runs the stages on a pricing problem, from cheap to exact, and picks the columns."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from aspprice import bitset
from aspprice.arrays import Bits, Bools, Floats, Ints
from aspprice.clock import Clock
from aspprice.jit import kernel
from aspprice.pricing.certificate import UNIT, feasible_duals, to_integers, without_dust
from aspprice.pricing.pool import Pool
from aspprice.pricing.problem import PackedStage, PricingProblem, Stage
from aspprice.stable.exact import ExactSolver
from aspprice.stable.greedy import are_stable, completed

_SUB_MIP_SLACK = UNIT // 5_000_000  # A sub-MIP may loosen a bound by this much: 2e-7 of it.


@dataclass
class StageStats:
    calls: int = 0
    seconds: float = 0.0
    #: Improving sets found, or columns passed on.
    columns: int = 0


class Proposal(NamedTuple):
    #: Improving sets, heaviest first.
    sets: Bits
    #: The weight of the heaviest set seen, improving or not. It proves nothing.
    best_weight: float


class Proof(NamedTuple):
    sets: Bits
    #: The weights, scaled so that no stable set provably weighs more than 1.
    duals: Floats
    finished: bool


class PricingEngine:
    """With `paper`, columns are taken strictly by weight and exact pricing returns its optimum alone."""

    def __init__(self, stages: Sequence[Stage], threads: int, *, maximal: bool = True, paper: bool = False) -> None:
        self._stages, self._maximal, self._paper = stages, maximal, paper
        self._exact = ExactSolver(threads, slack=_SUB_MIP_SLACK)
        self._stats: defaultdict[str, StageStats] = defaultdict(StageStats)
        self.last_stage = ""

    def stats(self) -> dict[str, Any]:
        stats = {name: asdict(stage) for name, stage in list(self._stats.items())}
        if "exact" in stats:
            stats["exact"] |= {f"{search}_wins": count for search, count in list(self._exact.wins.items())}
        return stats

    @contextmanager
    def timing(self, name: str) -> Iterator[StageStats]:
        stats, watch = self._stats[name], Clock()
        stats.calls += 1
        try:
            yield stats
        finally:
            stats.seconds += watch.charged

    def remember(self, sets: Bits) -> None:
        for stage in self._stages:
            if isinstance(stage, Pool):
                stage.remember(sets)

    def propose(self, problem: PricingProblem) -> Proposal:
        """Run the heuristic stages."""
        improving, best_weight = [problem.no_sets()], 0.0
        for stage in self._stages if problem.useful.any() else ():
            if problem.clock.expired() or (getattr(stage, "fallback", False) and any(map(len, improving))):
                continue
            name = str(getattr(stage, "name", None) or getattr(stage, "__name__", type(stage).__name__))
            with self.timing(name) as stats:
                sets = stage.search(problem) if isinstance(stage, PackedStage) else _checked(name, stage, problem)
                weights = problem.weigh(sets)
                problem.candidates.append(sets)
                improving.append(sets[(weights > problem.cutoff) & sets.any(axis=1)])
                stats.columns += len(improving[-1])
            if weights.max(initial=0) > best_weight:
                best_weight, self.last_stage = float(weights.max()), name
        return Proposal(self._select(problem, np.concatenate(improving)), best_weight)

    def prove(self, problem: PricingProblem, threshold: float = -math.inf) -> Proof:
        """Search exactly for an improving set that also beats `threshold`."""
        self.last_stage = "exact"
        weights, threshold = without_dust(to_integers(problem.weights, problem.scale)), max(threshold, problem.cutoff)
        if not weights.any():
            return Proof(_best_singleton(problem, threshold), np.zeros(problem.n), True)
        with self.timing("exact") as stats:
            limit = max(0, math.floor(threshold / problem.scale * UNIT))
            first = bool(self._stages) and not self._paper
            outcome = self._exact.solve(problem.conflicts, weights, limit, problem.clock, first=first)
            sets = self._select(problem, outcome.sets[: 1 if self._paper and self._stages else None])
            stats.columns += len(sets)
            return Proof(sets, feasible_duals(weights, outcome.bound), outcome.finished)

    def _select(self, problem: PricingProblem, sets: Bits) -> Bits:
        if not len(sets):
            return sets
        sets = problem.heaviest(sets, len(sets))
        if len(sets) > problem.wanted and not self._paper:
            sets = sets[_diverse(sets & problem.useful, problem.wanted)]
        sets = sets[: problem.wanted]
        if self._maximal:
            free = problem.generator.permutation(np.flatnonzero(problem.active & (problem.weights >= 0)))
            sets = completed(problem.conflicts, sets, free[np.argsort(-problem.weights[free], kind="stable")])
            sets = problem.heaviest(sets, len(sets))
        self.remember(sets)
        return sets


def _checked(name: str, stage: Stage, problem: PricingProblem) -> Bits:
    """Run a user's stage. A set that is not stable would make the master's solution wrong."""
    returned = stage(problem)
    lists = [] if returned is None else [list(vertices) for vertices in returned]
    for vertices in lists:
        if not all(isinstance(v, int | np.integer) and 0 <= v < problem.n for v in vertices):
            raise ValueError(f"stage {name!r} returned {vertices}: vertices are numbered 0 to {problem.n - 1}")
    sets = bitset.from_lists(lists, problem.n) & bitset.pack(problem.active)
    for k in np.flatnonzero(~are_stable(problem.conflicts, sets))[:1]:
        raise ValueError(f"stage {name!r} returned {lists[k]}, which is not a stable set")
    return sets


def _best_singleton(problem: PricingProblem, threshold: float) -> Bits:
    """With no positive weight the best column is one vertex, as columns are never empty."""
    improving = np.flatnonzero(problem.active & (problem.weights > threshold))
    return bitset.from_indices(improving[np.argsort(-problem.weights[improving])[:1], None], problem.n)


def _diverse(sets: Bits, wanted: int) -> Ints:
    """The positions of `wanted` sets. Those whose vertices are already overused only fill up."""
    indices = bitset.to_indices(sets)
    vertices = int(bitset.sizes(np.bitwise_or.reduce(sets)))
    fair_share = wanted * (indices >= 0).sum() / (len(sets) * max(1, vertices))
    fresh = np.zeros(len(sets), dtype=bool)
    _mark_fresh(indices, math.ceil(fair_share), np.zeros(bitset.WORD * sets.shape[1], dtype=np.int64), fresh)
    return np.sort(np.argsort(~fresh, kind="stable")[:wanted])


@kernel
def _mark_fresh(indices: Ints, fair_share: int, uses: Ints, fresh: Bools) -> None:
    """A set is fresh if the fresh sets before it hold one of its vertices under `fair_share` times."""
    for k in range(len(indices)):
        for v in indices[k]:
            fresh[k] |= v >= 0 and uses[v] < fair_share
        for v in indices[k]:
            uses[v] += fresh[k] and v >= 0
