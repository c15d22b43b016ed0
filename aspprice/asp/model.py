"""Trained models: a scorer and its logistic calibration, stored as versioned JSON."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from aspprice.asp.scorers import SCORERS, Scorer, check_graph_network
from aspprice.base.arrays import Floats
from aspprice.base.errors import InputError, check_choice
from aspprice.base.lazy import load

FORMAT = 1
_SHARPNESS = 60
_SHIPPED = Path(__file__).parent / "models"


class Predictor(Protocol):
    """Anything that can guide ASP's sampler: an object with a method `predict`.

    Examples:
        >>> import gcp, networkx
        >>> class ByWeight:
        ...     def predict(self, features):
        ...         return features[:, 0] ** 2
        >>> round(gcp.fractional_color(networkx.cycle_graph(7), model=ByWeight()).objective, 4)
        2.3333
    """

    def predict(self, features: Floats) -> Floats:
        """Predict which variables are 1 in an optimal solution.

        Args:
            features: A row for each variable, and a column for each feature.

        Returns:
            A probability for each row.
        """


class Untrained:
    """What one would try first. Learning has this to beat."""

    def __init__(self, problem: str = "pricing") -> None:
        self._problem = problem

    def predict(self, features: Floats) -> Floats:
        if self._problem == "tsp":  # Short arcs.
            return np.exp(-_SHARPNESS * np.clip(features[:, 1], 0, 1).astype(np.float64))
        if self._problem == "op":  # A high prize for the distance.
            return features[:, 1].astype(np.float64) ** 4
        if self._problem == "routes":  # An arc that is nearly its tail's cheapest.
            return np.exp(-_SHARPNESS / 4 * features[:, 1].astype(np.float64))
        if self._problem == "blocks":  # A high gain for the room that it takes.
            return 1 / (1 + np.exp(-_SHARPNESS / 15 * features[:, 1].astype(np.float64)))
        return features[:, 0]  # A stable set's vertex by its weight.


@dataclass(frozen=True, eq=False)
class Model:
    """A trained model, as `aspprice train` writes it. It predicts `1 / (1 + exp(-(slope * score + offset)))`.

    Attributes:
        problem: What it was trained for, such as "pricing" or "tsp".
        kind: What computes the score: "svm", "trees", "network" or "gnn".
        features: The names of its features, in order.
        parameters: The fitted numbers.
        calibration: The `slope` and the `offset`.
        training: The recipe that it was trained by.
        weighted: Whether the prediction is multiplied by the first feature, a vertex's weight. A logistic function
            alone cannot tell small weights apart beside a large one.
        relative: Whether each score is counted down from the highest. The features of dense and of sparse graphs lie
            far apart, so with a fixed origin the function would be flat for one or the other.

    Examples:
        >>> import aspprice, importlib.resources
        >>> model = aspprice.Model.load(importlib.resources.files("aspprice") / "asp/models/pricing.json")
        >>> model.problem, model.kind, len(model.features)
        ('pricing', 'svm', 6)
    """

    problem: str
    kind: str
    features: tuple[str, ...]
    parameters: Mapping[str, Any] = field(repr=False)
    calibration: tuple[float, float] = (1.0, 0.0)
    training: Mapping[str, Any] = field(default_factory=dict, repr=False)
    weighted: bool = False
    relative: bool = False

    @cached_property
    def score(self) -> Scorer:
        if self.kind == "gnn":
            raise ValueError("a graph network predicts only within a solver, which gives it the problem's links")
        check_choice("kind of model", self.kind, SCORERS)
        return SCORERS[self.kind](self.parameters)

    def predict(self, features: Floats) -> Floats:
        """Predict which variables are 1 in an optimal solution.

        Args:
            features: A row for each variable, and a column for each feature.

        Returns:
            A probability for each row.

        Raises:
            ValueError: If it is a graph network, which predicts only within a solver.
        """
        slope, offset = self.calibration
        scores = self.score(features).astype(np.float64)
        scores -= scores.max() if self.relative and len(scores) else 0.0
        chances = 1 / (1 + np.exp(np.minimum(-slope * scores - offset, 700)))
        if self.relative and self.problem == "clique" and len(chances):
            # So sharp a function never draws some vertices. Together, the unlikely ones may weigh as much as the best.
            chances = np.maximum(chances, chances.max() / len(chances))
        return chances * features[:, 0] if self.weighted else chances

    def to_json(self) -> str:
        """Return the text of a model file."""
        fields = {name: value for name, value in asdict(self).items() if value is not False}
        return json.dumps({"format": FORMAT, **fields}, indent=1) + "\n"

    @staticmethod
    def load(path: str | PathLike[str]) -> "Model":
        """Read a model file.

        Args:
            path: The file.

        Returns:
            The model.

        Raises:
            InputError: If the file cannot be read, is no model, or has a later format.
        """
        try:
            stored = json.loads(Path(path).read_bytes())
            if (version := stored.pop("format")) != FORMAT:
                raise ValueError(f"it has format {version}, and this version reads format {FORMAT}")
            slope, offset = map(float, stored["calibration"])
            model = Model(**stored | {"features": tuple(stored["features"]), "calibration": (slope, offset)})
            if model.kind == "gnn":
                check_graph_network(model.parameters, len(model.features))
            elif not np.isfinite(model.predict(np.zeros((1, len(model.features)), dtype=np.float32))).all():
                raise ValueError("its parameters are not finite")
        except OSError as error:
            raise InputError(str(path), error.strerror or str(error)) from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(str(path), f"not a usable model: {cause}") from None
        return model


def applied(model: Any, problem: Any) -> Any:
    """A graph network needs the problem's links besides its features. Other models are ready as they are."""
    if not isinstance(model, Model) or model.kind != "gnn":
        return model
    scorer = load("aspprice.research.deep.graph_network:scorer")(model.parameters, problem.links())
    object.__setattr__(bound := replace(model), "score", scorer)
    return bound


ModelSource: TypeAlias = Predictor | str | PathLike[str] | None


def resolve_model(source: ModelSource, problem: str, features: tuple[str, ...], shipped: str = "") -> Predictor:
    """The model that a user named for `problem`, or else the shipped one."""
    if source is None:
        return shipped_model(shipped or problem)
    if isinstance(source, str) and source == "untrained":
        return Untrained(problem)
    model = Model.load(source) if isinstance(source, str | PathLike) else source
    if not hasattr(model, "predict"):
        raise ValueError("a model is a file name, or an object with a predict(features) method")
    if isinstance(model, Model) and model.problem != problem:
        raise ValueError(f"the model was trained for {model.problem}, and this problem is {problem}")
    if isinstance(model, Model) and model.features != features:
        raise ValueError(f"the model needs the features {model.features}, and {problem} has {features}")
    return model


def is_for(problem: str, source: ModelSource) -> bool:
    """Whether the user's model was trained for that problem."""
    model = Model.load(source) if isinstance(source, str | PathLike) and source != "untrained" else source
    return getattr(model, "problem", None) == problem


@cache
def shipped_model(name: str) -> Model:
    return Model.load(_SHIPPED / f"{name}.json")
