"""Subset-row cuts (Jepsen and others) with limited memory (Pecin and others).

Of three customers, at most one route visits two. Of five, the routes hold at most two pairs. A route counts a pair only
if it stays within the cut's *memory* between the two, which keeps labeling fast and only lowers its coefficient.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aspprice.base.arrays import Array, Bools, Floats, Ints, widen
from aspprice.base.jit import kernel
from aspprice.colgen.columns import Columns, Solution
from aspprice.colgen.cuts.itineraries import Itineraries
from aspprice.colgen.decisions import Cut

_LEAST_VIOLATION = 0.03
_CUTS_A_ROW = 4  # In one round.
_MOST_ROWS = 5000  # That fractional paths visit. The search has a dense matrix of their pairs.
_MOST_TRIPLES = 20_000
_TIGHT = 0.9  # A triple that holds so many pairs may be part of a violated set of five.
_TIED, _JOINED = 0.1, 0.99  # Two customers that share more than the first are near; above the second, they are as one.
_SEEDS = 150  # Triples from which sets of five are sought.


@dataclass(frozen=True, eq=False)
class SubsetRow(Cut):
    #: An entry for each labelled row. The memory includes the members.
    members: Bools
    memory: Bools
    itineraries: Itineraries
    upper: float = 1.0

    def concerns(self, kind: int) -> bool:
        return kind in self.itineraries.kinds

    @staticmethod
    def coefficients(cuts: Sequence["SubsetRow"], columns: Columns) -> Array:
        stops, table = cuts[0].itineraries.stops(columns), np.zeros((len(columns), len(cuts)), np.int16)
        members, memory = np.array([(cut.members, cut.memory) for cut in cuts], np.int16).transpose(1, 2, 0).copy()
        _count_pairs(stops.starts, stops.steps, members, memory, np.zeros(len(cuts), np.int16), table)
        return table


def violated(
    itineraries: Itineraries, lp: Solution, packing: Bools, known: Sequence[SubsetRow], most: int, remembers_all: bool
) -> list[SubsetRow]:
    """Find violated cuts on the `packing` rows, which no integer solution visits twice.

    A cut remembers what its paths in this solution need, and what `known` cuts on the same rows do.
    """
    paths = itineraries.stops(lp.columns)
    is_split = paths.are_elementary() & (lp.values < 1 - 1e-6)
    paths, levels = paths.take(is_split), lp.values[is_split]
    inside = paths.where(packing[paths.steps])
    rows, places = np.unique(inside.steps, return_inverse=True)
    visits = np.zeros((len(rows), paths.size))
    visits[places, inside.owners] = 1
    memories = {cut.members.tobytes(): cut.memory for cut in known}
    cuts: list[SubsetRow] = []
    uses = np.zeros(len(rows), np.int64)
    for subset in _subsets(visits, levels) if len(rows) <= _MOST_ROWS else ():
        if len(cuts) < most and (uses[subset] < _CUTS_A_ROW * (1 + remembers_all)).all():
            uses[subset] += 1
            members = np.bincount(rows[subset], minlength=len(packing)) > 0
            routes = map(paths.walk, np.flatnonzero(visits[subset].sum(axis=0) > 1).tolist())
            memory = np.ones(len(packing), dtype=bool) if remembers_all else _between(members, list(routes))
            memory = memory | memories.get(members.tobytes(), members)
            cuts.append(SubsetRow(members, memory, itineraries, len(subset) // 2))
    return cuts


def _subsets(visits: Floats, levels: Floats) -> list[list[int]]:
    """The violated ones, most violated first."""
    together = (visits * levels) @ visits.T
    triples, sums = np.empty((_MOST_TRIPLES, 3), np.int64), np.empty(_MOST_TRIPLES)
    count = _find_triples(visits, levels, together, triples, sums)
    order = np.argsort(-sums[:count], kind="stable")
    found = {tuple(triples[k].tolist()): sums[k] - 1 for k in order[sums[order] > 1 + _LEAST_VIOLATION].tolist()}
    if len(found) < _SEEDS:
        fives, totals = np.pad(triples[order[:_SEEDS]], ((0, 0), (0, 2))), np.zeros(min(count, _SEEDS))
        _grow_to_five(visits, levels, together, fives, np.zeros(len(levels)), totals)
        found |= {tuple(sorted(own)): (x - 2) / 2 for own, x in zip(fives.tolist(), totals) if x > 2 + _LEAST_VIOLATION}
    return [list(customers) for customers in sorted(found, key=found.__getitem__, reverse=True)]


def _between(members: Bools, routes: list[list[int]]) -> Bools:
    memory = members.copy()
    for stops in routes:
        places = [k for k, stop in enumerate(stops) if members[stop]]
        pairs = list(pairwise(places))
        # With an odd number of visits, the first or the last may be left out.
        for first, second in min(pairs[::2], pairs[len(places) % 2 :: 2], key=lambda own: sum(b - a for a, b in own)):
            memory[stops[first:second]] = True
    return memory


@kernel
def _count_pairs(starts: Ints, stops: Ints, members: Ints, memory: Ints, odd: Ints, table: Ints) -> None:
    for j in range(len(table)):
        for cut in range(len(odd)):
            odd[cut] = 0
        for k in range(starts[j], starts[j + 1]):
            stop = widen(stops[k])
            for cut in range(len(odd)):
                table[j, cut] += odd[cut] & members[stop, cut]
                odd[cut] = (odd[cut] & memory[stop, cut]) ^ members[stop, cut]


@kernel
def _find_triples(visits: Floats, levels: Floats, together: Floats, triples: Ints, sums: Floats) -> int:
    """Find the triples that are violated or tight, and whose three pairs all share routes."""
    count = 0
    for u in range(len(visits)):
        for v in range(u):
            for w in range(v if together[u, v] > 1e-6 else 0):
                total = together[u, v] + together[u, w] + together[v, w]
                if total < _TIGHT or min(together[u, w], together[v, w]) < 1e-6 or count == len(sums):
                    continue
                for j in range(len(levels)):
                    total -= 2 * levels[j] * visits[u, j] * visits[v, j] * visits[w, j]
                triples[count, 0], triples[count, 1], triples[count, 2], sums[count] = w, v, u, total
                count += total >= _TIGHT and max(together[u, v], together[u, w], together[v, w]) < _JOINED
    return count


@kernel
def _grow_to_five(visits: Floats, levels: Floats, together: Floats, sets: Ints, held: Floats, totals: Floats) -> None:
    """Add to each triple the two customers that make the most pairs. `held` counts each route's members."""
    for k in range(len(sets)):
        a, b, c = sets[k, 0], sets[k, 1], sets[k, 2]
        for j in range(len(levels)):
            held[j] = visits[a, j] + visits[b, j] + visits[c, j]
        for u in range(len(visits)):
            is_near = together[u, a] + together[u, b] + together[u, c] > 2 * _TIED and u not in (a, b, c)
            for v in range(len(visits) if is_near else 0):
                if not _TIED < together[u, v] < _JOINED or v in (u, a, b, c):
                    continue
                total = 0.0
                for j in range(len(levels)):
                    total += levels[j] * np.floor((held[j] + visits[u, j] + visits[v, j]) / 2)
                if total > totals[k]:
                    sets[k, 3], sets[k, 4], totals[k] = u, v, total
