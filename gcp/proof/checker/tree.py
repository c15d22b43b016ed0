"""The rule `tree`: every branch of a tree of SAME and DIFFER decisions needs more than k colors."""

import numpy as np
from scipy.sparse import csr_array

from gcp.proof.checker.searches import has_cover, heavy_sets
from gcp.proof.checker.steps import MAX_WEIGHT, Array, Steps

MAX_VERTICES, MAX_DEPTH = 20_000, 100_000
MAX_ENTRIES = 200_000_000  # Of all the lists of columns that wait at one time, and of one list when it is made.
#: In a list, a column may weigh this much.
UNIT = 1 << 20


def check_tree(steps: Steps, graph: csr_array, k: int) -> None:
    n = graph.shape[0]
    steps.require(n <= MAX_VERTICES, "the graph is too large")
    whole, path = graph.toarray(), list[tuple[bool, int, int]]()
    while True:
        while steps.next("split", "duals", "list") == "split":
            steps.require(len(path) < MAX_DEPTH, "the tree is too deep")
            u, v = steps.vertices("pair", n, 2)
            path.append((False, u, v))
        _check_leaf(steps, _decided(steps, whole, path), k)
        while path and path[-1][0]:
            path.pop()
        if not path:
            return
        path[-1] = (True, *path[-1][1:])


def _decided(steps: Steps, whole: Array, path: list[tuple[bool, int, int]]) -> Array:
    """The adjacency matrix in which DIFFER has joined its pairs, and SAME has merged the second into the first."""
    adjacent, alive = whole.copy(), np.ones(len(whole), dtype=bool)
    for same, u, v in path:
        steps.require(alive[u] and alive[v] and not adjacent[u, v], f"{u} and {v} were split, and are no free pair")
        if same:
            adjacent[u] = adjacent[:, u] = adjacent[u] | adjacent[v]
            alive[v] = False
        else:
            adjacent[u, v] = adjacent[v, u] = True
    return adjacent[np.ix_(alive, alive)]


def _check_leaf(steps: Steps, adjacent: Array, k: int) -> None:
    if steps.fields["rule"] == "duals":
        weights = steps.integers("weights", MAX_WEIGHT, len(adjacent))
        share, useful = -(-int(weights.sum()) // k), weights > 0  # One of k classes weighs at least this.
        heavy = heavy_sets(adjacent[np.ix_(useful, useful)], weights[useful], share, False, 1)
        steps.require(share > 0 and not len(heavy), f"a stable set has a share of 1/{k} of the weight")
        return
    anchor, most = _weights(steps, len(adjacent)), min(2_000_000, MAX_ENTRIES // len(adjacent))
    # The sets that are left out must be known to be within the unit too.
    columns = heavy_sets(adjacent, anchor[:-1], min(_least(anchor, k), UNIT + 1), True, most + 1)
    steps.require(len(columns) <= most, "the list is too long")
    _check_list(steps, columns, anchor, k)


def _check_list(steps: Steps, columns: Array, anchor: Array, k: int) -> None:
    """Check that no k of the columns cover all vertices.

    Each is a row of its members, padded with n, which weighs nothing.
    """
    n = len(anchor) - 1
    waiting = [(columns, np.arange(n + 1))]
    while waiting:
        steps.require(len(waiting) < MAX_DEPTH, "the tree is too deep")
        steps.require(sum(c.size + len(g) for c, g in waiting) < MAX_ENTRIES, "the lists that wait are too long")
        columns, groups = waiting.pop()
        columns = _restricted(steps, columns, anchor, k)
        while (rule := steps.next("restrict", "split", "search", "empty")) == "restrict":
            columns = _restricted(steps, columns, _weights(steps, n), k)
        if rule == "empty":
            steps.require(not len(columns), "columns are left")
        elif rule == "search":
            columns = _restricted(steps, columns, weights := _weights(steps, n), k)
            steps.require(not has_cover(columns, weights, k, UNIT), f"{k} columns cover all vertices")
        else:
            u, v = steps.vertices("pair", n, 2)
            both = (columns == u).any(axis=1) & (columns == v).any(axis=1)
            merged = np.where(groups == groups[v], groups[u], groups)
            cleared = np.where((merged == groups[u])[columns] & ~both[:, None], np.int16(n), columns)
            waiting += [(cleared, merged), (columns[~both], groups)]


def _restricted(steps: Steps, columns: Array, weights: Array, k: int) -> Array:
    totals = weights[columns].sum(axis=1)
    steps.require(totals.max(initial=0) <= UNIT, "a column weighs more than the unit")
    return columns[totals >= _least(weights, k)]


def _least(weights: Array, k: int) -> int:
    """What a column of a cover weighs at least, if no other weighs more than the unit."""
    return int(weights.sum()) - (k - 1) * UNIT


def _weights(steps: Steps, n: int) -> Array:
    return np.append(steps.integers("weights", MAX_WEIGHT, n), 0)
