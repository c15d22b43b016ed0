"""What the vertex weights mean: the costs of max-coloring, the demands of multicoloring, or sizes within a capacity."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from aspprice import ColumnKind, Graph
from aspprice.extension import PROBLEMS, Bools, Floats, Ints, check_choice, common_unit, integer_sizes

_MAX_DEMAND = 5_000_000  # In all, as a solution lists every unit.
_MAX_COST = 10**13  # In the costs' common unit. That is as far as bounds are proved.


@dataclass(frozen=True, eq=False)
class Variant:
    """A solution is an array of colors, with an entry for each unit of each vertex's demand in turn."""

    graph: Graph
    problem: str = "coloring"
    capacity: float | None = None
    #: All costs are integer multiples of this.
    unit: Fraction = Fraction(1)
    #: In a timetable, whether each vertex may take each color. Otherwise it has no rows.
    allowed: Bools = field(default_factory=lambda: np.zeros((0, 0), dtype=bool))

    @staticmethod
    def of(graph: Any, problem: str, capacity: float | None, weight: str | Mapping[Any, float]) -> "Variant":
        check_choice("problem", problem, PROBLEMS)
        if capacity is None and isinstance(graph, Graph):
            capacity = graph.capacity
        if problem == "coloring" and capacity is None:
            return Variant(Graph.of(graph))
        if capacity is not None and not (isinstance(capacity, Real) and 0 < float(capacity) < math.inf):
            raise ValueError(f"the capacity must be a positive number, not {capacity!r}")
        variant = Variant(_weighted(graph, weight), problem, capacity)
        variant._check()
        return replace(variant, unit=variant._cost_unit()) if problem == "max-coloring" else variant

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
        whole = np.round(self.weights / float(self.unit)) if self.problem == "max-coloring" else np.ones(self.graph.n)
        return whole.astype(np.int64)

    @cached_property
    def packing(self) -> tuple[Ints, int]:
        """The sizes and the capacity in whole numbers. Without a capacity, the sizes are 0."""
        return integer_sizes(self.weights, self.capacity) if self.capacity else (np.zeros(self.graph.n, np.int64), 1)

    def cost(self, colors: Ints) -> int:
        levels = np.zeros(int(colors.max(initial=-1)) + 1, dtype=np.int64)
        np.maximum.at(levels, colors, self.costs[self.owners])
        return int(levels.sum())

    def unscaled(self, cost: float) -> float:
        if self.unit.denominator == 1:
            return cost * self.unit.numerator
        return float(Fraction(cost) * self.unit) if math.isfinite(cost) else cost

    def among(self, vertices: Ints) -> "Variant":
        part = replace(self, graph=self.graph.subgraph(vertices))
        vars(part)["packing"] = self.packing[0][vertices], self.packing[1]  # Rounded anew, they might differ.
        return part

    def keywords(self) -> dict[str, Any]:
        """The keywords for `attach_pricer`, on vertices that are numbered from 0."""
        limits = {"sizes": dict(enumerate(self.packing[0].tolist())), "capacity": self.packing[1]}
        costs = {"column_cost": 0, "max_costs": dict(enumerate(self.costs.tolist()))}
        return (limits if self.capacity else {}) | (costs if self.problem == "max-coloring" else {})

    def kinds(self, model: Any) -> list[ColumnKind] | None:
        """The kinds for `attach_pricer`, if the colors differ. Their count rows are added to the model."""
        return None

    def classes(self, colors: Ints) -> Counter[Any]:
        """The vertices of each color, with the number of colors that have just those."""
        owners, runs, lengths = self._runs(colors)
        order = np.argsort(runs, kind="stable")
        members = np.split(owners[order], np.cumsum(np.bincount(runs, minlength=len(lengths))))
        counts: Counter[tuple[int, ...]] = Counter()
        for vertices, length in zip(members, lengths.tolist()):
            if len(vertices):
                counts[tuple(vertices.tolist())] += length
        return counts

    def fault(self, colors: Ints) -> str | None:
        """Why these colors, which count from 0, are no solution."""
        import scipy.sparse

        labels = self.graph.labels
        owners, runs, lengths = self._runs(colors)
        has = scipy.sparse.csr_array((np.ones(len(runs)), (owners, runs)), (self.graph.n, max(1, len(lengths))))
        for v in has.tocoo().row[has.data > 1][:1]:
            return f"vertex {labels[v]!r} has one color twice"
        edges = self.graph.edges()
        for part in np.array_split(edges, 1 + len(edges) * int(np.diff(has.indptr).max(initial=0)) // 4_000_000):
            for u, v in part[np.flatnonzero(has[part[:, 0]].multiply(has[part[:, 1]]).sum(axis=1))[:1]]:
                return f"neighbors {labels[u]!r} and {labels[v]!r} share a color"
        sizes, capacity = self.packing
        for run in np.flatnonzero(np.bincount(runs, sizes[owners]) > capacity)[:1]:
            members = owners[runs == run]
            load = f"holds {self.weights[members].sum():.16g}, over the capacity of {self.capacity:.16g}"
            return f"the color of vertex {labels[members[0]]!r} {load}"
        return None

    def _runs(self, colors: Ints) -> tuple[Ints, Ints, Ints]:
        """Groups successive colors that have the same vertices. Returns the pairs of vertex and run, and the lengths.

        Large demands make many colors, and few runs.
        """
        count = int(colors.max(initial=-1)) + 1
        goes_on = (np.diff(colors) == 1) & (np.diff(self.owners) == 0)
        begins = np.zeros(count + 1, dtype=bool)
        begins[colors[1:][~goes_on]] = begins[colors[:-1][~goes_on] + 1] = True
        begins[colors[:1]] = begins[colors[-1:] + 1] = begins[count] = True
        first = begins[colors]
        return self.owners[first], (np.cumsum(begins) - 1)[colors[first]], np.diff(np.flatnonzero(begins))

    def _check(self) -> None:
        weights, multi = self.weights, self.problem == "multicoloring"
        noun = "demand" if multi else "cost" if self.problem == "max-coloring" else "size"
        self._refuse(~(np.isfinite(weights) & (weights >= 0)), noun, "which is not a number of 0 or more")
        self._refuse(multi & (weights != np.round(weights)), noun, "which is not a whole number")
        if self.capacity:
            self._refuse(self.packing[0] > self.packing[1], "size", f"more than the capacity of {self.capacity:.15g}")
        if multi and weights.sum() > _MAX_DEMAND:
            raise ValueError(f"the demands add up to {weights.sum():.15g}, and the limit is {_MAX_DEMAND:,}")

    def _cost_unit(self) -> Fraction:
        unit = common_unit(self.weights)
        if unit is None or self.weights.max(initial=0) / unit > _MAX_COST:
            raise ValueError(f"costs must be multiples of one decimal unit, up to {_MAX_COST:g} times: round them")
        self._refuse(self.weights / float(unit) * self.graph.n > 2**53, "cost", "too large to add up exactly")
        return unit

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
