"""What the vertex weights mean: the costs of max-coloring, the demands of multicoloring, or sizes within a capacity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from aspprice import Graph
from aspprice.extension import PROBLEMS, Floats, Ints, check_choice

_MAX_DEMAND = 5_000_000  # In all, as a solution lists every unit.
_MAX_DECIMALS, _MAX_COST = 6, 2**50
#: A class may exceed the capacity by this share, as sizes such as 0.1 are not exact in floating point.
OVERFILL = 1e-9


@dataclass(frozen=True, eq=False)
class Variant:
    """A solution is an array of colors, with an entry for each unit of each vertex's demand in turn."""

    graph: Graph
    problem: str = "coloring"
    capacity: float | None = None
    #: Costs times this are whole.
    scale: int = 1

    @staticmethod
    def of(graph: Any, problem: str, capacity: float | None, weight: str | Mapping[Any, float]) -> "Variant":
        check_choice("problem", problem, PROBLEMS)
        if problem == "coloring" and capacity is None:
            return Variant(Graph.of(graph))
        if capacity is not None and not (isinstance(capacity, Real) and 0 < float(capacity) < math.inf):
            raise ValueError(f"the capacity must be a positive number, not {capacity!r}")
        variant = Variant(_weighted(graph, weight), problem, capacity)
        variant._check()
        return replace(variant, scale=variant._least_scale()) if problem == "max-coloring" else variant

    @property
    def plain(self) -> bool:
        return self.problem == "coloring" and self.capacity is None

    @cached_property
    def weights(self) -> Floats:
        return np.ones(self.graph.n) if self.graph.weights is None else self.graph.weights.astype(np.float64)

    @cached_property
    def demands(self) -> Ints:
        return self.weights.astype(np.int64) if self.problem == "multicoloring" else np.ones(self.graph.n, np.int64)

    @cached_property
    def owners(self) -> Ints:
        """The vertex of each entry of a solution."""
        return np.repeat(np.arange(self.graph.n), self.demands)

    @cached_property
    def costs(self) -> Ints:
        """A color costs the highest of these among its vertices."""
        whole = np.round(self.weights * self.scale) if self.problem == "max-coloring" else np.ones(self.graph.n)
        return whole.astype(np.int64)

    def cost(self, colors: Ints) -> int:
        levels = np.zeros(int(colors.max(initial=-1)) + 1, dtype=np.int64)
        np.maximum.at(levels, colors, self.costs[self.owners])
        return int(levels.sum())

    def unscaled(self, cost: float) -> float:
        return cost if self.scale == 1 else cost / self.scale

    def among(self, vertices: Ints) -> "Variant":
        return replace(self, graph=self.graph.subgraph(vertices))

    def keywords(self) -> dict[str, Any]:
        """For `attach_pricer`, on vertices that are numbered from 0."""
        limits = {"sizes": dict(enumerate(self.weights.tolist())), "capacity": self.capacity}
        costs = {"column_cost": 0, "max_costs": dict(enumerate(self.costs.tolist()))}
        return (limits if self.capacity else {}) | (costs if self.problem == "max-coloring" else {})

    def fault(self, colors: Ints) -> str | None:
        """Why these colors, which count from 0, are no solution."""
        import scipy.sparse

        labels, shape = self.graph.labels, (self.graph.n, int(colors.max(initial=0)) + 1)
        has = scipy.sparse.csr_array((np.ones(len(colors)), (self.owners, colors)), shape)
        for v in np.flatnonzero(np.diff(has.indptr) < self.demands)[:1]:
            return f"vertex {labels[v]!r} has one color twice"
        edges = self.graph.edges()
        for part in np.array_split(edges, 1 + len(edges) * int(self.demands.max(initial=0)) // 4_000_000):
            for u, v in part[np.flatnonzero(has[part[:, 0]].multiply(has[part[:, 1]]).sum(axis=1))[:1]]:
                return f"neighbors {labels[u]!r} and {labels[v]!r} share a color"
        loads = np.bincount(colors, self.weights[self.owners])
        for color in np.flatnonzero(loads > (self.capacity or math.inf) * (1 + OVERFILL))[:1]:
            first = labels[self.owners[np.argmax(colors == color)]]
            return f"the color of vertex {first!r} holds {loads[color]:.15g}, over the capacity of {self.capacity:.15g}"
        return None

    def _check(self) -> None:
        weights, multi = self.weights, self.problem == "multicoloring"
        noun = "demand" if multi else "cost" if self.problem == "max-coloring" else "size"
        self._refuse(~(np.isfinite(weights) & (weights >= 0)), noun, "which is not a number of 0 or more")
        self._refuse(multi & (weights != np.round(weights)), noun, "which is not a whole number")
        if self.capacity:
            self._refuse(weights > self.capacity, "size", f"more than the capacity of {self.capacity:.15g}")
        if multi and weights.sum() > _MAX_DEMAND:
            raise ValueError(f"the demands add up to {weights.sum():.15g}, and the limit is {_MAX_DEMAND:,}")

    def _least_scale(self) -> int:
        for decimals in range(_MAX_DECIMALS + 1):
            if not (inexact := np.round(self.weights, decimals) != self.weights).any():
                break
        self._refuse(inexact, "cost", f"with more than {_MAX_DECIMALS} decimals: round the weights")
        self._refuse(self.weights * 10**decimals * self.graph.n > _MAX_COST, "cost", "too large to add up exactly")
        return int(10**decimals)

    def _refuse(self, faulty: np.ndarray, noun: str, reason: str) -> None:
        for v in np.flatnonzero(faulty)[:1]:
            raise ValueError(f"vertex {self.graph.labels[v]!r} has a {noun} of {self.weights[v]:.15g}, {reason}")


def _weighted(source: Any, weight: str | Mapping[Any, float]) -> Graph:
    if isinstance(weight, str):
        return Graph.of(source, weight)
    graph = Graph.of(source)
    for label in graph.labels:
        if not isinstance(weight.get(label), Real):
            raise ValueError(f"vertex {label!r} has no number as its weight")
    return replace(graph, weights=np.array([weight[label] for label in graph.labels], dtype=np.float64))
