"""A trip along a Hilbert curve: about a quarter longer than the best tour, and found in the time of a sort."""

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.data.cities import Cities
from aspprice.data.metric import distances

_LEVELS = 16


def along_curve(cities: Cities, is_tour: bool) -> Ints:
    """A route follows the curve from the depot for as long as it can still get home."""
    order: Ints = np.arange(cities.n) if cities.places is None else np.argsort(_hilbert_index(cities.places))
    if is_tour:
        return order
    order = cities.from_depot(order)
    outward = np.concatenate([[0], np.cumsum(distances(cities.metric, order[:-1], order[1:]))])
    fits = outward + distances(cities.metric, order, order[:1]) <= (cities.budget or 0)
    return order[: np.flatnonzero(fits)[-1] + 1]


def _hilbert_index(places: Floats) -> Ints:
    shifted = places - places.min(axis=0)
    x, y = (shifted / (shifted.max() or 1) * (2**_LEVELS - 1)).astype(np.int32).T
    index = np.zeros(len(places), dtype=np.int64)
    for level in reversed(range(_LEVELS)):
        right, up = x >> level & 1, y >> level & 1
        index = 4 * index + ((3 * right) ^ up)
        # The curve runs through the two lower quadrants mirrored, each in one of the diagonals.
        x, y = np.where(up, (x, y), np.where(right, (~y, ~x), (y, x)))
    return index
