"""The options of one solve, which all its methods share."""

from dataclasses import dataclass
from typing import Any

import aspprice
from aspprice import Model, Stages
from aspprice.core.model import ModelSource
from aspprice.errors import check_choice
from aspprice.names import PRESETS


@dataclass(frozen=True)
class Pricing:
    pricer: Stages
    preset: str
    model: ModelSource
    seed: int
    threads: int
    centering: bool | None = None

    def __post_init__(self) -> None:
        # An easy graph never reaches the pricer, and a mistake should not depend on the graph.
        check_choice("preset", self.preset, PRESETS)
        if self.pricer != "asp" or self.model is not None:
            aspprice.StableSetPricer([[0]], stages=self.pricer, preset=self.preset, predictor=self.model)

    @property
    def paper(self) -> bool:
        return self.preset == "paper"

    def describe(self) -> dict[str, Any]:
        stages = [self.pricer] if isinstance(self.pricer, str) else self.pricer
        names = [stage if isinstance(stage, str) else type(stage).__name__ for stage in stages]
        model = self.model and (self.model.kind if isinstance(self.model, Model) else str(self.model))
        return {"pricer": ",".join(names), "preset": self.preset, "model": model, "threads": self.threads}
