"""HEAD (Moalic and Gondran, 2018): two colorings that are crossed and improved by TabuCol in turn.

A run ends when the two agree. Whenever it finds a coloring, it goes on with the same two, less their smallest classes.
So short runs pass through the easy numbers of colors, and each later run has longer searches and gets further.
"""

from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np

from aspprice import Clock
from aspprice.extension import Ints, next_seed
from gcp.base.bounds import Bounds
from gcp.base.greedy import largest_classes
from gcp.heuristics.crossover import agreement, cross
from gcp.heuristics.job_queue import Job, Steps
from gcp.heuristics.tables import Adjacency
from gcp.heuristics.tabucol import TabuCol

_CYCLE = 10  # Generations between two returns of an elite coloring.
_CONVERGED = 0.98  # The share of vertices on which the pair agrees when it has nothing left to cross.
_FIRST_MOVES = 2000
_MOST_MOVES = 2_000_000
_NEARBY_MOVES = 20  # For each vertex, and as many as a thousand more vertices would add.
_LONGEST_LEAP = 0.02  # The share of the colors that one nearby search may try to save.
_GROWTH_OF_WORK = 1.4  # A run's work grows as this power of its searches' length.

_Outcome = tuple[Ints, int]


class Head:
    """The HEAD search for a coloring. `deadline` tells how long it has, and is never waited on."""

    def __init__(self, bounds: Bounds, generator: np.random.Generator, deadline: Clock) -> None:
        self._bounds = bounds
        self._generator = generator
        self._deadline = deadline
        self._k = 0
        self._adjacency: Adjacency | None = None
        self._searches: list[TabuCol] = []

    def steps(self) -> Steps:
        moves = _FIRST_MOVES
        while not self._bounds.closed:
            yield from self._descend_nearby()
            watch = Clock()
            conflicts = yield from self._run(moves)
            moves = min(_MOST_MOVES, max(_FIRST_MOVES, round(moves * self._growth(conflicts, watch.work))))

    def _growth(self, conflicts: int, last_work: float) -> float:
        """A near miss is mostly bad luck. A run is worth little until it ends, so the last one is made to fit."""
        growth = 1.15 if conflicts <= 1 else 2.0 if conflicts <= 5 else 3.0
        fitting = (0.7 * self._deadline.work_left / max(last_work, 1e-3)) ** (1 / _GROWTH_OF_WORK)
        # For a goal, several tries are better than one long one.
        is_last = fitting < growth * (1.7 if self._bounds.ceiling is None else 1)
        return max(0.7, fitting) if is_last else growth

    def _descend_nearby(self) -> Steps:
        """Often the best coloring is a few moves from one with fewer colors."""
        bounds, leap = self._bounds, 1
        moves = _NEARBY_MOVES * (bounds.graph.n + 1000)
        while leap and not bounds.closed:
            self._aim_at(max(bounds.floor, bounds.target + 1 - leap))
            starts = [self._fitted(bounds.colors) for _ in self._searches]
            jobs: list[Job] = [
                partial(search.improve, start, moves, self._seed()) for search, start in zip(self._searches, starts)
            ]
            found = self._offer_best((yield jobs))[1] == 0
            leap = min(2 * leap, max(1, int(_LONGEST_LEAP * self._k))) if found else leap // 3

    def _run(self, moves: int) -> Generator[list[Job], list[Any], int]:
        """Run one population. Returns the fewest conflicts that it saw with the last number of colors."""
        bounds, unreached = self._bounds, self._bounds.graph.num_edges + 1
        if bounds.closed:
            return 0
        self._aim_at(bounds.target)
        first, second, elite, old_elite = (self._fitted(np.full(bounds.graph.n, -1)) for _ in range(4))
        elite_conflicts = fewest = unreached
        generation = 0
        while not bounds.closed and (generation < 2 or agreement(first, second, self._k) < _CONVERGED):
            if bounds.target < self._k:
                self._aim_at(bounds.target)
                first, second, elite, old_elite = map(self._fitted, (first, second, elite, old_elite))
                elite_conflicts = fewest = unreached
            pairs = zip(self._searches, ((first, second), (second, first)))
            children = yield [partial(self._breed, search, *pair, moves, self._seed()) for search, pair in pairs]
            (first, _), (second, _) = children
            best, conflicts = self._offer_best(children)
            fewest = min(fewest, conflicts)
            if conflicts < elite_conflicts:
                elite, elite_conflicts = best, conflicts
            generation += 1
            if generation % _CYCLE == 0:
                first, old_elite, elite_conflicts = old_elite, elite, unreached
        return fewest

    def _breed(self, search: TabuCol, first: Ints, second: Ints, moves: int, seed: int, clock: Clock) -> _Outcome:
        return search.improve(cross(first, second, self._k, seed), moves, seed + 1, clock)

    def _offer_best(self, outcomes: list[_Outcome]) -> _Outcome:
        colors, conflicts = min(outcomes, key=lambda outcome: outcome[1])
        if not conflicts:
            self._bounds.offer(colors)
        return colors, conflicts

    def _aim_at(self, k: int) -> None:
        if k != self._k:
            self._adjacency = self._adjacency or Adjacency.of(self._bounds.graph)
            self._k = k
            self._searches = [TabuCol(self._adjacency, k) for _ in range(2)]

    def _fitted(self, colors: Ints) -> Ints:
        """Fit a coloring into k colors. The vertices of the smallest classes, and those with none, get random ones."""
        kept = largest_classes(colors, self._k) if colors.min() >= 0 else colors
        return np.where(kept < 0, self._generator.integers(self._k, size=len(kept)), kept).astype(np.int32)

    def _seed(self) -> int:
        return next_seed(self._generator)
