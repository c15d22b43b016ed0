"""HEAD (Moalic and Gondran, 2018): two colorings that are crossed and improved by TabuCol in turn."""

from collections.abc import Iterator

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Ints, kernel, next_seed
from gcp.base.greedy import largest_classes
from gcp.heuristics.tabucol import TabuCol

_CYCLE = 10  # Generations between two returns of an elite coloring.
_FIRST_MOVES, _MOST_MOVES = 2000, 200_000
_CONVERGED = 0.98  # The share of vertices on which the pair agrees when it has nothing left to cross.


def head(graph: Graph, k: int, start: Ints, generator: np.random.Generator, clock: Clock) -> Iterator[Ints | None]:
    """Yields None after each generation, and at last a proper coloring with k colors.

    The first attempt begins near `start`. Each restart gives the tabu search more moves, as short
    searches converge fast on structured graphs and long ones go deeper on random graphs.
    """
    tabu = TabuCol(graph, k, next_seed(generator))
    moves = _FIRST_MOVES

    def filled(colors: Ints) -> Ints:
        return np.where(colors < 0, generator.integers(k, size=graph.n), colors).astype(np.int32)

    # Often the last coloring is a few moves from one with a color fewer.
    nearby, conflicts = tabu.improve(filled(largest_classes(start, k)), 10 * moves + 20 * graph.n, clock)
    yield None if conflicts else nearby
    while True:
        first, second, elite, old_elite = (filled(np.full(graph.n, -1)) for _ in range(4))
        elite_conflicts, generation = graph.num_edges + 1, 0
        while generation < 2 or _agreement(first, second, k) < _CONVERGED:
            children = [
                tabu.improve(filled(_cross(a, b, k, generator)), moves, clock)
                for a, b in ((first, second), (second, first))
            ]
            (first, _), (second, _) = children
            best, conflicts = min(children, key=lambda child: child[1])
            yield None if conflicts else best
            if conflicts < elite_conflicts:
                elite, elite_conflicts = best, conflicts
            generation += 1
            if generation % _CYCLE == 0:
                first, old_elite, elite_conflicts = old_elite, elite, graph.num_edges + 1
        moves = min(_MOST_MOVES, 2 * moves)


def _overlaps(first: Ints, second: Ints, k: int) -> Ints:
    return np.bincount(first.astype(np.int64) * k + second, minlength=k * k).reshape(k, k)


def _agreement(first: Ints, second: Ints, k: int) -> float:
    return float(_overlaps(first, second, k).max(axis=1).sum()) / len(first)


def _cross(first: Ints, second: Ints, k: int, generator: np.random.Generator) -> Ints:
    """Greedy partition crossover: the parents take turns to give their largest remaining class."""
    overlaps = _overlaps(first, second, k)
    sizes = np.array([overlaps.sum(axis=1), overlaps.sum(axis=0)]) + generator.random((2, k))
    turn = np.full((2, k), k)
    _take_turns(overlaps, sizes, turn)
    child = np.minimum(turn[0, first], turn[1, second])
    return np.where(child < k, child, -1)


@kernel
def _take_turns(overlaps: Ints, sizes: Ints, turn: Ints) -> None:
    """`turn[parent, c]` becomes the child's color for that class. The sizes' fractions break ties."""
    k = len(overlaps)
    for color in range(k):
        parent, largest = color % 2, 0
        for c in range(k):
            if sizes[parent, c] > sizes[parent, largest]:
                largest = c
        turn[parent, largest] = color
        sizes[parent, largest] = -np.inf
        for c in range(k):
            sizes[1 - parent, c] -= overlaps[c, largest] if parent else overlaps[largest, c]
