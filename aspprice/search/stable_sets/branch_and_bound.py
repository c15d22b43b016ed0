"""Exact maximum-weight stable sets by bitset branch-and-bound, in integers.

A node branches only on the vertices that its clique cover leaves, last first. Whenever the candidates fit in half
as many words, they are renumbered into a narrower table of conflicts, so that deep nodes work on two words.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Floats, Ints, widen
from aspprice.base.jit import inlined, inlined_view, kernel
from aspprice.base.threads import parallel_map, scratch, take_ticket
from aspprice.search.stable_sets.clique_cover import Workspace, find_branches, find_branches_of_pair, new_workspace

_KEPT_INCUMBENTS = 32  # Every incumbent beats the threshold, so a pricer can use them all.
#: The power of a vertex's weight in the order, which can halve the nodes. With fewer conflicts it would drown them out.
_LEANING, _LEANING_DENSITY = 0.06, 0.05
_DEPTH, _INCUMBENT, _NUM_FOUND, _ROOT_BRANCH = range(4)
_STEP_WORK = 3.5e-7


class _Tables(NamedTuple):
    """The graph, and ever narrower subgraphs of it. A table of w words has 64 w vertices."""

    words: Ints
    #: Where each table begins in `rows`.
    starts: Ints
    rows: Bits
    weights: Ints
    #: Each vertex's number in the first table.
    names: Ints


class _Search(NamedTuple):
    """One thread's depth-first search. All threads draw the root's branches from `tickets`."""

    tables: _Tables
    #: For each vertex, a bound on the stable sets that have no later one.
    root_bounds: Ints
    tickets: Ints
    counters: Ints
    # One entry a depth:
    table: Ints
    candidates: Bits
    branches: Bits
    path: Ints
    path_weight: Ints
    space: Workspace
    found: Bits


class BranchAndBound:
    """A resumable search for the heaviest stable set above `threshold`. Weights are positive."""

    def __init__(self, conflicts: Bits, weights: Ints, threshold: int = 0, threads: int = 1) -> None:
        self._order = _search_order(conflicts, weights)
        self._problem = bitset.induced(conflicts, self._order), weights[self._order].astype(np.int64)
        self._root = _prefix_bounds(*self._problem), scratch(1)
        self._searches = [_new_search(*self._problem, *self._root, threshold)]
        self._threads, self._started = threads, False
        self._pace = work.Pace(_STEP_WORK)
        work.spend(3e-4 + 8e-9 * len(weights) ** 2)

    @property
    def finished(self) -> bool:
        return not self._running()

    @property
    def incumbent(self) -> int:
        """The weight to beat."""
        return max(int(search.counters[_INCUMBENT]) for search in self._searches)

    @property
    def bound(self) -> int:
        """A weight that no stable set exceeds. It equals `incumbent` once the search has finished."""
        return max([self.incumbent, *(int(s.root_bounds[s.counters[_ROOT_BRANCH]]) for s in self._running())])

    def found(self) -> Bits:
        """The latest sets that beat the threshold, the heaviest among them."""
        indices = bitset.to_indices(np.concatenate([s.found[: s.counters[_NUM_FOUND]] for s in self._searches]))
        return bitset.from_indices(np.where(indices < 0, -1, self._order[indices]), len(self._order))

    def raise_threshold(self, threshold: int) -> None:
        for search in self._searches:
            search.counters[_INCUMBENT] = max(search.counters[_INCUMBENT], threshold)

    def run(self, steps: int | None = None, threads: int | None = None) -> bool:
        """Search `steps` more steps a thread, or for one slice. Returns whether it finished."""
        # Most searches end in their first, tiny slice, and never need a second thread.
        while self._started and len(self._searches) < (threads or self._threads):
            self._searches.append(_new_search(*self._problem, *self._root, self.incumbent))
        self._started = True
        parallel_map(partial(_explore, steps=steps or self._pace.slice()), self._running())
        self.raise_threshold(self.incumbent)
        return self.finished

    def _running(self) -> list[_Search]:
        return [search for search in self._searches if search.counters[_DEPTH] >= 0]


def _search_order(conflicts: Bits, weights: Ints) -> Ints:
    """Repeatedly put last the vertex whose branch has the least weight left in it, leaning to heavy vertices."""
    order, weights = np.empty(len(weights), dtype=np.int64), weights.astype(np.int64)
    potential = np.zeros(bitset.WORD * conflicts.shape[1], dtype=np.int64)
    potential[: len(weights)] = weights.sum() - bitset.weigh(conflicts, weights)
    power = _LEANING * (bitset.sizes(conflicts).sum() > _LEANING_DENSITY * len(weights) ** 2)
    _peel(conflicts, weights, np.maximum(weights, 1.0) ** -power, potential, order)
    return order


@kernel
def _peel(conflicts: Bits, weights: Ints, factors: Floats, potential: Ints, order: Ints) -> None:
    for v in range(len(order)):
        order[v] = v
    gone = 0
    for last in range(len(order) - 1, -1, -1):
        least, lowest = 0, np.inf
        for k in range(last + 1):
            key = (potential[order[k]] - gone) * factors[order[k]]
            if key < lowest:
                least, lowest = k, key
        order[least], order[last] = order[last], order[least]
        gone += weights[order[last]]
        bitset.add_to_members(potential, conflicts[order[last]], weights[order[last]])


def _prefix_bounds(conflicts: Bits, weights: Ints) -> Ints:
    space, everyone = new_workspace(conflicts.shape[1]), bitset.full_set(len(weights))
    find_branches(conflicts.ravel(), weights, everyone, int(weights.sum()), everyone.copy(), space)
    return np.maximum.accumulate(space.spent[: max(1, len(weights))])


def _new_tables(conflicts: Bits, weights: Ints) -> _Tables:
    n, widths = len(weights), [max(2, conflicts.shape[1])]
    while widths[-1] > 2:
        widths.append((widths[-1] + 1) // 2)
    words = np.array(widths)
    starts = np.cumsum([0, *(bitset.WORD * words**2)])
    rows, (own_weights, names) = (
        np.empty(starts[-1], np.int64),
        np.zeros((2, len(words), bitset.WORD * words[0]), np.int64),
    )
    first = rows[: n * words[0]].reshape(n, words[0])
    first[:, -1] = 0
    first[:, : conflicts.shape[1]], own_weights[0, :n], names[0, :n] = conflicts, weights, np.arange(n)
    return _Tables(words, starts, rows, own_weights, names)


def _new_search(conflicts: Bits, weights: Ints, root_bounds: Ints, tickets: Ints, threshold: int) -> _Search:
    n, tables = len(weights), _new_tables(conflicts, weights)
    words, depths = int(tables.words[0]), n + 2  # Only the pages of the depths that are reached are ever touched.
    search = _Search(
        tables,
        root_bounds,
        tickets,
        counters=scratch(4),
        table=scratch(depths),
        candidates=np.zeros((depths, words), dtype=np.int64),
        branches=np.zeros((depths, words), dtype=np.int64),
        path=scratch(depths),
        path_weight=scratch(depths),
        space=new_workspace(words),
        found=bitset.empty_sets(_KEPT_INCUMBENTS, n),
    )
    search.candidates[0, : conflicts.shape[1]] = bitset.full_set(n)
    search.counters[_INCUMBENT], search.counters[_ROOT_BRANCH] = threshold, n - 1
    return search


@kernel
def _explore(search: _Search, steps: int) -> None:
    """Search on. A node takes as many steps as the words of its candidates, times those of its parent's."""
    counters = search.counters
    depth = counters[_DEPTH]
    while depth >= 0 and steps > 0:
        words = search.tables.words[search.table[depth]]
        v = bitset.last(search.branches[depth, :words]) if depth else _next_root_branch(search)
        if v < 0:
            depth -= 1
        else:
            _descend(search, depth, v, words)
            depth += 1
            steps -= words * search.tables.words[search.table[depth]]
    counters[_DEPTH] = depth


@inlined
def _next_root_branch(search: _Search) -> int:
    v = len(search.path) - 3 - take_ticket(search.tickets)
    if v < 0 or search.root_bounds[v] <= search.counters[_INCUMBENT]:
        return -1
    for later in range(v + 1, search.counters[_ROOT_BRANCH] + 1):
        bitset.remove(search.candidates[0], later)
    search.counters[_ROOT_BRANCH] = v
    return v  # type: ignore[no-any-return]


@inlined
def _descend(search: _Search, depth: int, v: int, words: int) -> None:
    tables, table = search.tables, search.table[depth]
    weight = search.path_weight[depth] + tables.weights[table, v]
    search.path[depth], search.path_weight[depth + 1] = tables.names[table, v], weight
    if weight > search.counters[_INCUMBENT]:
        _record(search, depth + 1, weight)
    bitset.remove(search.branches[depth], v)
    bitset.remove(search.candidates[depth], v)
    candidates, row = search.candidates[depth + 1], _row(tables, table, v)
    for i in range(words):
        candidates[i] = search.candidates[depth, i] & ~row[i]
    if words > 2:
        table = _narrow(tables, table, candidates[:words], search.space)
        words = tables.words[table]
    search.table[depth + 1] = table
    rows, slack = tables.rows[tables.starts[table] :], search.counters[_INCUMBENT] - weight
    if words == 2:
        find_branches_of_pair(rows, tables.weights[table], candidates, slack, search.branches[depth + 1], search.space)
    else:
        find_branches(
            rows, tables.weights[table], candidates[:words], slack, search.branches[depth + 1, :words], search.space
        )


@inlined_view
def _row(tables: _Tables, table: int, v: int) -> Bits:
    start = tables.starts[table] + v * tables.words[table]
    return tables.rows[start : start + tables.words[table]]


@inlined
def _narrow(tables: _Tables, table: int, candidates: Bits, space: Workspace) -> int:
    """Move the candidates to the narrowest table that holds them. No node on the path uses that one."""
    size, narrow = bitset.count(candidates), table
    while narrow + 1 < len(tables.words) and size <= bitset.WORD * tables.words[narrow + 1]:
        narrow += 1
    if narrow > table:
        for new in range(bitset.list_into(candidates, space.clique)):
            old = widen(space.clique[new])
            tables.weights[narrow, new], tables.names[narrow, new] = (
                tables.weights[table, old],
                tables.names[table, old],
            )
            bitset.compress(_row(tables, narrow, new), _row(tables, table, old), candidates)
        bitset.compress(space.uncovered[: len(candidates)], candidates, candidates)
        bitset.assign(candidates, space.uncovered)
    return narrow


@inlined
def _record(search: _Search, size: int, weight: int) -> None:
    slot = search.found[search.counters[_NUM_FOUND] % _KEPT_INCUMBENTS]
    bitset.clear(slot)
    for v in search.path[:size]:
        bitset.add(slot, v)
    search.counters[_NUM_FOUND] += 1
    search.counters[_INCUMBENT] = weight
