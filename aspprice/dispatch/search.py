"""Good solutions from PyVRP's iterated local search, in a process of its own. It needs whole numbers."""

from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.routing.deliveries import Deliveries, decimals

WORKER = "aspprice.dispatch.search_worker"
_RANGE = 1e5  # PyVRP's penalties suit numbers of about this size.
_NOISE = 1e-6


def in_whole_numbers(deliveries: Deliveries, seed: int) -> dict[str, Any]:
    """Where loads and times must be rounded, that is done so that a solution stays one."""
    distances, n = deliveries.distances, deliveries.n
    scale = _scale(distances, float(distances.max()))
    capacity = min(deliveries.capacity, float(deliveries.demands.sum()))
    load_scale = _scale(np.append(deliveries.demands, capacity), capacity)
    load_scale *= max(1, round(scale * distances.max() / max(1, load_scale * capacity)))
    problem = {
        "seed": seed % 2**31,
        "vehicles": min(n, deliveries.vehicles or n),
        "distances": np.round(scale * distances).astype(np.int64),
        "demands": _up(load_scale * deliveries.demands),
        "capacity": int(_down(np.array(load_scale * capacity))) + n * (capacity < deliveries.capacity),
        "times": np.zeros(distances.shape, np.int64),
        "windows": np.zeros((n + 1, 2), np.int64),
    }
    return problem if deliveries.windows is None else problem | _schedule(deliveries.times, deliveries.windows)


def _schedule(times: Floats, windows: Floats) -> dict[str, Any]:
    times = np.where(np.eye(len(times), dtype=bool), 0, times)
    horizon = min(windows[0, 1], windows[:, 0].max() + times.max(axis=1).sum())
    windows = np.clip(windows, windows[0, 0], horizon) - windows[0, 0]
    scale = _scale(np.append(times, windows), float(times.max()))
    closes = _down(scale * windows[:, 1])
    return {
        "times": _up(scale * times),
        "windows": np.column_stack([np.minimum(_up(scale * windows[:, 0]), closes), closes]),
    }


def _scale(numbers: Floats, typical: float) -> float:
    digits = decimals(numbers)
    return 10**digits if digits is not None and 10**digits * typical <= 100 * _RANGE else _RANGE / max(typical, 1e-100)


def _up(numbers: Floats) -> np.ndarray:
    return np.ceil(numbers - _NOISE).astype(np.int64)


def _down(numbers: Floats) -> np.ndarray:
    return np.floor(numbers + _NOISE).astype(np.int64)
