"""Shortest paths in an acyclic network, with its resources left out: one pass over the arcs.

Without resources that is all of pricing. With them, it bounds the rest of any path.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Floats, Ints, widen
from aspprice.base.jit import inlined, kernel
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.walks import Walks

_ARC_WORK, _CALL_WORK = 1.5e-9, 2e-5
_OVERLAP = 3  # So many of a round's paths may visit a node.


class _Tree(NamedTuple):
    """For each node: the cost of the best way between it and the depot, and that way's arc at the node."""

    costs: Floats
    arcs: Ints


def completions(direction: Direction) -> Floats:
    """For each node, the cost of the shortest way back to the depot. The depot's is 0."""
    return _ways_back(direction).costs


def shortest(direction: Direction) -> float:
    """The cost of the shortest path."""
    own = slice(direction.starts[-2], None)
    return float((direction.costs[own] + completions(direction)[direction.heads[own]]).min(initial=np.inf))


def diverse_paths(direction: Direction, below: float, wanted: int) -> tuple[Walks, Floats]:
    """Find the shortest path, and others below that cost that spread over the nodes. The cheapest comes first."""
    back, nodes = _ways_back(direction), len(direction.earliest)
    there = _Tree(np.full(nodes, np.inf), np.full(nodes, -1))
    _pass_forward(direction, there)
    work.spend(_CALL_WORK + 2 * _ARC_WORK * len(direction.heads))
    through = there.costs + back.costs
    improving = np.flatnonzero(through < below)
    improving = improving[np.argsort(through[improving], kind="stable")]
    paths = Walks(np.zeros(min(wanted, len(improving)) + 1, np.int64), np.empty(_OVERLAP * nodes + wanted, np.int32))
    count = _collect(direction, there, back, improving, np.zeros(nodes, np.int64), _OVERLAP, paths)
    paths = Walks(paths.starts[: count + 1], paths.steps[: paths.starts[count]])
    return paths.renamed(direction.arcs), paths.totals(direction.costs)


def _ways_back(direction: Direction) -> _Tree:
    back = _Tree(np.zeros(len(direction.earliest)), np.full(len(direction.earliest), -1))
    _pass_backward(direction, back)
    work.spend(_CALL_WORK + _ARC_WORK * len(direction.heads))
    return back


@kernel
def _pass_backward(direction: Direction, back: _Tree) -> None:
    for k in range(len(direction.order) - 1, 0, -1):
        tail, least, best = direction.order[k], np.inf, -1
        for arc in range(np.uint64(direction.starts[tail]), np.uint64(direction.starts[tail + 1])):
            cost = direction.costs[arc] + back.costs[np.uint32(direction.heads[arc])]
            if cost < least:
                least, best = cost, np.int64(arc)
        back.costs[tail], back.arcs[tail] = least, best


@kernel
def _pass_forward(direction: Direction, there: _Tree) -> None:
    for k, tail in enumerate(direction.order):
        start = there.costs[tail] if k else 0.0
        for arc in range(np.uint64(direction.starts[tail]), np.uint64(direction.starts[tail + 1])):
            head, cost = np.uint32(direction.heads[arc]), start + direction.costs[arc]
            if cost < there.costs[head]:
                there.costs[head], there.arcs[head] = cost, arc


@kernel
def _collect(
    direction: Direction, there: _Tree, back: _Tree, nodes: Ints, visits: Ints, overlap: int, paths: Walks
) -> int:
    """Write the best path through each of the nodes that no earlier path visits. Returns their number."""
    count = 0
    for node in nodes:
        if count == len(paths.starts) - 1:
            break
        if visits[node] or not _is_free(direction, there, back, node, visits, overlap):
            continue
        first, end = paths.starts[count], _write(direction, there, back, node, paths.steps, paths.starts[count])
        for k in range(first, end):
            visits[direction.heads[paths.steps[k]]] += 1
        count += 1
        paths.starts[count] = end
    return count


@inlined
def _is_free(direction: Direction, there: _Tree, back: _Tree, node: int, visits: Ints, overlap: int) -> bool:
    depot, before, after = len(visits) - 1, widen(direction.tails[there.arcs[node]]), node
    while before != depot and visits[before] < overlap:
        before = widen(direction.tails[there.arcs[before]])
    while after != depot and visits[after] < overlap:
        after = widen(direction.heads[back.arcs[after]])
    return before == depot and after == depot


@inlined
def _write(direction: Direction, there: _Tree, back: _Tree, node: int, steps: Ints, first: int) -> int:
    """Write the arcs of the best path through the node. Returns where they end."""
    depot, end, at = len(there.arcs) - 1, first, node
    while end == first or at != depot:
        steps[end] = there.arcs[at]
        at, end = widen(direction.tails[there.arcs[at]]), end + 1
    for k in range((end - first) // 2):
        steps[first + k], steps[end - 1 - k] = steps[end - 1 - k], steps[first + k]
    at = node
    while at != depot:
        steps[end] = back.arcs[at]
        at, end = widen(direction.heads[back.arcs[at]]), end + 1
    return end
