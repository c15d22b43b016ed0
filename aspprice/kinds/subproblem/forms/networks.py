"""Blocks whose solutions are paths: a unit of flow in a network, or a small integer block as a decision diagram."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from aspprice.base.arrays import Floats, Ints
from aspprice.colgen.matrix import Matrix
from aspprice.colgen.originals import OriginalVariables
from aspprice.kinds.column import Column
from aspprice.kinds.family import Family, Place, Rows
from aspprice.kinds.paths.description import Paths, Resource
from aspprice.kinds.paths.family import PathColumns
from aspprice.kinds.paths.kind import PathKind
from aspprice.kinds.paths.names import Nodes
from aspprice.kinds.paths.reading import PathReader
from aspprice.kinds.subproblem.block import Block
from aspprice.kinds.subproblem.forms.form import Form, Surroundings
from aspprice.search.paths.search import Search

#: The most variables, values and rows of a block that is tried as a diagram; and the most arcs of one that is kept.
_MOST_VARIABLES, _MOST_VALUES, _MOST_ROWS = 400, 2000, 600
_MOST_ARCS = 200_000
_LARGEST_SUM = 2.0**50


class _Arcs(Form):
    """A form with an arc for each of some values of each variable. An arc's key is its position."""

    family_key = "paths"

    def __init__(self, block: Block, ends: Ints, terminals: tuple[int, int], variables: Ints, values: Floats) -> None:
        """`ends` has a row of tails and a row of heads, and `terminals` the source and the sink."""
        super().__init__(block)
        # A node whose label is that of a row would enter it, so theirs are below all rows'.
        self._tails, self._heads = tails, heads = -2 - ends
        self.source, self.sink = (-2 - node for node in terminals)
        self._variables, self._values = variables, values
        self._resources: dict[str, Resource] = {}
        entries = [block.entries_of(*own) for own in zip(variables.tolist(), values.tolist())]
        for arc in np.flatnonzero(tails == self.source).tolist():
            for row in np.flatnonzero(block.constants).tolist():
                entries[arc][row] = entries[arc].get(row, 0) + block.constants[row]
        costs = block.program.costs[variables] * values
        self._graph = {"tail": tails, "head": heads, "key": np.arange(len(tails)), "cost": costs, "entries": entries}

    @classmethod
    def family(cls, members: Sequence[tuple["_Arcs", Place]], rows: Rows) -> Family:
        return PathColumns([replace(form._kind, place=place) for form, place in members], rows)

    def meanings(self, variables: OriginalVariables) -> Matrix:
        names: list[Any] = [variables.name(number) for number in range(variables.size - 1)]
        arcs = np.array([key for _, _, key in names], np.int64)
        return Matrix.of([1] * len(arcs) + [0], self._variables[arcs], self._values[arcs])

    def column(self, point: Floats, kind: int) -> Column:
        """Follow the arcs that the point has, by a shortest way, which leaves any cycle out."""
        used, ways = np.flatnonzero(point[self._variables] == self._values).tolist(), {self.source: list[int]()}
        waiting = deque([self.source])
        while waiting:
            node = waiting.popleft()
            for arc in (arc for arc in used if self._tails[arc] == node and self._heads[arc] not in ways):
                ways[int(self._heads[arc])] = [*ways[node], arc]
                waiting.append(int(self._heads[arc]))
        arcs = ways[self.sink]
        nodes = Nodes([self.source, *self._heads[arcs].tolist()])
        nodes.arcs = tuple(zip(nodes, nodes[1:], arcs))
        on_path = np.bincount(self._variables[arcs], self._values[arcs], len(point))
        return Column(
            dict(enumerate((self.block.links @ on_path + self.block.constants).tolist())), data=nodes, kind=kind
        )

    @cached_property
    def _kind(self) -> PathKind:
        block = self.block
        entered = np.union1d(block.links.indices, np.flatnonzero(block.constants)).tolist()
        rows = Rows(range(len(block.constants)), dict(zip(entered, entered)), 1)
        paths = Paths(self._graph, self.source, self.sink, self._resources, block.offset)
        return PathReader(rows).read(paths, Place(0, ()))


class Flow(_Arcs):
    """One unit of integer flow. A solution is a path and some cycles, so those must never help."""

    name = "shortest paths"

    @staticmethod
    def of(block: Block, around: Surroundings) -> "Flow | None":
        program, columns = block.program, block.program.matrix.tocsc()
        is_network = (program.lower == program.upper).all() and (np.abs(columns.data) == 1).all()
        is_network &= program.is_integer.all() and not program.least.any() and (program.most >= 1).all()
        only_costs = (program.costs >= 0).all() and (block.links.data >= 0).all()
        only_costs &= not (around.has_callbacks or around.may_ask_for_more[block.links.indices].any())
        if not (is_network and only_costs) or np.diff(columns.indptr).max() > 2 or (signs := _signs(columns)) is None:
            return None
        supplies = np.append(signs * program.lower, -signs @ program.lower)  # The last node balances the others.
        if sorted(supplies[supplies != 0].tolist()) != [-1, 1]:
            return None
        variables, leaves = np.arange(len(program.costs)), columns.data * signs[columns.indices] > 0
        ends, owners = np.full((2, len(variables)), len(signs)), variables.repeat(np.diff(columns.indptr))
        ends[0, owners[leaves]], ends[1, owners[~leaves]] = columns.indices[leaves], columns.indices[~leaves]
        terminals = int(supplies.argmax()), int(supplies.argmin())
        if not np.isin(terminals, ends).all():
            return None
        return Flow(block, ends, terminals, variables, np.ones(len(variables)))


def _signs(columns: sparse.csc_array) -> Floats | None:
    """A sign for each row that gives each variable of two rows a 1 and a -1, if there are such."""
    firsts = columns.indptr[:-1][np.diff(columns.indptr) == 2]
    rows = (columns.indices[firsts], columns.indices[firsts + 1])
    factors = -columns.data[firsts] * columns.data[firsts + 1]
    neighbors: list[list[tuple[int, float]]] = [[] for _ in range(columns.shape[0])]
    for u, v, factor in zip(rows[0].tolist(), rows[1].tolist(), factors.tolist()):
        neighbors[u].append((v, factor))
        neighbors[v].append((u, factor))
    signs = np.zeros(len(neighbors))
    for start in range(len(signs)):
        stack = [(start, 1.0)]
        while stack:
            row, sign = stack.pop()
            if not signs[row]:
                signs[row] = sign
                stack += [(other, sign * factor) for other, factor in neighbors[row]]
    return signs if (signs[rows[1]] == signs[rows[0]] * factors).all() else None


class Diagram(_Arcs):
    """A layer for each variable, with an arc for each of its values. Each row is a resource.

    `Paths` build those resources into the nodes, which gives the block's decision diagram.
    """

    name = "decision diagram"

    @staticmethod
    def may_suit(block: Block) -> bool:
        program, sizes = block.program, block.program.most - block.program.least + 1
        if not program.is_integer.all() or (program.matrix.data % 1).any() or (sizes < 1).any():
            return False
        is_small = len(sizes) <= _MOST_VARIABLES and sizes.sum() <= _MOST_VALUES and len(program.lower) <= _MOST_ROWS
        return bool(is_small and (abs(program.matrix) @ (np.abs(program.least) + sizes)).max(initial=0) < _LARGEST_SUM)

    @staticmethod
    def of(block: Block) -> "Diagram | None":
        """None if it would be too large."""
        program, order = block.program, _banded_order(block.program.matrix)
        sizes = (program.most - program.least + 1).astype(np.int64)[order]
        layers, variables = np.arange(len(order)).repeat(sizes), order.repeat(sizes)
        values = program.least[variables] + np.arange(len(layers)) - (np.cumsum(sizes) - sizes)[layers]
        diagram = Diagram(block, np.array([layers, layers + 1]), (0, len(order)), variables, values)
        return diagram if diagram._add_rows() and diagram._is_small() else None

    def _add_rows(self) -> bool:
        """Count each term from its least value, so that no use is negative. Returns whether each row can be met."""
        program = self.block.program
        for row, coefficients in enumerate(program.matrix.toarray()):
            lowest, highest = np.sort([coefficients * program.least, coefficients * program.most], axis=0)
            least = max(0.0, np.ceil(program.lower[row] - 1e-9) - lowest.sum())
            most = np.floor(program.upper[row] + 1e-9) - lowest.sum()
            if most < least:
                return False
            most = most if most < (highest - lowest).sum() else np.inf
            if least or most < np.inf:
                self._graph[f"row {row}"] = coefficients[self._variables] * self._values - lowest[self._variables]
                self._resources[f"row {row}"] = Resource(most, least)
        return True

    def _is_small(self) -> bool:
        network = self._kind.network
        expansion = Search(network).expansion
        return not network.whole.loads.number or (expansion is not None and len(expansion.heads) <= _MOST_ARCS)


def _banded_order(matrix: sparse.csr_array) -> Ints:
    """Order the variables by Fiedler's vector, which keeps those of each short row together, and few rows open."""
    pattern = (matrix.toarray() != 0) / np.maximum(np.diff(matrix.indptr), 1)[:, None] ** 1.5
    weights = pattern.T @ pattern
    vectors = np.linalg.eigh(np.diag(weights.sum(axis=0)) - weights)[1]
    return np.argsort(vectors[:, min(1, len(vectors) - 1)].round(9), kind="stable")
