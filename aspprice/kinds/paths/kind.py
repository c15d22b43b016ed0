"""One kind of path, and its paths as the loop's columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.colgen.columns import Columns
from aspprice.colgen.formulation import Formulation, Kind
from aspprice.colgen.matrix import Matrix
from aspprice.kinds.family import Place
from aspprice.kinds.paths.names import PathNames
from aspprice.search.paths import acyclic
from aspprice.search.paths.narrowing import reached
from aspprice.search.paths.network import Network, least_by
from aspprice.search.paths.walks import Walks


class PathKey(NamedTuple):
    """The key of a column that is a path."""

    kind: int
    arcs: bytes


def paths_of(columns: Columns) -> Walks:
    """The arcs of each column. One that is no path has none."""
    return Walks.from_bytes([key.arcs if type(key) is PathKey else b"" for key in columns.keys.tolist()])


@dataclass(frozen=True, eq=False)
class PathKind:
    #: Its costs are to be minimized, as is what each path costs besides.
    network: Network
    place: Place
    column_cost: float
    #: For each node, the labelled row that a visit enters with 1, or -1.
    stops: Ints
    #: The arcs' other coefficients in the labelled rows, if there are any.
    entries: Matrix | None
    #: The share of a capacity that a visit to each node takes.
    shares: Floats
    names: PathNames

    @property
    def number(self) -> int:
        return self.place.number

    @cached_property
    def labelled(self) -> Matrix:
        """What each arc adds to the labelled rows."""
        rows = self.stops[self.network.whole.heads]
        visits = Matrix.of(rows >= 0, rows[rows >= 0], np.ones(np.count_nonzero(rows >= 0)))
        return visits if self.entries is None else visits.plus(self.entries)

    @cached_property
    def coefficients(self) -> Matrix:
        """What each arc adds to all rows. The first arc of a path has its convexity constraints."""
        matrix = self.labelled
        for row in self.place.count_rows:
            matrix = matrix.plus_at(self.network.whole.tails == self.network.depot, row)
        return matrix

    @cached_property
    def by_rows(self) -> Matrix:
        """For each labelled row, as a column: its arcs and their coefficients."""
        return self.labelled.summed().transposed(int(self.labelled.rows.max(initial=0)) + 1)

    @cached_property
    def has_integer_coefficients(self) -> bool:
        return self.entries is None or not (self.entries.values % 1).any()

    @cached_property
    def largest_coefficient(self) -> float:
        """A bound on the sum of the sizes of an elementary path's terms in any row, and at least 1."""
        sizes = np.abs(self.labelled.values)
        most = min(np.bincount(self.labelled.rows, sizes).max(initial=1), len(self.stops) * sizes.max(initial=1))
        return 1.0 if self.facts.binary else max(1.0, float(most))

    def entries_along(self, arcs: Sequence[int]) -> dict[int, float]:
        """A path's coefficients in the labelled rows, in the order in which it enters them."""
        matrix, entries = self.labelled[np.array(arcs)], dict[int, float]()
        for row, value in zip(matrix.rows.tolist(), matrix.values.tolist()):
            entries[row] = entries.get(row, 0) + value
        return {row: int(value) if value.is_integer() else value for row, value in entries.items() if value}

    def columns(self, paths: Walks) -> Columns:
        paths = self.network.oriented(paths)
        matrix = self.coefficients[paths.steps].regrouped(paths.starts).summed()
        costs = self.column_cost + paths.totals(self.network.whole.costs)
        return Columns.of(self.keys(paths), np.full(paths.size, self.number), costs, matrix)

    def keys(self, paths: Walks) -> list[PathKey]:
        return [PathKey(self.number, arcs) for arcs in paths.as_bytes()]

    def is_disjoint(self, formulation: Formulation) -> bool:
        """Whether the rows keep a solution from visiting any node twice, in one path or in two."""
        heads = self.network.whole.heads
        stops = self.stops[np.flatnonzero(np.bincount(heads[heads < self.network.depot]))]
        return bool((stops >= 0).all() and packing_rows(formulation)[stops].all())

    @cached_property
    def facts(self) -> Kind:
        values, whole = self.labelled.values, self.network.whole
        return Kind(
            self.place.count_rows,
            least_cost=self.column_cost + self._least_cost(),
            prices=np.append(np.unique(whole.costs), self.column_cost),
            integer_costs=True,
            binary=bool((values == 1).all()) and self._enters_rows_once(),
            least_coefficient=max(0.0, float(values.min(initial=1))),
            may_be_empty=bool(reached(whole.on(self.labelled.lengths == 0))[-1] or (values < 0).any()),
        )

    def _least_cost(self) -> float:
        whole = self.network.whole
        if not self.network.size:
            return 0.0
        if whole.is_acyclic:
            return acyclic.shortest(whole) - 2.0**-50 * float(np.abs(whole.costs).max()) * (whole.costs % 1).any()
        is_first, is_last = whole.tails == whole.depot, whole.heads == whole.depot
        inner = ~is_first & ~is_last
        discounts = np.minimum(least_by(whole.tails[inner], whole.costs[inner], whole.depot), 0).sum()
        ends = sum(whole.costs[own].min(initial=np.inf) for own in (is_first & ~is_last, is_last & ~is_first))
        least = min(float(ends + discounts), float(whole.costs[is_first & is_last].min(initial=np.inf)))
        return least if least < np.inf else 0.0

    def _enters_rows_once(self) -> bool:
        """Whether it is plain that no path has two arcs in one row: they share an end, or all pass one depth."""
        whole, matrix = self.network.whole, self.labelled
        if self.entries is not None and len(matrix.summed().rows) < len(matrix.rows):
            return False
        owners, height = matrix.owners, int(matrix.rows.max(initial=0)) + 1

        def least(values: Ints | Floats) -> Floats:
            return least_by(matrix.rows, values * 1.0, height)

        tails, heads = whole.tails[owners], whole.heads[owners]
        is_once = least(heads) >= -least(-heads)
        if not is_once.all():
            is_once |= least(tails) >= -least(-tails)
            if whole.is_acyclic and not self.network.has_clock:
                is_once |= -least(-whole.earliest[tails]) < least(whole.latest[heads])
        return bool(is_once.all())


def packing_rows(formulation: Formulation) -> Bools:
    """The labelled rows that no integer solution visits twice."""
    only_adds = min(kind.least_coefficient for kind in formulation.kinds) > 0
    return (formulation.room[: formulation.labelled] < 2 - 1e-6) & only_adds


class Itineraries:
    """Tells the cuts which rows a master's columns visit, in order."""

    def __init__(self, kinds: Iterable[PathKind], count: int) -> None:
        """The master has so many kinds."""
        by_arc = {kind.number: kind.stops[kind.network.whole.heads] for kind in kinds}
        self.kinds = frozenset(by_arc)
        self._offsets = np.cumsum([0, *(len(by_arc.get(number, ())) for number in range(count))])
        self._stops = np.concatenate([by_arc[number] for number in sorted(by_arc)])

    def stops(self, columns: Columns) -> Walks:
        paths = paths_of(columns)
        stops = self._stops[paths.steps + self._offsets[columns.kinds].repeat(paths.lengths)]
        return Walks(paths.starts, stops).where(stops >= 0)
