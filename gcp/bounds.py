"""The best coloring and lower bound of one graph, which all methods read and improve."""

import threading
from collections.abc import Callable

import numpy as np

from aspprice import Graph
from aspprice.arrays import Ints
from gcp.greedy import compact, is_proper


class Bounds:
    """`enough` colors need not be undercut, and a lower bound above `ceiling` need not be raised."""

    def __init__(
        self,
        graph: Graph,
        colors: Ints,
        on_change: Callable[["Bounds"], object],
        enough: int = 0,
        ceiling: int | None = None,
    ) -> None:
        self.graph, self.enough, self.ceiling = graph, enough, ceiling
        self.colors = compact(colors)
        self.lower, self.proof = min(1, graph.n), "clique"
        self.clique: Ints = np.arange(self.lower)
        self.listeners = [on_change]
        self._lock = threading.RLock()

    @property
    def upper(self) -> int:
        return int(self.colors.max(initial=-1)) + 1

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

    def offer(self, colors: Ints) -> None:
        if not is_proper(self.graph, colors):
            raise AssertionError("a method returned a coloring that is not proper")
        colors = compact(colors)
        with self._lock:
            if colors.max(initial=-1) + 1 < self.upper:
                self.colors = colors
                self._changed()

    def raise_lower(self, lower: int, proof: str) -> None:
        with self._lock:
            if lower > self.lower:
                self.lower, self.proof = lower, proof
                self._changed()

    def offer_clique(self, clique: Ints) -> None:
        if len(clique) > len(self.clique):
            self.clique = clique
        self.raise_lower(len(clique), "clique")

    def _changed(self) -> None:
        if self.lower > self.upper:
            raise AssertionError(f"the {self.proof} bound of {self.lower} exceeds a coloring with {self.upper}")
        for listener in self.listeners:
            listener(self)
