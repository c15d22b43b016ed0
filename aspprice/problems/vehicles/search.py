"""Good solutions from PyVRP's iterated local search, in a process of its own. It needs whole numbers."""

from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.base.units import integer_sizes, ordinary_range
from aspprice.data.deliveries import Deliveries, decimals
from aspprice.data.windows import can_bind, longest_drive, timely

WORKER = "aspprice.problems.vehicles.search_worker"
_RESOLUTION = 1e5  # Real numbers are counted in so many parts of the longest ordinary arc.
_MOST = 1e9  # A larger load or time would overflow PyVRP's integers, once multiplied by its penalty.
_LONGEST = 1e13  # PyVRP's limit on a distance is 2^44.
_BALANCE = 10  # PyVRP's penalties suit loads and times that are within this factor of the distances.
_NOISE = 1e-6


def iteration_work(deliveries: Deliveries) -> float:
    """The work of one of PyVRP's iterations."""
    return 4e-4 + 3.3e-6 * deliveries.n


def in_integers(deliveries: Deliveries, seed: int) -> dict[str, Any]:
    """The problem for PyVRP. Where loads and times must be rounded, that is done so that a solution stays one."""
    far = ordinary_range(deliveries.distances)[1]
    scale = _scale(deliveries.distances, far)
    demands, capacity = _loads(deliveries)
    times, windows, slow = _schedule(deliveries)
    scale *= max(1, max(capacity, slow) // (_BALANCE * scale * far))
    load_factor = max(1, round(min(scale * far, _MOST) / max(1, capacity)))
    time_factor = max(1, int(min(scale * far // (_BALANCE * slow), _MOST // max(1, windows.max()))))
    return {
        "seed": seed % 2**31,
        "vehicles": min(deliveries.n, deliveries.vehicles or deliveries.n),
        "distances": np.round(np.minimum(scale * deliveries.distances, _LONGEST)).astype(np.int64),
        "demands": load_factor * demands,
        "capacity": load_factor * capacity,
        "times": time_factor * times,
        "windows": time_factor * windows,
    }


def _loads(deliveries: Deliveries) -> tuple[np.ndarray, int]:
    """The demands and the capacity, in their largest common unit."""
    if deliveries.demands.sum() <= deliveries.capacity:
        return np.zeros(deliveries.n + 1, np.int64), 0
    demands, capacity = integer_sizes(deliveries.demands, deliveries.capacity)
    scale = min(1.0, _MOST / capacity)
    return _up(scale * demands), int(_down(np.array(scale * capacity)))


def _schedule(deliveries: Deliveries) -> tuple[np.ndarray, np.ndarray, float]:
    """The times and the windows, counted from the depot's opening; and the longest ordinary time among them."""
    nodes, windows = deliveries.n + 1, deliveries.windows
    unlimited = np.zeros((nodes, nodes), np.int64), np.zeros((nodes, 2), np.int64), 1.0
    if windows is None:
        return unlimited
    times = np.where(np.eye(nodes, dtype=bool), 0, deliveries.times)
    usable = timely(times, windows)
    drive = longest_drive(usable, deliveries.demands, deliveries.capacity)
    if np.isfinite(usable).all() and not can_bind(windows, drive):
        return unlimited
    slow = ordinary_range(times)[1]
    horizon = min(windows[0, 1], windows[:, 0].max() + drive)
    windows = np.clip(windows, windows[0, 0], horizon) - windows[0, 0]
    times = np.minimum(times, windows.max() + slow)
    scale = min(_scale(np.append(times, windows), slow), _MOST / (windows.max() + slow))
    closes = _down(scale * windows[:, 1])
    return _up(scale * times), np.column_stack([np.minimum(_up(scale * windows[:, 0]), closes), closes]), scale * slow


def _scale(numbers: Floats, ordinary: float) -> float:
    """A factor that makes the numbers integer, or else fine enough to round."""
    digits = decimals(numbers)
    return 10**digits if digits is not None and 10**digits * ordinary <= _MOST else _RESOLUTION / max(ordinary, 1e-100)


def _up(numbers: Floats) -> np.ndarray:
    return np.ceil(numbers - _NOISE).astype(np.int64)


def _down(numbers: Floats) -> np.ndarray:
    return np.floor(numbers + _NOISE).astype(np.int64)
