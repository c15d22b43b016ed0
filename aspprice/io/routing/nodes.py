"""The nodes of a routing file in its own order, with their distances and times, before any is made the depot."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.checks import cell_numbering
from aspprice.data.cities import Cities
from aspprice.data.deliveries import Deliveries, rounded
from aspprice.data.metric import SPHERE, Metric, from_coordinates, full_matrix
from aspprice.io.routing import fleet_benchmarks, matrices, options, solomon
from aspprice.io.routing.delivery_tables import DeliveryTable, depots_among
from aspprice.io.routing.matrices import Matrix, read_matrix
from aspprice.io.routing.sections import has_keywords
from aspprice.io.routing.vrplib import read_vrplib
from aspprice.io.tables.table import Columns
from aspprice.io.text import Text

#: What a depot that is no row has, where that is not 0.
_OF_A_NEW_DEPOT = {"windows": [[0, np.inf]], "penalties": [np.inf]}


@dataclass(frozen=True, eq=False)
class Nodes:
    text: Text
    deliveries: Deliveries
    #: The depots, unless the `table` has yet to tell them.
    known_depots: list[int] | None
    table: DeliveryTable | None = None
    #: Of the `demand`, the `volume` and the `distance`, where the file says.
    units: Mapping[str, str] = field(default_factory=lambda: dict.fromkeys(("demand", "volume", "distance"), ""))
    has_demands: bool = True

    @property
    def counts_minutes(self) -> bool:
        """Whether its times are real ones, and not just the distances."""
        return self.deliveries.speed is not None or self.deliveries.travel is not None

    def depots(self) -> list[int]:
        if self.known_depots is not None or self.table is None:
            return self.known_depots or []
        volumes = self.deliveries.volumes
        return self.table.depots(self.deliveries.demands + (0 if volumes is None else volumes))

    def find(self, name: str) -> int | None:
        """The node with that label, or the one row with that name in any column."""
        rows = self.table.rows_named(name) if self.table and name not in self._numbers else []
        return self._numbers.get(name, rows[0] if len(rows) == 1 else None)

    def close(self, depots: Sequence[int]) -> dict[str, Any]:
        """Warn of all that was not used. Returns what the instance's description says of the columns."""
        columns = {"columns": self.table.close(depots)} if self.table else {}
        self.text.check_values(columns.get("columns"))
        return columns

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return cell_numbering(self.deliveries.labels)


def read_nodes(
    text: Text,
    tables: Mapping[str, Text],
    columns: Columns,
    metric: str | None,
    rounding: str | None,
    speed: float | str | None,
    depot_at: Any,
) -> Nodes:
    """`tables` may have the user's own `distances` and `times`."""
    is_one_file = tables.get("distances") is tables.get("times")
    given = {role: read_matrix(tables[role], role, is_one_file) for role in matrices.NAMES if role in tables}
    if speed is not None and "times" in given:
        raise ValueError("give either --speed or the times, as each says how long a leg takes")
    if found := _read_benchmark(text, rounding):
        if metric == "sphere" or columns or depot_at is not None:
            raise text.error("--metric, --columns and --depot-at are for tables, and this file has its own nodes")
        nodes = Nodes(text, *found)
    elif not columns and matrices.is_matrix(text):
        nodes, given = _of_a_matrix(text, given)
    else:
        table = DeliveryTable(text, columns, given.get("distances") or given.get("times"))
        nodes = _of_a_table(text, table, metric, rounding, speed is not None or "times" in given, depot_at)
    if depot_at is not None and (given or nodes.deliveries.places is None):
        raise ValueError("--depot-at needs distances from coordinates. Beside a matrix, give the depot a row")
    nodes = _with_matrices(nodes, given, rounding)
    return replace(nodes, deliveries=replace(nodes.deliveries, speed=options.speed_of(speed, nodes.units["distance"])))


def _read_benchmark(text: Text, rounding: str | None) -> tuple[Deliveries, list[int]] | None:
    if has_keywords(text):
        return read_vrplib(text, rounding)
    if solomon.is_solomon(text):
        return solomon.read_solomon(text, rounding), [0]
    if fleet_benchmarks.is_cordeau(text):
        return fleet_benchmarks.read_cordeau(text, rounding)
    if fleet_benchmarks.is_golden(text):
        return fleet_benchmarks.read_golden(text, rounding)
    solomon.refuse_lookalikes(text)
    return None


def _of_a_matrix(text: Text, given: dict[str, Matrix]) -> tuple[Nodes, dict[str, Matrix]]:
    """A matrix alone has stops with no demands. The depot is the one that is called so, or else the first."""
    if "distances" in given:
        raise text.error("it is a matrix itself: give a table of stops beside --distances")
    roles = matrices.roles_in(text)
    own = {role: read_matrix(text, role, len(roles) > 1) for role in roles or ["distances"] if role not in given}
    first = next(iter(own.values()), None) or given["times"]
    labels = first.labels or range(1, len(first.values) + 1)
    own = {role: matrix._replace(labels=labels) for role, matrix in own.items()}
    deliveries = Deliveries(labels, np.zeros((1, 1)), np.zeros(len(labels)), origin={"format": "matrix"})
    return Nodes(text, deliveries, depots_among(labels) or [0], has_demands=False), given | own


def _of_a_table(
    text: Text, table: DeliveryTable, metric: str | None, rounding: str | None, counts_minutes: bool, depot_at: Any
) -> Nodes:
    cities = table.cities(metric)
    fields, origin, depots = table.numbers(counts_minutes), {"format": "table"}, None
    if cities and depot_at is not None:
        cities, depots = _with_depot(cities, depot_at), [cities.n]
        arrays = {name: own for name, own in fields.items() if isinstance(own, np.ndarray)}
        fields |= {name: np.concatenate([own, _OF_A_NEW_DEPOT.get(name, [0])]) for name, own in arrays.items()}
    is_on_sphere = cities is not None and cities.metric.kind == SPHERE
    distances = rounded(full_matrix(cities.metric), rounding or "none") if cities else np.zeros((1, 1))
    fields |= {"rounding": rounding or "none", "origin": origin | ({"metric": "sphere"} if is_on_sphere else {})}
    deliveries = Deliveries(
        cities.labels if cities else table.labels(), distances, places=cities.places if cities else None, **fields
    )
    units = table.units() | ({"distance": "km"} if is_on_sphere else {})
    return Nodes(text, deliveries, depots, table, units, table.has("demand"))


def _with_depot(cities: Cities, given: Any) -> Cities:
    assert cities.places is not None
    kind, label = cities.metric.kind, "depot"
    place = options.place_of(given, cities.places, kind == SPHERE)
    added = from_coordinates(kind, (place[::-1] if kind == SPHERE else place)[None])
    while label in cities.labels:
        label += "'"
    metric = Metric(kind, np.concatenate([cities.metric.data, added.data]))
    return replace(cities, metric=metric, labels=[*cities.labels, label], places=np.vstack([cities.places, place]))


def _with_matrices(nodes: Nodes, given: Mapping[str, Matrix], rounding: str | None) -> Nodes:
    """Put the user's distances and times in place. With only times and no places, the times are what is minimized."""
    deliveries, changes = nodes.deliveries, dict[str, Any]()

    def entries(role: str) -> Floats:
        labels: Sequence[Hashable] = deliveries.labels
        return given[role].between(nodes.table.names_in(given[role], labels) if nodes.table else labels, role)

    if "times" in given:
        changes["travel"] = entries("times")
    if "distances" in given or len(deliveries.distances) < len(deliveries.labels):
        distances = entries("distances") if "distances" in given else changes["travel"]
        changes |= {"distances": rounded(distances, rounding or "none"), "rounding": rounding or "none"}
        nodes = replace(
            nodes, units={**nodes.units, "distance": given["distances"].unit if "distances" in given else ""}
        )
    return replace(nodes, deliveries=replace(deliveries, **changes)) if changes else nodes
