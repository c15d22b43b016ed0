"""What `verify` holds a result to, besides its instance."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cyclopts import Parameter

from aspprice.base.checks import BareSolution, cell_numbering, require, settings_of
from aspprice.base.names import Metric, Problem, Weights
from aspprice.cli.pack import DEFAULT_CUTTING, Cutting
from aspprice.cli.vrp import DEFAULT_ROUTING, Routing
from aspprice.data.lengths import exact

_VARIANTS = {"coloring": "bounded_coloring", "max-coloring": "max_coloring", "multicoloring": "multicoloring"}


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """What the result must answer. A table does not say what it was solved for, so it needs these."""

    budget: float | None = None
    "The orienteering budget; by default the file's, or if it has none the result's."
    metric: Metric | None = None
    "For a table of coordinates; by default the result's."
    problem: Problem | None = None
    "The coloring problem that the result must be for; by default its own."
    capacity: str | None = None
    "The capacity that the result must be for; by default the file's, or if it has none the result's."
    allowed: Path | None = None
    "Rows of a vertex and a color that it may take, which the coloring must keep."
    precolored: Path | None = None
    "Rows of a vertex and the color that it must have."
    weights: Weights | None = None
    "The weights that a clique must be for; by default the result's."
    complement: bool = False
    "The clique must be one of the complement."
    cutting: Cutting = DEFAULT_CUTTING
    routing: Routing = DEFAULT_ROUTING

    @property
    def one_capacity(self) -> float | None:
        return None if self.capacity is None else float(exact(self.capacity, "the capacity"))


def check_problem(stored: dict[str, Any], subject: Any, options: ProblemOptions) -> None:
    kind, settings = stored["problem"], settings_of(stored)
    claims = {"problem": "coloring"} | ({} if kind in ("coloring", "fractional_coloring") else settings)
    wanted: dict[str, Any] = {
        "problem": options.problem,
        "weights": options.weights,
        "complement": options.complement or None,
    }
    wanted["capacity"] = options.one_capacity or (None if kind == "clique" else getattr(subject, "capacity", None))
    for name, value in wanted.items():
        require(value in (None, claims.get(name)), f"the result is for the {name} {claims.get(name)}, not {value}")


def complete(stored: BareSolution, subject: Any, options: ProblemOptions) -> None:
    """Give a table the problem and the settings that the options and the instance ask for."""
    kind, problem = stored["problem"], options.problem or "coloring"
    capacity = options.one_capacity or getattr(subject, "capacity", None)
    settings = {"problem": problem, "capacity": capacity, "weights": options.weights or "file"}
    stored["stats"] = {"settings": settings | {"complement": options.complement}}
    if kind == "coloring" and problem != "multicoloring":
        for label, colors in stored["solution"].items():
            require(len(set(colors)) == 1, f"vertex {label!r} has several colors")
            stored["solution"][label] = colors[0]
    if kind in ("coloring", "fractional_coloring") and (problem != "coloring" or capacity):
        stored["problem"] = _VARIANTS[problem] if kind == "coloring" else "fractional_variant"
    elif kind == "tsp" and subject.prizes is not None and (subject.budget, options.budget) != (None, None):
        stored["problem"] = "op"
    stored["solution"] = _with_labels(stored["solution"], subject, stored["problem"] == "multicoloring")


def _with_labels(solution: Any, subject: Any, has_lists: bool) -> Any:
    """A cell loses the spaces around its label, and a vertex with no color has no row."""
    names = list(map(str, subject.labels))
    label = {cell: names[v] for cell, v in cell_numbering(names).items()}
    if isinstance(solution, dict):
        unused: dict[str, Any] = {name: [] for name in names if has_lists}
        return unused | {label.get(name, name): colors for name, colors in solution.items()}
    for column in (entry for entry in solution if isinstance(entry, dict)):
        column["vertices"] = [label.get(name, name) for name in column["vertices"]]
    return [label.get(entry, entry) if isinstance(entry, str) else entry for entry in solution]
