"""Patterns as the loop's columns. A key is the kind's number, and the bytes of the rows and their copies."""

from itertools import pairwise

import numpy as np

from aspprice.colgen.columns import Columns
from aspprice.colgen.matrix import Matrix
from aspprice.kinds.family import Place
from aspprice.kinds.patterns.description import Items


def as_columns(copies: Matrix, items: Items, place: Place) -> Columns:
    """Make columns of patterns. `copies` has only the labelled rows."""
    packed = (copies.values.astype(np.int64) << 32 | copies.rows).tobytes()
    keys = [(place.number, packed[start:end]) for start, end in pairwise((8 * copies.starts).tolist())]
    costs = items.column_cost + copies.weigh(items.costs)
    for row in sorted(place.count_rows):
        copies = copies.with_row(row)
    return Columns.of(keys, np.full(len(keys), place.number), costs, copies)
