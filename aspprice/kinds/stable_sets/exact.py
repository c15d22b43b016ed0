"""Exact pricing: from weights in floating point to a search in integers, and back to what it proves."""

import math
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Floats
from aspprice.kinds.stable_sets.certificate import UNIT, feasible_duals, to_integers, without_dust
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.search.stable_sets.exact import ExactSolver

_COARSE = 1e-7  # If an error of this share is affordable, the least weights may be dropped.
_SUB_MIP_SLACK = 2e-7  # A sub-MIP may loosen a bound by this share.
_FINEST_TOTAL = 1 << 60
_ROOM = 30  # For the sets that an enumeration finds, for each vertex.


class Proof(NamedTuple):
    #: Improving sets, heaviest first.
    sets: Bits
    #: The weights, scaled so that provably no stable set weighs more than 1; if the search gives such.
    duals: Floats | None
    #: No stable set weighs more, under the weights as they were given.
    heaviest: float
    finished: bool


def prove(solver: ExactSolver, problem: PricingProblem, threshold: float, first: bool) -> Proof:
    """Search for an improving set that also beats `threshold`: the heaviest, or with `first` any."""
    threshold, scale, positive = max(threshold, problem.cutoff), problem.scale, np.maximum(problem.weights, 0)
    affordable = problem.precision / scale
    unit = UNIT if affordable >= _COARSE else int(_FINEST_TOTAL / max(1.0, float(positive.sum()) / scale))
    rounded = to_integers(positive, scale, unit)
    weights = without_dust(rounded) if unit == UNIT else rounded
    if not weights.any():
        return _without_weights(problem, threshold)
    limit = math.floor(min(max(0.0, threshold / scale), problem.n) * unit)
    slack = int(min(_SUB_MIP_SLACK, 0.4 * affordable) * unit)
    limit = min(limit, int(weights.sum()))
    outcome = solver.solve(problem.conflicts, weights, limit, problem.clock, first=first, slack=slack)
    lost = int((rounded - weights).sum()) + int(np.count_nonzero(positive))
    heaviest = (outcome.bound + lost) / unit * scale
    return Proof(outcome.sets, feasible_duals(weights, outcome.bound), heaviest, outcome.finished)


def prove_by_enumeration(problem: PricingProblem, threshold: float, first: bool, maximal: bool) -> Proof:
    """The same under limits, or past excluded sets. With `maximal`, only maximal sets count. It gives no duals."""
    from aspprice.kinds.stable_sets.enumeration import enumeration

    threshold, excluded = max(threshold, problem.cutoff), problem.excluded
    if excluded is None:  # A vertex of no weight is of no use, except alone.
        search, error = enumeration(problem, problem.weights > 0, threshold, False, generous=False)
        room = _ROOM * problem.n
        while len((found := search.search(room, problem.clock, True, 1 if first else np.inf))[0]) == room and not first:
            room *= 4
        singles = bitset.from_indices(np.flatnonzero(problem.active & (problem.weights <= 0))[:, None], problem.n)
        sets, finished = np.concatenate([found[0], singles[problem.weigh(singles) > threshold]]), found[1]
    else:
        search, error = enumeration(problem, problem.active, threshold, maximal, generous=False)
        sets, finished = search.search(len(excluded) + problem.wanted, problem.clock)
        fresh = bitset.distinct(np.concatenate([excluded, sets])) - len(excluded)
        sets = sets[fresh[fresh >= 0]]
    sets = problem.heaviest(sets, len(sets))
    # A sum in floating point is off by less than this share of its terms.
    most = float(
        (problem.weigh(sets) + 2e-16 * problem.n * bitset.weigh(sets, abs(problem.weights))).max(initial=threshold)
    )
    return Proof(sets, None, most + error if finished else math.inf, finished)


def _without_weights(problem: PricingProblem, threshold: float) -> Proof:
    """Settle a problem with no positive weight to speak of. The best column is one vertex, as none is empty."""
    weights = np.where(problem.active, problem.weights, -np.inf)
    best = np.argsort(-weights, kind="stable")[:1]
    heaviest = float(weights[weights > 0].sum()) or float(weights.max(initial=-np.inf))
    sets = bitset.from_indices(best[weights[best] > threshold, None], problem.n)
    return Proof(sets, np.zeros(problem.n), heaviest, True)
