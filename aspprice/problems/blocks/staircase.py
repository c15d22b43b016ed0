"""Finds blocks that are linked by variables, in a matrix that some order of its rows turns into a band.

Models over time are like that. The rows are put in that order and cut into equal runs. The runs are as short as they
can be while few variables are in more than one.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from aspprice.base.arrays import Ints

_MOST_LINKING = 0.3  # The share of the variables that may link blocks.
_LEAST_BLOCKS, _LEAST_ROWS, _GROWTH = 4, 8, 1.2
_SWEEPS = 5


def staircase(matrix: sparse.csr_array) -> Ints | None:
    """The block of each row, or None if the matrix is no band."""
    height, size = matrix.shape[0], float(_LEAST_ROWS)
    if height < _LEAST_BLOCKS * _LEAST_ROWS or not matrix.nnz:
        return None
    ranks, columns = _band_ranks(matrix), matrix.tocsc()
    starts = columns.indptr[:-1][np.diff(columns.indptr) > 0]
    firsts, lasts = (extreme.reduceat(ranks[columns.indices], starts) for extreme in (np.minimum, np.maximum))
    while (count := int(height / size)) >= _LEAST_BLOCKS:
        if np.mean(firsts * count // height != lasts * count // height) <= _MOST_LINKING:
            return ranks * count // height
        size *= _GROWTH
    return None


def _band_ranks(matrix: sparse.csr_array) -> Ints:
    """Each row's place in Cuthill and McKee's order, after a few sweeps that move it to the middle of its variables."""
    pattern = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    graph = sparse.csr_matrix(sparse.bmat([[None, pattern], [pattern.T, None]]))
    ranks = np.argsort(np.argsort(np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))[: matrix.shape[0]]))
    lengths, heights = (np.maximum(pattern.sum(axis=axis), 1) for axis in (1, 0))
    for _ in range(_SWEEPS):
        ranks = np.argsort(np.argsort(pattern @ (ranks @ pattern / heights) / lengths, kind="stable"))
    return ranks
