"""Checks the user's `Paths`, and makes a network of it over the labelled rows."""

import logging
import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.colgen.matrix import Matrix
from aspprice.data.windows import loosened
from aspprice.kinds.family import Place, Rows, is_finite
from aspprice.kinds.paths.arc_table import ArcTable
from aspprice.kinds.paths.description import Paths, Resource
from aspprice.kinds.paths.kind import PathKind
from aspprice.kinds.paths.names import PathNames
from aspprice.search.paths.network import Network, least_by
from aspprice.search.paths.resources import Resources

_RESERVED = ("tail", "head", "entries", "resets")
_SHOWN = 5  # Names in a warning.


class _Arcs(NamedTuple):
    """The arcs that a path might take, with the source and the sink as one last node, the depot."""

    #: Their rows in the table.
    given: Ints
    tails: Ints
    heads: Ints
    #: Of the nodes before the depot, by their labels.
    nodes: dict[Hashable, int]


class PathReader:
    """Reads the kinds of one master. They may share a graph, and each warning is given once."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._tables: dict[int, ArcTable] = {}
        #: By the graph: the attributes that some kind uses.
        self._used: dict[int, set[Hashable]] = {}
        self._idle_resources: dict[Hashable, None] = {}
        self._idle_labels: dict[Hashable, None] = {}

    def read(self, paths: Paths, place: Place) -> PathKind:
        if not is_finite(paths.column_cost):
            raise ValueError(f"column_cost must be a finite number, not {paths.column_cost!r}")
        if id(paths.graph) not in self._tables:
            self._tables[id(paths.graph)] = ArcTable.of(paths.graph)
        table, resources = self._tables[id(paths.graph)], _resources(paths.resources)
        self._used.setdefault(id(paths.graph), {"cost", "entries", "resets"}).update(resources)
        self._idle_resources |= dict.fromkeys(name for name in resources if name not in table.attributes)
        arcs, resets = _arcs(paths, table), _resets(table, resources)
        limits = [_Limits(name, resource, paths, table, arcs, resets[name]) for name, resource in resources.items()]
        parts = [own for each in limits for own in each.resources()]
        levels = Resources.joined(parts, len(arcs.given), len(arcs.nodes) + 1)
        costs = self._rows.sign * table.numbers("cost", "the cost", allows_empty=False)[arcs.given]
        network = Network.of(arcs.tails, arcs.heads, costs, levels)
        given = arcs.given[network.given]
        stops, entries = self._coefficients(paths, table, arcs, network, given)
        shares = max((own.shares() for own in limits), key=np.sum, default=np.zeros(len(stops)))
        keys = None if table.keys is None else [table.keys[arc] for arc in given.tolist()]
        names = PathNames(network, arcs.nodes, paths.source, paths.sink, keys)
        return PathKind(network, place, self._rows.sign * float(paths.column_cost), stops, entries, shares, names)

    def warn(self) -> None:
        """Name what nothing uses."""
        tables = self._tables.items()
        of_arcs = [name for graph, table in tables for name in table.attributes if name not in self._used[graph]]
        of_nodes = [name for _, table in tables for name in table.node_attributes]
        _warn("Paths ignore the arcs' attribute %s, which is not cost, entries, resets or a resource's name", of_arcs)
        _warn("Paths ignore the nodes' attribute %s: costs, entries and uses belong on the arcs", of_nodes)
        _warn("no arc uses the resource %s", self._idle_resources)
        _warn("Paths ignore the arcs' entries for %s, which is not the label of a row", self._idle_labels)

    def _coefficients(
        self, paths: Paths, table: ArcTable, arcs: _Arcs, network: Network, given: Ints
    ) -> tuple[Ints, Matrix | None]:
        """The row that each node enters with 1, or -1; and the arcs' other coefficients, if there are any."""
        position, whole = self._rows.position, network.whole
        stops: Ints = np.array([*(position.get(label, -1) for label in arcs.nodes), -1], np.int32)
        entries = self._entries(table)[given]
        for row in (position[label] for label in (paths.source, paths.sink) if label in position):
            entries = entries.plus_at(whole.tails == whole.depot, row)
        stops, entries = _moved_to_nodes(stops, entries, whole.heads)
        return stops, entries if len(entries.rows) else None

    def _entries(self, table: ArcTable) -> Matrix:
        position, lengths = self._rows.position, np.zeros(len(table.tails), np.int64)
        rows: list[int] = []
        values: list[float] = []
        for arc, entries in table.present("entries"):
            if not isinstance(entries, Mapping):
                raise ValueError(f"the entries of {table.name(arc)} must be a dict by row label, not {entries!r}")
            before = len(rows)
            for label, value in entries.items():
                if type(value) is not int and not is_finite(value):
                    raise ValueError(
                        f"{table.name(arc)} has the entry {value!r} for {label!r}: it must be a finite number"
                    )
                if label not in position:
                    self._idle_labels[label] = None
                elif value:
                    rows.append(position[label])
                    values.append(value)
            lengths[arc] = len(rows) - before
        return Matrix.of(lengths, rows, values)


class _Limits:
    """One of the user's resources, on the arcs that a path might take."""

    def __init__(
        self, name: Hashable, resource: Resource, paths: Paths, table: ArcTable, arcs: _Arcs, resets: Bools
    ) -> None:
        uses = table.numbers(name, f"the use of {name!r}", allows_empty=True)
        for arc in np.flatnonzero(uses < 0)[:1]:
            raise ValueError(f"the use of {name!r} on {table.name(arc)} is {uses[arc]:g}, and it must not be negative")
        if resource.windows and name not in table.attributes:
            raise ValueError(f"there are windows for the resource {name!r}, which is the name of no arc's attribute")
        self._resource, self._arcs = resource, arcs
        self._uses, self._resets = uses[arcs.given], resets[arcs.given]
        #: For each node before the depot, then the sink, and last the source.
        self._earliest, self._latest = _windows(name, resource, arcs.nodes | {paths.sink: -2, paths.source: -1})

    def resources(self) -> list[Resources]:
        """One resource for its upper limits, if it has any, and one for its lower limit."""
        upper = [self._upper()] if np.isfinite(self._latest).any() else []
        return [*upper, self._lower()] if self._resource.least > 0 else upper

    def shares(self) -> Floats:
        """If each node has a demand of its own, its share of the limit; and otherwise zeros."""
        heads, nodes = self._arcs.heads, len(self._earliest) - 1
        demands = least_by(heads, self._uses, nodes)
        if self._resets.any() or not self._resource.most or (demands[heads] < self._uses)[heads < nodes - 1].any():
            return np.zeros(nodes)
        return np.append(np.where(np.isfinite(demands), demands, 0)[:-1] / self._resource.most, 0)

    def _upper(self) -> Resources:
        uses, earliest, nodes = self._uses, self._earliest, len(self._earliest) - 1
        highest = earliest.max() + np.maximum(-least_by(self._arcs.tails, -uses, nodes), 0).sum()
        latest = loosened(np.minimum(self._latest, highest), np.append(uses, earliest))
        if (earliest > latest)[-2:].any():  # No path can begin, or none can end.
            latest[-2] = -1
        caps = np.where(self._resets, uses, np.inf)
        return Resources.one(np.where(self._resets, np.inf, uses), np.delete(earliest, -2), latest[:-1], caps)

    def _lower(self) -> Resources:
        """The negated level. Once it is low enough, it need not fall any further."""
        uses, least, nodes = self._uses, float(self._resource.least), len(self._earliest) - 1
        raised = self._earliest[self._arcs.heads]
        caps = np.where(self._resets, -np.maximum(uses, raised), np.where(raised > 0, -raised, np.inf))
        earliest = np.append(np.full(nodes - 1, -least), -self._earliest[-1])
        latest = loosened(np.append(np.zeros(nodes - 1), -least), np.append(uses, self._earliest))
        return Resources.one(np.where(self._resets, np.inf, -uses), earliest, latest, caps)


def _warn(message: str, names: Iterable[Hashable]) -> None:
    if distinct := list(dict.fromkeys(names)):
        more = f" and {len(distinct) - _SHOWN:,} more" * (len(distinct) > _SHOWN)
        logging.getLogger("aspprice").warning(message, ", ".join(map(repr, distinct[:_SHOWN])) + more)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not math.isnan(value)


def _resources(given: Any) -> dict[Hashable, Resource]:
    if not isinstance(given, Mapping | None):
        raise ValueError(f"resources must be a dict from names to numbers or Resources, not {given!r}")
    resources = {name: own if isinstance(own, Resource) else Resource(own) for name, own in (given or {}).items()}
    for name, own in resources.items():
        if name in _RESERVED:
            raise ValueError(f"a resource cannot have the name {name!r}, which has a meaning of its own")
        if not _is_number(own.most) or own.most < 0:
            raise ValueError(f"the most of the resource {name!r} must be a number of 0 or more, not {own.most!r}")
        if not is_finite(own.least) or own.least > own.most:
            raise ValueError(f"the least of the resource {name!r} must be a number up to its most, not {own.least!r}")
    return resources


def _arcs(paths: Paths, table: ArcTable) -> _Arcs:
    for role, label in (("source", paths.source), ("sink", paths.sink)):
        if not isinstance(label, Hashable) or label not in table.nodes:
            raise ValueError(f"the {role} {label!r} is not a node of the graph")
    source, sink = table.nodes[paths.source], table.nodes[paths.sink]
    if source == sink:
        raise ValueError(f"{paths.source!r} is both the source and the sink: for round trips, give it two nodes")
    is_inner = ~np.isin(np.arange(len(table.nodes)), [source, sink])
    numbers = np.where(is_inner, np.cumsum(is_inner) - 1, len(table.nodes) - 2)
    given = np.flatnonzero((table.heads != source) & (table.tails != sink) & (table.tails != table.heads))
    inner = (label for label, node in table.nodes.items() if node not in (source, sink))
    nodes = {label: node for node, label in enumerate(inner)}
    return _Arcs(given, numbers[table.tails[given]], numbers[table.heads[given]], nodes)


def _resets(table: ArcTable, resources: Mapping[Hashable, Resource]) -> dict[Hashable, Bools]:
    """For each resource, the arcs that reset it."""
    resets = {name: np.zeros(len(table.tails), dtype=bool) for name in resources}
    for arc, names in table.present("resets"):
        is_one = isinstance(names, str) or not isinstance(names, Iterable)
        is_one |= isinstance(names, tuple) and names in resets
        for name in [names] if is_one else names:
            if name in resets:
                resets[name][arc] = True
            elif name != "":
                raise ValueError(f"{table.name(arc)} resets {name!r}, which is not the name of a resource")
    return resets


def _windows(name: Hashable, resource: Resource, places: Mapping[Hashable, int]) -> tuple[Floats, Floats]:
    earliest, latest = np.zeros(len(places)), np.full(len(places), float(resource.most))
    given: Any = {} if resource.windows is None else resource.windows
    if not hasattr(given, "items"):
        raise ValueError(f"the windows of {name!r} must be a dict from nodes to pairs, not {given!r}")
    for node, window in given.items():
        if node not in places:
            raise ValueError(f"the resource {name!r} has a window for {node!r}, which is not a node of the graph")
        pair = tuple(window) if isinstance(window, Iterable) else ()
        if len(pair) != 2 or not all(map(_is_number, pair)) or pair[0] > pair[1] or math.inf in (pair[0], -pair[1]):
            raise ValueError(f"the window of {name!r} at {node!r} is {window!r}: it must be a pair, the earlier first")
        earliest[places[node]], latest[places[node]] = max(0, pair[0]), min(resource.most, pair[1])
    return earliest, latest


def _moved_to_nodes(stops: Ints, entries: Matrix, heads: Ints) -> tuple[Ints, Matrix]:
    """Where all arcs into a node have one same entry of 1 and no other, that is the node's row. Cuts need to know."""
    is_single = entries.lengths == 1
    if not is_single.any():
        return stops, entries
    firsts = entries.starts[:-1][is_single]
    rows = np.full(len(heads), -1.0)
    rows[is_single] = np.where(entries.values[firsts] == 1, entries.rows[firsts], -1)
    lowest, highest = least_by(heads, rows, len(stops)), -least_by(heads, -rows, len(stops))
    moves = (lowest == highest) & (lowest >= 0) & (stops < 0) & (np.arange(len(stops)) < len(stops) - 1)
    stays = ~moves[heads]
    rest = entries[stays]
    return np.where(moves, lowest, stops).astype(np.int32), Matrix.of(entries.lengths * stays, rest.rows, rest.values)
