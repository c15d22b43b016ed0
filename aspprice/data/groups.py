"""The conflict graph of groups: two members conflict if they share one, as exams do that share a student."""

from collections.abc import Hashable, Sequence

import numpy as np

from aspprice.base import limits
from aspprice.base.arrays import Ints
from aspprice.data.edges import EdgeList

_BLOCK = 5_000_000  # The most pairs that one product can give, so that a refusal takes little memory.


def conflict_edges(labels: Sequence[Hashable], groups: Ints, members: Ints) -> EdgeList:
    """Member `members[k]` is in group `groups[k]`. A member's weight is its number of groups."""
    from scipy import sparse

    n, shape = len(labels), (int(groups.max(initial=-1)) + 1, len(labels))
    incidence = sparse.csr_array((np.ones(len(groups), dtype=bool), (groups, members)), shape=shape)
    sizes, by_member = np.diff(incidence.indptr).astype(np.int64), incidence.T.tocsr()
    _check_edges(int((sizes * (sizes - 1)).max(initial=0)) // 2)
    reach = np.cumsum(np.minimum(by_member @ sizes, n))
    edges, count, start = [np.empty((0, 2), dtype=np.int32)], 0, 0
    while start < n:
        stop = max(start + 1, int(np.searchsorted(reach, reach[start] + _BLOCK)))
        block = sparse.triu(by_member[start:stop] @ incidence, k=start + 1, format="coo")
        _check_edges(count := count + block.nnz)
        edges.append(np.column_stack([block.row + start, block.col]).astype(np.int32))
        start = stop
    return EdgeList(labels, np.concatenate(edges), np.diff(by_member.indptr).astype(np.int64))


def _check_edges(count: int) -> None:
    if count > limits.MAX_EDGES:
        raise ValueError(f"the groups make at least {count:,} edges, more than the limit of {limits.MAX_EDGES:,}")
