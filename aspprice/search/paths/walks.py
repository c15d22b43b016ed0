"""Batches of walks. A walk is a sequence of numbers: of the arcs that a path takes, or of what it visits."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Array, Bools, Floats, Ints
from aspprice.base.jit import kernel
from aspprice.base.rng import mix


class Walks(NamedTuple):
    """Walk j has its steps from `starts[j]` to `starts[j + 1]`."""

    starts: Ints
    steps: Ints

    @staticmethod
    def of(lengths: Array | Sequence[int], steps: Array | Sequence[int]) -> "Walks":
        starts = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=starts[1:])
        return Walks(starts, np.asarray(steps, np.int32))

    @staticmethod
    def from_lists(walks: Sequence[Sequence[int]]) -> "Walks":
        return Walks.of(list(map(len, walks)), [step for walk in walks for step in walk])

    @staticmethod
    def from_padded(steps: Ints) -> "Walks":
        """Read a row for each walk, with entries of -1 anywhere in it."""
        is_step = steps >= 0
        return Walks.of(is_step.sum(axis=1), steps[is_step])

    @staticmethod
    def from_bytes(parts: Sequence[bytes]) -> "Walks":
        return Walks.of([len(part) // 4 for part in parts], np.frombuffer(bytearray().join(parts), np.int32))

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Ints:
        """The walk of each step."""
        return np.arange(self.size).repeat(self.lengths)

    def walk(self, j: int) -> list[int]:
        return self.steps[self.starts[j] : self.starts[j + 1]].tolist()

    def as_bytes(self) -> list[bytes]:
        packed = self.steps.tobytes()
        return [packed[start:end] for start, end in pairwise((4 * self.starts).tolist())]

    def hashes(self) -> Array:
        hashes = np.empty(self.size, np.uint64)
        _hash(self, hashes)
        return hashes

    def take(self, chosen: Array) -> "Walks":
        firsts, lengths = self.starts[:-1][chosen], self.lengths[chosen]
        taken = Walks.of(lengths, np.empty(lengths.sum(), np.int32))
        _copy(self.steps, firsts, taken)
        return taken

    def renamed(self, names: Ints) -> "Walks":
        return Walks(self.starts, names[self.steps].astype(np.int32, copy=False))

    def where(self, is_kept: Bools) -> "Walks":
        """Keep only the steps that this mask marks."""
        return Walks.of(np.bincount(self.owners[is_kept], minlength=self.size), self.steps[is_kept])

    def totals(self, values: Array) -> Floats:
        """Each walk's sum of the values of its steps."""
        return np.bincount(self.owners, values[self.steps], self.size) * 1.0

    def flows(self, levels: Floats) -> tuple[Ints, Floats]:
        """The steps that occur, and how often, with the walks at those levels."""
        used, places = np.unique(self.steps, return_inverse=True)
        return used, np.bincount(places, levels[self.owners], len(used)) * 1.0

    def sorted(self) -> "Walks":
        return Walks(self.starts, (np.sort(self.owners << 32 | self.steps) & 0xFFFFFFFF).astype(np.int32))

    def mirrored(self) -> Ints:
        """For each step, the position of the one that is as far from the end of its walk as it is from the start."""
        return (self.starts[:-1] + self.starts[1:] - 1)[self.owners] - np.arange(len(self.steps))

    def are_elementary(self) -> Bools:
        owners, steps = self.owners, self.sorted().steps
        return np.bincount(owners[1:], (steps[1:] == steps[:-1]) & (owners[1:] == owners[:-1]), self.size) == 0

    def begin_with(self, prefix: Sequence[int]) -> Bools:
        matches = np.flatnonzero(self.lengths >= len(prefix))
        for k, step in enumerate(prefix):
            matches = matches[self.steps[self.starts[matches] + k] == step]
        return np.bincount(matches, minlength=self.size) > 0

    def cycles(self, j: int) -> Iterator[tuple[int, list[int]]]:
        """Yield each step that walk j returns to, and the steps from its last occurrence on."""
        steps, places = self.walk(j), dict[int, int]()
        for k, step in enumerate(steps):
            if step in places:
                yield step, steps[places[step] : k]
            places[step] = k


NO_WALKS = Walks.of([], [])


@kernel
def _copy(steps: Ints, firsts: Ints, taken: Walks) -> None:
    for j in range(len(firsts)):
        for k in range(taken.starts[j + 1] - taken.starts[j]):
            taken.steps[taken.starts[j] + k] = steps[firsts[j] + k]


@kernel
def _hash(walks: Walks, hashes: Array) -> None:
    for j in range(len(hashes)):
        key = np.uint64(1)
        for k in range(walks.starts[j], walks.starts[j + 1]):
            key = mix(key + np.uint64(walks.steps[k]))
        hashes[j] = key
