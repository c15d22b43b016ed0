"""The results of routing."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from aspprice.base.result import Result, format_number


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class _Trip(Result):
    #: The cities in order, each once, the depot first.
    tour: tuple[Hashable, ...]
    length: float
    #: The model's last probability for each city's likeliest arcs.
    prediction: Mapping[tuple[Hashable, Hashable], float]

    def _payload(self) -> dict[str, Any]:
        prediction = [[tail, head, float(f"{p:.4g}")] for (tail, head), p in self.prediction.items()]
        return {"solution": list(self.tour), "length": self.length, "prediction": prediction}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TourResult(_Trip):
    """The `Result` of `tsp`.

    Attributes:
        tour: The cities in order, each once, with the depot first.
        length: The length of the round trip.
        prediction: The model's last probability for each city's likeliest arcs.

    Examples:
        >>> import aspprice
        >>> result = aspprice.tsp([(0, 0), (3, 0), (3, 4)])
        >>> result.tour[0], result.length
        (0, 12.0)
    """

    problem = "tsp"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RouteResult(_Trip):
    """The `Result` of `orienteering`. Its objective is the prize.

    Attributes:
        tour: The cities in order, each once, with the depot first.
        length: The length of the round trip.
        prediction: The model's last probability for each city's likeliest arcs.

    Examples:
        >>> import aspprice
        >>> result = aspprice.orienteering([(0, 0), (3, 0), (0, 9)], prizes=[0, 1, 5], budget=10)
        >>> result.tour, result.length
        ((0, 1), 6.0)
    """

    problem = "op"

    @property
    def prize(self) -> float:
        """The prize that the route collects, with the depot's."""
        return self.objective

    def summary(self) -> dict[str, str]:
        return super().summary() | {"length": format_number(self.length), "cities": str(len(self.tour))}
