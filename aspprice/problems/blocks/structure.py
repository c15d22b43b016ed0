"""Which block each row and variable is in, and which blocks are identical."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from aspprice.base.arrays import Array, Ints
from aspprice.data.program import Program

#: In place of a block: a linking row, or a variable that only such rows have; and a variable of several blocks.
MASTER, LINKING = -1, -2
_MOST_ROUNDS = 60  # Of telling variables apart. Blocks that need more count as different, which only costs time.


class Structure:
    def __init__(self, program: Program, row_blocks: Ints) -> None:
        """Blocks are numbered from 0. One whose rows have no variables leaves them to the master."""
        self.program = program
        row_blocks = np.where(np.diff(program.matrix.indptr) > 0, row_blocks, MASTER)
        numbers = np.unique(row_blocks[row_blocks >= 0])
        self.count = len(numbers)
        self.row_blocks = np.where(row_blocks >= 0, np.searchsorted(numbers, row_blocks), MASTER)
        by_nonzero = self.row_blocks.repeat(np.diff(program.matrix.indptr))
        ends = program.matrix.indices[by_nonzero >= 0], by_nonzero[by_nonzero >= 0]
        #: A column for each block, with an entry for each of its variables.
        self._members = sparse.csc_array((np.ones(len(ends[0])), ends), (len(program.costs), self.count))
        self._members.sum_duplicates()
        self.variable_blocks = np.full(len(program.costs), MASTER)
        self.variable_blocks[ends[0]] = ends[1]
        self.variable_blocks[np.bincount(self._members.indices, minlength=len(program.costs)) > 1] = LINKING

    @cached_property
    def rows(self) -> Sequence[Ints]:
        """The rows of each block."""
        order = np.argsort(self.row_blocks, kind="stable")
        return np.split(order, np.searchsorted(self.row_blocks[order], np.arange(self.count)))[1:]

    @cached_property
    def linking_rows(self) -> Ints:
        return np.flatnonzero(self.row_blocks == MASTER)

    @cached_property
    def links(self) -> sparse.csc_array:
        """The linking rows, by columns."""
        return self.program.matrix[self.linking_rows].tocsc()

    @cached_property
    def variables(self) -> list[Ints]:
        """The variables of each block, linking ones too. Those of identical blocks correspond by their positions."""
        colors, members = self._colors(), self._members
        blocks = np.split(members.indices, members.indptr[1:])[:-1]
        return [own[np.argsort(colors[own], kind="stable")] for own in blocks]

    @cached_property
    def groups(self) -> list[list[int]]:
        """The blocks that are the same in every number, with the same coefficients in the same linking rows."""
        groups: dict[object, list[int]] = {}
        for block, variables in enumerate(self.variables):
            is_linked = (self.variable_blocks[variables] == LINKING).any()
            groups.setdefault(block if is_linked else self._signature(block), []).append(block)
        return list(groups.values())

    def block(self, number: int) -> Program:
        rows, places = self.program.matrix[self.rows[number]], self._places
        variables = self.variables[number]
        places[variables] = np.arange(len(variables))
        matrix = sparse.csr_array((rows.data, places[rows.indices], rows.indptr), (rows.shape[0], len(variables)))
        matrix.sort_indices()
        whole = self.program
        sides = whole.lower[self.rows[number]], whole.upper[self.rows[number]]
        bounds = whole.least[variables], whole.most[variables]
        return Program(matrix, *sides, whole.costs[variables], *bounds, whole.is_integer[variables])

    @cached_property
    def _places(self) -> Ints:
        """Scratch room for the position of each variable in its block."""
        return np.zeros(len(self.program.costs), np.int64)

    def _signature(self, number: int) -> tuple[object, ...]:
        block, links = self.block(number), self.links[:, self.variables[number]]
        starts, columns, values = (
            own.tolist() for own in (block.matrix.indptr, block.matrix.indices, block.matrix.data)
        )
        sides = zip(block.lower.tolist(), block.upper.tolist(), starts, starts[1:])
        rows = frozenset((low, high, tuple(columns[a:b]), tuple(values[a:b])) for low, high, a, b in sides)
        arrays = block.costs, block.least, block.most, block.is_integer, links.indptr, links.indices, links.data
        return rows, *((own * 1.0 + 0.0).tobytes() for own in arrays)

    def _colors(self) -> Array:
        """Color refinement (Weisfeiler and Leman): a hash of each variable that does not depend on names or order."""
        program, links = self.program, self.links
        in_links = _summed(_hashed(links.indices, links.data), links.indptr)
        colors = _hashed(program.costs, program.least, program.most, program.is_integer, in_links)
        inside = np.flatnonzero(self.row_blocks >= 0)
        rows, sides = program.matrix[inside], _hashed(program.lower[inside], program.upper[inside])
        columns, known = rows.tocsc(), 0
        for _ in range(_MOST_ROUNDS):
            tied = self._tied(colors)
            if not len(tied):
                break
            if len(tied) == known:  # They are symmetric, so any one of each block may go first.
                firsts = tied[np.unique(self.variable_blocks[tied], return_index=True)[1]]
                colors[firsts] = _hashed(colors[firsts])
            known = len(tied)
            of_rows = _hashed(sides, _summed(_hashed(colors[rows.indices], rows.data), rows.indptr))
            colors = _hashed(colors, _summed(_hashed(of_rows[columns.indices], columns.data), columns.indptr))
        return colors

    def _tied(self, colors: Array) -> Ints:
        """The variables that have the color of the next in their block, by block and color."""
        order = np.lexsort((colors, self.variable_blocks))
        blocks, own = self.variable_blocks[order], colors[order]
        return order[:-1][(blocks[1:] == blocks[:-1]) & (own[1:] == own[:-1]) & (blocks[1:] >= 0)]


def _hashed(*parts: Array) -> Array:
    key = np.zeros(len(parts[0]), np.uint64)
    for part in parts:
        bits = part if part.dtype == np.uint64 else (part + 0.0).view(np.uint64)
        key = (key ^ bits) + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((32, 0xBF58476D1CE4E5B9), (29, 0x94D049BB133111EB)):
            key = (key ^ key >> np.uint64(shift)) * np.uint64(factor)
    return key


def _summed(hashes: Array, starts: Ints) -> Array:
    totals = np.append(np.uint64(0), np.cumsum(hashes))
    return totals[starts[1:]] - totals[starts[:-1]]
