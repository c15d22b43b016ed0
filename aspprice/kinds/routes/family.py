"""All kinds of route as one family of the master. They share their cuts and their branching."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from aspprice.colgen.branching.arcs import ArcRule
from aspprice.colgen.columns import Columns
from aspprice.colgen.formulation import Formulation, Kind
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Place, Rows, Setup, Solvers
from aspprice.kinds.mixture import Mixture
from aspprice.kinds.routes.description import Routes, resolve
from aspprice.kinds.routes.fleet import Fleet
from aspprice.kinds.routes.pricer import RoutePricer
from aspprice.kinds.routes.separator import RouteSeparator
from aspprice.search.paths.paths import Paths


class RouteColumns(Family):
    def __init__(self, described: list[tuple[Routes, Place]], rows: Rows, are_directed: bool) -> None:
        """Read the fleets. If they `are_directed`, a route and its reverse are two columns, even at the same cost."""
        self._rows = rows
        self._depots = {place.number: routes.depot for routes, place in described}
        self._fleets = {
            place.number: Fleet(resolve(routes, rows, are_directed), place, rows.sign * float(routes.column_cost))
            for routes, place in described
        }
        self.kinds = {number: _facts(fleet) for number, fleet in self._fleets.items()}

    def check(self, formulation: Formulation) -> None:
        visited = np.vstack([fleet.network.arcs for fleet in self._fleets.values()])[:, :-1].any(axis=0)
        for row in np.flatnonzero(visited & (formulation.room[: formulation.labelled] >= 2))[:1]:
            raise ValueError(f"the row of customer {self._rows.labels[row]!r} must be == 1 or <= 1")

    def refusal(self, number: int, column: Column) -> str | None:
        """A cost tells which kind is meant. A column that names its kind gets that kind's cost."""
        network, stops = self._fleets[number].network, self._stops(column)
        if (
            not stops
            or set(column.entries.values()) != {1}
            or sorted(stops) != sorted(self._stops(Column(column.entries)))
        ):
            return "a route has an entry of 1 for each of its stops, and their order as its data"
        paths = Paths.of([len(stops)], stops)
        if not network.are_light(paths)[0]:
            return "as a route it exceeds the capacity"
        if not network.is_in_time(stops) or math.isinf(paths.along(network.costs)[0]):
            return "as a route it misses a window, or takes an arc that does not exist"
        if column.kind is None and column.cost is not None:
            cost = self._rows.sign * float(self.encode(number, [column]).costs[0])
            return None if math.isclose(cost, column.cost) else f"as a route it costs {cost:g}"
        return None

    def encode(self, number: int, columns: Sequence[Column]) -> Columns:
        routes = list(map(self._stops, columns))
        paths = Paths.of(list(map(len, routes)), [stop for stops in routes for stop in stops])
        return self._fleets[number].columns(paths)

    def decode(self, columns: Columns) -> list[Column]:
        paths, labels = Paths.from_keys(columns.keys.tolist()), self._rows.labels
        routes = (tuple(labels[stop] for stop in paths.route(j)) for j in range(paths.size))
        described = zip(routes, (self._rows.sign * columns.costs + 0.0).tolist(), columns.kinds.tolist())
        return [Column(Counter(stops), cost, stops, kind, ordered=True) for stops, cost, kind in described]

    def brief(self, column: Column) -> Column | None:
        return column if len(column.entries) == len(column.data) else None

    def variables(self, number: int) -> OriginalVariables:
        return _Arcs([*self._rows.labels, self._depots[number]])

    def solvers(self, setup: Setup) -> Solvers:
        if len(self.kinds) < len(setup.context.formulation.kinds):  # The user's model is then for stable sets.
            setup = setup._replace(predictor=None)
        pricers = [RoutePricer(fleet, setup) for fleet in self._fleets.values()]
        pricer = pricers[0] if len(pricers) == 1 else Mixture(pricers)
        if not setup.context.integer:
            return Solvers(pricer)
        rule = ArcRule({number: fleet.network for number, fleet in self._fleets.items()})
        return Solvers(pricer, separators=[RouteSeparator(pricers, setup)], rules=[rule])

    def _stops(self, column: Column) -> list[int]:
        """The stops of a user's column: its `data`, or else the order of its entries."""
        labels = column.data if isinstance(column.data, list | tuple) else column.entries
        return [self._rows.position.get(label, -1) for label in labels]


class _Arcs(OriginalVariables):
    """The arcs between these nodes, numbered row by row. `ArcRule` branches on them, so the default rule does not."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.size = len(labels) ** 2
        self._labels = labels
        self._nodes = {label: node for node, label in enumerate(labels)}

    def values(self, columns: Columns) -> Matrix:
        owners, tails, heads = Paths.from_keys(columns.keys.tolist()).arcs(len(self._labels) - 1)
        cells, uses = np.unique(owners << 32 | (tails.astype(np.int64) * len(self._labels) + heads), return_counts=True)
        return Matrix.of(np.bincount(cells >> 32, minlength=len(columns)), cells & 0xFFFFFFFF, uses)

    def name(self, number: int) -> Hashable:
        return tuple(self._labels[node] for node in divmod(number, len(self._labels)))

    def number(self, name: Hashable) -> int | None:
        if not (isinstance(name, tuple) and len(name) == 2 and set(name) <= self._nodes.keys()):
            return None
        return self._nodes[name[0]] * len(self._labels) + self._nodes[name[1]]


def _facts(fleet: Fleet) -> Kind:
    costs = fleet.network.costs
    discounts = float(np.minimum(costs[:-1, :-1].min(axis=1), 0).sum())
    shortest = float(costs[-1].min() + costs[:, -1].min())
    return Kind(
        fleet.place.count_rows,
        least_cost=fleet.column_cost + discounts + (shortest if math.isfinite(shortest) else 0),
        prices=np.append(np.unique(costs[np.isfinite(costs)]), fleet.column_cost),
        integer_costs=True,
        binary=True,
        least_coefficient=1.0,
    )
