"""Sets of vertices as rows of 64-bit words. Every bit trick of the project is here.

Words are signed, because Numba turns a mix of signed and unsigned integers into floats.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from aspprice.base.arrays import Array, Bits, Bools, Ints
from aspprice.base.jit import inlined, kernel

WORD = 64


def words_for(n: int) -> int:
    return max(1, -(-n // WORD))


def empty_sets(count: int, n: int) -> Bits:
    return np.zeros((count, words_for(n)), dtype=np.int64)


def pack(flags: Bools) -> Bits:
    """Boolean vectors along the last axis, as bitsets."""
    padded = np.zeros((*flags.shape[:-1], 8 * words_for(flags.shape[-1])), dtype=np.uint8)
    packed = np.packbits(flags, axis=-1, bitorder="little")
    padded[..., : packed.shape[-1]] = packed
    return padded.view(np.int64)


def unpack(sets: Bits, n: int) -> Bools:
    octets = np.ascontiguousarray(sets).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=n, bitorder="little").view(np.bool_)


def full_set(n: int) -> Bits:
    return pack(np.ones(n, dtype=bool))


def from_lists(lists: Iterable[Iterable[int]], n: int) -> Bits:
    rows = [np.fromiter(vertices, dtype=np.int64) for vertices in lists]
    flags = np.zeros((len(rows), n), dtype=bool)
    for row, vertices in zip(flags, rows):
        row[vertices] = True
    return pack(flags)


def members(bits: Bits) -> Ints:
    return np.flatnonzero(unpack(bits, WORD * len(bits)))


def sizes(sets: Bits) -> Ints:
    return np.bitwise_count(sets.view(np.uint64)).sum(axis=-1, dtype=np.int64)


def having(sets: Bits, v: int) -> Bools:
    """Which of the sets contain `v`."""
    return (sets[:, v >> 6] >> (v & 63)) & 1 == 1


def set_column(sets: Bits, v: int, flags: Bools) -> None:
    """Put `v` into the flagged sets, and take it out of the others."""
    bit = np.int64(1) << np.int64(v & 63)
    sets[:, v >> 6] = (sets[:, v >> 6] & ~bit) | np.where(flags, bit, 0)


def induced(rows: Bits, vertices: Ints) -> Bits:
    """The adjacency rows among `vertices`, which are renumbered in the order given."""
    result = empty_sets(len(vertices), len(vertices))
    _gather(rows, vertices.astype(np.int64), result)
    return result


def restricted(sets: Bits, vertices: Ints) -> Bits:
    """The sets' members among `vertices`, which are renumbered in the order given."""
    numbers = np.full(WORD * sets.shape[1] + 1, -1, dtype=np.int32)
    numbers[vertices] = np.arange(len(vertices))
    return from_indices(-np.sort(-numbers[to_indices(sets)], axis=1), len(vertices))


def complement(rows: Bits) -> Bits:
    n = len(rows)
    result = ~rows & full_set(n)
    diagonal = np.arange(n)
    result[diagonal, diagonal >> 6] &= ~(np.int64(1) << (diagonal & 63))
    return result


def to_indices(sets: Bits) -> Ints:
    """List each set as a row of its members, padded with -1."""
    indices = np.full((len(sets), max(1, sizes(sets).max(initial=0))), -1, dtype=np.int32)
    _list_members(np.ascontiguousarray(sets), indices)
    return indices


def from_indices(indices: Ints, n: int) -> Bits:
    sets = empty_sets(len(indices), n)
    _add_members(np.ascontiguousarray(indices, dtype=np.int32), sets)
    return sets


def weigh(sets: Bits, weights: Array) -> Array:
    totals = np.zeros(len(sets), dtype=weights.dtype)
    _sum_weights(np.ascontiguousarray(sets), np.ascontiguousarray(weights), totals)
    return totals


def distinct(sets: Bits) -> Ints:
    """The positions of the first occurrences, in order."""
    rows = np.ascontiguousarray(sets).view(f"V{8 * sets.shape[1]}").ravel()
    return np.sort(np.unique(rows, return_index=True)[1])


@intrinsic
def popcount(context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(context: Any, word: Any) -> Any:
    """The position of the lowest one in a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


@intrinsic
def highest_bit(context: Any, word: Any) -> Any:
    """The position of the highest one in a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = builder.ctlz(args[0], context.get_constant(types.boolean, True))
        return builder.xor(zeros, context.get_constant(types.int64, 63))

    return types.int64(types.int64), generate


@intrinsic
def extract(context: Any, word: Any, mask: Any) -> Any:
    """The word's bits at the ones of the mask, moved together. Most x86 processors have an instruction for it."""

    def by_loop(word: int, mask: int) -> int:
        result = 0
        for position in range(popcount(mask)):
            result |= (word >> lowest_bit(mask) & 1) << position
            mask = without_lowest(mask)
        return result

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "+bmi2" not in context.codegen().magic_tuple()[2]:
            return context.compile_internal(builder, by_loop, signature, args)
        kind = ir.FunctionType(ir.IntType(WORD), [ir.IntType(WORD)] * 2)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.bmi.pext.64"), args)

    return types.int64(types.int64, types.int64), generate


@inlined
def without_lowest(word: int) -> Any:
    return word & np.int64(np.uint64(word) - np.uint64(1))


@inlined
def contains(bits: Bits, v: int) -> bool:
    return (bits[v >> 6] >> (v & 63)) & 1 == 1


@inlined
def add(bits: Bits, v: int) -> None:
    bits[v >> 6] |= 1 << (v & 63)


@inlined
def remove(bits: Bits, v: int) -> None:
    bits[v >> 6] &= ~(1 << (v & 63))


@inlined
def clear(bits: Bits) -> None:
    for i in range(len(bits)):
        bits[i] = 0


@inlined
def assign(target: Array, source: Array) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@inlined
def intersect(target: Bits, other: Bits) -> None:
    for i in range(len(target)):
        target[i] &= other[i]


@inlined
def subtract(target: Bits, other: Bits) -> None:
    for i in range(len(target)):
        target[i] &= ~other[i]


@inlined
def add_complement(target: Bits, other: Bits) -> None:
    for i in range(len(target)):
        target[i] |= ~other[i]


@inlined
def weigh_difference(first: Bits, second: Bits, weights: Array) -> float:
    """The weight of the members of `first` that are not in `second`."""
    total = 0.0
    for i in range(len(first)):
        word = first[i] & ~second[i]
        while word:
            total += weights[WORD * i + lowest_bit(word)]
            word = without_lowest(word)
    return total


@inlined
def count(bits: Bits) -> int:
    total = 0
    for i in range(len(bits)):
        total += popcount(bits[i])
    return total


@inlined
def count_common(first: Bits, second: Bits) -> int:
    total = 0
    for i in range(len(first)):
        total += popcount(first[i] & second[i])
    return total


@inlined
def meet_within(first: Bits, second: Bits, within: Bits) -> bool:
    for i in range(len(first)):
        if first[i] & second[i] & within[i]:
            return True
    return False


@inlined
def is_subset(first: Bits, second: Bits, within: Bits, exempt: int) -> bool:
    """Whether `second` holds all members of `first` that are `within`, except perhaps `exempt`."""
    for i in range(len(first)):
        missing = first[i] & within[i] & ~second[i]
        if missing and (i != exempt >> 6 or missing != 1 << (exempt & 63)):
            return False
    return True


@inlined
def first_from(bits: Bits, word: int) -> int:
    """The lowest member in or after that word, or -1."""
    for i in range(word, len(bits)):
        if bits[i]:
            return WORD * i + lowest_bit(bits[i])
    return -1


@inlined
def last(bits: Bits) -> int:
    """The highest member, or -1."""
    for i in range(len(bits) - 1, -1, -1):
        if bits[i]:
            return WORD * i + highest_bit(bits[i])
    return -1


@inlined
def first_of_pair(low: int, high: int) -> int:
    """The lowest member of a nonempty set that is held in two words."""
    return lowest_bit(low if low else high) + (0 if low else WORD)


@inlined
def toggled_pair(low: int, high: int, v: int, toggle: bool) -> tuple[int, int]:
    """Branch-free, as no processor can predict `toggle`."""
    bit = np.int64(toggle) << (v & 63)
    return low ^ (bit if v < WORD else 0), high ^ (0 if v < WORD else bit)  # type: ignore[return-value]


@inlined
def compress(target: Bits, source: Bits, kept: Bits) -> None:
    """Renumber the members of `kept` from 0, and write those of them that `source` holds."""
    word = filled = out = 0
    for i in range(len(kept)):
        bits, size = extract(source[i], kept[i]), popcount(kept[i])
        word |= bits << filled
        if filled + size >= WORD:
            target[out] = word
            word, out = np.int64(np.uint64(bits) >> np.uint64(1) >> np.uint64(63 - filled)), out + 1  # type: ignore[assignment]
        filled = (filled + size) & 63
    for i in range(out, len(target)):
        target[i], word = word, 0


@inlined
def list_into(bits: Bits, out: Ints) -> int:
    """Write the members to `out` in increasing order, and return their number."""
    size = 0
    for i in range(len(bits)):
        word = bits[i]
        while word:
            out[size] = WORD * i + lowest_bit(word)
            size += 1
            word = without_lowest(word)
    return size


@inlined
def add_to_members(values: Ints, bits: Bits, amount: int) -> None:
    """Add `amount` to each member's value. Branch-free for SIMD, so `values` is padded to whole words."""
    for i in range(len(bits)):
        word = bits[i]
        if word:
            lanes = values[WORD * i : WORD * (i + 1)]
            for lane in range(WORD):
                lanes[lane] += amount if word & (1 << lane) else 0


@kernel
def _gather(rows: Bits, vertices: Ints, result: Bits) -> None:
    for i in range(len(vertices)):
        row = rows[vertices[i]]
        for j in range(len(vertices)):
            result[i, j >> 6] |= ((row[vertices[j] >> 6] >> (vertices[j] & 63)) & 1) << (j & 63)


@kernel
def _list_members(sets: Bits, indices: Ints) -> None:
    for k in range(len(sets)):
        list_into(sets[k], indices[k])


@kernel
def _add_members(indices: Ints, sets: Bits) -> None:
    for k in range(len(indices)):
        for v in indices[k]:
            if v < 0:
                break
            add(sets[k], v)


@kernel
def _sum_weights(sets: Bits, weights: Array, totals: Array) -> None:
    for k in range(len(sets)):
        total = totals[k]
        for i in range(sets.shape[1]):
            word = sets[k, i]
            while word:
                total += weights[WORD * i + lowest_bit(word)]
                word = without_lowest(word)
        totals[k] = total
