"""The stable set problem as ASP sees it: four features and a sampler."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspprice.asp.elite import STATISTICAL_FEATURES, over_maximum
from aspprice.asp.incidence import row_sums
from aspprice.asp.problem import Samples
from aspprice.base import bitset, rng
from aspprice.base.arrays import Array, Bits, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import parallel_rows, scratch
from aspprice.search.stable_sets.packing import NO_LIMITS, Limits, keep_fitting, occupy

FEATURES = ("weight", "degree", "upper_bound", "density", *STATISTICAL_FEATURES)
_MAX_LINKED = 8000
_MISSES = 2  # Draws that may hit a former candidate before the wheel is rebuilt. More measured slower.


class StableSetProblem:
    """Samples stable sets that are maximal among the `active` vertices, each of which must be within the `limits`.

    Under peaks a sample's first vertex is drawn uniformly and sets its level, so that all levels get their turn. With
    `in_turn`, the vertices take turns at being the first, so that each is in some sample.
    """

    def __init__(
        self,
        conflicts: Bits,
        weights: Floats,
        active: Bits | None = None,
        threads: int = 1,
        limits: Limits = NO_LIMITS,
        in_turn: bool = False,
    ) -> None:
        self._in_turn = in_turn
        self.conflicts, self.weights, self.threads, self._limits = conflicts, weights, threads, limits
        self._active = bitset.full_set(len(conflicts)) if active is None else active
        self._vertices = bitset.members(self._active)
        self._max_size = max(1, _count_cover(conflicts, self._active.copy(), self._active.copy()))

    @cached_property
    def features(self) -> Floats:
        """The paper's clique features, taken on the complement, each over its maximum."""
        size = len(self._vertices)
        conflicts = self.conflicts[self._vertices] & self._active
        weights = self.weights[self._vertices]
        degrees = size - 1.0 - bitset.sizes(conflicts)
        # Sum over the conflicts or over the rest, whichever is fewer.
        if degrees.sum() < size * size / 2:
            upper_bounds = bitset.weigh(~conflicts & self._active, self.weights)
        else:
            upper_bounds = weights.sum() - bitset.weigh(conflicts, self.weights)
        features = np.zeros((len(self.weights), 4), dtype=np.float32)
        features[self._vertices, :3] = np.column_stack([over_maximum(f) for f in (weights, degrees, upper_bounds)])
        features[:, 3] = degrees.sum() / max(1, size * (size - 1))
        return features

    def links(self) -> list[Array]:
        """For a graph network: which vertices conflict, and which do not."""
        if len(self.conflicts) > _MAX_LINKED:
            raise ValueError(f"a graph network is limited to {_MAX_LINKED} vertices")
        return [conflicts := bitset.unpack(self.conflicts, len(self.conflicts)), ~conflicts]

    def sample(self, prediction: Floats, first: int, count: int, seed: int) -> Samples:
        solutions = np.full((count, self._max_size), -1, dtype=np.int32)
        wheel = _Wheel(self._vertices, np.cumsum(prediction[self._vertices]))
        setting = _Setting(self.conflicts, self._active, prediction, wheel, seed, self._limits, self._in_turn)

        def fill(rows: slice) -> None:
            own_wheel = _Wheel(np.empty_like(wheel.vertices), np.empty_like(wheel.cumulative))
            draft = _Draft(scratch(len(self._active)), self._limits.capacity.copy(), own_wheel, rng.new_stream())
            _sample(setting, first + rows.start, solutions[rows], draft)

        parallel_rows(fill, count, self.threads, 2e-7 + 2.5e-9 * len(self._vertices))
        return self._scored(solutions)

    def evaluate(self, sets: Bits) -> Samples:
        """Stable sets of active vertices, in the form of samples."""
        indices = bitset.to_indices(sets)
        solutions = np.full((len(sets), self._max_size), -1, dtype=np.int32)
        solutions[:, : indices.shape[1]] = indices
        return self._scored(solutions)

    def _scored(self, solutions: Ints) -> Samples:
        scores, peaks = row_sums(solutions, self.weights), self._limits.peaks
        return Samples(solutions, scores - np.append(peaks, 0)[solutions].max(axis=1) if len(peaks) else scores)


class _Wheel(NamedTuple):
    """A roulette wheel over a superset of the candidates."""

    vertices: Ints
    cumulative: Floats


class _Setting(NamedTuple):
    conflicts: Bits
    active: Bits
    prediction: Floats
    wheel: _Wheel
    seed: int
    limits: Limits
    in_turn: bool


class _Draft(NamedTuple):
    candidates: Bits
    room: Ints
    wheel: _Wheel
    stream: Array


@kernel
def _sample(setting: _Setting, first: int, solutions: Ints, draft: _Draft) -> None:
    """Algorithm 1. Rejecting former candidates leaves the odds among the present ones exact."""
    (candidates, room, own, stream), limits = draft, setting.limits
    for k in range(len(solutions)):
        rng.restart(stream, setting.seed, first + k)
        bitset.assign(candidates, setting.active)
        bitset.assign(room, limits.capacity)
        wheel, slots = setting.wheel, len(setting.wheel.vertices)
        size = misses = 0
        while slots > 0:
            leads = size == 0 and len(limits.peaks) > 0
            slot = rng.below(stream, slots) if leads else rng.spin(stream, wheel.cumulative, slots)
            v = wheel.vertices[(first + k) % slots if setting.in_turn and size == 0 else slot]
            if bitset.contains(candidates, v):
                solutions[k, size] = v
                size += 1
                misses = 0
                bitset.subtract(candidates, setting.conflicts[v])
                bitset.remove(candidates, v)
                if leads or len(room):
                    occupy(limits.sizes, v, room, 1)
                    keep_fitting(limits, candidates, room, limits.peaks[v] if leads else np.inf)
            else:
                misses += 1
            if misses == _MISSES:
                wheel, slots, misses = own, _rebuild(own, candidates, setting.prediction), 0


@inlined
def _rebuild(wheel: _Wheel, candidates: Bits, prediction: Floats) -> int:
    slots = bitset.list_into(candidates, wheel.vertices)
    total = 0.0
    for slot in range(slots):
        total += prediction[wheel.vertices[slot]]
        wheel.cumulative[slot] = total
    return slots


@kernel
def _count_cover(conflicts: Bits, uncovered: Bits, extension: Bits) -> int:
    """The number of cliques in a greedy cover, which no stable set's size exceeds."""
    cliques = 0
    for seed in range(len(conflicts)):
        if bitset.contains(uncovered, seed):
            cliques += 1
            bitset.assign(extension, uncovered)
            v = seed
            while v >= 0:
                bitset.remove(uncovered, v)
                bitset.intersect(extension, conflicts[v])
                v = bitset.first_from(extension, v >> 6)
    return cliques
