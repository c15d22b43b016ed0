"""Branching on a row and a kind, where some optimum has at most one column in that row.

That column is of the kind or it is not. One child bars the row from all other kinds, and the other from this one.
"""

import numpy as np

from aspprice.colgen.branching.scores import best_places
from aspprice.colgen.columns import Solution
from aspprice.colgen.node import Node
from aspprice.colgen.plugins import INTEGRALITY, Candidate
from aspprice.colgen.restrictions import Exclusion


class Assignment:
    def candidates(self, node: Node, lp: Solution, wanted: int) -> list[Candidate]:
        """The rows and kinds that the solution leaves most undecided."""
        n, count, matrix = node.formulation.labelled, len(node.formulation.kinds), lp.columns.matrix
        labelled = matrix.rows < n
        owners = matrix.owners[labelled]
        cells = lp.columns.kinds[owners] * n + matrix.rows[labelled]
        shares = np.bincount(cells, lp.values[owners], count * n).reshape(count, n)
        doubt = np.minimum(shares, shares.sum(axis=0) - shares) * node.context.formulation.single_rows
        candidates = []
        for cell in best_places(doubt * (doubt >= INTEGRALITY), wanted).tolist():
            kind, row = divmod(cell, n)
            in_row, of_kind = np.arange(n) == row, (np.arange(count) == kind)[:, None]
            children = [[Exclusion(in_row & kinds)] for kinds in (~of_kind, of_kind)]
            candidates.append(Candidate(children, doubt[kind, row], [("assignment", cell)]))
        return candidates
