"""Branching on a row and a kind, where some optimum has at most one column in that row.

That column is of the kind or it is not. One child bars the row from all other kinds, and the other from this one.
"""

import numpy as np

from aspprice.colgen.columns import Solution
from aspprice.colgen.decisions import Decisions
from aspprice.colgen.node import Node


def children(node: Node, lp: Solution) -> list[Decisions]:
    """On the row and the kind that the solution leaves most undecided."""
    n, count, matrix = node.formulation.labelled, len(node.formulation.kinds), lp.columns.matrix
    labelled = matrix.rows < n
    owners = matrix.owners[labelled]
    cells = lp.columns.kinds[owners] * n + matrix.rows[labelled]
    shares = np.bincount(cells, lp.values[owners], count * n).reshape(count, n)
    doubt = np.minimum(shares, shares.sum(axis=0) - shares) * node.context.formulation.single_rows
    if doubt.max(initial=0) < 1e-5:
        return []
    kind, row = np.unravel_index(np.argmax(doubt), doubt.shape)
    in_row, of_kind = np.arange(n) == row, (np.arange(count) == kind)[:, None]
    return [node.decisions.barring(in_row & kinds) for kinds in (~of_kind, of_kind)]
