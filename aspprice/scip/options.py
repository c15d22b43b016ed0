"""How the pricer searches."""

from collections.abc import Callable
from dataclasses import dataclass

from aspprice.clock import Clock
from aspprice.core.model import ModelSource
from aspprice.pricing.problem import Stages
from aspprice.scip.result import Round


@dataclass(frozen=True)
class Options:
    """See `attach_pricer`."""

    integer: bool
    theta: int | None
    stages: Stages
    preset: str
    predictor: ModelSource
    centering: bool | None
    prove: bool
    seed: int
    threads: int
    on_round: Callable[[Round], object] | None
    clock: Clock | None

    def __post_init__(self) -> None:
        if self.theta is not None and not (isinstance(self.theta, int) and self.theta >= 1):
            raise ValueError(f"theta must be a whole number of at least 1, not {self.theta!r}")
        if self.integer and not self.prove:
            raise ValueError("prove=False needs continuous columns: branch-and-price prunes by proofs")

    @property
    def paper(self) -> bool:
        return self.preset == "paper"
