"""Runs the stages on a pricing problem, from cheap to exact, and picks the columns."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Bools, Ints
from aspprice.base.jit import kernel
from aspprice.generation.ledger import Ledger
from aspprice.kinds.search import SearchedColumns
from aspprice.kinds.stable_sets.exact import Proof
from aspprice.kinds.stable_sets.family import StableSets
from aspprice.pricing.pool import Pool
from aspprice.pricing.problem import PricingProblem
from aspprice.pricing.registry import stage_name
from aspprice.pricing.stage import PackedStage, Stage
from aspprice.stable.exact import ExactSolver


class Proposal(NamedTuple):
    #: Improving sets, heaviest first.
    sets: Bits
    #: The weight of the heaviest set seen, improving or not, and the stage that found it. It proves nothing.
    best_weight: float = 0.0
    stage: str = ""
    #: The most weight for a unit of cost. It is `best_weight` if all columns cost the same.
    load: float = 0.0


class Selection(NamedTuple):
    """How columns are picked from what the stages find. `aspprice.Settings` describes the last three."""

    maximal: bool
    diverse: bool
    first_improving: bool
    sub_mips: bool
    flows: bool


class _OwnSearch(PackedStage):
    """The user's search follows the stages."""

    name = "search"

    def __init__(self, columns: SearchedColumns) -> None:
        self._columns = columns

    def search(self, problem: PricingProblem) -> Bits:
        return self._columns.find(problem)


class PricingEngine:
    def __init__(self, columns: StableSets, stages: Sequence[Stage], selection: Selection, threads: int) -> None:
        self._columns, self._selection = columns, selection
        self._stages = [*stages, _OwnSearch(columns)] if isinstance(columns, SearchedColumns) else stages
        self._exact = ExactSolver(threads, sub_mip=selection.sub_mips, flow=selection.flows)
        self.ledger = Ledger()

    def remember(self, sets: Bits) -> None:
        for stage in self._stages:
            if isinstance(stage, Pool):
                stage.remember(sets)

    def propose(self, problem: PricingProblem) -> Proposal:
        """Run the heuristic stages."""
        improving, best_weight, best_stage, load = [problem.no_sets()], 0.0, "", 0.0
        for stage in self._stages if problem.useful.any() or not self._columns.hereditary else ():
            if problem.clock.expired() or (getattr(stage, "fallback", False) and any(map(len, improving))):
                continue
            with self.ledger.timing(name := stage_name(stage)) as entry:
                sets = stage.search(problem) if isinstance(stage, PackedStage) else self._checked(stage, problem)
                weights = problem.weigh(sets := self._columns.fitted(problem, sets))
                problem.candidates.append(sets)
                improving.append(sets[(weights > problem.cutoff) & sets.any(axis=1)])
                entry["columns"] += len(improving[-1])
            if weights.max(initial=0) > best_weight:
                best_weight, best_stage = float(weights.max()), name
            load = float(self._columns.loads(problem, sets).max(initial=load)) if problem.surcharge else best_weight
        return Proposal(self._select(problem, np.concatenate(improving)), best_weight, best_stage, load)

    def prove(self, problem: PricingProblem, threshold: float = -math.inf) -> Proof:
        """Search exactly for an improving set that also beats `threshold`."""
        first = bool(self._stages) and self._selection.first_improving
        with self.ledger.timing("exact") as entry:
            proof = self._columns.prove(self._exact, problem, threshold, first, self._selection.maximal)
            # With no stage before it, every incumbent of the search is worth having.
            sets = self._select(problem, proof.sets if first or not self._stages else proof.sets[:1])
            entry.update({f"{search}_wins": count for search, count in self._exact.wins.items()}, columns=len(sets))
            self._exact.wins.clear()
        return proof._replace(sets=sets)

    def _select(self, problem: PricingProblem, sets: Bits) -> Bits:
        if not len(sets):
            return sets
        sets = problem.heaviest(sets, len(sets))
        if len(sets) > problem.wanted and self._selection.diverse:
            sets = sets[_diverse(sets & problem.useful, problem.wanted)]
        sets = sets[: problem.wanted]
        if self._selection.maximal:
            sets = problem.heaviest(self._columns.completed(problem, sets), len(sets))
        self.remember(sets)
        return sets

    def _checked(self, stage: Stage, problem: PricingProblem) -> Bits:
        """Run a user's stage. A set that is not stable would make the master's solution wrong."""
        returned, name = stage(problem), stage_name(stage)
        lists = [] if returned is None else [list(vertices) for vertices in returned]
        for vertices in lists:
            if not all(isinstance(v, int | np.integer) and 0 <= v < problem.n for v in vertices):
                raise ValueError(f"stage {name!r} returned {vertices}: vertices are numbered 0 to {problem.n - 1}")
        sets = bitset.from_lists(lists, problem.n) & bitset.pack(problem.active)
        for k in np.flatnonzero(~self._columns.are_feasible(problem, sets))[:1]:
            raise ValueError(f"stage {name!r} returned {lists[k]}, which is not a stable set")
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
