"""What stays the same through one solve, and is shared by all parts of the loop."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from aspprice.base.clock import Clock
from aspprice.colgen.accuracy import Accuracy
from aspprice.colgen.formulation import Formulation, Guarantee
from aspprice.colgen.statistics import Statistics


class Choices(Protocol):
    """The fields of `aspprice.Settings` that the loop reads."""

    @property
    def theta(self) -> int | None: ...
    @property
    def centering(self) -> bool | None: ...
    @property
    def smoothing(self) -> float: ...
    @property
    def cold_lp(self) -> bool: ...
    @property
    def lazy_proofs(self) -> bool: ...
    @property
    def last_simplex(self) -> bool: ...
    @property
    def strong_branching(self) -> int: ...
    @property
    def prove(self) -> bool: ...

    def wanted(self, rows: int, at_root: bool) -> int: ...


@dataclass(frozen=True)
class Context:
    #: The root's.
    formulation: Formulation
    accuracy: Accuracy
    settings: Choices
    integer: bool
    threads: int
    generator: np.random.Generator
    statistics: Statistics = field(default_factory=Statistics)
    #: Its `work` is that of the solve so far.
    age: Clock = field(default_factory=Clock)

    @property
    def proves(self) -> bool:
        return self.settings.prove and Guarantee.NONE not in self.formulation.guarantees
