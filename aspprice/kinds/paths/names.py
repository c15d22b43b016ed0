"""A network's nodes, arcs and paths in the user's terms."""

import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from aspprice.colgen.columns import Columns
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.search.paths.network import Network
from aspprice.search.paths.walks import Walks

_MOST_CHOICES = 10_000  # Among parallel arcs, for a column that names only its nodes.


class Nodes(tuple[Any, ...]):
    """The `data` of a path: its nodes in order. Its `arcs` also tell parallel ones apart."""

    arcs: tuple[Hashable, ...] = ()


class PathNames(OriginalVariables):
    """The original variables of `Paths`: its arcs. One more number stands for every arc that no path can take.

    `ArcRule` branches on them, so the default rule does not.
    """

    #: What a column must be like, and what may be wrong with one that is.
    form = "a path has its nodes in order as its data, and the entries of those nodes and their arcs"
    faults = "as a path it repeats a node, passes a resource's limits, or takes an arc that does not exist"

    def __init__(
        self,
        network: Network,
        nodes: Mapping[Hashable, int],
        source: Hashable,
        sink: Hashable,
        keys: Sequence[Hashable] | None = None,
    ) -> None:
        """`nodes` has those before the depot, and `keys` those of the arcs of a multigraph."""
        self.size = network.size + 1
        self._whole = network.whole
        self._nodes = nodes
        self._source, self._sink = source, sink
        self._keys = keys

    def values(self, columns: Columns) -> Matrix:
        paths = Walks.from_bytes([key.arcs for key in columns.keys.tolist()])
        return Matrix.singletons(paths.steps, 1).regrouped(paths.starts)

    def name(self, number: int) -> Hashable:
        tail, head = self._whole.tails[number], self._whole.heads[number]
        pair = self._label(tail, self._source), self._label(head, self._sink)
        return pair if self._keys is None else (*pair, self._keys[number])

    def number(self, name: Hashable) -> int | None:
        if not isinstance(name, tuple) or len(name) != 2 + (self._keys is not None):
            return None
        if not all(label in self._nodes or label in (self._source, self._sink) for label in name[:2]):
            return None
        return next((arc for arc in self._between(*name[:2]) if self.name(arc) == name), self.size - 1)

    def data(self, arcs: list[int]) -> tuple[Any, ...]:
        nodes = Nodes([self._source, *(self._label(head, self._sink) for head in self._whole.heads[arcs].tolist())])
        nodes.arcs = tuple(map(self.name, arcs))
        return nodes

    def readings(self, column: Column) -> Iterator[Sequence[int]]:
        """Yield the sequences of arcs that the user's column may mean. Without data, its entries are its nodes."""
        named = [self.number(arc) for arc in getattr(column.data, "arcs", ())]
        nodes = self._visited(column.data if isinstance(column.data, list | tuple) else list(column.entries))
        choices = [self._between(*pair) for pair in itertools.pairwise(nodes)]
        if len(named) == len(choices) and all(arc in own for arc, own in zip(named, choices)):
            yield named  # type: ignore[misc]
        yield from itertools.islice(itertools.product(*choices), _MOST_CHOICES)

    @cached_property
    def _labels(self) -> list[Hashable]:
        return list(self._nodes)

    def _label(self, node: int, of_depot: Hashable) -> Hashable:
        return self._labels[node] if node < len(self._labels) else of_depot

    def _visited(self, labels: Sequence[Hashable]) -> list[Hashable]:
        """The nodes from the source to the sink, which the user may have left out."""
        return [self._source, *(label for label in labels if label not in (self._source, self._sink)), self._sink]

    def _between(self, tail: Hashable, head: Hashable) -> list[int]:
        depot = len(self._nodes)
        first = depot if tail == self._source else self._nodes.get(tail)
        second = depot if head == self._sink else self._nodes.get(head)
        return [] if first is None or second is None else self._whole.between(first, second).tolist()


class RouteNames(PathNames):
    """The same for `Routes`, whose columns have only their stops as their data."""

    form = "a route has an entry of 1 for each of its stops, and their order as its data"
    faults = "as a route it exceeds the capacity, misses a window, or takes an arc that does not exist"

    def data(self, arcs: list[int]) -> tuple[Any, ...]:
        return tuple(self._labels[head] for head in self._whole.heads[arcs[:-1]].tolist())
