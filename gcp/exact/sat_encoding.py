"""The partial-ordering encoding of coloring (Faber, Jabrayilov and Mutzel, 2024).

One variable for each vertex and color says that the vertex's color is higher. Two neighbors share
color c exactly if both are above c - 1 and neither is above c.
"""

from collections.abc import Iterator

import numpy as np

from aspprice.extension import Ints

_TRUE = 1


class Encoding:
    """Colorings with at most `k` colors. The clique's vertices take the first colors, in order.

    If `lowerable`, it has the literals of `at_most`. Without them its variables are those of docs/proofs.md.
    """

    def __init__(self, n: int, edges: Ints, clique: Ints, k: int, lowerable: bool = True) -> None:
        self._lowerable, self.order = lowerable, np.argsort(-np.bincount(edges.ravel(), minlength=n), kind="stable")
        self._n, self._edges, self._clique, self._k = n, edges, clique, k
        #: _above[v, c + 1] is the literal "v's color is above c", for c from -1 to k - 1.
        self._above = np.full((n, k + 1), -_TRUE)
        self._above[:, 0] = _TRUE
        self._above[:, 1:k] = 2 + np.arange(n * (k - 1)).reshape(n, k - 1)
        self._first_selector = 2 + n * (k - 1)

    def at_most(self, k: int) -> int:
        """A literal that, assumed or asserted, allows only k colors."""
        return self._first_selector + k

    def decode(self, model: list[int]) -> Ints:
        truth = np.zeros(max(len(model) + 1, self._first_selector), dtype=bool)
        truth[[literal for literal in model if literal > 0]] = True
        return truth[self._above[:, 1 : self._k]].sum(axis=1).astype(np.int32)

    def clauses(self) -> Iterator[list[list[int]]]:
        """The formula, in batches."""
        above = self._above
        yield [[_TRUE]]
        for color in range(self._k):
            reaches, exceeds = above[:, color], above[:, color + 1]
            yield _clauses(-exceeds, reaches)
            if self._lowerable:
                yield _clauses(np.full(self._n, -self.at_most(color + 1)), -exceeds)
            u, v = self._edges.T
            if color < len(self._clique):
                holder = self._clique[color]
                yield [[int(reaches[holder])], [int(-exceeds[holder])]]
                barred = np.concatenate([v[u == holder], u[v == holder]])
                yield _clauses(-reaches[barred], exceeds[barred])
                u, v = self._edges[~np.isin(self._edges, [holder, *barred]).any(axis=1)].T
            yield _clauses(-reaches[u], exceeds[u], -reaches[v], exceeds[v])
        yield from self._symmetry_breaking()

    def _symmetry_breaking(self) -> Iterator[list[list[int]]]:
        """Colors beyond the clique's are interchangeable, so they must first appear in order."""
        order, next_variable = self.order, self.at_most(self._k) + 1 if self._lowerable else self._first_selector
        for color in range(len(self._clique), self._k - 1):
            # seen[i]: one of the first i vertices has reached this color.
            seen = np.concatenate([[-_TRUE], next_variable + np.arange(self._n)])
            next_variable += self._n
            yield _clauses(-seen[1:], seen[:-1], self._above[order, color])
            yield _clauses(-self._above[order, color + 1], seen[:-1])


def _clauses(*literals: Ints) -> list[list[int]]:
    return np.column_stack(literals).tolist()
