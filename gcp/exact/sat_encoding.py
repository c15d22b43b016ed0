"""The partial-ordering encoding of coloring (Faber, Jabrayilov and Mutzel, 2024).

One variable for each vertex and color says that the vertex's color is higher. Two neighbors share
color c exactly if both are above c - 1 and neither is above c.
"""

from collections.abc import Iterator

import numpy as np

from aspprice.extension import Ints

TRUE = 1


class Encoding:
    """Colorings with at most `k` colors. The clique's vertices take the first colors, in order.

    If `lowerable`, it has the literals of `at_most`. Without them its variables are those of docs/proofs.md.
    """

    def __init__(self, n: int, edges: Ints, clique: Ints, k: int, lowerable: bool = True) -> None:
        self._lowerable, self._degrees = lowerable, np.bincount(edges.ravel(), minlength=n)
        self.order = np.argsort(-self._degrees, kind="stable")
        self._n, self._edges, self._clique, self._k = n, edges, clique[:k], k
        self._next_variable = TRUE + 1
        #: _above[v, c + 1] is the literal "v's color is above c", for c from -1 to k - 1.
        self._above = np.full((n, k + 1), -TRUE)
        self._above[:, 0] = TRUE
        self._above[:, 1:k] = self._new_variables(n, k - 1)
        self._selectors = self._new_variables((k + 1) * lowerable)

    def at_most(self, k: int) -> int:
        """A literal that, assumed or asserted, allows only k colors."""
        return int(self._selectors[k])

    def decode(self, model: list[int]) -> Ints:
        truth = np.zeros(max(len(model) + 1, self._next_variable), dtype=bool)
        truth[[literal for literal in model if literal > 0]] = True
        return truth[self._above[:, 1 : self._k]].sum(axis=1).astype(np.int32)

    def clauses(self) -> Iterator[list[list[int]]]:
        """The formula, in batches."""
        above = self._above
        yield [[TRUE]]
        for color in range(self._k):
            reaches, exceeds = above[:, color], above[:, color + 1]
            yield side_by_side(-exceeds, reaches)
            if self._lowerable:
                yield side_by_side(np.full(self._n, -self.at_most(color + 1)), -exceeds)
            u, v = self._edges.T
            if color < len(self._clique):
                holder = self._clique[color]
                yield [[int(reaches[holder])], [int(-exceeds[holder])]]
                barred = np.concatenate([v[u == holder], u[v == holder]])
                yield side_by_side(-reaches[barred], exceeds[barred])
                u, v = self._edges[~np.isin(self._edges, [holder, *barred]).any(axis=1)].T
            yield side_by_side(-reaches[u], exceeds[u], -reaches[v], exceeds[v])
        yield from self._symmetry_breaking()

    def _symmetry_breaking(self) -> Iterator[list[list[int]]]:
        """Colors beyond the clique's are interchangeable, so they must first appear in order."""
        for color in range(len(self._clique), self._k - 1):
            # seen[i]: one of the first i vertices has reached this color.
            seen = np.append(-TRUE, self._new_variables(self._n))
            yield side_by_side(-seen[1:], seen[:-1], self._above[self.order, color])
            yield side_by_side(-self._above[self.order, color + 1], seen[:-1])

    def _new_variables(self, *shape: int) -> Ints:
        variables = self._next_variable + np.arange(np.prod(shape)).reshape(shape)
        self._next_variable += variables.size
        return variables


def side_by_side(*literals: Ints) -> list[list[int]]:
    """A clause for each position of the arrays."""
    return np.column_stack(literals).tolist()
