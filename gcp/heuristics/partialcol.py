"""PartialCol (Blöchliger and Zufferey): k stable sets that leave out the fewest vertices.

A move puts a vertex that is left out in the set where it has the fewest neighbors. Those leave, and may not return for
a while. It aims far below the best coloring, at the lower bound if that is near: where one coloring is far better
than all others, no descent leads to it.
"""

import numpy as np

from aspprice import Clock
from aspprice.extension import inlined, kernel, next_seed, widen, work
from gcp.base.bounds import Bounds
from gcp.base.greedy import first_fit, largest_classes
from gcp.heuristics import tables as tabu
from gcp.heuristics.tables import NUM_SEATED, OVERFLOWED, Adjacency, Tables, new_tables

_AIM = 0.7  # Of the best coloring's colors. Even with too few sets, the search finds those of such a coloring.


def aim_low(bounds: Bounds, generator: np.random.Generator, clock: Clock) -> None:
    adjacency = Adjacency.of(bounds.graph)
    dtype: type = np.uint8
    while not bounds.closed and not clock.expired():
        k = min(bounds.target, max(bounds.floor, round(_AIM * bounds.upper)))
        tables, start = new_tables(adjacency, k, dtype), largest_classes(bounds.colors, k)
        tables.colors[:] = np.where(start < 0, k, start)
        tables.stream[0] = next_seed(generator)
        _start(tables)
        while bounds.floor <= k <= bounds.target and not clock.expired():
            _search(tables, work.steps_in_slice(tabu.move_work(tables)))
            work.spend(work.SLICE)
            if tables.counters[OVERFLOWED]:
                dtype = np.uint32
                break
            _offer_completed(bounds, tables)


def _offer_completed(bounds: Bounds, tables: Tables) -> None:
    colors = np.where(tables.colors < tables.k, tables.colors.astype(np.int32), -1)
    colors = first_fit(bounds.graph, colors, np.flatnonzero(colors < 0))
    if colors.max() < bounds.upper - 1:
        bounds.offer(colors)


@kernel
def _start(tables: Tables) -> None:
    tabu.count_colors(tables)
    for v, color in enumerate(tables.colors):
        if color == tables.k:
            tabu.seat(tables, v, 0)


@kernel
def _search(tables: Tables, moves: int) -> None:
    for _ in range(moves):
        if not tables.counters[NUM_SEATED] or tables.counters[OVERFLOWED]:
            return
        tabu.begin_move(tables)
        cost = tabu.least_cost(tables)
        if cost < 2 * tables.limit:
            v = tabu.vertex_at(tables, cost)
            _place(tables, v, tabu.color_at(tables, v, cost))


@inlined
def _place(tables: Tables, v: int, color: int) -> None:
    tabu.unseat(tables, v)
    tables.colors[v] = color
    tabu.face(tables, v)
    tabu.tally(tables, v, color, 1)
    for ejected in tables.listed[: tabu.list_neighbors_in(tables, v, color, color)]:
        u = widen(ejected)
        tables.colors[u] = tables.k
        tabu.face(tables, u)
        tabu.tally(tables, u, color, -1)
        tabu.add(tables, u, color, 2 * tables.limit)
        tabu.seat(tables, u, 0)
        tabu.lift_bar_later(tables, u, color)
    tabu.close_ranks(tables)
