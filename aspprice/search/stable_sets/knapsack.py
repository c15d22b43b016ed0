"""Knapsacks with few or no conflicts, several at a time, by dynamic programming.

A table holds the most that the items from the i-th on can add in each room. It ignores conflicts, and counts sizes
rounded down to a grain, so it is an upper bound. A depth-first search under that bound finds the sets. Where the table
is exact, every step of the search leads to one.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Bools, Floats, Ints
from aspprice.base.jit import inlined, kernel

_TABLE_COLUMNS, _TABLE_CELLS = 8192, 4_000_000
_UNTRIED, _TRIED_ONE, _TRIED_BOTH = range(3)


class Knapsacks(NamedTuple):
    """A row for each knapsack. An item that it may not take has a profit of minus infinity; all others fit."""

    profits: Floats
    sizes: Ints
    capacity: Ints
    conflicts: Bits


class Found(NamedTuple):
    sets: Bits
    profits: Floats
    #: The knapsack of each set.
    owners: Ints
    #: For each knapsack: no set of it has more profit, but for rounding; and whether its search ended.
    bounds: Floats
    finished: Bools


class _Space(NamedTuple):
    table: Floats
    items: Ints
    chosen: Bits
    # One entry a depth.
    tried: Ints
    room: Ints
    profit: Floats


def best_sets(knapsacks: Knapsacks, least: Floats, wanted: int, steps: int) -> Found:
    """For each knapsack, the `wanted` best nonempty sets above its `least` profit, in at most `steps` of search."""
    # An item of no profit is of no use, except alone.
    floors = np.minimum(0, np.nextafter(knapsacks.profits.max(axis=1, initial=-np.inf), -np.inf))
    return _search_all(knapsacks, floors, least, wanted * len(least), wanted, steps)


def all_sets(knapsacks: Knapsacks, least: Floats, bounds: Floats, most: int, steps: int) -> Found:
    """Every nonempty set above the `least` profit. No search counts as finished past `most` sets in all."""
    return _search_all(knapsacks, least - np.maximum(bounds, 0), least, most, 0, steps)


def best_holding(knapsacks: Knapsacks) -> Floats:
    """For each knapsack and item, a bound on the profit of a set that holds it."""
    holding, space = np.empty(knapsacks.profits.shape), _new_space(knapsacks)
    _force_items(knapsacks, space, np.empty(space.table.shape[1]), holding)
    return holding


def table_columns(n: int, capacity: int) -> int:
    return min(capacity + 1, _TABLE_COLUMNS, max(2, _TABLE_CELLS // (n + 1)))


def _search_all(knapsacks: Knapsacks, floors: Floats, least: Floats, room: int, wanted: int, steps: int) -> Found:
    count, n = knapsacks.profits.shape
    sets, owners = bitset.empty_sets(room, n), np.empty(room, np.int64)
    found = Found(sets, np.empty(room), owners, np.empty(count), np.zeros(count, bool))
    used = _solve_each(knapsacks, floors, least, wanted, steps, _new_space(knapsacks), found)
    work.spend(1e-4 + 1e-10 * count * n * table_columns(n, int(knapsacks.capacity.max())) + 1.5e-8 * n * used)
    return found._replace(sets=sets[:used], profits=found.profits[:used], owners=owners[:used])


def _new_space(knapsacks: Knapsacks) -> _Space:
    n = knapsacks.profits.shape[1]
    columns = table_columns(n, int(knapsacks.capacity.max()))
    items, tried, room = np.empty((3, n + 1), np.int64)
    return _Space(np.empty((n + 1, columns)), items, bitset.empty_sets(1, n)[0], tried, room, np.empty(n + 1))


@kernel
def _solve_each(
    knapsacks: Knapsacks, floors: Floats, least: Floats, wanted: int, steps: int, space: _Space, found: Found
) -> int:
    used = 0
    for k in range(len(least)):
        count, grain = _fill_table(knapsacks, k, floors[k], space)
        bound = space.table[0, knapsacks.capacity[k] // grain]
        if floors[k] < 0 and bound <= 0:  # The empty set does not count.
            bound = -np.inf
            for v in space.items[:count]:
                bound = max(bound, knapsacks.profits[k, v])
        end = used + wanted if wanted else len(found.sets)
        sets, profits = found.sets[used:end], found.profits[used:end]
        size, found.finished[k] = _search(knapsacks, k, count, grain, least[k], wanted > 0, steps, space, sets, profits)
        best = least[k]
        for j in range(size):
            found.owners[used + j] = k
            best = max(best, profits[j])
        found.bounds[k] = min(bound, best) if found.finished[k] else bound
        used += size
        if not (wanted or found.finished[k]):
            break
    return used


@kernel
def _fill_table(knapsacks: Knapsacks, k: int, floor: float, space: _Space) -> tuple[int, int]:
    """Fill the table for the items whose profit is above the floor. Returns their number, and the grain."""
    count, table = 0, space.table
    for v in range(knapsacks.profits.shape[1]):
        space.items[count] = v
        count += knapsacks.profits[k, v] > floor
    grain = knapsacks.capacity[k] // table.shape[1] + 1
    width = knapsacks.capacity[k] // grain + 1
    for room in range(width):
        table[count, room] = 0
    for i in range(count - 1, -1, -1):
        v = space.items[i]
        add_item(table[i + 1, :width], table[i, :width], knapsacks.sizes[k, v] // grain, knapsacks.profits[k, v])
    return count, grain


@inlined
def add_item(before: Floats, after: Floats, size: int, profit: float) -> None:
    for room in range(size):
        after[room] = before[room]
    without, roomier = before[size:], after[size:]
    for room in range(len(without)):
        taken = before[room] + profit
        roomier[room] = taken if taken > without[room] else without[room]


@inlined
def _search(
    knapsacks: Knapsacks,
    k: int,
    count: int,
    grain: int,
    least: float,
    rising: bool,
    steps: int,
    space: _Space,
    sets: Bits,
    profits: Floats,
) -> tuple[int, bool]:
    """List the sets above the least profit. Returns their number, and whether it ended.

    If `rising`, a set replaces the worst of a full list.
    """
    table, items, chosen, tried, room, profit = space
    bitset.clear(chosen)
    depth = size = worst = 0
    tried[0], room[0], profit[0] = _UNTRIED, knapsacks.capacity[k], 0.0
    for _ in range(steps):
        if depth < 0:
            return size, True
        if depth == count:
            if profit[depth] > least and bitset.count(chosen):
                if size == len(sets) and not rising:
                    return size, False
                slot = size if size < len(sets) else worst
                bitset.assign(sets[slot], chosen)
                profits[slot], size = profit[depth], min(size + 1, len(sets))
                if rising and size == len(sets):
                    worst = _least_of(profits)
                    least = profits[worst]
            depth -= 1
            continue
        v = items[depth]
        bitset.remove(chosen, v)
        left, gain = room[depth] - knapsacks.sizes[k, v], knapsacks.profits[k, v]
        lacking, holding = table[depth + 1, room[depth] // grain], -np.inf
        if left >= 0 and not bitset.count_common(chosen, knapsacks.conflicts[v]):
            holding = gain + table[depth + 1, left // grain]
        takes = (holding >= lacking) == (tried[depth] == _UNTRIED)  # The more promising child comes first.
        if tried[depth] == _TRIED_BOTH or profit[depth] + (holding if takes else lacking) <= least:
            depth -= 1
            continue
        if takes:
            bitset.add(chosen, v)
        tried[depth] += 1
        tried[depth + 1] = _UNTRIED
        room[depth + 1] = left if takes else room[depth]
        profit[depth + 1] = profit[depth] + gain if takes else profit[depth]
        depth += 1
    return size, depth < 0


@inlined
def _least_of(values: Floats) -> int:
    least = 0
    for j in range(len(values)):
        least = j if values[j] < values[least] else least
    return least


@kernel
def _force_items(knapsacks: Knapsacks, space: _Space, before: Floats, holding: Floats) -> None:
    """Bound the profit of a set that holds each item.

    `before` holds the most that the items before the present one add in each room, and the table those after it.
    """
    for k in range(len(knapsacks.capacity)):
        _, grain = _fill_table(knapsacks, k, 0.0, space)
        capacity, i = knapsacks.capacity[k] // grain, 0
        for room in range(capacity + 1):
            before[room] = 0
        for v in range(knapsacks.profits.shape[1]):
            size, profit = knapsacks.sizes[k, v] // grain, knapsacks.profits[k, v]
            if profit <= 0:
                holding[k, v] = profit + space.table[0, max(0, capacity - size)]
                continue
            i += 1
            holding[k, v] = profit + _best_split(before, space.table[i], capacity - size)
            for room in range(capacity, size - 1, -1):
                before[room] = max(before[room], before[room - size] + profit)


@inlined
def _best_split(first: Floats, second: Floats, room: int) -> float:
    best = 0.0
    for share in range(room + 1):
        best = max(best, first[share] + second[room - share])
    return best
