"""One kind of route, and its routes as the loop's columns."""

from typing import NamedTuple

import numpy as np

from aspprice.colgen.columns import Columns
from aspprice.colgen.matrix import Matrix
from aspprice.kinds.family import Place
from aspprice.search.paths.network import Network
from aspprice.search.paths.paths import Paths


class Fleet(NamedTuple):
    network: Network
    place: Place
    #: What each route costs besides its arcs, to be minimized.
    column_cost: float

    def columns(self, paths: Paths) -> Columns:
        """A route with a cycle has a coefficient above 1, so it can be in an LP's solution and in no integer one."""
        paths = paths.oriented() if self.network.is_symmetric else paths
        cells, visits = np.unique(paths.owners << 32 | paths.stops, return_counts=True)
        matrix = Matrix.of(np.bincount(cells >> 32, minlength=paths.size), cells & 0xFFFFFFFF, visits)
        for row in sorted(self.place.count_rows):
            matrix = matrix.with_row(row)
        costs, number = self.column_cost + paths.along(self.network.costs), self.place.number
        return Columns.of(paths.keys(number), np.full(paths.size, number), costs, matrix)
