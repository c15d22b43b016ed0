"""What time windows can rule out. Users write 1e9 for a closed road or for "any time", which must change nothing."""

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.units import typical

#: A load or a time may pass its limit by this share, which is the rounding error of a long sum.
TOLERANCE = 1e-12
_BELOW_ONE = 0.25  # Sums of whole numbers are exact, so no limit on them may be passed by a whole unit.


def loosened(limits: Floats, terms: Floats) -> Floats:
    """Add to each limit on a sum of some of the terms the rounding error that it allows for."""
    terms = terms[np.isfinite(terms)]
    errors = TOLERANCE * np.maximum(np.abs(limits), typical(terms))
    are_integer = not (terms % 1).any() and not (limits[np.isfinite(limits)] % 1).any()
    return limits + (np.minimum(errors, _BELOW_ONE) if are_integer else errors)


def timely(times: Floats, windows: Floats) -> Floats:
    """The times, made infinite on the arcs that no route can take in time."""
    arrivals = windows[:, :1] + np.where(np.isfinite(times), times, 0)  # A window may open at minus infinity.
    return np.where(arrivals <= loosened(windows[:, 1], np.append(times, windows[:, 0])), times, np.inf)


def longest_drive(times: Floats, demands: Floats, capacity: float) -> float:
    """A bound on the time that a route takes without waiting. The depot is a node with no demand."""
    most_nodes = int(np.searchsorted(np.cumsum(np.sort(demands)), capacity * (1 + 2 * TOLERANCE), "right"))
    slowest = np.where(np.isfinite(times), times, 0).max(axis=1)
    return float(np.sort(slowest)[::-1][:most_nodes].sum())


def can_bind(windows: Floats, drive: float) -> bool:
    """Whether some window closes before a route that waits for the last one to open has ended its drive."""
    return bool((windows[:, 1] < windows[:, 0].max() + drive).any())
