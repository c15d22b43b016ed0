"""A node of the tree: the columns that are left, with the rows that each still covers.

Branching is on two rows of demand 1. Either no column of the cover holds both, and all such columns go (DIFFER). Or
one does, and then a column covers either row only if it holds both (SAME).

Take duals under which no column costs less than its rows. A cover costs at least their value plus its columns' reduced
costs. So a column whose reduced cost exceeds the *slack*, the limit less that value, is in no cover within the limit.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from aspprice.base import bitset, work
from aspprice.base.arrays import Bits, Floats, Ints
from aspprice.base.jit import inlined, kernel
from aspprice.search.covers.simplex import LANES, Basis, Columns, climb, refactored, surplus_basis
from aspprice.search.covers.trace import Trace

#: Duals are integer multiples of a cost of 1 / DUAL_SCALE.
DUAL_SCALE = 1 << 20
_PERTURBATION = 1e-6  # Costs are lowered by up to this for the LP, which is very degenerate.
_PIVOTS_A_CALL = 5  # Restricting and branching, which follow each climb, cost about as much as these.
_FRESH_PIVOTS = 3000  # After so many, the inverse is worked out again.


class Costs(NamedTuple):
    """The costs of all columns, by name."""

    integer: Ints
    perturbed: Floats

    @staticmethod
    def of(integer: Ints) -> "Costs":
        return Costs(integer, integer - _PERTURBATION * np.random.default_rng(0).random(len(integer)))


@dataclass(slots=True)
class CoverNode:
    names: Ints
    sets: Bits
    basis: Basis
    #: For each row, one row that stands for all those that SAME has made equal to it.
    leaders: Ints
    depth: int = 0
    #: The duals that last removed columns, and the reduced costs of those that are left.
    duals: Any = None
    reduced: Any = None
    members: Any = None
    #: Pivots since the inverse was fresh, and at this node.
    pivots: int = 0
    effort: int = 0
    search: Any = None
    trace: Trace | None = None
    #: The decision that made it, and its parent's value.
    origin: tuple[bool, int, int, float] | None = None

    @staticmethod
    def root(sets: Bits, rows: int, demands: Floats | None = None) -> "CoverNode":
        """The demands are integer, and by default 1."""
        longest_first = np.argsort(-bitset.sizes(sets), kind="stable")
        basis = surplus_basis(np.ones(rows) if demands is None else demands)
        return CoverNode(longest_first.astype(np.int32), sets[longest_first], basis, np.arange(rows))

    @property
    def rows(self) -> int:
        return len(self.basis.names)

    @property
    def value(self) -> float:
        # A dot product would hand the GIL to another thread of the tree, and wait to get it back.
        return float((self.basis.duals[:-1] * self.basis.demands).sum())

    def note(self, rule: str, weighed: bool = True) -> None:
        if self.trace:
            self.trace.steps.append({"rule": rule} | ({"weights": self.duals[:-1].astype(np.int32)} if weighed else {}))

    def split(self, u: int, v: int) -> list["CoverNode"]:
        children = [self.child(False, u, v), self.child(True, u, v)]
        if self.trace:
            self.trace.steps.append({"rule": "split", "pair": (u, v)})
            self.trace.children = children[0].trace, children[1].trace = Trace(), Trace()
        return children

    def child(self, same: bool, u: int, v: int) -> "CoverNode":
        basis, names, sets = self.basis.copy(), np.empty_like(self.names), np.empty_like(self.sets)
        leaders = np.where(self.leaders == v, u, self.leaders) if same else self.leaders
        origin = same, u, v, self.value
        count = _decide(self.names, self.sets, same, u, v, bitset.pack(leaders == u), basis, names, sets)
        return CoverNode(names[:count], sets[:count], basis, leaders, self.depth + 1, pivots=self.pivots, origin=origin)

    def climb(self, costs: Costs, goal: float, pivots: int) -> int:
        """See `simplex.climb`."""
        if self.pivots > _FRESH_PIVOTS * (1 + self.rows // 200) or not len(self.basis.inverse):
            self.basis, self.pivots = refactored(self.basis), 0
        room = np.empty((3, len(self.names) + self.rows + 1))
        columns = self._columns(costs)
        status, done = climb(self.basis, columns, goal, pivots, room)
        pivot_work = 2e-10 * columns.members.size + 2e-9 * len(self.names) + 2.5e-10 * self.rows**2
        work.spend(2e-4 + (done + _PIVOTS_A_CALL) * pivot_work)
        self.pivots, self.effort = self.pivots + done, self.effort + done + 1
        return status

    def restrict(self, costs: Costs, duals: Floats, limit: int) -> int:
        """Remove the columns that these duals rule out. Returns the slack; if negative, no cover is left."""
        self.duals, before = np.empty(self.rows + 1, dtype=np.int64), len(self.names)
        reduced = np.empty(before, np.int64)
        columns = self._columns(costs)
        slack, count = _restrict(columns, costs.integer, duals, limit, self.basis.demands, self.duals, reduced)
        self.reduced = reduced[:count]
        if count < before:
            self.names, self.sets = self.names[:count], self.sets[:count]
            self.members = np.ascontiguousarray(self.members[:, :count])
        return slack

    def _columns(self, costs: Costs) -> Columns:
        if self.members is None:
            self.members = np.empty((-(-_longest(self.sets) // LANES), len(self.names), LANES), dtype=np.uint16)
            _list_members(self.sets, self.rows, self.members)
        return Columns(self.names, self.sets, self.members, np.empty(len(self.members), np.int64), costs.perturbed)

    def lightened(self) -> "CoverNode":
        """The node without what can be worked out again, for one that has to wait or to travel."""
        return replace(
            self, basis=self.basis._replace(inverse=np.empty((0, 0))), members=None, reduced=None, search=None
        )


@kernel
def _longest(sets: Bits) -> int:
    longest = 1
    for j in range(len(sets)):
        longest = max(longest, bitset.count(sets[j]))
    return longest


@kernel
def _list_members(sets: Bits, rows: int, members: Ints) -> None:
    for lanes in members:
        for j in range(len(sets)):
            for k in range(LANES):
                lanes[j, k] = rows
    for j in range(len(sets)):
        size = np.uint64(0)
        for i in range(sets.shape[1]):
            word = sets[j, i]
            while word:
                members[size // np.uint64(LANES), j, size % np.uint64(LANES)] = bitset.WORD * i + bitset.lowest_bit(
                    word
                )
                size, word = size + np.uint64(1), bitset.without_lowest(word)


@kernel
def _decide(
    names: Ints, sets: Bits, same: bool, u: int, v: int, merged: Bits, basis: Basis, new_names: Ints, new_sets: Bits
) -> int:
    for r in range(len(basis.names)):
        held = bitset.contains(basis.sets[r], u) + bitset.contains(basis.sets[r], v)
        basis.stale[r] |= held == (1 if same else 2)
    count = 0
    for j in range(len(names)):
        held = bitset.contains(sets[j], u) + bitset.contains(sets[j], v)
        new_names[count] = names[j]
        for i in range(sets.shape[1]):
            new_sets[count, i] = sets[j, i]
        if same and held == 1:
            bitset.subtract(new_sets[count], merged)
        count += same or held < 2
    return count


@kernel
def _restrict(
    columns: Columns, costs: Ints, floats: Floats, limit: int, demands: Floats, duals: Ints, reduced: Ints
) -> tuple[int, int]:
    """Rounding down usually leaves the duals feasible. If not, they are scaled down until they are."""
    scale = 1.0
    while True:
        for i in range(len(duals)):
            duals[i] = int(min(max(0.0, floats[i] * scale), limit + 1.0) * DUAL_SCALE) if floats[i] > 0 else 0
        share = _reduce_costs(columns, costs, duals, reduced)
        if share == 1:
            break
        scale *= share
    slack, count = limit * DUAL_SCALE, 0
    for i in range(len(demands)):
        slack -= int(demands[i]) * duals[i]
    for j in range(len(columns.names)):
        if reduced[j] <= slack:
            columns.names[count], reduced[count] = columns.names[j], reduced[j]
            for i in range(columns.sets.shape[1]):
                columns.sets[count, i] = columns.sets[j, i]
            for lanes in columns.members:
                for k in range(LANES):
                    lanes[count, k] = lanes[j, k]
            count += 1
    return slack, count


@inlined
def _reduce_costs(columns: Columns, costs: Ints, duals: Ints, reduced: Ints) -> float:
    """Compute the reduced costs. Returns 1 if none is negative, and else a share of the duals that would leave none."""
    share = 1.0
    for j in range(len(columns.names)):
        cost, weight = costs[columns.names[j]] * DUAL_SCALE, 0
        for lanes in columns.members:
            for k in range(LANES):
                weight += duals[lanes[j, k]]
        reduced[j] = cost - weight
        if weight > cost:
            share = min(share, cost / weight - 1e-9)
    return share
