"""Kinds of column as the user describes them, and as checked arrays."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.units import integer_sizes
from aspprice.data.graph import Graph
from aspprice.search.stable_sets.packing import NO_LIMITS, Limits


@dataclass(frozen=True, kw_only=True)
class ColumnKind:
    """A kind of column for each stable set of the conflict graph, such as the jobs of an agent or the exams of a slot.

    A set costs `column_cost`, plus the sum of its `vertex_costs`, plus the largest of its `max_costs`. An argument that
    is None has the value that `attach_pricer` was given, which also checks them. A vertex that a dict lacks has 0.

    Args:
        vertices: The vertices that its columns may hold. By default all.
        column_cost: What each set costs.
        vertex_costs: What each vertex adds to that.
        max_costs: Costs of which a set pays only its largest.
        sizes: Each vertex's size, or a tuple with one for each resource.
        capacity: The most that a set's sizes add up to, or a tuple with one for each resource.
        count_rows: Its convexity constraints: modifiable rows that each of its columns enters with 1.

    Examples:
        >>> import aspprice, pyscipopt
        >>> crate = aspprice.ColumnKind(column_cost=3, sizes={"a": 4, "b": 5, "c": 6}, capacity=10)
        >>> master = pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {label: master.addCons(pyscipopt.Expr() == 1, modifiable=True) for label in "abc"}
        >>> pricer = aspprice.attach_pricer(master, rows=rows, kinds=[crate], integer=True)
        >>> master.optimize()
        >>> pricer.result().objective
        6.0
    """

    vertices: Iterable[Hashable] | None = None
    column_cost: float | None = None
    vertex_costs: Mapping[Any, float] | None = None
    max_costs: Mapping[Any, float] | None = None
    sizes: Mapping[Any, float | Sequence[float]] | None = None
    capacity: float | Sequence[float] | None = None
    count_rows: Iterable[Any] = ()

    def __post_init__(self) -> None:
        for name in ("vertices", "count_rows"):
            if isinstance(given := getattr(self, name), Iterator):  # It could be read only once.
                object.__setattr__(self, name, tuple(given))

    def over(self, shared: "ColumnKind") -> "ColumnKind":
        return replace(shared, **{f.name: value for f in fields(self) if (value := getattr(self, f.name)) is not None})


class StableKind(NamedTuple):
    allowed: Bools
    #: A column costs this, its vertices' costs, and the highest of their peaks, which are 0 or more.
    cost: float
    vertex_costs: Floats
    limits: Limits
    #: Its position in the master's `kinds`, and its convexity constraints by their numbers among all rows.
    number: int = 0
    count_rows: tuple[int, ...] = ()

    def negated(self) -> "StableKind":
        """For a master that maximizes. It must have no peaks."""
        return self._replace(cost=-self.cost, vertex_costs=-self.vertex_costs)


def resolve_kinds(graph: Graph, described: Sequence[ColumnKind], alone: bool = True) -> list[StableKind]:
    """A vertex that is too large for one kind is left to the others. If these are `alone`, one must take it."""
    kinds, invited = [_resolve(graph, kind) for kind in described], np.zeros(graph.n, dtype=bool)
    for k, kind in enumerate(kinds):
        invited |= kind.allowed
        if len(kind.limits.capacity):
            kinds[k] = kind._replace(allowed=kind.allowed & (kind.limits.sizes <= kind.limits.capacity).all(axis=1))
    for v in np.flatnonzero(alone & invited & ~np.any([kind.allowed for kind in kinds], axis=0))[:1]:
        label, (first, *others) = graph.labels[v], described
        if others or not first.sizes:
            raise ValueError(f"vertex {label!r} is larger than the capacity of every kind of column that allows it")
        raise ValueError(f"vertex {label!r} has size {first.sizes[label]}, more than the capacity of {first.capacity}")
    return kinds


def _resolve(graph: Graph, kind: ColumnKind) -> StableKind:
    cost = 1.0 if kind.column_cost is None else kind.column_cost
    if not isinstance(cost, Real) or not math.isfinite(cost):
        raise ValueError(f"column_cost must be a finite number, not {cost!r}")
    allowed = np.ones(graph.n, dtype=bool)
    if kind.vertices is not None:
        allowed = _by_vertex(graph, "vertices", dict.fromkeys(kind.vertices, 1))[:, 0] > 0
    vertex_costs, peaks = (_by_vertex(graph, name, getattr(kind, name))[:, 0] for name in ("vertex_costs", "max_costs"))
    lowest = float(peaks[allowed].min()) if allowed.any() else 0.0
    peaks = (peaks - lowest) * allowed
    limits = Limits(*_resources(graph, kind), peaks if peaks.any() else NO_LIMITS.peaks)
    return StableKind(allowed, float(cost) + lowest, vertex_costs * allowed, limits)


def _resources(graph: Graph, kind: ColumnKind) -> tuple[Ints, Ints]:
    if kind.capacity is None:
        return NO_LIMITS.sizes, NO_LIMITS.capacity
    if kind.sizes is None:
        raise ValueError("a capacity needs the vertices' sizes")
    capacity = _numbers(kind.capacity)
    if capacity is None or not len(capacity) or not (capacity >= 0).all():
        raise ValueError(f"the capacity must be a number of 0 or more, or a tuple of them, not {kind.capacity!r}")
    sizes = _by_vertex(graph, "sizes", kind.sizes, len(capacity))
    for v in np.flatnonzero((sizes < 0).any(axis=1))[:1]:
        raise ValueError(f"vertex {graph.labels[v]!r} has a negative size")
    integers = [integer_sizes(column, float(most)) for column, most in zip(sizes.T, capacity) if math.isfinite(most)]
    integers = [(column, most) for column, most in integers if column.sum(dtype=np.float64) > most]
    if not integers:
        return NO_LIMITS.sizes, NO_LIMITS.capacity
    return np.column_stack([column for column, _ in integers]), np.array([most for _, most in integers], dtype=np.int64)


def _by_vertex(graph: Graph, name: str, entries: Mapping[Any, Any] | None, count: int = 1) -> Floats:
    """A table with `count` numbers for each vertex, which are 0 where it has no entry."""
    if entries is not None and not isinstance(entries, Mapping):
        raise ValueError(f"{name} must be a dict with the vertices as keys")
    table = np.zeros((graph.n, count))
    for label, entry in (entries or {}).items():
        if label not in graph.position:
            raise ValueError(f"{name} has an entry for {label!r}, which is not a vertex of the conflict graph")
        if (numbers := _numbers(entry)) is None or len(numbers) != count or not np.isfinite(numbers).all():
            wanted = "a finite number" if count == 1 else f"{count} finite numbers, one for each capacity"
            raise ValueError(f"{name} gives vertex {label!r} {entry!r}, and it must be {wanted}")
        table[graph.position[label]] = numbers
    return table


def _numbers(entry: Any) -> Floats | None:
    try:
        numbers = np.atleast_1d(np.array(entry, dtype=np.float64))
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers if numbers.ndim == 1 and not isinstance(entry, str) else None
