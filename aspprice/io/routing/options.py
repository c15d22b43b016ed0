"""The options of vehicle routing that can be written in several ways."""

import math
import re
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.data.tables.units import factor, unit_named

_SLOWEST_IN_METERS = 1000  # An hour. A lower speed beside distances in meters or feet is surely in another unit.
_SPEEDS = {"mph": "mi/h", "kmh": "km/h", "kph": "km/h"}


def numbers_of(given: Any, what: str, most: int) -> list[float]:
    """One number or a few, which may be text with commas between them."""
    parts = given.split(",") if isinstance(given, str) else list(given) if np.ndim(given) else [given]
    try:
        numbers = list(map(float, parts))
    except (TypeError, ValueError):
        numbers = []
    if not 1 <= len(numbers) <= most or any(map(math.isnan, numbers)):
        raise ValueError(f"{what}, not {given!r}")
    return numbers


def capacities_of(given: Any) -> list[float]:
    if isinstance(given, str) and re.fullmatch(r"[0-9]+,0[0-9]{2}", given):
        raise ValueError(f"a comma stands between two capacities, so write {given!r} without one")
    return [] if given is None else numbers_of(given, "the capacity must be a number, or two for weight and volume", 2)


def speed_of(given: Any, unit: str) -> float | None:
    """In the distances' `unit` an hour. It may have a unit of its own, as in `30km/h` or `20 mph`."""
    if given is None:
        return None
    number, spelled = re.fullmatch(r"(.*?)([a-z/ ]*)", str(given).lower(), re.DOTALL).groups()  # type: ignore[union-attr]
    length, _, time = _SPEEDS.get(spelled.strip(), spelled).partition("/")
    units = unit_named(length, "length"), unit_named(time, "time")
    (speed,) = numbers_of(number if all(units) else given, "the speed must be a number, or such as 30km/h", 1)
    if all(units):
        return speed * float(factor(units[0], unit) / factor(units[1], "h"))
    if unit in ("m", "ft") and speed < _SLOWEST_IN_METERS:
        raise ValueError(f"the distances are in {unit}, and the speed has no unit: give it one, such as {speed:g}km/h")
    return speed


def place_of(given: Any, places: Floats, is_on_sphere: bool) -> Floats:
    """The point that `X,Y` means. On the sphere, it is in the order that puts it nearer to the stops."""
    point = np.array(numbers_of(given, "the depot's place must be two numbers, X,Y", 2))
    if len(point) != 2 or not np.isfinite(point).all():
        raise ValueError(f"the depot's place must be two numbers, X,Y, not {given!r}")
    orders = [point, point[::-1]][: 1 + is_on_sphere]
    return min(orders, key=lambda own: float(np.abs(own - places.mean(axis=0)).sum()))
