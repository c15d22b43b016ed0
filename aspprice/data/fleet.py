"""The vehicles of a routing problem."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class VehicleType(NamedTuple):
    name: str = "vehicle"
    #: For the demands, and for the volumes.
    capacity: float = math.inf
    volume: float = math.inf
    #: None for as many as it takes.
    number: int | None = None
    #: What a vehicle costs if it is used at all, and for each unit of distance.
    fixed_cost: float = 0.0
    rate: float = 1.0
    #: The node that it leaves from and returns to.
    depot: int = 0
    #: The longest time from its departure to its return.
    shift: float = math.inf

    def check(self) -> None:
        if not (self.capacity > 0 and self.volume > 0 and self.shift > 0):
            raise ValueError(f"the capacity and the shift of {self.name!r} must be above 0")
        if not (0 <= self.fixed_cost < 1e12 and 0 <= self.rate < 1e12 and (self.number or 0) >= 0):
            raise ValueError(f"the costs and the count of {self.name!r} must be numbers from 0 to 1e12")


class Route(NamedTuple):
    #: Customers, by their numbers.
    stops: tuple[int, ...]
    #: The position of its vehicle's type.
    vehicle: int = 0


def named_apart(types: Sequence[VehicleType]) -> tuple[VehicleType, ...]:
    """Give namesakes their positions, so that a result can tell them apart."""
    names = [own.name for own in types]
    return tuple(
        own._replace(name=f"{own.name} ({k})") if names.count(own.name) > 1 else own for k, own in enumerate(types, 1)
    )
