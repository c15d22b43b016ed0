"""Reduces a network before any pricing: its arcs, and its windows (Desrochers, Desrosiers and Solomon).

The feasible paths stay the same.
"""

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints, widen
from aspprice.base.jit import kernel
from aspprice.search.paths.direction import Direction
from aspprice.search.paths.resources import Resources, advanced, waited

_SWEEPS = 2  # In each direction. One is exact on an acyclic network, but an arc that one resource drops helps another.
_MARGIN = 1e-9  # As a share of a resource's limits. It is far above their rounding errors.


def reached(direction: Direction) -> Bools:
    """The nodes that a walk from the depot can reach. The depot counts only if a walk returns."""
    is_reached = np.zeros(len(direction.earliest), dtype=bool)
    _search(direction, is_reached, np.empty(len(is_reached), np.int64))
    return is_reached


def on_some_path(direction: Direction) -> Direction:
    """Keep the arcs of the walks from the depot back to it."""
    is_live = reached(direction) & reached(direction.mirrored())
    return direction.on(is_live[direction.tails] & is_live[direction.heads])


def topological_order(direction: Direction) -> Ints:
    """Order the nodes by Kahn's algorithm, with the depot first. The order is empty if there is a cycle."""
    waiting = np.bincount(direction.heads, minlength=len(direction.earliest))
    order = np.empty(len(waiting), np.int64)
    return order if _peel(direction, waiting, order) == len(order) else order[:0]


def narrowed(direction: Direction) -> Direction:
    """Narrow the loads' windows to the levels that a path can arrive with and go on from, and drop the arcs between."""
    for _ in range(2 * _SWEEPS):
        mirror = direction.mirrored()
        loads = mirror.loads.mirrored()  # The windows of the direction, with the arcs by their heads.
        is_open = np.ones(len(mirror.heads), dtype=bool)
        _raise_earliest(mirror, loads, _sweep(direction), is_open)
        direction = mirror._replace(loads=loads.mirrored()).on(is_open)
    return direction


def with_floors(direction: Direction) -> Direction:
    """Raise each load's earliest levels as far as changes nothing on any way on. More labels then dominate others."""
    loads = direction.loads._replace(earliest=direction.loads.earliest.copy())
    numbers = np.vstack([np.where(np.isfinite(own), own, 0) for own in loads[:3]])
    margins = _MARGIN * np.abs(loads.latest).max(axis=0, initial=0)
    safe = np.where((numbers % 1).any(axis=0), loads.latest - margins, np.floor(loads.latest))
    _raise_floors(direction, loads, np.ascontiguousarray(safe), _sweep(direction)[::-1].copy())
    return direction._replace(loads=loads)


def _sweep(direction: Direction) -> Ints:
    """The nodes but the depot, in topological order if there is one."""
    return direction.order[1:] if direction.is_acyclic else np.arange(direction.depot)


@kernel
def _search(direction: Direction, is_reached: Bools, stack: Ints) -> None:
    depot, size = len(stack) - 1, 1
    stack[0] = depot
    while size:
        size -= 1
        tail = stack[size]
        for arc in range(direction.starts[tail], direction.starts[tail + 1]):
            head = widen(direction.heads[arc])
            if not is_reached[head] and head != depot:
                stack[size] = head
                size += 1
            is_reached[head] = True


@kernel
def _peel(direction: Direction, waiting: Ints, order: Ints) -> int:
    """Returns the number of nodes that it has ordered. `waiting` counts the arcs into each."""
    depot, done, size = len(order) - 1, 0, 1
    order[0] = depot
    for node in range(depot):
        if not waiting[node]:
            order[size] = node
            size += 1
    while done < size:
        for arc in range(direction.starts[order[done]], direction.starts[order[done] + 1]):
            head = widen(direction.heads[arc])
            waiting[head] -= 1
            if not waiting[head] and head != depot:
                order[size] = head
                size += 1
        done += 1
    return size


@kernel
def _raise_earliest(mirror: Direction, loads: Resources, nodes: Ints, is_open: Bools) -> None:
    """No level is below the lowest that an arc into its node brings. The `mirror` lists those arcs."""
    for k in range(len(nodes) + 1):
        node = nodes[k] if k < len(nodes) else len(nodes)
        for r in range(loads.uses.shape[1]):
            least = np.inf
            for arc in range(mirror.starts[node], mirror.starts[node + 1]):
                level = advanced(loads, r, arc, loads.earliest[mirror.heads[arc], r], not mirror.is_backward)
                is_open[arc] &= waited(loads, r, node, level) <= loads.latest[node, r]
                least = min(least, level) if is_open[arc] else least
            if least < np.inf and k < len(nodes):
                loads.earliest[node, r] = max(loads.earliest[node, r], least)


@kernel
def _raise_floors(direction: Direction, loads: Resources, safe: Floats, nodes: Ints) -> None:
    """A node's floor is the highest level from which every arc still has to wait, or ends the path within its limit.

    `safe` has levels that are within `latest` whatever the rounding errors.
    """
    for node in nodes:
        for r in range(loads.uses.shape[1]):
            floor = safe[node, r]
            for arc in range(direction.starts[node], direction.starts[node + 1]):
                head, use = direction.heads[arc], loads.uses[arc, r]
                goal = min(loads.earliest[head, r], safe[head, r]) if head < len(nodes) else safe[head, r]
                if use < np.inf and loads.caps[arc, r] > goal:
                    floor = min(floor, goal - use)
            loads.earliest[node, r] = max(loads.earliest[node, r], floor)
