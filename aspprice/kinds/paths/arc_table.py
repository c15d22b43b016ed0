"""Reads the user's graph, in any of its forms, as a table with a row for each arc."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Array, Floats, Ints

_FORMS = "a NetworkX DiGraph or MultiDiGraph, or a data frame or dict of columns with 'tail' and 'head'"


class ArcTable(NamedTuple):
    #: The number of each node, by its label.
    nodes: dict[Hashable, int]
    tails: Ints
    heads: Ints
    #: What tells parallel arcs apart. None unless it is a multigraph.
    keys: Sequence[Hashable] | None
    #: A value for each arc, which is None where it is missing.
    attributes: dict[Hashable, Any]
    node_attributes: list[Hashable]
    #: Whether NaN stands for a missing value, as in a data frame's empty cells.
    has_cells: bool

    @staticmethod
    def of(graph: Any) -> "ArcTable":
        if hasattr(graph, "is_multigraph"):
            return _from_networkx(graph)
        if hasattr(graph, "columns"):
            _check_size(len(graph))
            if len(set(graph.columns)) < len(graph.columns):
                raise ValueError(f"the graph has two columns of the same name: {list(graph.columns)}")
            return _from_columns({name: graph[name].to_numpy() for name in graph.columns})
        if isinstance(graph, Mapping):
            return _from_columns(graph)
        raise ValueError(f"the graph of Paths must be {_FORMS}, not {type(graph).__name__}")

    def name(self, arc: int) -> str:
        labels = list(self.nodes)
        key = () if self.keys is None else (self.keys[arc],)
        return f"the arc {(labels[self.tails[arc]], labels[self.heads[arc]], *key)!r}"

    def numbers(self, attribute: Hashable, what: str, allows_empty: bool) -> Floats:
        """Read an attribute as finite numbers. With `allows_empty`, a table's empty cell is 0."""
        given = self.attributes.get(attribute)
        if given is None:
            return np.zeros(len(self.tails))
        numbers = _as_floats(given)
        if allows_empty and self.has_cells:
            numbers[[arc for arc in np.flatnonzero(np.isnan(numbers)).tolist() if is_missing(given[arc])]] = 0
        for arc in np.flatnonzero(~(np.abs(numbers) < 1e300))[:1]:
            value = given[arc].item() if isinstance(given[arc], np.generic) else given[arc]
            raise ValueError(f"{what} of {self.name(arc)} is {value!r}, and it must be a finite number")
        return numbers

    def present(self, attribute: Hashable) -> Iterable[tuple[int, Any]]:
        """Yield the arcs that have the attribute, and its value."""
        return ((arc, value) for arc, value in enumerate(self.attributes.get(attribute, ())) if not is_missing(value))


def is_missing(value: Any) -> bool:
    """Whether it is None, NaN, or pandas' NA."""
    is_nan = isinstance(value, float | np.floating) and value != value
    return value is None or is_nan or type(value).__name__ == "NAType"


def _as_floats(given: Any) -> Floats:
    """None is 0, and NaN stands for whatever is no number. Text is none, even if it has only digits."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "biuf":
        return given.astype(np.float64)
    values = [0 if value is None else value for value in given]
    numeric = {kind for kind in set(map(type, values)) if issubclass(kind, Real | np.bool_)}
    return np.array([value if type(value) in numeric else np.nan for value in values], np.float64)


def _check_size(arcs: int) -> None:
    if arcs > limits.MAX_ARCS:
        raise ValueError(f"Paths take at most {limits.MAX_ARCS:,} arcs, not {arcs:,}")


def _from_networkx(graph: Any) -> ArcTable:
    if not graph.is_directed():
        raise ValueError("the graph of Paths must be directed: graph.to_directed() has each edge both ways")
    _check_size(graph.number_of_edges())
    nodes = {label: node for node, label in enumerate(graph)}
    tails: list[int] = []
    heads: list[int] = []
    keys: list[Hashable] = []
    records: list[dict[Hashable, Any]] = []
    for tail, successors in graph.adjacency():
        if graph.is_multigraph():
            for head, parallel in successors.items():
                heads += [nodes[head]] * len(parallel)
                keys += parallel
                records += parallel.values()
        else:
            heads += map(nodes.__getitem__, successors)
            records += successors.values()
        tails += [nodes[tail]] * (len(heads) - len(tails))
    attributes = {name: [record.get(name) for record in records] for name in _names_in(records)}
    ends = np.array(tails, np.int64), np.array(heads, np.int64)
    of_nodes = _names_in(graph.nodes.values())
    return ArcTable(nodes, *ends, keys if graph.is_multigraph() else None, attributes, of_nodes, has_cells=False)


def _names_in(records: Iterable[Mapping[Hashable, Any]]) -> list[Hashable]:
    return sorted(set().union(*records), key=repr)


def _from_columns(given: Mapping[Hashable, Any]) -> ArcTable:
    for missing in (end for end in ("tail", "head") if end not in given):
        raise ValueError(f"the graph has no column {missing!r}: it must be {_FORMS}")
    columns = {name: _as_column(name, values) for name, values in given.items()}
    _check_size(arcs := len(columns["tail"]))
    for name, column in columns.items():
        if len(column) != arcs:
            raise ValueError(f"the graph's column {name!r} has {len(column):,} values, and 'tail' has {arcs:,}")
    nodes, tails, heads = _numbered(columns.pop("tail"), columns.pop("head"))
    table = ArcTable(nodes, tails, heads, None, columns, [], True)
    return table._replace(keys=_keys(table, columns.pop("key", None)))


def _as_column(name: Hashable, values: Any) -> Any:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise ValueError(f"the graph's column {name!r} must be a list or an array, with a value for each arc")
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    return values if isinstance(values, np.ndarray) and values.ndim == 1 else list(values)


def _as_list(column: Any) -> list[Any]:
    return column.tolist() if isinstance(column, np.ndarray) else column


def _numbered(tails: Any, heads: Any) -> tuple[dict[Hashable, int], Ints, Ints]:
    if all(isinstance(own, np.ndarray) and own.dtype.kind == "i" for own in (tails, heads)):
        labels, ends = _distinct(np.append(tails, heads))
        return {label: node for node, label in enumerate(labels.tolist())}, ends[: len(tails)], ends[len(tails) :]
    both = [*_as_list(tails), *_as_list(heads)]
    try:
        nodes = {label: node for node, label in enumerate(dict.fromkeys(both))}
    except TypeError as error:
        raise ValueError(f"the graph's tails and heads must be labels, such as numbers or text: {error}") from None
    for label in filter(is_missing, nodes):
        row = next(k for k, own in enumerate(both) if own is label) % len(tails)
        raise ValueError(f"row {row} of the graph has no tail or no head")
    ends = np.fromiter(map(nodes.__getitem__, both), np.int64, len(both))
    return nodes, ends[: len(tails)], ends[len(tails) :]


def _distinct(labels: Ints) -> tuple[Ints, Ints]:
    """The distinct labels, and each one's place among them. Labels in a short range need no sorting."""
    low, high = int(labels.min(initial=0)), int(labels.max(initial=0))
    if high - low > len(labels):
        return np.unique(labels, return_inverse=True)
    offsets = labels.astype(np.int64) - low
    is_used = np.bincount(offsets) > 0
    return low + np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[offsets]


def _keys(table: ArcTable, given: Array | list[Any] | None) -> Sequence[Hashable] | None:
    """Without a column for them, parallel arcs are numbered from 0, as in NetworkX."""
    pairs = table.tails * len(table.nodes) + table.heads
    if given is None and (np.diff(np.sort(pairs)) > 0).all():
        return None
    keys, seen = [], Counter[Any]()
    for arc, pair in enumerate(pairs.tolist() if given is None else zip(pairs.tolist(), _as_list(given))):
        if given is not None and seen[pair]:
            raise ValueError(f"the graph has {table._replace(keys=_as_list(given)).name(arc)} twice")
        keys.append(seen[pair] if given is None else pair[1])
        seen[pair] += 1
    return keys
