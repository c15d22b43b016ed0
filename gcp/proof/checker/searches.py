"""The checker's two searches. Sets of vertices are arrays of 64-bit words, or rows of members."""

from contextlib import suppress
from typing import Any

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gcp.proof.checker.steps import Array


def compiled(function: Any) -> Any:
    kernel = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # No folder is writable.
        kernel.enable_caching()
    return kernel


def heavy_sets(adjacent: Array, weights: Array, least: int, maximal: bool, most: int) -> Array:
    """Up to `most` stable sets that weigh at least `least`, as rows that are padded with the number of vertices."""
    n = len(weights)
    order = np.argsort([weights[row].sum() for row in adjacent], kind="stable")
    bits = np.pad(adjacent[np.ix_(order, order)], ((0, 0), (0, 64 - n % 64)))
    rows = np.packbits(bits, axis=1, bitorder="little").view("<i8")
    members, sizes = _search(np.ascontiguousarray(rows), weights[order], least, maximal, most)
    sets = np.full((len(sizes), sizes.max(initial=1)), n, dtype=np.int16)
    sets[np.arange(sets.shape[1]) < sizes[:, None]] = order[members]
    return sets


@compiled
def _search(rows: Array, weights: Array, least: int, maximal: bool, most: int) -> tuple[Array, Array]:
    """Search for heavy stable sets.

    At each depth, `free` vertices may join the set. `fitting` ones could, but may have had their turn.
    """
    n, words = rows.shape
    free, fitting, turns = np.zeros((3, n + 1, words), np.int64)
    chosen, weight, residual, clique = np.zeros((4, n + 1), np.int64)
    members, sizes, depth = [0][:0], [0][:0], 0
    for v in range(n):
        for vertices in (free, fitting, turns):
            _flip(vertices[0], v)
    uncovered = np.zeros((2, words), np.int64)
    while depth >= 0 and len(sizes) < most:
        v = _first(turns[depth])
        if v < 0:
            depth -= 1
            continue
        _flip(turns[depth], v)
        _flip(free[depth], v)
        for i in range(words):
            free[depth + 1, i], fitting[depth + 1, i] = free[depth, i] & ~rows[v, i], fitting[depth, i] & ~rows[v, i]
        chosen[depth], weight[depth + 1], depth = v, weight[depth] + weights[v], depth + 1
        _flip(fitting[depth], v)
        if weight[depth] >= least and not (maximal and _first(fitting[depth]) >= 0):
            members.extend(list(chosen[:depth]))
            sizes.append(depth)
        _needed(rows, weights, free[depth], least - weight[depth], turns[depth], residual, clique, uncovered)
    return np.array(members), np.array(sizes)


@compiled
def _needed(
    rows: Array, weights: Array, free: Array, lack: int, needed: Array, residual: Array, clique: Array, work: Array
) -> None:
    """Write the free vertices to `needed`, except for some among which no stable set weighs `lack` or more.

    Cliques take equal amounts off their members' weights. A stable set meets each clique at most once, so one among
    the vertices that are used up weighs no more than the amounts together, and those stay below `lack`.
    """
    uncovered, common = work[0], work[1]
    for i in range(len(free)):
        needed[i] = uncovered[i] = word = free[i]
        while word:
            v, word = 64 * i + trailing_zeros(word), word & (word - 1)
            residual[v] = weights[v]
    while _first(uncovered) >= 0:
        size, amount = 0, lack
        for i in range(len(free)):
            common[i] = uncovered[i]
        v = _first(common)
        while v >= 0:
            if residual[v] >= lack:
                _flip(uncovered, v)
                _flip(common, v)
            else:
                clique[size], size, amount = v, size + 1, min(amount, residual[v])
                for i in range(len(free)):
                    common[i] &= rows[v, i]
            v = _first(common)
        for j in range(size):
            residual[clique[j]] -= amount
            if residual[clique[j]] == 0:
                _flip(uncovered, clique[j])
                _flip(needed, clique[j])
        lack -= amount if size else 0


@numba.njit(inline="always")
def _first(bits: Array) -> int:
    for i in range(len(bits)):
        if bits[i]:
            return int(64 * i + trailing_zeros(bits[i]))
    return -1


@numba.njit(inline="always")
def _flip(bits: Array, v: int) -> None:
    bits[v >> 6] ^= 1 << (v & 63)


@compiled
def has_cover(columns: Array, weights: Array, k: int, unit: int) -> bool:
    """Whether k columns cover all vertices. None weighs more than `unit`, so none can be much lighter than that."""
    n = len(weights) - 1
    waiting = [(np.arange(len(columns)), np.arange(n + 1) < n, k)]
    while waiting:
        usable, bare, left = waiting.pop()
        if not bare.any():
            return True
        gains, holders, kept, size = weights * bare, np.zeros(n + 1, np.int64), np.empty_like(usable), 0
        least = gains.sum() - (left - 1) * unit
        for c in usable[: len(usable) * (left > 0)]:
            total = 0
            for j in range(columns.shape[1]):
                total += gains[columns[c, j]]
            if total >= least:
                kept[size], size = c, size + 1
                for j in range(columns.shape[1]):
                    holders[columns[c, j]] += 1
        rarest = n
        for v in range(n):
            if bare[v] and (rarest == n or holders[v] < holders[rarest]):
                rarest = v
        for c in kept[:size]:
            for j in range(columns.shape[1]):
                if columns[c, j] == rarest:
                    rest = bare.copy()
                    for v in columns[c]:
                        rest[v] = False
                    waiting.append((kept[:size], rest, left - 1))
    return False
