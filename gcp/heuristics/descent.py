"""Drives a fixed-k local search down from the best coloring, one color at a time."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from aspprice import Clock, Graph
from aspprice.extension import Ints, partition
from gcp.base.bounds import Bounds
from gcp.base.greedy import largest_classes

Search: TypeAlias = Callable[[Graph, int, Ints, np.random.Generator, Clock], Iterator[Ints | None]]


def weighting(graph: Graph, k: int, start: Ints, generator: np.random.Generator, clock: Clock) -> Iterator[Ints | None]:
    """Partial colorings with vertex weights, from the k largest classes of `start`."""
    return partition(graph, k, largest_classes(start, k), generator)


def descend(search: Search, bounds: Bounds, generator: np.random.Generator, clock: Clock) -> None:
    while not bounds.closed and not clock.expired():
        start, k = bounds.colors, bounds.target
        for found in search(bounds.graph, k, start, generator, clock):
            if found is not None:
                bounds.offer(found)
            if bounds.target < k or bounds.closed or clock.expired():
                break
