"""The best coloring and lower bound of one graph, which all methods read and improve."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from aspprice import Graph
from aspprice.extension import Ints
from gcp.base import evidence
from gcp.base.greedy import colors_from, compact, is_proper
from gcp.base.variant import Variant


class Bounds:
    """The best coloring and lower bound so far.

    `enough` colors need not be undercut, and a lower bound above `ceiling` need not be raised.
    """

    def __init__(
        self,
        graph: Graph,
        colors: Ints,
        on_change: Callable[["Bounds"], object],
        enough: int = 0,
        ceiling: int | None = None,
        origin: Ints | None = None,
    ) -> None:
        #: Each vertex's position in the user's graph.
        self.origin = np.arange(graph.n) if origin is None else origin
        self.graph, self.enough, self.ceiling = graph, enough, ceiling
        self.colors, self.variant = compact(colors), Variant(graph)
        self.lower, self.proof = min(1, graph.n), "clique"
        self.clique: Ints = np.arange(self.lower)
        #: For `lower`. Methods that would take time to give it do so only if a proof is asked for.
        self.evidence: Any = evidence.clique(self.clique)
        self.listeners = [on_change]
        self._lock = threading.RLock()

    @property
    def upper(self) -> int:
        return int(self.colors.max(initial=-1)) + 1

    @property
    def is_feasible(self) -> bool:
        """Whether `colors` is a solution."""
        return True

    @property
    def floor(self) -> int:
        """Colorings with this many colors are as good as any."""
        return max(self.lower, self.enough)

    @property
    def target(self) -> int:
        """The number of colors to decide next."""
        return self.upper - 1 if self.ceiling is None else min(self.upper - 1, self.ceiling)

    @property
    def closed(self) -> bool:
        return self.target < self.floor

    def part(self, graph: Graph, vertices: Ints, on_change: Callable[["Bounds"], object], alone: bool) -> "Bounds":
        """The bounds of a subgraph. If it decides the whole graph's `alone`, it has the same goal."""
        goal = (self.floor, self.ceiling) if alone else (0, None)
        return Bounds(graph, self.colors[vertices], on_change, *goal, self.origin[vertices])

    def offer_columns(self, columns: Iterable[tuple[Iterable[Any], float]]) -> None:
        """An integer solution of the covering master."""
        self.offer(colors_from(self.graph.n, (vertices for vertices, _ in columns)))

    def offer(self, colors: Ints) -> None:
        if not is_proper(self.graph, colors):
            raise AssertionError("a method returned a coloring that is not proper")
        colors = compact(colors)
        with self._lock:
            if colors.max(initial=-1) + 1 < self.upper:
                self.colors = colors
                self._changed()

    def raise_lower(self, lower: int, proof: str, grounds: evidence.Evidence | None = None) -> None:
        with self._lock:
            if lower > self.lower:
                self.evidence, self.lower, self.proof = grounds, lower, proof
                self._changed()

    def offer_clique(self, clique: Ints) -> None:
        if len(clique) > len(self.clique):
            self.clique = clique
        self.raise_lower(len(clique), "clique", evidence.clique(clique))

    def _changed(self) -> None:
        if self.lower > self.upper:
            raise AssertionError(f"the {self.proof} bound of {self.lower} exceeds a coloring with {self.upper}")
        for listener in self.listeners:
            listener(self)
