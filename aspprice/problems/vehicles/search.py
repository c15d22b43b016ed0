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
    types, rates = deliveries.types, sorted({vehicle.rate for vehicle in deliveries.types})
    far = max(rates[-1] * ordinary_range(deliveries.distances)[1], 1e-4 * max(own.fixed_cost for own in types), 1e-100)
    has_digits = deliveries.digits is not None and 10**deliveries.digits * far <= _MOST
    scale = 10 ** (deliveries.digits or 0) if has_digits else _RESOLUTION / far
    loads = [_loads(deliveries.demands, [own.capacity for own in types])]
    loads += [] if deliveries.volumes is None else [_loads(deliveries.volumes, [own.volume for own in types])]
    times, windows, shifts, slow = _schedule(deliveries)
    scale *= max(1, max(*(rooms.max() for _, rooms in loads), slow) // (_BALANCE * scale * far))
    # A full load is worth about as much as a long leg, with the dearest vehicle's fixed cost.
    worth = min(scale * (far + max(own.fixed_cost for own in types)), _MOST)
    factors = [max(1, round(worth / max(1, rooms.max()))) for _, rooms in loads]
    time_factor = max(1, int(min(worth // (_BALANCE * slow), _MOST // max(1, windows.max()))))
    penalties = np.full(deliveries.n + 1, np.inf) if deliveries.penalties is None else deliveries.penalties
    return {
        "seed": seed % 2**31,
        "depots": deliveries.depot_nodes,
        "distances": np.array([_in_units(rate * deliveries.distances, scale) for rate in rates]),
        "demands": np.column_stack([factor * sizes for factor, (sizes, _) in zip(factors, loads)]),
        "prizes": np.where(np.isinf(penalties), -1, _in_units(penalties, scale))[: deliveries.n + 1],
        "times": time_factor * times,
        "windows": time_factor * windows,
        "counts": [
            min(deliveries.n, deliveries.vehicles or deliveries.n, deliveries.n if own.number is None else own.number)
            for own in types
        ],
        "capacities": np.column_stack([factor * rooms for factor, (_, rooms) in zip(factors, loads)]),
        "fixed_costs": _in_units(np.array([own.fixed_cost for own in types]), scale),
        "profiles": [rates.index(own.rate) for own in types],
        "homes": [deliveries.depot_nodes.index(own.depot) for own in types],
        "shifts": time_factor * shifts,
    }


def _in_units(costs: Floats, scale: float) -> np.ndarray:
    return np.round(np.minimum(scale * costs, _LONGEST)).astype(np.int64)


def _loads(demands: Floats, capacities: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """The demands and the capacities, in their largest common unit."""
    if demands.sum() <= min(capacities):
        return np.zeros(len(demands), np.int64), np.zeros(len(capacities), np.int64)
    rooms = np.minimum(capacities, demands.sum())
    if len(set(capacities)) == 1:
        sizes, room = integer_sizes(demands, float(rooms[0]))
        demands, rooms = sizes * 1.0, np.full(len(rooms), room * 1.0)
    else:
        scale = _scale(np.append(demands, rooms), float(rooms.max()))
        demands, rooms = scale * demands, scale * rooms
    scale = min(1.0, _MOST / max(1.0, rooms.max()))
    return _up(np.minimum(scale * demands, 2 * _MOST)), _down(scale * rooms)


def _schedule(deliveries: Deliveries) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """The times, the windows from the first opening, and the shifts; and the longest ordinary time among them."""
    nodes, windows, depots = len(deliveries.labels), deliveries.spans, deliveries.depot_nodes
    shifts = np.array([vehicle.shift for vehicle in deliveries.types])
    unlimited = np.zeros((nodes, nodes), np.int64), np.zeros((nodes, 2), np.int64), np.zeros(len(shifts), np.int64), 1.0
    if not deliveries.is_timed:
        return unlimited
    times = np.where(np.eye(nodes, dtype=bool), 0, deliveries.times)
    usable = timely(times, windows)
    drive = longest_drive(usable, deliveries.demands, max(vehicle.capacity for vehicle in deliveries.types))
    if np.isfinite(usable).all() and not can_bind(windows, drive) and np.isinf(shifts).all():
        return unlimited
    slow, opening = ordinary_range(times)[1], windows[depots, 0].min()
    horizon = min(windows[depots, 1].max(), windows[:, 0].max() + min(drive, shifts.max()))
    windows, shifts = np.clip(windows, opening, horizon) - opening, np.minimum(shifts, horizon - opening)
    times = np.minimum(times, windows.max() + slow)
    scale = min(_scale(np.concatenate([times.ravel(), windows.ravel(), shifts]), slow), _MOST / (windows.max() + slow))
    closes = _down(scale * windows[:, 1])
    spans = np.column_stack([np.minimum(_up(scale * windows[:, 0]), closes), closes])
    return _up(scale * times), spans, _down(scale * shifts), scale * slow


def _scale(numbers: Floats, ordinary: float) -> float:
    """A factor that makes the numbers integer, or else fine enough to round."""
    digits = decimals(numbers)
    return 10**digits if digits is not None and 10**digits * ordinary <= _MOST else _RESOLUTION / max(ordinary, 1e-100)


def _up(numbers: Floats) -> np.ndarray:
    return np.ceil(numbers - _NOISE).astype(np.int64)


def _down(numbers: Floats) -> np.ndarray:
    return np.floor(numbers + _NOISE).astype(np.int64)
