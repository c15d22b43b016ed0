"""What the rules share to score their candidates."""

import numpy as np

from aspprice.base.arrays import Array, Floats, Ints
from aspprice.colgen.plugins import INTEGRALITY


def fractionality(values: Array, least: float = INTEGRALITY) -> Floats:
    """Each value's distance from the nearest integer, or 0 where that is at most the `least`."""
    distances = np.abs(values - np.round(values))
    return np.where(distances > least, distances, 0)


def best_places(scores: Array, wanted: int) -> Ints:
    """The flat positions of up to so many positive scores, the highest first."""
    places = np.flatnonzero(scores > 0)
    if len(places) > wanted:
        places = np.sort(places[np.argpartition(-scores.ravel()[places], wanted)[:wanted]])
    return places[np.argsort(-scores.ravel()[places], kind="stable")]
