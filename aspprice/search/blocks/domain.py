"""The bounds of the variables along a depth-first search: branching, propagation of the rows, and backing up.

Propagation gives each row its tolerance, so it never cuts off a solution.
"""

from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints, widen
from aspprice.base.jit import inlined
from aspprice.search.blocks.system import System

#: The places in `sizes`. The last counts the nonzeros that were read.
TRAIL, DEPTH, HEAD, TAIL, STEPS = range(5)
#: A continuous variable's range must shrink to this share to be worth noting, and must be this wide before.
_SHRINK, _NARROWEST = 0.8, 1e-6
_ROUNDING = 1e-13


class Path(NamedTuple):
    """The branches that are in force. Each holds a variable at its split or below, or above it."""

    variables: Ints
    splits: Floats
    is_up: Bools
    #: Whether the other side has been searched, and the trail's length before the branch.
    is_second: Bools
    marks: Ints


class Domain(NamedTuple):
    least: Floats
    most: Floats
    #: Each change of a variable's bounds, and what they were before.
    trail: Ints
    earlier: Floats
    #: A ring of the sides to propagate: 2i is the upper side of row i, and 2i + 1 its lower one.
    queue: Ints
    is_queued: Bools
    path: Path
    sizes: Ints

    @staticmethod
    def of(system: System) -> "Domain":
        n, sides = len(system.scales), 2 * len(system.lower)
        deepest, longest = 2 * n + 200, 20 * n + 1000
        flags = np.zeros((2, deepest), dtype=bool)
        path = Path(np.zeros(deepest, np.int64), np.zeros(deepest), flags[0], flags[1], np.zeros(deepest, np.int64))
        trail, queue = np.zeros(longest, np.int64), np.zeros(sides + 1, np.int64)
        sizes = np.zeros(5, np.int64)
        return Domain(
            np.zeros(n), np.zeros(n), trail, np.zeros((longest, 2)), queue, np.zeros(sides, bool), path, sizes
        )

    def restart(self, least: Floats, most: Floats) -> None:
        """Go to the root, with those bounds and every side yet to be propagated."""
        self.least[:], self.most[:] = least, most
        self.queue[:] = np.arange(len(self.queue))
        self.is_queued[:] = True
        self.sizes[:STEPS] = 0, 0, 0, len(self.is_queued)


@inlined
def propagate(system: System, domain: Domain) -> bool:
    """Tighten the bounds by the sides that are waiting. Returns whether they can all still be met."""
    sizes, is_possible = domain.sizes, True
    while sizes[HEAD] != sizes[TAIL]:
        side = domain.queue[sizes[HEAD]]
        sizes[HEAD] = sizes[HEAD] + 1 if sizes[HEAD] + 1 < len(domain.queue) else 0
        domain.is_queued[side] = False
        is_possible = is_possible and _propagate_side(system, domain, side >> 1, -1.0 if side & 1 else 1.0)
    return is_possible


@inlined
def _propagate_side(system: System, domain: Domain, row: int, sign: float) -> bool:
    rows, least, most = system.rows, domain.least, domain.most
    room = system.upper[row] if sign > 0 else -system.lower[row]
    size = widest = 0.0
    for k in range(rows.starts[row], rows.starts[row + 1]):
        j, value = rows.indices[k], sign * rows.values[k]
        term = min(value * least[j], value * most[j])
        room -= term
        size += abs(term)
        widest = max(widest, abs(value) * (most[j] - least[j]))
    domain.sizes[STEPS] += 4 + np.int64(rows.starts[row + 1] - rows.starts[row])
    room += system.tolerances[len(least) + row] + _ROUNDING * size
    if not 0 <= room < widest:
        return room >= 0
    for k in range(rows.starts[row], rows.starts[row + 1]):
        j, value = widen(rows.indices[k]), sign * rows.values[k]
        if room < abs(value) * (most[j] - least[j]):
            shorten(system, domain, j, room / abs(value), value > 0)
    return True


@inlined
def shorten(system: System, domain: Domain, j: int, reach: float, from_above: bool) -> None:
    """Cut a variable's range down to that length, if it is worth a place on the trail."""
    least, most = domain.least[j], domain.most[j]
    if system.is_integer[j]:
        reach = np.floor(reach + _NARROWEST)
    is_notable = reach < most - least if system.is_integer[j] else max(reach, _NARROWEST) < _SHRINK * (most - least)
    if is_notable and domain.sizes[TRAIL] + len(domain.path.marks) < len(domain.trail):
        _tighten(system, domain, j, least if from_above else most - reach, least + reach if from_above else most)


@inlined
def _tighten(system: System, domain: Domain, j: int, least: float, most: float) -> None:
    """Change one of a variable's bounds, and queue the sides that this leaves less room."""
    sizes, columns, rises = domain.sizes, system.columns, least > domain.least[j]
    domain.trail[sizes[TRAIL]] = j
    domain.earlier[sizes[TRAIL], 0], domain.earlier[sizes[TRAIL], 1] = domain.least[j], domain.most[j]
    sizes[TRAIL] += 1
    domain.least[j], domain.most[j] = least, most
    for k in range(columns.starts[j], columns.starts[j + 1]):
        row, is_lower = np.int64(columns.indices[k]), (columns.values[k] > 0) != rises
        side = 2 * row + is_lower
        if not domain.is_queued[side] and abs(system.lower[row] if is_lower else system.upper[row]) < np.inf:
            domain.is_queued[side] = True
            domain.queue[sizes[TAIL]] = side
            sizes[TAIL] = sizes[TAIL] + 1 if sizes[TAIL] + 1 < len(domain.queue) else 0


@inlined
def may_branch(domain: Domain) -> bool:
    return domain.sizes[DEPTH] < len(domain.path.marks)


@inlined
def branch(system: System, domain: Domain, j: int, split: float, is_up: bool) -> None:
    """Search one side of an integer split first. Both sides must be within the variable's bounds."""
    path, depth = domain.path, domain.sizes[DEPTH]
    path.variables[depth], path.splits[depth], path.marks[depth] = j, split, domain.sizes[TRAIL]
    path.is_up[depth], path.is_second[depth] = is_up, False
    domain.sizes[DEPTH] += 1
    _tighten(system, domain, j, split + 1 if is_up else domain.least[j], domain.most[j] if is_up else split)


@inlined
def back_up(system: System, domain: Domain) -> bool:
    """Go to the other side of the last branch that has one left. Returns whether there is such a branch."""
    path, depth = domain.path, domain.sizes[DEPTH] - 1
    while depth >= 0 and path.is_second[depth]:
        depth -= 1
    if depth < 0:
        return False
    undo(domain, depth)
    branch(system, domain, path.variables[depth], path.splits[depth], not path.is_up[depth])
    path.is_second[depth] = True
    return True


@inlined
def undo(domain: Domain, depth: int) -> None:
    """Take back the branches from that depth on, and all that followed from them."""
    sizes = domain.sizes
    while depth < sizes[DEPTH] and sizes[TRAIL] > domain.path.marks[depth]:
        sizes[TRAIL] -= 1
        j = domain.trail[sizes[TRAIL]]
        domain.least[j], domain.most[j] = domain.earlier[sizes[TRAIL], 0], domain.earlier[sizes[TRAIL], 1]
    sizes[DEPTH] = depth
