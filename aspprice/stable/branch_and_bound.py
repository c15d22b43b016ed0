"""Exact maximum-weight stable sets by bitset branch-and-bound, in integers.

The bound is a weight-splitting clique cover of the conflict graph (a coloring of its complement).
Each clique takes the least residual weight of its members from all of them. A stable set meets a
clique at most once, so the amounts taken until a vertex is used up bound every stable set among the
vertices used up so far. Only vertices whose bound beats the incumbent are branched on, last first.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits, Ints
from aspprice.base.clock import Pace
from aspprice.base.jit import inlined, kernel
from aspprice.base.threads import parallel_map, scratch

_KEPT_INCUMBENTS = 32  # Every incumbent beats the threshold, so a pricer can use them all.
_DEPTH, _INCUMBENT, _NUM_FOUND, _NODES = range(4)


class _Search(NamedTuple):
    """One thread's depth-first search. It takes the root's branches `share`, `share + shares`, ..."""

    conflicts: Bits
    weights: Ints
    share: int
    shares: int
    counters: Ints
    # One row a depth:
    candidates: Bits
    branches: Ints
    bounds: Ints
    num_branches: Ints
    path: Ints
    path_weight: Ints
    # Scratch space of the cover:
    uncovered: Bits
    extension: Bits
    clique: Ints
    residual: Ints
    found: Bits


class BranchAndBound:
    """A resumable search for the heaviest stable set above `threshold`. Weights are positive."""

    def __init__(self, conflicts: Bits, weights: Ints, threshold: int = 0, threads: int = 1) -> None:
        self._order = _search_order(conflicts, weights)
        self._problem = bitset.induced(conflicts, self._order), weights[self._order].astype(np.int64)
        self._threads = threads
        self._searches = [_new_search(*self._problem, threshold, 0, 1)]
        self._pace = Pace(300)
        self._started = False

    @property
    def finished(self) -> bool:
        return all(search.counters[_DEPTH] < 0 for search in self._searches)

    @property
    def incumbent(self) -> int:
        """The weight to beat."""
        return max(int(search.counters[_INCUMBENT]) for search in self._searches)

    @property
    def bound(self) -> int:
        """No stable set weighs more. It equals `incumbent` once the search has finished."""
        open_roots = [search for search in self._searches if search.counters[_DEPTH] >= 0]
        return max([self.incumbent, *(int(s.bounds[0, s.num_branches[0]]) for s in open_roots)])

    def found(self) -> Bits:
        """The latest sets that beat the threshold, the heaviest among them."""
        indices = bitset.to_indices(np.concatenate([s.found[: s.counters[_NUM_FOUND]] for s in self._searches]))
        return bitset.from_indices(np.where(indices < 0, -1, self._order[indices]), len(self._order))

    def raise_threshold(self, threshold: int) -> None:
        for search in self._searches:
            search.counters[_INCUMBENT] = max(search.counters[_INCUMBENT], threshold)

    def run(self, nodes: int | None = None) -> bool:
        """Search `nodes` more nodes a thread, or for one time slice. Returns whether it finished."""
        if self._started and len(self._searches) < self._threads:
            self._share_out()
        self._started = True
        running = [search for search in self._searches if search.counters[_DEPTH] >= 0]
        with self._pace.slice() as work:
            parallel_map(lambda search: _explore(search, nodes or work), running)
        self.raise_threshold(self.incumbent)
        return self.finished

    def _share_out(self) -> None:
        """Start over on all threads. Most searches end in their first, tiny slice and never get here."""
        first = self._searches[0]
        self._searches = [
            _new_search(*self._problem, self.incumbent, share, self._threads) for share in range(self._threads)
        ]
        self._searches[0].found[:] = first.found
        self._searches[0].counters[_NUM_FOUND:] = first.counters[_NUM_FOUND:]


def _search_order(conflicts: Bits, weights: Ints) -> Ints:
    """Repeatedly put last the vertex whose branch has the least weight left in it."""
    order = np.empty(len(weights), dtype=np.int64)
    potential = np.zeros(bitset.WORD * conflicts.shape[1], dtype=np.int64)
    potential[: len(weights)] = -bitset.weigh(conflicts, weights.astype(np.int64))
    _peel(conflicts, weights.astype(np.int64), potential, order)
    return order


@kernel
def _peel(conflicts: Bits, weights: Ints, potential: Ints, order: Ints) -> None:
    for v in range(len(order)):
        order[v] = v
    for last in range(len(order) - 1, -1, -1):
        least = 0
        for k in range(last + 1):
            if potential[order[k]] < potential[order[least]]:
                least = k
        order[least], order[last] = order[last], order[least]
        bitset.add_to_members(potential, conflicts[order[last]], weights[order[last]])


def _new_search(conflicts: Bits, weights: Ints, threshold: int, share: int, shares: int) -> _Search:
    n, words = conflicts.shape
    depths = n + 2  # Only the pages of the depths that are reached are ever touched.
    search = _Search(
        conflicts,
        weights,
        share,
        shares,
        counters=scratch(4),
        candidates=np.empty((depths, words), dtype=np.int64),
        branches=np.empty((depths, n + 1), dtype=np.int32),
        bounds=np.empty((depths, n + 1), dtype=np.int64),
        num_branches=scratch(depths),
        path=scratch(depths),
        path_weight=scratch(depths),
        uncovered=scratch(words),
        extension=scratch(words),
        clique=scratch(n),
        residual=scratch(n),
        found=bitset.empty_sets(_KEPT_INCUMBENTS, n),
    )
    search.candidates[0] = bitset.full_set(n)
    # The root lists every vertex, so that all threads number its branches alike.
    _cover_root(search)
    search.counters[_INCUMBENT] = threshold
    return search


@kernel
def _cover_root(search: _Search) -> None:
    _cover(search, 0, 0)


@kernel
def _explore(search: _Search, nodes: int) -> None:
    """`bounds[0, num_branches[0]]` stays the bound of the root branch in progress."""
    counters = search.counters
    depth = counters[_DEPTH]
    last_node = counters[_NODES] + nodes
    while depth >= 0 and counters[_NODES] < last_node:
        k = search.num_branches[depth] - 1
        if k < 0 or search.path_weight[depth] + search.bounds[depth, k] <= counters[_INCUMBENT]:
            depth -= 1
            continue
        search.num_branches[depth] = k
        v = search.branches[depth, k]
        bitset.remove(search.candidates[depth], v)
        if depth > 0 or k % search.shares == search.share:
            _descend(search, depth, v)
            depth += 1
            counters[_NODES] += 1
    counters[_DEPTH] = depth


@inlined
def _descend(search: _Search, depth: int, v: int) -> None:
    weight = search.path_weight[depth] + search.weights[v]
    search.path[depth] = v
    search.path_weight[depth + 1] = weight
    bitset.assign(search.candidates[depth + 1], search.candidates[depth])
    bitset.subtract(search.candidates[depth + 1], search.conflicts[v])
    if weight > search.counters[_INCUMBENT]:
        _record(search, depth + 1, weight)
    _cover(search, depth + 1, search.counters[_INCUMBENT] - weight)


@inlined
def _record(search: _Search, size: int, weight: int) -> None:
    slot = search.found[search.counters[_NUM_FOUND] % _KEPT_INCUMBENTS]
    bitset.clear(slot)
    for v in search.path[:size]:
        bitset.add(slot, v)
    search.counters[_NUM_FOUND] += 1
    search.counters[_INCUMBENT] = weight


@inlined
def _cover(search: _Search, depth: int, slack: int) -> None:
    """List the candidates whose bound exceeds `slack`, in increasing order of their bounds."""
    uncovered, residual = search.uncovered, search.residual
    bitset.assign(uncovered, search.candidates[depth])
    for v in search.clique[: bitset.list_into(uncovered, search.clique)]:
        residual[v] = search.weights[v]
    bound = listed = 0
    seed = bitset.first_from(uncovered, 0)
    while seed >= 0:
        size, least = _grow_clique(search, seed)
        bound += least
        for v in search.clique[:size]:
            residual[v] -= least
            if residual[v] == 0:
                bitset.remove(uncovered, v)
                if bound > slack:
                    search.branches[depth, listed] = v
                    search.bounds[depth, listed] = bound
                    listed += 1
        seed = bitset.first_from(uncovered, seed >> 6)
    search.num_branches[depth] = listed
    search.bounds[depth, listed] = bound


@inlined
def _grow_clique(search: _Search, seed: int) -> tuple[int, int]:
    """Fill `clique` greedily from the first uncovered vertex. Returns its size and least residual."""
    extension = search.extension
    bitset.assign(extension, search.uncovered)
    size, least, v = 0, search.residual[seed], seed
    while v >= 0:
        search.clique[size] = v
        size += 1
        least = min(least, search.residual[v])
        bitset.intersect(extension, search.conflicts[v])
        v = bitset.first_from(extension, v >> 6)
    return size, least
