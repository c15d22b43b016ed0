"""An inequality over original variables, as the user writes it."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Real

from aspprice.kinds.family import is_finite


@dataclass(frozen=True)
class Inequality:
    """Says that the sum of the `terms` is at `least` one number, and at `most` another.

    It is what the `separate` and `branch` functions of `attach_pricer` return.
    """

    #: The coefficient of each `(kind's number, original variable)`.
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
