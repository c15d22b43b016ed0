"""What to train, and on what."""

from dataclasses import dataclass

from aspprice.base.errors import check_choice
from aspprice.base.names import MODEL_KINDS, PRESETS, TRAINABLE


@dataclass(frozen=True, kw_only=True)
class Recipe:
    problem: str
    kind: str = "svm"
    #: Generated instances to train on, and to hold out.
    instances: int = 100
    held_out: int = 20
    #: Vertices or cities in each; by default the paper's.
    size: int | None = None
    #: Runs of Bayesian optimization. With none, the calibration stays a provisional one.
    trials: int = 40
    #: The limit on solving one instance.
    label_seconds: float = 60.0
    #: The column generation whose pricing problems are recorded. For cliques, `paper` generates only sparse graphs.
    preset: str = "default"
    #: Whether a model for stable sets counts its scores from the highest, which the paper's does not.
    relative: bool = True
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("problem", self.problem, TRAINABLE)
        check_choice("kind of model", self.kind, MODEL_KINDS)
        check_choice("preset", self.preset, PRESETS)
        if (self.problem in ("pricing", "routes", "blocks") and self.kind == "gnn") or (
            self.problem == "branching" and self.kind != "svm"
        ):
            raise ValueError(f"a model for {self.problem} runs too often to be of the kind {self.kind}")
        if min(self.instances, self.held_out) < 1 or self.trials < 0 or not 0 < self.label_seconds < 1e20:
            raise ValueError(
                "instances, held-out instances and label seconds must be positive, and trials not negative"
            )
        if self.size is not None and self.size < 5:
            raise ValueError("training instances need at least 5 vertices or cities")

    @property
    def is_relative(self) -> bool:
        """The default pricer needs no such help, as it keeps to the logistic function's tail."""
        return self.relative and self.problem in ("clique", "pricing") and not self.is_default_pricing

    @property
    def is_default_pricing(self) -> bool:
        return (self.problem, self.preset) == ("pricing", "default")
