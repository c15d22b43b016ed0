"""The knapsack whose items may be taken several times. A *pattern* says how often each is.

Items are ordered by their profit for their size. Two bounds say what those from the i-th on can add in some room: a
table by dynamic programming, with sizes rounded down to a grain, and the room times their best rate (Dantzig's). A
depth-first search under both finds the patterns. With a grain of 1 and no conflicts, each of its steps leads to one.

Profits are whole numbers below 2^52, held as floats for their vector instructions. So all sums and bounds are exact.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.search.stable_sets.knapsack import add_item

_ROUNDING = 2.0**-50
_USES = 3  # Of an item, among the diverse patterns of one call.
_DEPTH, _STEPS = range(2)
_STEP_WORK = 2e-8


class Knapsack(NamedTuple):
    """An entry for each item."""

    profits: Floats
    sizes: Ints
    #: The most copies in a pattern. That many fit.
    most: Ints
    capacity: int
    #: Whether two items cannot share a pattern. Empty if all can.
    conflicts: Bools


class Table(NamedTuple):
    #: The items that may be taken, best rate first. Those of no profit are last, and share the table's last row.
    order: Ints
    rates: Floats
    cells: Floats
    #: The grain is two to this power.
    shift: int

    @staticmethod
    def of(knapsack: Knapsack, most_cells: int) -> "Table":
        profits, sizes = knapsack.profits, knapsack.sizes
        rates = np.maximum(profits, 0) / np.maximum(sizes, 2.0**-64) * (1 + _ROUNDING)
        usable = np.flatnonzero(knapsack.most)
        order = usable[np.lexsort((-profits[usable], -rates[usable]))]
        rows = int(np.count_nonzero(rates[order])) + 1
        shift = (knapsack.capacity // max(2, most_cells // rows)).bit_length()
        table = Table(order, np.append(rates[order], 0), np.empty((rows, (knapsack.capacity >> shift) + 1)), shift)
        _fill(knapsack, table, np.empty(table.cells.shape[1]))
        work.spend(3e-4 + 1e-9 * table.cells.size)
        return table

    def bounds(self, knapsack: Knapsack) -> Floats:
        """For each place in the order, a bound on the patterns whose first item it is."""
        bounds = np.empty(len(self.order))
        _bound_leaders(knapsack, self, bounds)
        return bounds


class Path(NamedTuple):
    """Where a search stands. At each depth it tries so many copies of the item at some place in the order."""

    places: Ints
    copies: Ints
    rooms: Ints
    profits: Floats
    #: The depth, which is negative at the end, and the steps that the present call may still take.
    state: Ints
    #: By item: how many patterns of this call hold it, and the copies in the pattern that is being written.
    uses: Ints
    pattern: Ints

    @staticmethod
    def start(knapsack: Knapsack) -> "Path":
        places, copies, rooms, uses, pattern = np.zeros((5, len(knapsack.sizes) + 1), np.int64)
        places[0] = -1
        rooms[0] = knapsack.capacity
        return Path(places, copies, rooms, np.zeros(len(places)), np.zeros(2, np.int64), uses, pattern)

    @property
    def ended(self) -> bool:
        return bool(self.state[_DEPTH] < 0)

    @property
    def steps_left(self) -> int:
        return int(self.state[_STEPS])


class Found(NamedTuple):
    """Pattern j has the `items` and `copies` from `starts[j]` to `starts[j + 1]`."""

    starts: Ints
    items: Ints
    copies: Ints
    profits: Floats

    @staticmethod
    def space(patterns: int, entries: int) -> "Found":
        items, copies = np.empty((2, entries), np.int64)
        return Found(np.zeros(patterns + 1, np.int64), items, copies, np.empty(patterns))

    def first(self, count: int) -> "Found":
        end = self.starts[count]
        return Found(self.starts[: count + 1], self.items[:end], self.copies[:end], self.profits[:count])


def diverse(knapsack: Knapsack, table: Table, least: float, wanted: int, steps: int) -> Found:
    """Patterns above the least profit, with different first items and little overlap. Each may take so many steps."""
    bounds = table.bounds(knapsack)
    leaders = np.argsort(-bounds, kind="stable")[: np.count_nonzero(bounds > least)]
    found = Found.space(wanted, (_USES + 2) * len(knapsack.sizes))
    count = _best_of_leaders(knapsack, table, Path.start(knapsack), leaders, least, steps, found)
    work.spend(2e-4 + _STEP_WORK * steps * count / 4)
    return found.first(count)


def go_on(knapsack: Knapsack, table: Table, path: Path, least: float, wanted: int, steps: int, fillers: Ints) -> Found:
    """The next patterns above the least profit, but none with room for one of the `fillers`.

    Calls on one path may differ in the table's grain, and may raise the least profit.
    """
    found = Found.space(wanted, 8 * wanted + len(knapsack.sizes))
    path.state[_STEPS] = steps
    count = _collect(knapsack, table, path, least, fillers, found)
    work.spend(5e-5 + _STEP_WORK * (steps - path.steps_left))
    return found.first(count)


@kernel
def _fill(knapsack: Knapsack, table: Table, spare: Floats) -> None:
    """An item's copies go in as bundles of 1, 2, 4 and so on, from which any number can be made."""
    cells, last = table.cells, len(table.cells) - 1
    for room in range(len(spare)):
        cells[last, room] = 0
    for i in range(last - 1, -1, -1):
        item = table.order[i]
        size, profit = knapsack.sizes[item], knapsack.profits[item]
        add_item(cells[i + 1], cells[i], size >> table.shift, profit)
        taken = 1
        while taken < knapsack.most[item]:
            bundle = min(taken + 1, knapsack.most[item] - taken)
            for room in range(len(spare)):
                spare[room] = cells[i, room]
            add_item(spare, cells[i], (bundle * size) >> table.shift, bundle * profit)
            taken += bundle


@inlined
def _by_rate(table: Table, place: int, room: int) -> float:
    return np.floor((room + 2.0**-10) * table.rates[place])  # The fraction is room for items of no size.


@inlined
def _bound(table: Table, place: int, room: int) -> float:
    """Bound what the items from this place on can add."""
    return min(table.cells[min(place, len(table.cells) - 1), room >> table.shift], _by_rate(table, place, room))


@kernel
def _bound_leaders(knapsack: Knapsack, table: Table, bounds: Floats) -> None:
    for place in range(len(bounds)):
        item = table.order[place]
        rest = place + (knapsack.most[item] == 1)
        best = knapsack.profits[item] + _bound(table, rest, knapsack.capacity - knapsack.sizes[item])
        bounds[place] = min(best, _bound(table, place, knapsack.capacity))


@inlined
def _copies_that_fit(knapsack: Knapsack, table: Table, path: Path, depth: int, item: int) -> int:
    size, room, most = knapsack.sizes[item], path.rooms[depth], knapsack.most[item]
    if size > room:
        return 0
    for earlier in range(depth if len(knapsack.conflicts) else 0):
        if knapsack.conflicts[item, table.order[path.places[earlier]]]:
            return 0
    return most if most * size <= room else room // size


@kernel
def _advance(knapsack: Knapsack, table: Table, path: Path, least: float, end: int) -> bool:
    """Move to the next pattern above the least profit whose first item is before the `end`.

    The pattern is then what the path has taken above its depth.
    """
    places, copies, rooms, profits, state = path[:5]
    depth, steps, arrived = state[_DEPTH], state[_STEPS], False
    while depth >= 0 and steps > 0 and not arrived:
        steps -= 1
        place, count = places[depth], copies[depth] - 1
        if count <= 0:
            place += 1
            if place == (len(table.order) if depth else end):
                depth -= 1
                continue
            if profits[depth] + _bound(table, place, rooms[depth]) <= least:
                depth -= 1
                continue
            is_free = depth == 0 or path.uses[table.order[place]] < _USES
            count = _copies_that_fit(knapsack, table, path, depth, table.order[place]) if is_free else 0
        places[depth], copies[depth] = place, count
        item = table.order[place]
        room = rooms[depth] - count * knapsack.sizes[item]
        profit = profits[depth] + count * knapsack.profits[item]
        if count and profit + _bound(table, place + 1, room) > least:
            depth += 1
            places[depth], copies[depth] = place, 0
            rooms[depth], profits[depth] = room, profit
            arrived = profit > least
    state[_DEPTH], state[_STEPS] = depth, steps
    return arrived


@inlined
def _write(table: Table, path: Path, found: Found, j: int) -> None:
    start, depth = found.starts[j], path.state[_DEPTH]
    for level in range(depth):
        found.items[start + level] = table.order[path.places[level]]
        found.copies[start + level] = path.copies[level]
    found.starts[j + 1] = start + depth
    found.profits[j] = path.profits[depth]


@kernel
def _best_of_leaders(
    knapsack: Knapsack, table: Table, path: Path, leaders: Ints, least: float, steps: int, found: Found
) -> int:
    count = 0
    for leader in leaders:
        path.state[_DEPTH], path.state[_STEPS] = 0, steps
        path.places[0], path.copies[0] = leader - 1, 0
        best = least
        while _advance(knapsack, table, path, best, leader + 1):
            _write(table, path, found, count)
            best = found.profits[count]
        if best > least:
            for k in range(found.starts[count], found.starts[count + 1]):
                path.uses[found.items[k]] += 1
            count += 1
        if count == len(found.profits):
            break
    return count


@kernel
def _collect(knapsack: Knapsack, table: Table, path: Path, least: float, fillers: Ints, found: Found) -> int:
    count = 0
    while count < len(found.profits) and found.starts[count] + len(knapsack.sizes) <= len(found.items):
        if not _advance(knapsack, table, path, least, len(table.order)):
            break
        _write(table, path, found, count)
        count += not _has_room(knapsack, table, path, fillers)
    return count


@inlined
def _has_room(knapsack: Knapsack, table: Table, path: Path, fillers: Ints) -> bool:
    """The fillers are in the order of their sizes."""
    depth, has_room = path.state[_DEPTH], False
    for level in range(depth):
        path.pattern[table.order[path.places[level]]] = path.copies[level]
    for item in fillers:
        if has_room or knapsack.sizes[item] > path.rooms[depth]:
            break
        has_room = path.pattern[item] < knapsack.most[item] and _copies_that_fit(knapsack, table, path, depth, item) > 0
    for level in range(depth):
        path.pattern[table.order[path.places[level]]] = 0
    return has_room
