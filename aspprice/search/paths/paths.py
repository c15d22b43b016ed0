"""Batches of routes, each as its stops between the depot's two visits."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Array, Bools, Floats, Ints


class PathKey(NamedTuple):
    """The key of a column that is a route."""

    kind: int
    stops: bytes


class Paths(NamedTuple):
    """Route j has its stops from `starts[j]` to `starts[j + 1]`."""

    starts: Ints
    stops: Ints

    @staticmethod
    def of(lengths: Array | Sequence[int], stops: Array | Sequence[int]) -> "Paths":
        return Paths(np.append(0, np.cumsum(lengths, dtype=np.int64)), np.asarray(stops, np.int32))

    @staticmethod
    def from_padded(stops: Ints) -> "Paths":
        """A row for each route, with entries of -1 anywhere in it."""
        return Paths.of((stops >= 0).sum(axis=1), stops[stops >= 0])

    @staticmethod
    def from_keys(keys: Iterable[object]) -> "Paths":
        """A column that is no route has no stops."""
        parts = [key.stops if isinstance(key, PathKey) else b"" for key in keys]
        return Paths.of([len(part) // 4 for part in parts], np.frombuffer(bytearray().join(parts), np.int32))

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Ints:
        """The route of each stop."""
        return np.repeat(np.arange(self.size), self.lengths)

    def route(self, j: int) -> list[int]:
        return self.stops[self.starts[j] : self.starts[j + 1]].tolist()

    def take(self, chosen: Array) -> "Paths":
        firsts, lengths = self.starts[:-1][chosen], self.lengths[chosen]
        places = np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        return Paths.of(lengths, self.stops[places])

    def keys(self, kind: int) -> list[PathKey]:
        packed = self.stops.tobytes()
        return [PathKey(kind, packed[start:end]) for start, end in pairwise((4 * self.starts).tolist())]

    def arcs(self, depot: int) -> tuple[Ints, Ints, Ints]:
        """The route, the tail and the head of each arc."""
        used = self.lengths > 0
        tails = np.insert(self.stops, self.starts[:-1][used], depot)
        heads = np.insert(self.stops, self.starts[1:][used], depot)
        return np.repeat(np.arange(self.size), self.lengths + used), tails, heads

    def along(self, values: Array) -> Floats:
        """Each route's total of a matrix over its arcs. The depot is the last node."""
        owners, tails, heads = self.arcs(len(values) - 1)
        return np.bincount(owners, values[tails, heads], self.size) * 1.0

    def flows(self, levels: Floats, nodes: int) -> Floats:
        """How often each arc is used, with the routes at those levels."""
        owners, tails, heads = self.arcs(nodes - 1)
        return np.bincount(tails.astype(np.int64) * nodes + heads, levels[owners], nodes**2).reshape(nodes, nodes) * 1.0

    def sorted_stops(self) -> Ints:
        return (np.sort(self.owners << 32 | self.stops) & 0xFFFFFFFF).astype(np.int32)

    def are_elementary(self) -> Bools:
        owners, stops = self.owners, self.sorted_stops()
        return np.bincount(owners[1:], (stops[1:] == stops[:-1]) & (owners[1:] == owners[:-1]), self.size) == 0

    def keep_to(self, remembered: Bools) -> Bools:
        """Whether each is an ng-route: within any cycle, some stop forgets the customer that it returns to."""
        keeps = self.are_elementary()
        for j in np.flatnonzero(~keeps).tolist():
            keeps[j] = not any(remembered[between, stop].all() for stop, between in self.cycles(j))
        return keeps

    def cycles(self, j: int) -> Iterator[tuple[int, list[int]]]:
        """Yield each customer that route j returns to, and the stops since its last visit."""
        stops, places = self.route(j), dict[int, int]()
        for k, stop in enumerate(stops):
            if stop in places:
                yield stop, stops[places[stop] : k]
            places[stop] = k

    def oriented(self) -> "Paths":
        """Turn each route to begin at its lower end, for networks in which the two directions are alike."""
        firsts, lasts = self.starts[:-1][self.owners], self.starts[1:][self.owners] - 1
        places = np.arange(len(self.stops))
        mirrored = np.where(self.stops[firsts] > self.stops[lasts], firsts + lasts - places, places)
        return Paths(self.starts, self.stops[mirrored])
