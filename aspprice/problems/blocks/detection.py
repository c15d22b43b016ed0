"""Finds blocks from the matrix alone.

Rows fall into classes by their form. Each choice of a few classes is tried as the linking rows, and the blocks are the
connected components of the rest. The best choice leaves much of the matrix empty, links the blocks by rows of ones, and
has blocks that are more than their own LP relaxation.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from aspprice.base.arrays import Array, Bools, Ints
from aspprice.data.program import Program
from aspprice.problems.blocks.staircase import staircase
from aspprice.problems.blocks.structure import MASTER

_MOST_CLASSES, _MOST_CHOSEN = 9, 3  # The smaller classes count as one.
_BUDGET, _LEAST_TRIES = 6e7, 12  # The nonzeros of all tries together.
_ONES_BONUS, _INTEGRAL_PENALTY = 0.6, 0.7  # Against the share of the matrix that is empty.
_LARGEST_BLOCK = 0.8  # As a share of the variables. With a larger one, pricing is as hard as the whole model.
_CONVINCING = 0.75  # With a lower score, blocks that are linked by variables are preferred, if there are such.
_LEAST_COVERED = 0.3  # The share of the variables that the blocks must have.
_ALIKE = 0.2  # Blocks are alike in size if their numbers of rows differ by at most this share.
_MOST_HINGED, _MOST_HINGES = 50_000, 12  # The nonzeros of a block that is searched for hinges; the hinges to try.


def detect(program: Program) -> Ints:
    """The block of each row. All are linking rows if nothing was found."""
    forms, best, most = _Forms(program), np.full(len(program.lower), MASTER), -np.inf
    tries = max(_LEAST_TRIES, int(_BUDGET / max(1, program.matrix.nnz)))
    for is_linking in itertools.islice(_choices(forms), tries):
        row_blocks, variable_blocks = _components(program.matrix, is_linking)
        if (score := forms.score(row_blocks, variable_blocks)) > most:
            best, most = row_blocks, score
    band = staircase(program.matrix) if most < _CONVINCING else None
    return _unhinged(program.matrix, best) if band is None else band


class _Forms:
    """What the rows are like."""

    def __init__(self, program: Program) -> None:
        self._program, matrix = program, program.matrix
        self.lengths = np.diff(matrix.indptr)
        self.is_unit = self._all(np.abs(matrix.data) == 1)
        self.is_ones = self._all(matrix.data == 1) | self._all(matrix.data == -1)
        is_slack = np.bincount(matrix.indices, minlength=len(program.costs)) == 1
        #: Whether it counts integer variables, apart from its slacks.
        self.is_count = self.is_unit & self._all((program.is_integer | is_slack)[matrix.indices])
        self.has_continuous = ~self._all(program.is_integer[matrix.indices])

    def classifications(self) -> Iterator[Ints]:
        """From coarse to fine, each as the class of every row."""
        lower, upper = self._program.lower, self._program.upper
        side = np.abs(np.where(np.isfinite(upper), upper, lower))
        coarse = [lower == upper, np.isinf(lower), self.is_ones, self.is_unit, self.has_continuous]
        sized = [*coarse, side == 0, side == 1, self.lengths <= 2]
        for features in (coarse, sized, [*coarse, self.lengths], [self.lengths]):
            yield _largest_classes(np.unique(np.column_stack(features), axis=0, return_inverse=True)[1].ravel())

    def score(self, row_blocks: Ints, variable_blocks: Ints) -> float:
        """Minus infinity for blocks that are of no use."""
        height, width = self._program.matrix.shape
        widths = np.bincount(variable_blocks[variable_blocks >= 0])
        heights = np.bincount(row_blocks[row_blocks >= 0], minlength=len(widths))
        is_split = np.count_nonzero(widths > 1) > 1 and widths.max() <= _LARGEST_BLOCK * width
        if not is_split or widths.sum() < _LEAST_COVERED * width:
            return -np.inf
        is_linking = row_blocks == MASTER
        empty = 1 - (is_linking.sum() * width + heights @ widths) / (height * width)
        # One row of units, or a block with no integer variable, has a bound that is no better than the LP's.
        plain = np.bincount(row_blocks[~is_linking], self.is_unit[~is_linking], len(widths)) == heights
        integers = np.bincount(variable_blocks[variable_blocks >= 0], self._program.is_integer[variable_blocks >= 0])
        is_integral = (plain & (heights == 1)) | (widths == 1) | (integers == 0)
        ones = float(self.is_count[is_linking].mean()) if is_linking.any() else 1.0
        unused = (widths[is_integral].sum() + width - widths.sum()) / width
        return float(empty + _ONES_BONUS * ones**4 - _INTEGRAL_PENALTY * unused)

    def _all(self, holds: Bools) -> Bools:
        """For each row, whether that holds of all its nonzeros."""
        failures = np.append(0, np.cumsum(~holds))[self._program.matrix.indptr]
        return np.asarray(failures[1:] == failures[:-1])


def _largest_classes(classes: Ints) -> Ints:
    ranks = np.argsort(np.argsort(-np.bincount(classes), kind="stable"))
    return np.minimum(ranks[classes], _MOST_CLASSES - 1)


def _choices(forms: _Forms) -> Iterator[Bools]:
    """Yield each set of linking rows once, those of few classes first."""
    seen, classifications = set(), list(forms.classifications()) if len(forms.lengths) else []
    for count, classes in itertools.product(range(_MOST_CHOSEN + 1), classifications):
        for chosen in itertools.combinations(range(classes.max() + 1), count):
            is_linking = np.isin(classes, chosen)
            if (key := np.packbits(is_linking).tobytes()) not in seen and not is_linking.all():
                seen.add(key)
                yield is_linking


def _unhinged(matrix: sparse.csr_array, row_blocks: Ints) -> Ints:
    """Split the largest block if it is several of the usual size, which only one variable holds together.

    That variable's rows become linking rows. No class has them, as they look like the blocks' own.
    """
    heights = np.bincount(row_blocks[row_blocks != MASTER], minlength=1)
    usual, rows = np.median(heights), np.flatnonzero(row_blocks == heights.argmax())
    if len(rows) <= 2 * (1 - _ALIKE) * usual or (block := matrix[rows].tocsc()).nnz > _MOST_HINGED:
        return row_blocks
    for hinge in _hinges(block)[:_MOST_HINGES]:
        is_linking = row_blocks == MASTER
        is_linking[rows[block[:, [hinge]].indices]] = True
        split = _components(matrix, is_linking)[0]
        parts = np.unique(split[rows][split[rows] != MASTER], return_counts=True)[1]
        if len(parts) > 1 and (np.abs(parts - usual) <= _ALIKE * usual).all():
            return split
    return row_blocks


def _hinges(block: sparse.csc_array) -> list[int]:
    """The variables without which the block's rows would fall apart, those with the most rows first."""
    import networkx

    height, entries, lengths = block.shape[0], block.tocoo(), np.diff(block.indptr)
    graph = networkx.from_edgelist(np.column_stack([entries.row, height + entries.col]).tolist())
    hinges = [node - height for node in networkx.articulation_points(graph) if node >= height]
    return sorted(hinges, key=lambda variable: -lengths[variable])


def _components(matrix: sparse.csr_array, is_linking: Bools) -> tuple[Array, Array]:
    """The block of each row and of each variable. A linking row that lies within one block joins it."""
    (height, width), lengths = matrix.shape, np.diff(matrix.indptr)
    inside = matrix.indices[(~is_linking).repeat(lengths)]
    starts = np.append(np.zeros(width + 1, np.int64), np.cumsum(lengths * ~is_linking))
    graph = sparse.csr_array((np.ones(len(inside), np.int8), inside, starts), (width + height, width + height))
    labels = connected_components(graph, directed=False)[1][:width]
    is_used = np.bincount(inside, minlength=width) > 0
    variable_blocks = np.full(width, MASTER)
    variable_blocks[is_used] = np.unique(labels[is_used], return_inverse=True)[1]
    by_nonzero, firsts = variable_blocks[matrix.indices], matrix.indptr[:-1][lengths > 0]
    lowest, highest = np.minimum.reduceat(by_nonzero, firsts), np.maximum.reduceat(by_nonzero, firsts)
    row_blocks = np.full(height, MASTER)
    row_blocks[lengths > 0] = np.where(lowest == highest, lowest, MASTER)
    return row_blocks, variable_blocks
