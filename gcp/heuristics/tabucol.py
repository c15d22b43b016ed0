"""TabuCol (Hertz and de Werra, with the tenure of Galinier and Hao): k colors, fewest conflicts."""

from typing import NamedTuple

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Array, Ints, Pace, inlined, kernel, rng, widen

_NEVER = 2**31 - 1
_PENALTY = 1 << 24  # Added to the cost of a tabu move, so that a minimum over a row needs no branch.
_LANES = 8  # Rows are padded to a multiple of this, for SIMD.
_MOVE, _CONFLICTS, _FEWEST, _NUM_TROUBLED = range(4)


class _State(NamedTuple):
    indptr: Ints
    indices: Ints
    colors: Ints
    best: Ints
    #: How many neighbors of each vertex have each color.
    table: Ints
    #: The move until which a vertex may not take a color. Its own color is barred for ever.
    tabu: Ints
    #: The vertices with a conflict, and each one's place among them.
    troubled: Ints
    place: Ints
    counters: Ints
    stream: Array


class TabuCol:
    def __init__(self, graph: Graph, k: int, seed: int) -> None:
        self._k, self._pace = k, Pace()
        table, tabu = np.empty((2, graph.n, -(-k // _LANES) * _LANES), dtype=np.int32)
        colors, best, troubled, place = np.empty((4, graph.n), dtype=np.int32)
        counters = np.zeros(4, dtype=np.int64)
        self._state = _State(
            graph.indptr, graph.indices, colors, best, table, tabu, troubled, place, counters, rng.new_stream(seed)
        )

    def improve(self, colors: Ints, moves: int, clock: Clock) -> tuple[Ints, int]:
        """The coloring with the fewest conflicts within `moves` moves of `colors`, and their number."""
        state, counters = self._state, self._state.counters
        state.colors[:] = state.best[:] = colors
        _load(state, self._k)
        while counters[_FEWEST] > 0 and counters[_MOVE] < moves and not clock.expired():
            with self._pace.slice() as work:
                _search(state, min(moves, int(counters[_MOVE]) + work))
            self._pace.work = min(self._pace.work, moves)
        return state.best.copy(), int(counters[_FEWEST])


@kernel
def _load(state: _State, k: int) -> None:
    conflicts = state.counters[_MOVE] = state.counters[_NUM_TROUBLED] = 0
    for v in range(len(state.colors)):
        for color in range(state.table.shape[1]):
            state.table[v, color] = 0
            state.tabu[v, color] = 0 if color < k and color != state.colors[v] else _NEVER
        for u in state.indices[state.indptr[v] : state.indptr[v + 1]]:
            state.table[v, state.colors[u]] += 1
        state.place[v] = -1
        _file(state, v)
        conflicts += state.table[v, state.colors[v]]
    state.counters[_CONFLICTS] = state.counters[_FEWEST] = conflicts // 2


@kernel
def _search(state: _State, last_move: int) -> None:
    counters = state.counters
    while counters[_MOVE] < last_move and counters[_CONFLICTS] > 0:
        counters[_MOVE] += 1
        v, color = _best_move(state)
        if v >= 0:
            _recolor(state, v, color)
        # Keeping the last of equally good colorings, not the first, lets a population drift.
        if counters[_CONFLICTS] <= counters[_FEWEST]:
            counters[_FEWEST] = counters[_CONFLICTS]
            for u in range(len(state.colors)):
                state.best[u] = state.colors[u]


@inlined
def _best_move(state: _State) -> tuple[int, int]:
    """The free move of a troubled vertex that lowers the conflicts most; ties at random."""
    now = np.int32(state.counters[_MOVE])
    chosen, least_change, ties = -1, _PENALTY // 2, 0
    for v in state.troubled[: state.counters[_NUM_TROUBLED]]:
        table, tabu = state.table[v], state.tabu[v]
        least = np.int32(_PENALTY)
        for color in range(len(table)):
            least = min(least, table[color] if tabu[color] < now else np.int32(_PENALTY))
        change = least - table[state.colors[v]]
        if change <= least_change:
            ties = ties + 1 if change == least_change else 1
            if ties == 1 or rng.below(state.stream, ties) == 0:
                chosen, least_change = v, change
    if chosen < 0:
        return -1, -1
    wanted, best_color, ties = least_change + state.table[chosen, state.colors[chosen]], -1, 0
    for color in range(state.table.shape[1]):
        if state.table[chosen, color] == wanted and state.tabu[chosen, color] < now:
            ties += 1
            if rng.below(state.stream, ties) == 0:
                best_color = color
    return chosen, best_color


@inlined
def _recolor(state: _State, v: int, new: int) -> None:
    old, counters = state.colors[v], state.counters
    counters[_CONFLICTS] += state.table[v, new] - state.table[v, old]
    state.colors[v] = new
    for u in state.indices[state.indptr[v] : state.indptr[v + 1]]:
        w = np.uint32(u)
        state.table[w, np.uint32(old)] -= 1
        state.table[w, np.uint32(new)] += 1
        if state.colors[w] == old or state.colors[w] == new:
            _file(state, widen(u))
    _file(state, v)
    state.tabu[v, old] = counters[_MOVE] + rng.below(state.stream, 10) + 3 * counters[_NUM_TROUBLED] // 5
    state.tabu[v, new] = _NEVER


@inlined
def _file(state: _State, v: int) -> None:
    """Put `v` on the troubled list or take it off, as its conflicts require."""
    size, in_conflict = state.counters[_NUM_TROUBLED], state.table[v, state.colors[v]] > 0
    if in_conflict and state.place[v] < 0:
        state.troubled[size], state.place[v] = v, size
        state.counters[_NUM_TROUBLED] += 1
    elif not in_conflict and state.place[v] >= 0:
        last = state.troubled[size - 1]
        state.troubled[state.place[v]], state.place[last] = last, state.place[v]
        state.place[v] = -1
        state.counters[_NUM_TROUBLED] -= 1
