"""Runs the stages on a pricing problem, from cheap to exact, and picks the columns."""

import math
from typing import NamedTuple

import numpy as np

from aspprice.asp.model import ModelSource
from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Bools, Ints
from aspprice.base.clock import Clock
from aspprice.base.jit import kernel
from aspprice.colgen.statistics import Statistics
from aspprice.kinds.settings import Settings
from aspprice.kinds.stable_sets import exact
from aspprice.kinds.stable_sets.exact import Proof
from aspprice.kinds.stable_sets.payoff import Payoff
from aspprice.kinds.stable_sets.sets import StableSets
from aspprice.kinds.stable_sets.stages.pool import Pool
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.kinds.stable_sets.stages.registry import stage_name
from aspprice.kinds.stable_sets.stages.stage import PackedStage, Stage
from aspprice.search.stable_sets.exact import ExactSolver
from aspprice.search.stable_sets.greedy import are_stable, completed
from aspprice.search.stable_sets.packing import filled

_STAGE_WORK = 5e-4  # What Python adds to each call of a stage.


class Proposal(NamedTuple):
    #: Improving sets, heaviest first.
    sets: Bits
    #: The weight of the heaviest set seen, improving or not, and the stage that found it. It proves nothing.
    best_weight: float = 0.0
    stage: str = ""


class PricingEngine:
    """Runs the stages and the exact search. With `maximal`, the sets that it returns are filled up."""

    def __init__(
        self,
        sets: StableSets,
        settings: Settings,
        model: ModelSource,
        maximal: bool,
        statistics: Statistics,
        threads: int,
    ) -> None:
        self.maximal = maximal
        self._plain = sets.plain
        self._settings = settings
        self._stages = settings.built_stages(model)
        self._payoffs = [Payoff() for _ in self._stages]
        self._exact_payoff = Payoff()
        self._statistics = statistics
        self._exact = ExactSolver(threads, sub_mip=settings.sub_mips, flow=settings.flows)

    def remember(self, sets: Bits) -> None:
        for stage in self._stages:
            if isinstance(stage, Pool):
                stage.remember(sets)

    def propose(self, problem: PricingProblem) -> Proposal:
        """Run the heuristic stages."""
        improving, best_weight, best_stage = [problem.no_sets()], 0.0, ""
        for stage, payoff in zip(self._stages, self._payoffs) if problem.useful.any() else ():
            if problem.clock.expired() or self._is_skipped(stage, payoff, any(map(len, improving))):
                continue
            watch = Clock()
            with self._statistics.timing(name := stage_name(stage)) as entry:
                sets = stage.search(problem) if isinstance(stage, PackedStage) else self._checked(stage, problem)
                weights = problem.weigh(sets := _fitted(problem, sets))
                problem.candidates.append(sets)
                improving.append(sets[(weights > problem.cutoff) & sets.any(axis=1)])
                entry["columns"] += len(improving[-1])
            work.spend(_STAGE_WORK)
            payoff.record(len(improving[-1]) > 0, watch.work)
            if weights.max(initial=0) > best_weight:
                best_weight, best_stage = float(weights.max()), name
        return Proposal(self._select(problem, np.concatenate(improving), self.maximal), best_weight, best_stage)

    def prove(self, problem: PricingProblem, threshold: float = -math.inf, of_any_size: bool = False) -> Proof:
        """Search exactly for an improving set that also beats `threshold`.

        With `of_any_size`, the parts of an excluded set count, even where only maximal sets otherwise do.
        """
        first = bool(self._stages) and self._settings.first_improving
        maximal = self.maximal and not (of_any_size and problem.excluded is not None)
        watch = Clock()
        with self._statistics.timing("exact") as entry:
            if problem.excluded is None and not len(problem.limits.capacity) and not problem.limits.peaks.any():
                proof = exact.prove(self._exact, problem, threshold, first)
            else:
                proof = exact.prove_by_enumeration(problem, threshold, first, maximal)
            # With no stage before it, every incumbent of the search is worth having.
            sets = self._select(problem, proof.sets if first or not self._stages else proof.sets[:1], maximal)
            entry.update({f"{search}_wins": count for search, count in self._exact.wins.items()}, columns=len(sets))
            self._exact.wins.clear()
        self._exact_payoff.record(len(sets) > 0, watch.work)
        return proof._replace(sets=sets)

    def _is_skipped(self, stage: Stage, payoff: Payoff, has_columns: bool) -> bool:
        """A user's stage never rests, nor one that runs alone."""
        if has_columns and getattr(stage, "fallback", False):
            return True
        may_rest = isinstance(stage, PackedStage) and len(self._stages) > 1
        return may_rest and payoff.rests(has_columns, self._exact_payoff)

    def _select(self, problem: PricingProblem, sets: Bits, maximal: bool) -> Bits:
        if not len(sets):
            return sets
        sets = problem.heaviest(sets, len(sets))
        if len(sets) > problem.wanted and self._settings.diverse:
            sets = sets[_diverse(sets & problem.useful, problem.wanted)]
        sets = sets[: problem.wanted]
        if maximal:
            sets = problem.heaviest(self._completed(problem, sets), len(sets))
        self.remember(sets)
        return sets

    def _completed(self, problem: PricingProblem, sets: Bits) -> Bits:
        """The sets, filled up with the vertices that cost nothing, heaviest first."""
        free = problem.generator.permutation(np.flatnonzero(problem.active & (problem.weights >= 0)))
        order = free[np.argsort(-problem.weights[free], kind="stable")]
        if self._plain:
            return completed(problem.conflicts, sets, order)
        return filled(problem.conflicts, problem.limits, sets, order)

    def _checked(self, stage: Stage, problem: PricingProblem) -> Bits:
        """Run a user's stage. A set that is not stable would make the master's solution wrong."""
        returned, name = stage(problem), stage_name(stage)
        lists = [] if returned is None else [list(vertices) for vertices in returned]
        for vertices in lists:
            if not all(isinstance(v, int | np.integer) and 0 <= v < problem.n for v in vertices):
                raise ValueError(f"stage {name!r} returned {vertices}: vertices are numbered 0 to {problem.n - 1}")
        sets = bitset.from_lists(lists, problem.n) & bitset.pack(problem.active)
        for k in np.flatnonzero(~are_stable(problem.conflicts, sets))[:1]:
            raise ValueError(f"stage {name!r} returned {lists[k]}, which is not a stable set")
        return sets


def _fitted(problem: PricingProblem, sets: Bits) -> Bits:
    """Stable sets from a stage that may know nothing of capacities, cut down to them."""
    if not len(problem.limits.capacity) or (held := problem.limits.hold(sets)).all():
        return sets
    sets, over = sets.copy(), sets[~held]
    sets[~held] = filled(problem.conflicts, problem.limits, 0 * over, np.argsort(-problem.weights), over)
    return sets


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
