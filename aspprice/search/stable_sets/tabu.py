"""Tabu search for heavy stable sets.

A move pushes one vertex into the set and ejects the members that it conflicts with, which covers
adding and swapping; or it drops a member. Every vertex has one integer key: its gain in the high
bits and its number in the low ones, far below zero while it is tabu. Choosing a move is then a
maximum over an array, and updating the gains a masked addition, and both compile to SIMD.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, rng
from aspprice.base.arrays import Array, Bits, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import parallel_rows, scratch
from aspprice.search.stable_sets.packing import NO_LIMITS

_VERTEX_BITS = 17
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1
_TOTAL_WEIGHT = 1 << 40  # All weights together, in the units of a gain.
_BARRED = 1 << 60  # Subtracted from the key of a vertex that is in the set, tabu or unused.
_MIN_TENURE, _TENURE_SPREAD = 2, 9  # An ejected vertex stays out for 2 to 10 moves.
_CALENDAR = 16  # More slots than the longest tenure.
_DROP_ODDS = 200  # One move in so many drops a member, which breaks cycles longer than the tenure.


class _Landscape(NamedTuple):
    conflicts: Bits
    #: Shifted left by _VERTEX_BITS, like a gain in a key.
    weights: Ints
    #: The keys when the set is empty.
    keys: Ints
    peaks: Floats
    moves: int
    seed: int


class _Walk(NamedTuple):
    members: Bits
    keys: Ints
    #: For each coming move, the first vertex that it frees; `later` links the rest.
    calendar: Ints
    later: Ints
    scratch: Ints
    stream: Array


def move_work(n: int) -> float:
    return 1e-7 + 3.5e-10 * n


def improve(
    conflicts: Bits,
    weights: Floats,
    starts: Bits,
    moves: int,
    seed: int,
    threads: int = 1,
    first: int = 0,
    peaks: Floats = NO_LIMITS.peaks,
) -> Bits:
    """For each stable set in `starts`, the heaviest set met in `moves` moves from it.

    Only vertices of positive weight are used. A result differs from its start unless no move exists.
    The starts are numbered from `first`, and each number has its own random stream.
    With `peaks`, a search stays at or below the highest of its start.
    """
    n, padded = len(weights), bitset.WORD * conflicts.shape[1]
    useful = np.maximum(weights, 0)
    scaled = (useful / (useful.sum() or 1) * _TOTAL_WEIGHT).astype(np.int64) << _VERTEX_BITS
    keys = np.full(padded, -_BARRED, dtype=np.int64)
    keys[:n] = np.where(useful > 0, scaled + np.arange(n), -_BARRED)
    landscape = _Landscape(conflicts, scaled, keys, peaks, moves, seed)
    best = starts & bitset.pack(useful > 0)

    def search(rows: slice) -> None:
        walk = _Walk(
            members=scratch(best.shape[1]),
            keys=keys.copy(),
            calendar=scratch(_CALENDAR),
            later=scratch(padded),
            scratch=scratch(padded),
            stream=rng.new_stream(),
        )
        _search(landscape, walk, first + rows.start, best[rows])

    parallel_rows(search, len(best), threads, (moves + 10) * move_work(padded))
    return best


@kernel
def _search(landscape: _Landscape, walk: _Walk, first: int, sets: Bits) -> None:
    for k in range(len(sets)):
        rng.restart(walk.stream, landscape.seed, first + k)
        weight = start_weight = _load(landscape, walk, sets[k])
        best_weight = -1
        for move in range(landscape.moves):
            _release(walk, move)
            v = _best_move(walk)
            if v < 0 or rng.below(walk.stream, _DROP_ODDS) == 0:
                weight -= _drop_any(landscape, walk, move)
                continue
            weight += _push(landscape, walk, v, move)
            if weight > best_weight and (weight != start_weight or best_weight < 0):
                best_weight = weight
                bitset.assign(sets[k], walk.members)


@inlined
def _load(landscape: _Landscape, walk: _Walk, start: Bits) -> int:
    bitset.assign(walk.keys, landscape.keys)
    bitset.clear(walk.members)
    for slot in range(_CALENDAR):
        walk.calendar[slot] = -1
    weight, level = 0, -1.0
    for v in walk.scratch[: bitset.list_into(start, walk.scratch)]:
        weight += _insert(landscape, walk, v)
        level = max(level, landscape.peaks[v]) if len(landscape.peaks) else level
    for v in range(len(landscape.peaks)):
        walk.keys[v] = -_BARRED if landscape.peaks[v] > level >= 0 else walk.keys[v]
    return weight


@inlined
def _best_move(walk: _Walk) -> int:
    """The free vertex with the largest gain, or -1. A random mask on the low bits breaks ties."""
    mask = rng.below(walk.stream, _VERTEX_MASK + 1)
    best = -_BARRED
    for v in range(len(walk.keys)):
        best = max(best, walk.keys[v] ^ mask)
    return (best ^ mask) & _VERTEX_MASK if best > -_BARRED // 2 else -1


@inlined
def _push(landscape: _Landscape, walk: _Walk, v: int, move: int) -> int:
    gain = 0
    for i in range(len(walk.members)):
        word = walk.members[i] & landscape.conflicts[v, i]
        while word:
            gain -= _eject(landscape, walk, bitset.WORD * i + bitset.lowest_bit(word), move)
            word = bitset.without_lowest(word)
    return gain + _insert(landscape, walk, v)


@inlined
def _drop_any(landscape: _Landscape, walk: _Walk, move: int) -> int:
    size = bitset.list_into(walk.members, walk.scratch)
    return _eject(landscape, walk, walk.scratch[rng.below(walk.stream, size)], move) if size else 0


@inlined
def _insert(landscape: _Landscape, walk: _Walk, v: int) -> int:
    bitset.add(walk.members, v)
    walk.keys[v] -= _BARRED
    bitset.add_to_members(walk.keys, landscape.conflicts[v], -landscape.weights[v])
    return landscape.weights[v]


@inlined
def _eject(landscape: _Landscape, walk: _Walk, v: int, move: int) -> int:
    bitset.remove(walk.members, v)
    bitset.add_to_members(walk.keys, landscape.conflicts[v], landscape.weights[v])
    slot = (move + _MIN_TENURE + rng.below(walk.stream, _TENURE_SPREAD)) % _CALENDAR
    walk.later[v] = walk.calendar[slot]
    walk.calendar[slot] = v
    return landscape.weights[v]


@inlined
def _release(walk: _Walk, move: int) -> None:
    v = walk.calendar[move % _CALENDAR]
    walk.calendar[move % _CALENDAR] = -1
    while v >= 0:
        walk.keys[v] += _BARRED
        v = walk.later[v]
