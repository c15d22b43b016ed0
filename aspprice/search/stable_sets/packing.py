"""Stable sets within capacities, and sets that pay for their highest *peak*: completion and local search."""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, rng
from aspprice.base.arrays import Array, Bits, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import parallel_rows, scratch

_MIN_TENURE, _TENURE_SPREAD = 2, 9
_DROP_ODDS = 8  # Swaps keep a set's size, so it takes frequent drops to reach sets of more and smaller vertices.


class Limits(NamedTuple):
    #: A row for each vertex, and a column for each resource.
    sizes: Ints
    capacity: Ints
    #: Empty if there are none.
    peaks: Floats

    def levels(self, sets: Bits) -> Floats:
        """The highest peak of each set, or 0."""
        if not len(self.peaks):
            return np.zeros(len(sets))
        return np.append(self.peaks, 0)[bitset.to_indices(sets)].max(axis=1, initial=0)

    def hold(self, sets: Bits) -> Array:
        """Which sets are within the capacities."""
        loads = [
            bitset.weigh(sets, sizes.astype(np.float64)) <= most for sizes, most in zip(self.sizes.T, self.capacity)
        ]
        return np.all(loads, axis=0) if loads else np.ones(len(sets), dtype=bool)


NO_LIMITS = Limits(np.zeros((0, 0), np.int64), np.zeros(0, np.int64), np.zeros(0))


@inlined
def fits(sizes: Ints, v: int, room: Ints) -> bool:
    for r in range(len(room)):
        if sizes[v, r] > room[r]:
            return False
    return True


@inlined
def occupy(sizes: Ints, v: int, room: Ints, times: int) -> None:
    for r in range(len(room)):
        room[r] -= times * sizes[v, r]


@kernel
def keep_fitting(limits: Limits, candidates: Bits, room: Ints, level: float) -> None:
    """Remove the candidates that are too large for the room, or above the level."""
    for i in range(len(candidates)):
        word = candidates[i]
        while word:
            v, word = bitset.WORD * i + bitset.lowest_bit(word), bitset.without_lowest(word)
            if not fits(limits.sizes, v, room) or (len(limits.peaks) and limits.peaks[v] > level):
                bitset.remove(candidates, v)


def filled(conflicts: Bits, limits: Limits, sets: Bits, order: Ints, among: Bits | None = None) -> Bits:
    """The sets, extended by the vertices of `order` that fit and raise no level. Each may have its own `among`."""
    result, levels = sets.copy(), np.where(sets.any(axis=1), limits.levels(sets), np.inf)
    free = ~sets if among is None else among & ~sets
    _fill_up(conflicts, limits, result, free, levels, order.astype(np.int64), limits.capacity.copy())
    return result


@kernel
def _fill_up(conflicts: Bits, limits: Limits, sets: Bits, free: Bits, levels: Floats, order: Ints, room: Ints) -> None:
    for k in range(len(sets)):
        bitset.assign(room, limits.capacity)
        for v in range(len(conflicts)):
            if bitset.contains(sets[k], v):
                bitset.subtract(free[k], conflicts[v])
                occupy(limits.sizes, v, room, 1)
        for v in order:
            low = not len(limits.peaks) or limits.peaks[v] <= levels[k]
            if low and bitset.contains(free[k], v) and fits(limits.sizes, v, room):
                bitset.add(sets[k], v)
                bitset.subtract(free[k], conflicts[v])
                occupy(limits.sizes, v, room, 1)


class _Walk(NamedTuple):
    conflicts: Bits
    limits: Limits
    weights: Floats
    members: Bits
    listed: Ints
    #: The vertices that the walk may use, and the move from which each may enter or leave again.
    usable: Bits
    free_at: Ints
    room: Ints
    stream: Array


def improve_within(
    conflicts: Bits, limits: Limits, weights: Floats, starts: Bits, moves: int, seed: int, threads: int, first: int
) -> Bits:
    """Improve sets by additions, swaps and drops that keep within the capacities and the start's level."""
    useful, n = bitset.pack(weights > 0), len(weights)
    best = starts & useful
    levels = np.where(best.any(axis=1), limits.levels(best), np.inf)

    def search(rows: slice) -> None:
        sets = (scratch(len(useful)), scratch(n), scratch(len(useful)))
        walk = _Walk(conflicts, limits, weights, *sets, scratch(n), limits.capacity.copy(), rng.new_stream())
        _search(walk, useful, best[rows], levels[rows], moves, seed, first + rows.start)

    parallel_rows(search, len(best), threads, 2.5e-9 * moves * n)
    return best


@kernel
def _search(walk: _Walk, useful: Bits, sets: Bits, levels: Floats, moves: int, seed: int, first: int) -> None:
    for k in range(len(sets)):
        rng.restart(walk.stream, seed, first + k)
        bitset.assign(walk.room, walk.limits.capacity)
        bitset.assign(walk.usable, useful)
        keep_fitting(walk.limits, walk.usable, walk.room, levels[k])
        bitset.clear(walk.members)
        weight = best_weight = 0.0
        for v in range(len(walk.weights)):
            weight += _toggle(walk, v, 0) if bitset.contains(sets[k], v) else 0
            walk.free_at[v] = 0
        for move in range(moves):
            size = bitset.list_into(walk.members, walk.listed)
            entering, leaving = _best_swap(walk, size, move)
            if size and (entering < 0 or (leaving >= 0 and rng.below(walk.stream, _DROP_ODDS) == 0)):
                entering, leaving = -1, walk.listed[rng.below(walk.stream, size)]
            for v in (leaving, entering):
                weight += _toggle(walk, v, move) if v >= 0 else 0
            if weight > best_weight:
                best_weight = weight
                bitset.assign(sets[k], walk.members)


@inlined
def _best_swap(walk: _Walk, size: int, move: int) -> tuple[int, int]:
    """The vertices to enter and to leave, each perhaps -1."""
    entering, leaving, best = -1, -1, -np.inf
    for v in range(len(walk.weights)):
        if walk.weights[v] <= best or walk.free_at[v] > move or bitset.contains(walk.members, v):
            continue
        clashes = bitset.count_common(walk.members, walk.conflicts[v]) if bitset.contains(walk.usable, v) else 2
        if clashes == 0 and fits(walk.limits.sizes, v, walk.room):
            entering, leaving, best = v, -1, walk.weights[v]
            continue
        for u in walk.listed[: size * (clashes < 2)]:
            gain = walk.weights[v] - walk.weights[u]
            if gain > best and (clashes == 0 or bitset.contains(walk.conflicts[v], u)):
                occupy(walk.limits.sizes, u, walk.room, -1)
                if fits(walk.limits.sizes, v, walk.room):
                    entering, leaving, best = v, u, gain
                occupy(walk.limits.sizes, u, walk.room, 1)
    return entering, leaving


@inlined
def _toggle(walk: _Walk, v: int, move: int) -> float:
    sign = -1 if bitset.contains(walk.members, v) else 1
    walk.members[v >> 6] ^= 1 << (v & 63)
    occupy(walk.limits.sizes, v, walk.room, sign)
    walk.free_at[v] = move + _MIN_TENURE + rng.below(walk.stream, _TENURE_SPREAD)
    return float(sign * walk.weights[v])
