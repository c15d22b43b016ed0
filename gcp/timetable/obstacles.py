"""Short reasons why no timetable exists, and what the vertices with only one slot take from the others."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from aspprice import Clock
from aspprice.extension import Bools, Ints
from gcp.exact.lower_bounds import find_clique
from gcp.timetable.problem import Timetable

_MOST_NAMED = 8
_MOST_LISTS = 300


class NoTimetable(ValueError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"no coloring keeps all the rules: {cause}")


class Obstacles:
    """Looks for reasons why no timetable exists, and raises `NoTimetable` at one. `names` are the slots'."""

    def __init__(self, timetable: Timetable, names: Sequence[Hashable]) -> None:
        self._given = timetable
        self._names = names
        self._allowed = timetable.allowed.copy()
        self._fixed = np.full(timetable.graph.n, -1)

    def narrowed(self) -> Timetable:
        """A vertex with one slot left takes it from its neighbors, and from whoever no longer fits beside it."""
        graph, allowed, (sizes, capacity) = self._given.graph, self._allowed, self._given.packing
        room, options = np.full(self._given.num_slots, capacity), allowed.sum(axis=1)
        waiting, largest = np.flatnonzero(options <= 1).tolist(), sizes.max(initial=0)
        while waiting:
            if not options[v := waiting.pop()]:
                raise NoTimetable(self._why_no_slot(v))
            self._fixed[v] = slot = int(np.argmax(allowed[v]))
            room[slot] -= sizes[v]
            losers = graph.neighbors(v)
            if sizes[v] and room[slot] < largest:
                losers = np.union1d(losers, np.flatnonzero((sizes > room[slot]) & (self._fixed < 0)))
            losers = losers[allowed[losers, slot]]
            allowed[losers, slot] = False
            options[losers] -= 1
            waiting += losers[options[losers] <= 1].tolist()
        return replace(self._given, allowed=allowed)

    def _why_no_slot(self, v: int) -> str:
        graph, reasons = self._given.graph, []
        for slot in np.flatnonzero(self._given.allowed[v])[:_MOST_NAMED]:
            holders = np.flatnonzero(self._fixed == slot)
            rivals = np.intersect1d(holders, graph.neighbors(v))
            if len(rivals):
                reasons.append(f"its neighbor {self._vertices(rivals[:1])} must take {self._names[slot]!r}")
            else:
                reasons.append(f"it does not fit beside {self._vertices(holders)} in {self._names[slot]!r}")
        return f"{graph.labels[v]!r} has no slot left" + ", as " * bool(reasons) + "; ".join(reasons)

    def check_groups(self, clique: Ints, seed: int, clock: Clock) -> None:
        """The vertices that are confined to some slots must fit in them."""
        timetable, (sizes, capacity) = self._given, self._given.packing
        self._check_clique(clique)
        for slots in self._lists():
            confined, count = np.flatnonzero(~self._allowed[:, ~slots].any(axis=1)), int(slots.sum())
            if sum(sizes[confined].tolist()) > count * capacity:
                need, have = timetable.weights[confined].sum(), count * (timetable.capacity or 0)
                raise NoTimetable(f"too few seats: {self._confined(confined, slots)}, with {have:g} for {need:g}")
            if count < len(confined) < timetable.graph.n:
                self._check_clique(confined[find_clique(timetable.graph.subgraph(confined), clock, seed, 1)])
            if clock.expired():
                return

    def _lists(self) -> Iterator[Bools]:
        yield np.asarray(self._allowed.any(axis=0))
        lists, counts = np.unique(np.packbits(self._allowed, axis=1), axis=0, return_counts=True)
        for k in np.argsort(-counts, kind="stable")[:_MOST_LISTS]:
            yield np.unpackbits(lists[k], count=self._given.num_slots).view(bool)

    def _check_clique(self, clique: Ints) -> None:
        """Check that a matching gives each of its vertices a slot. If not, some have too few between them (Hall)."""
        if self._allowed[clique].sum(axis=1).min(initial=len(clique)) >= len(clique):
            return
        from scipy import sparse

        allowed = self._allowed[clique]
        slot_of = sparse.csgraph.maximum_bipartite_matching(sparse.csr_array(allowed), perm_type="column")
        for unmatched in np.flatnonzero(slot_of < 0)[:1]:
            reached, count = np.arange(len(clique)) == unmatched, 0
            while reached.sum() > count:
                count = reached.sum()
                reached |= np.isin(slot_of, np.flatnonzero(allowed[reached].any(axis=0)))
            group = self._confined(clique[reached], allowed[reached].any(axis=0))
            raise NoTimetable(f"a clique is larger than its slots: {group}, and all conflict with each other")

    def _confined(self, vertices: Ints, slots: Bools) -> str:
        names = _some([self._names[slot] for slot in np.flatnonzero(slots).tolist()])
        return f"{len(vertices)} vertices ({self._vertices(vertices)}) have only {slots.sum()} ({names})"

    def _vertices(self, vertices: Ints) -> str:
        return _some([self._given.graph.labels[v] for v in vertices.tolist()])


def _some(names: Sequence[Hashable]) -> str:
    return ", ".join([*map(repr, names[:_MOST_NAMED]), *["..."] * (len(names) > _MOST_NAMED)])
