"""An inequality over original variables, as the user writes it."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Real

from aspprice.kinds.family import is_finite


@dataclass(frozen=True)
class Inequality:
    """A linear inequality over original variables, which a `separate` or `branch` function returns.

    Args:
        terms: The coefficient of each `(kind, name)`: a position in `kinds`, and one of its original variables.
        least: The least value of the sum.
        most: The largest value of the sum.

    Raises:
        ValueError: If a coefficient is not finite, or neither side is.

    Examples:
        At least two of three plants must run:

        >>> import aspprice
        >>> cut = aspprice.Inequality({(plant, "runs"): 1 for plant in range(3)}, least=2)
        >>> len(cut.terms)
        3
    """

    terms: Mapping[tuple[int, Hashable], float]
    least: float = -math.inf
    most: float = math.inf

    def __post_init__(self) -> None:
        if not isinstance(self.terms, Mapping):
            raise ValueError(
                f"an Inequality's terms must be a dict from (kind, variable) to numbers, not {self.terms!r}"
            )
        for key, coefficient in self.terms.items():
            if not (isinstance(key, tuple) and len(key) == 2):
                raise ValueError(f"an Inequality's term must be a kind's number and a variable, not {key!r}")
            if not is_finite(coefficient):
                raise ValueError(f"the coefficient of {key!r} must be a finite number, not {coefficient!r}")
        sides = self.least, self.most
        if not all(isinstance(side, Real) for side in sides) or not self.least <= self.most:
            raise ValueError(
                f"an Inequality needs two numbers with least <= most, not {self.least!r} and {self.most!r}"
            )
        if not any(map(is_finite, sides)):
            raise ValueError("an Inequality needs a finite least or most")
        object.__setattr__(self, "terms", dict(self.terms))
