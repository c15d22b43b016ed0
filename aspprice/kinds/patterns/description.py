"""Patterns as the user describes them, and as checked arrays."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.base.units import integer_sizes
from aspprice.data.graph import Graph
from aspprice.kinds.family import Rows, is_finite

MOST_COPIES = 10**9  # Of an item in a pattern. SCIP's tolerances could not tell one more.


@dataclass(frozen=True)
class Patterns:
    """A kind of column that holds one item or more, each any number of times, within a capacity.

    A column's entries are its numbers of copies. `attach_pricer` checks the arguments.

    Args:
        sizes: The size of each item, by the label of its row.
        capacity: The most that a pattern's sizes add up to.
        column_cost: What each pattern costs.
        vertex_costs: What each copy of an item adds to the cost; 0 where it is missing.
        at_most: The most copies of an item in one pattern. An item of size 0 needs it.
        count_rows: Its convexity constraints: modifiable rows that each of its columns enters with 1.
        conflicts: A graph whose edges join the items that cannot share a pattern, in any form that `Graph.of` takes.

    Examples:
        >>> import aspprice, pyscipopt
        >>> roll = aspprice.Patterns({45: 45, 30: 30}, capacity=100)
        >>> master = pyscipopt.Model()
        >>> master.hideOutput()
        >>> rows = {label: master.addCons(pyscipopt.Expr() >= 6, modifiable=True) for label in (45, 30)}
        >>> pricer = aspprice.attach_pricer(master, rows=rows, kinds=[roll], integer=True)
        >>> master.optimize()
        >>> pricer.result().objective
        5.0
    """

    sizes: Mapping[Any, float]
    capacity: float
    column_cost: float = 1
    vertex_costs: Mapping[Any, float] | None = None
    at_most: Mapping[Any, int] | None = None
    count_rows: Iterable[Any] = ()
    _: KW_ONLY
    conflicts: Any = None

    def __post_init__(self) -> None:
        if isinstance(self.count_rows, Iterator):  # It could be read only once.
            object.__setattr__(self, "count_rows", tuple(self.count_rows))


class Items(NamedTuple):
    """An entry for each labelled row. One that is no item, or is too large, has no copies."""

    sizes: Ints
    most: Ints
    #: To be minimized.
    costs: Floats
    column_cost: float
    capacity: int
    #: Empty if there are none.
    conflicts: Bools


def resolve(patterns: Patterns, rows: Rows) -> Items:
    if not is_finite(patterns.capacity) or patterns.capacity < 0:
        raise ValueError(f"the capacity must be a finite number of 0 or more, not {patterns.capacity!r}")
    if not is_finite(patterns.column_cost):
        raise ValueError(f"column_cost must be a finite number, not {patterns.column_cost!r}")
    sizes = _by_row("sizes", patterns.sizes, rows, missing=np.inf, least=0)
    is_item = np.isfinite(sizes)
    integers, capacity = integer_sizes(np.where(is_item, sizes, 0), float(patterns.capacity))
    most = _by_row("at_most", {} if patterns.at_most is None else patterns.at_most, rows, missing=np.inf, least=0)
    most = np.minimum(np.floor(most), np.where(integers > 0, capacity // np.maximum(integers, 1), np.inf))
    most[~is_item] = 0
    for row in np.flatnonzero(most > MOST_COPIES)[:1]:
        label = rows.labels[row]
        raise ValueError(f"more than {MOST_COPIES:,} copies of {label!r} fit in a pattern: limit them with at_most")
    costs = _by_row("vertex_costs", {} if patterns.vertex_costs is None else patterns.vertex_costs, rows, missing=0)
    column_cost, conflicts = rows.sign * float(patterns.column_cost), _conflicts(patterns.conflicts, rows)
    return Items(integers, most.astype(np.int64), rows.sign * costs * (most > 0), column_cost, capacity, conflicts)


def _by_row(name: str, entries: Mapping[Any, float], rows: Rows, missing: float, least: float = -math.inf) -> Floats:
    if not isinstance(entries, Mapping):
        raise ValueError(f"{name} must be a dict with the labels of rows as keys")
    numbers = np.full(len(rows.labels), float(missing))
    for label, entry in entries.items():
        if not is_finite(entry) or entry < least:
            wanted = "a finite number" + " of 0 or more" * (least == 0)
            raise ValueError(f"{name} gives {label!r} {entry!r}, and it must be {wanted}")
        numbers[_row_of(name, label, rows)] = entry
    return numbers


def _conflicts(given: Any, rows: Rows) -> Bools:
    graph = None if given is None else Graph.of(given)
    n = len(rows.labels) if graph is not None and graph.num_edges else 0
    conflicts = np.zeros((n, n), dtype=bool)
    if graph is not None and n:
        places = np.array([_row_of("conflicts", label, rows) for label in graph.labels])
        conflicts[places[graph.tails()], places[graph.indices]] = True
    return conflicts


def _row_of(name: str, label: Hashable, rows: Rows) -> int:
    if label not in rows.position:
        raise ValueError(f"{name} has an entry for {label!r}, which is not the label of a row")
    return rows.position[label]
