"""TabuCol (Hertz and de Werra): k colors, fewest conflicts.

A move gives a vertex that has a conflict the color that lowers the conflicts most, and bars its old color for a while.
A vertex's own color is always barred.
"""

from typing import NamedTuple

import numpy as np

from aspprice import Clock
from aspprice.extension import Array, Ints, bitset, inlined, kernel, scratch, widen, work
from gcp.heuristics import tables as tabu
from gcp.heuristics.tables import MOVE, OVERFLOWED, Adjacency, Tables, new_tables

_NOW, _FEWEST = range(2)


class _Record(NamedTuple):
    conflicts: Ints
    #: The last coloring with the fewest, unless the present one has as few.
    colors: Array


class TabuCol:
    """Tabu search for a coloring.

    It counts in bytes, and in wider numbers from the first time that one overflows. The moves are the same.
    """

    def __init__(self, adjacency: Adjacency, k: int) -> None:
        self._tables = new_tables(adjacency, k, np.uint8)
        self._record = _Record(scratch(2), np.empty_like(self._tables.colors))

    def improve(self, colors: Ints, moves: int, seed: int, clock: Clock) -> tuple[Ints, int]:
        """The last coloring with the fewest conflicts within `moves` moves of `colors`, and their number."""
        tables, counters, conflicts = self._tables, self._tables.counters, self._record.conflicts
        tables.colors[:] = colors
        tables.stream[0] = seed
        _start(tables, self._record)
        work.spend(1.5e-4 + len(colors) * tabu.move_work(tables) / 2)
        while conflicts[_FEWEST] and counters[MOVE] < moves and not counters[OVERFLOWED] and not clock.expired():
            done = int(counters[MOVE])
            _search(tables, self._record, done + min(moves - done, work.steps_in_slice(tabu.move_work(tables))))
            work.spend((counters[MOVE] - done) * tabu.move_work(tables))
        if counters[OVERFLOWED]:
            self._tables = new_tables(tables.adjacency, tables.k, np.uint32)
            return self.improve(colors, moves, seed, clock)
        best = tables.colors if conflicts[_NOW] == conflicts[_FEWEST] else self._record.colors
        return best.astype(np.int32), int(conflicts[_FEWEST])


@kernel
def _start(tables: Tables, record: _Record) -> None:
    tabu.count_colors(tables)
    ends = 0
    for v, color in enumerate(tables.colors):
        ends += widen(tables.counts[color, v])
        tables.counts[color, v] += 2 * tables.limit
        _seat_if_in_conflict(tables, v)
    record.conflicts[_NOW] = record.conflicts[_FEWEST] = ends // 2


@kernel
def _search(tables: Tables, record: _Record, last_move: int) -> None:
    conflicts = record.conflicts
    while tables.counters[MOVE] < last_move and conflicts[_NOW] > 0 and not tables.counters[OVERFLOWED]:
        tabu.begin_move(tables)
        cost = tabu.least_cost(tables)
        if cost >= 2 * tables.limit:
            continue
        change = cost - (tables.limit - 1)
        # Keeping the last of equally good colorings, not the first, lets a population drift.
        if change > 0 and conflicts[_NOW] == conflicts[_FEWEST]:
            bitset.assign(record.colors, tables.colors)
        v = tabu.vertex_at(tables, cost)
        _recolor(tables, v, tabu.color_at(tables, v, cost))
        conflicts[_NOW] += change
        conflicts[_FEWEST] = min(conflicts[_FEWEST], conflicts[_NOW])


@inlined
def _recolor(tables: Tables, v: int, new: int) -> None:
    old = widen(tables.colors[v])
    tables.colors[v] = new
    tabu.add(tables, v, new, 2 * tables.limit)
    tabu.face(tables, v)
    tabu.tally(tables, v, old, -1)
    tabu.tally(tables, v, new, 1)
    count = tabu.list_neighbors_in(tables, v, old, new)
    _seat_if_in_conflict(tables, v)
    for u in tables.listed[:count]:
        _seat_if_in_conflict(tables, widen(u))
    tabu.close_ranks(tables)
    tabu.lift_bar_later(tables, v, old)


@inlined
def _seat_if_in_conflict(tables: Tables, v: int) -> None:
    """A move costs its change in conflicts plus the limit less 1, which keeps it from being negative."""
    conflicts = widen(tables.counts[tables.colors[np.uint64(v)], np.uint64(v)]) - 2 * tables.limit
    if conflicts:
        tabu.seat(tables, v, tables.limit - 1 - conflicts)
    else:
        tabu.unseat(tables, v)
