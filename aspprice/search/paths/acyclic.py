"""Shortest paths in an acyclic network, with its resources left out: one pass over the arcs.

Without resources that is all of pricing. With them, it bounds the rest of any path.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base import work
from aspprice.base.arrays import Bools, Floats, Ints, widen
from aspprice.base.jit import inlined, kernel
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.walks import NO_WALKS, Walks

_ARC_WORK, _LISTING_WORK, _CALL_WORK = 3e-9, 5e-9, 2e-5
_OVERLAP = 3  # So many of a round's paths may visit a node.


class Dag(NamedTuple):
    """What the passes read of a `Direction`. Several of its nodes may stand for one node of the network."""

    starts: Ints
    heads: Ints
    arcs: Ints
    order: Ints
    #: The node that each stands for.
    origins: Ints

    @staticmethod
    def of(direction: Direction) -> "Dag":
        origins = np.arange(len(direction.order), dtype=np.int32)
        return Dag(direction.starts, direction.heads, direction.arcs, direction.order, origins)


class _Tree(NamedTuple):
    """For each node, the best way between it and the depot: its cost, its arc at the node, and that arc's other end."""

    costs: Floats
    arcs: Ints
    ends: Ints

    @staticmethod
    def empty(nodes: int) -> "_Tree":
        return _Tree(np.full(nodes, np.inf), np.empty(nodes, np.int32), np.empty(nodes, np.int32))


def completions(direction: Direction) -> Floats:
    """For each node, the cost of the shortest way back to the depot. The depot's is 0."""
    return _ways_back(Dag.of(direction), direction.costs).costs


def shortest(direction: Direction) -> float:
    """The cost of the shortest path."""
    own = slice(direction.starts[-2], None)
    return float((direction.costs[own] + completions(direction)[direction.heads[own]]).min(initial=np.inf))


def diverse_paths(dag: Dag, costs: Floats, below: float, wanted: int) -> tuple[Walks, Floats]:
    """Find the shortest path, and others below that cost that spread over the nodes. The cheapest comes first.

    Each is the best path through some node that no earlier one visits.
    """
    back, there, nodes = _ways_back(dag, costs), _Tree.empty(len(dag.order)), int(dag.origins[-1]) + 1
    through, best = np.full(nodes, below), np.empty(nodes, np.int64)
    _pass_forward(dag, costs, back, there, below, through, best)
    work.spend(_CALL_WORK + _ARC_WORK * len(costs))
    improving = np.flatnonzero(through < below)
    improving = improving[np.argsort(through[improving], kind="stable")]
    paths = Walks(np.zeros(min(wanted, len(improving)) + 1, np.int64), np.empty(_OVERLAP * nodes + wanted, np.int32))
    count = _collect(dag, there, back, best[improving], np.zeros(nodes, np.int64), _OVERLAP, paths)
    paths = Walks(paths.starts[: count + 1], paths.steps[: paths.starts[count]])
    return paths.renamed(dag.arcs), paths.totals(costs)


class Corridor(NamedTuple):
    """The paths that cost less than the `slack`."""

    dag: Dag
    costs: Floats
    #: For each node, the cost of the shortest way back.
    completions: Floats
    slack: float

    @staticmethod
    def of(dag: Dag, costs: Floats, slack: float) -> "Corridor":
        return Corridor(dag, costs, _ways_back(dag, costs).costs, slack)

    def arcs(self) -> Ints:
        """The numbers of their arcs, with repeats."""
        dag, there = self.dag, np.full(len(self.dag.order), np.inf)
        is_used = np.zeros(len(self.costs), dtype=bool)
        _mark(self, there, is_used)
        work.spend(_CALL_WORK + _ARC_WORK * len(self.costs))
        return dag.arcs[is_used]

    def paths(self, most: int) -> Walks | None:
        """List them all. None if there are more than the `most`."""
        stack = np.empty(len(self.dag.order), np.int64), np.empty(len(self.dag.order))
        count, steps, looks = _list(self, most, *stack, NO_WALKS)
        work.spend(_CALL_WORK + _LISTING_WORK * looks * (1 + (count <= most)))
        if count > most:
            return None
        paths = Walks(np.zeros(count + 1, np.int64), np.empty(steps, np.int32))
        _list(self, most, *stack, paths)
        return paths


def _ways_back(dag: Dag, costs: Floats) -> _Tree:
    back = _Tree.empty(len(dag.order))
    _pass_backward(dag, costs, back)
    work.spend(_CALL_WORK + _ARC_WORK * len(costs))
    return back


@kernel
def _pass_backward(dag: Dag, costs: Floats, back: _Tree) -> None:
    back.costs[-1] = 0
    for k in range(len(dag.order) - 1, 0, -1):
        tail, least, best = np.uint64(dag.order[k]), np.inf, np.uint64(0)
        for arc in range(np.uint64(dag.starts[tail]), np.uint64(dag.starts[tail + np.uint64(1)])):
            cost = costs[arc] + back.costs[np.uint32(dag.heads[arc])]
            best, least = np.uint64(arc) if cost < least else best, min(cost, least)
        back.costs[tail], back.arcs[tail] = least, best


@kernel
def _pass_forward(
    dag: Dag, costs: Floats, back: _Tree, there: _Tree, below: float, through: Floats, best: Ints
) -> None:
    """For each origin, note the cost of the best path through it and that path's node, if it is below the limit."""
    for k, tail in enumerate(dag.order):
        start, origin = there.costs[tail] if k else 0.0, dag.origins[tail]
        if k and start + back.costs[tail] >= below:
            continue
        if k and start + back.costs[tail] < through[origin]:
            through[origin], best[origin] = start + back.costs[tail], tail
        for arc in range(np.uint64(dag.starts[tail]), np.uint64(dag.starts[tail + 1])):
            head, cost = np.uint32(dag.heads[arc]), start + costs[arc]
            if cost < there.costs[head]:
                there.costs[head], there.arcs[head], there.ends[head] = cost, arc, tail
    through[-1], best[-1] = there.costs[-1], len(dag.order) - 1


@kernel
def _collect(dag: Dag, there: _Tree, back: _Tree, nodes: Ints, visits: Ints, overlap: int, paths: Walks) -> int:
    """Write the best path through each of the nodes that no earlier path visits. Returns their number."""
    count = 0
    for node in nodes:
        if count == len(paths.starts) - 1:
            break
        if visits[dag.origins[node]] or not _is_free(dag, there, back, node, visits, overlap):
            continue
        end = _write(dag, there, back, node, paths.steps, paths.starts[count])
        for k in range(paths.starts[count], end):
            visits[dag.origins[dag.heads[paths.steps[k]]]] += 1
        count += 1
        paths.starts[count] = end
    return count


@inlined
def _is_free(dag: Dag, there: _Tree, back: _Tree, node: int, visits: Ints, overlap: int) -> bool:
    depot, before, after = len(dag.order) - 1, widen(there.ends[node]), node
    while before != depot and visits[dag.origins[before]] < overlap:
        before = widen(there.ends[before])
    while after != depot and visits[dag.origins[after]] < overlap:
        after = widen(dag.heads[back.arcs[after]])
    return before == depot and after == depot


@inlined
def _write(dag: Dag, there: _Tree, back: _Tree, node: int, steps: Ints, first: int) -> int:
    """Write the positions of the arcs of the best path through the node. Returns where they end."""
    depot, end, at = len(dag.order) - 1, first, node
    while end == first or at != depot:
        steps[end] = there.arcs[at]
        at, end = widen(there.ends[at]), end + 1
    for k in range((end - first) // 2):
        steps[first + k], steps[end - 1 - k] = steps[end - 1 - k], steps[first + k]
    at = node
    while at != depot:
        steps[end] = back.arcs[at]
        at, end = widen(dag.heads[back.arcs[at]]), end + 1
    return end


@kernel
def _mark(corridor: Corridor, there: Floats, is_used: Bools) -> None:
    dag, costs, completions, slack = corridor
    for k, tail in enumerate(dag.order):
        start = there[tail] if k else 0.0
        for arc in range(dag.starts[tail], dag.starts[tail + 1]):
            head, cost = widen(dag.heads[arc]), start + costs[arc]
            there[head], is_used[arc] = min(there[head], cost), cost + completions[head] < slack


@kernel
def _list(corridor: Corridor, most: int, taken: Ints, totals: Floats, paths: Walks) -> tuple[int, int, int]:
    """Search depth first, and write the paths if there is room for any. No branch is a dead end.

    Returns the numbers of paths, of their arcs, and of the arcs that it has looked at.
    """
    dag, costs, completions, slack = corridor
    depot, depth, count, steps, looks = len(dag.order) - 1, 0, 0, 0, 0
    taken[0], totals[0] = dag.starts[depot] - 1, 0.0
    while depth >= 0 and count <= most:
        tail = widen(dag.heads[taken[depth - 1]]) if depth else depot
        arc = taken[depth] + 1
        while arc < dag.starts[tail + 1] and totals[depth] + costs[arc] + completions[dag.heads[arc]] >= slack:
            arc += 1
        looks += arc - taken[depth]
        taken[depth] = arc
        if arc == dag.starts[tail + 1]:
            depth -= 1
        elif dag.heads[arc] != depot:
            depth += 1
            taken[depth], totals[depth] = dag.starts[dag.heads[arc]] - 1, totals[depth - 1] + costs[arc]
        else:
            count, steps = count + 1, steps + depth + 1
            for k in range(depth + 1 if paths.starts.size > 1 else 0):
                paths.starts[count], paths.steps[steps - depth - 1 + k] = steps, dag.arcs[taken[k]]
    return count, steps, looks
