"""Local search for a cheap cover, with row weighting (after Gao, Yao, Weise and Li, 2015).

It keeps its columns within the budget, and swaps them to cover a row that is left out. Each row that stays uncovered
gains weight, so the hard ones end up covered first.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import rng, sparse_set, work
from aspprice.base.arrays import Array, Floats, Ints, widen
from aspprice.base.jit import inlined, kernel


class _Lists(NamedTuple):
    starts: Ints
    entries: Array


class _State(NamedTuple):
    rows_of: _Lists
    columns_of: _Lists
    costs: Floats
    chosen: sparse_set.SparseSet
    uncovered: sparse_set.SparseSet
    weights: Ints
    #: How many chosen columns each row is in, and the sum of their numbers, which names the only one.
    covers: Ints
    sums: Ints
    #: The weight that a column would cover, or if it is chosen, that it alone covers.
    scores: Ints
    #: The step at which each column last came or went. The last entry counts the steps.
    ages: Ints
    stream: Array


class RowWeighting:
    """Column j has the rows `rows[starts[j] : starts[j + 1]]`, and a cost above 0. Every row is in some column."""

    def __init__(self, starts: Ints, rows: Ints, costs: Floats, height: int, seed: int) -> None:
        count, lengths = len(costs), np.diff(starts)
        owners = np.repeat(np.arange(count, dtype=np.uint32), lengths)
        row_starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=height))])
        self._state = _State(
            rows_of=_Lists(starts.astype(np.int64), rows.astype(np.uint32)),
            columns_of=_Lists(row_starts, owners[np.argsort(rows, kind="stable")]),
            costs=costs.astype(np.float64),
            chosen=sparse_set.SparseSet(np.zeros(count + 1, dtype=np.int64), np.zeros(count, dtype=np.int64)),
            uncovered=sparse_set.SparseSet(np.arange(height + 1), np.arange(height)),
            weights=np.ones(height, dtype=np.int64),
            covers=np.zeros(height, dtype=np.int64),
            sums=np.zeros(height, dtype=np.int64),
            scores=lengths.astype(np.int64),
            ages=np.zeros(count + 1, dtype=np.int64),
            stream=rng.new_stream(seed),
        )
        # A step goes through the columns of some rows.
        self._pace = work.Pace(1e-6 + 7e-9 * (len(rows) / height + height))

    def run(self, budget: float) -> Ints | None:
        """Go on for a slice. Returns the columns of a cover that costs at most the budget, if it finds one."""
        chosen = self._state.chosen.items
        return chosen[: chosen[-1]].copy() if _search(self._state, float(budget), self._pace.slice()) else None


@kernel
def _search(state: _State, budget: float, steps: int) -> bool:
    added, uncovered = -1, state.uncovered.items
    for _ in range(steps):
        cost = 0.0
        for j in state.chosen.items[: state.chosen.items[-1]]:
            cost += state.costs[j]
        while cost > budget:
            removed = _least_needed(state, added)
            _remove(state, removed)
            cost -= state.costs[removed]
        if uncovered[-1] == 0:
            return True
        for row in uncovered[: uncovered[-1]]:
            state.weights[row] += 1
            _credit(state, row, 1)
        state.ages[-1] += 1
        added = _most_useful(state, uncovered[rng.below(state.stream, uncovered[-1])])
        _add(state, added)
    return False


@inlined
def _least_needed(state: _State, spared: int) -> int:
    """The chosen column that alone covers the least for its cost; among equals, the oldest."""
    best, least = state.chosen.items[0], np.inf
    for j in state.chosen.items[: state.chosen.items[-1]]:
        need = state.scores[j] / state.costs[j]
        if j != spared and (need < least or (need == least and state.ages[j] < state.ages[best])):
            best, least = j, need
    return best


@inlined
def _most_useful(state: _State, row: int) -> int:
    """The most useful of the row's columns. One that has only just left does not come back, unless it is alone."""
    starts, columns = state.columns_of
    best, most, recent = widen(columns[starts[row]]), -1.0, max(1, state.ages[-1] - 2 - rng.below(state.stream, 3))
    for j in columns[starts[row] : starts[row + 1]]:
        use = state.scores[j] / state.costs[j]
        if use >= most and state.ages[j] < recent and (use > most or state.ages[j] < state.ages[best]):
            best, most = widen(j), use
    return best


@inlined
def _add(state: _State, j: int) -> None:
    starts, rows = state.rows_of
    score = state.scores[j]
    for row in rows[starts[j] : starts[j + 1]]:
        if state.covers[row] == 0:
            sparse_set.discard(state.uncovered, widen(row))
            _credit(state, widen(row), -state.weights[row])
        elif state.covers[row] == 1:
            state.scores[state.sums[row]] -= state.weights[row]
        state.covers[row] += 1
        state.sums[row] += j
    state.scores[j] = score
    state.ages[j] = state.ages[-1]
    sparse_set.insert(state.chosen, j)


@inlined
def _remove(state: _State, j: int) -> None:
    starts, rows = state.rows_of
    score = state.scores[j]
    for row in rows[starts[j] : starts[j + 1]]:
        state.covers[row] -= 1
        state.sums[row] -= j
        if state.covers[row] == 0:
            sparse_set.insert(state.uncovered, widen(row))
            _credit(state, widen(row), state.weights[row])
        elif state.covers[row] == 1:
            state.scores[state.sums[row]] += state.weights[row]
    state.scores[j] = score
    state.ages[j] = state.ages[-1]
    sparse_set.discard(state.chosen, j)


@inlined
def _credit(state: _State, row: int, weight: int) -> None:
    starts, columns = state.columns_of
    for j in columns[starts[row] : starts[row + 1]]:
        state.scores[j] += weight
