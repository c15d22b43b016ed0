"""The results of coloring."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from aspprice import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Coloring(Result):
    """The `Result` of `color`.

    Attributes:
        coloring: Each vertex's color, from 0. In a multicoloring, a list of them.
        proof: The method that gave the lower bound: clique, capacity, mycielski, backtracking, branch_and_price or
            sat. The parts of a join may each have their own, and then "+" stands between them.
        colorable: Whether the `colors` asked about are enough, or None if that is open or was not asked.
        color_names: Each color's name, if `allowed` was given or `precolored` has names.

    Examples:
        >>> import gcp
        >>> result = gcp.color([("a", "b")], precolored={"a": "red"}, allowed={"b": ["red", "blue"]})
        >>> dict(result.named)
        {'a': 'red', 'b': 'blue'}
    """

    problem = "coloring"

    coloring: Mapping[Hashable, Any]
    proof: str
    colorable: bool | None = None
    color_names: Mapping[int, Hashable] | None = None

    @property
    def named(self) -> Mapping[Hashable, Any]:
        """The coloring, with the colors' names if they have any."""
        names = self.color_names
        return self.coloring if names is None else {label: names[color] for label, color in self.coloring.items()}

    @property
    def num_colors(self) -> int:
        """The number of colors that are used."""
        return int(self.objective)

    @property
    def lower_bound(self) -> int:
        """The proved bound, as an integer."""
        return int(self.bound or 0)

    def summary(self) -> dict[str, str]:
        names = {"objective": "colors", "bound": "lower_bound"}
        summary = {names.get(key, key): value for key, value in super().summary().items()} | {"proof": self.proof}
        if self.stats["settings"]["colors"] is not None:
            summary["colorable"] = {True: "yes", False: "no", None: "unknown"}[self.colorable]
        return summary

    def _payload(self) -> dict[str, Any]:
        solution = {str(label): color for label, color in self.coloring.items()}
        names = None if self.color_names is None else {str(color): name for color, name in self.color_names.items()}
        return {"solution": solution, "proof": self.proof, "colorable": self.colorable, "color_names": names}


class BoundedColoring(Coloring):
    problem = "bounded_coloring"


class Multicoloring(Coloring):
    problem = "multicoloring"


class MaxColoring(Coloring):
    """A result of max-coloring. Its objective and its bound are costs."""

    problem = "max_coloring"

    @property
    def num_colors(self) -> int:
        return len(set(self.coloring.values()))

    @property
    def lower_bound(self) -> Any:
        return self.bound

    def summary(self) -> dict[str, str]:
        summary = {"cost" if key == "colors" else key: value for key, value in super().summary().items()}
        return summary | {"colors": str(self.num_colors)}


#: By the problem as the user names it.
VARIANT_RESULTS = {"coloring": BoundedColoring, "max-coloring": MaxColoring, "multicoloring": Multicoloring}


class WeightedSet(NamedTuple):
    vertices: tuple[Hashable, ...]
    weight: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FractionalColoring(Result):
    """The `Result` of `fractional_color`.

    Attributes:
        columns: The stable sets of the solution, each with its `vertices` and its `weight`.
        duals: Each vertex's dual. No column's duals add up to more than its cost, so times the demands they give the
            bound.

    Examples:
        >>> import gcp, networkx
        >>> result = gcp.fractional_color(networkx.cycle_graph(5))
        >>> [round(column.weight, 6) for column in result.columns]
        [0.5, 0.5, 0.5, 0.5, 0.5]
    """

    problem = "fractional_coloring"

    columns: tuple[WeightedSet, ...]
    duals: Mapping[Hashable, float]

    def summary(self) -> dict[str, str]:
        return super().summary() | {"columns": str(len(self.columns))}

    def _payload(self) -> dict[str, Any]:
        return {
            "solution": [{"vertices": list(vertices), "weight": weight} for vertices, weight in self.columns],
            "duals": {str(label): dual for label, dual in self.duals.items()},
        }


class FractionalVariant(FractionalColoring):
    """A fractional coloring under a capacity, max costs or demands, which its settings name."""

    problem = "fractional_variant"
