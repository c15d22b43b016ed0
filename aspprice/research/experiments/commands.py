"""The commands that an experiment can run."""

from typing import NamedTuple

from aspprice.base.names import VRP_OPTIONS


class Solver(NamedTuple):
    """Import paths."""

    read: str
    solve: str
    check: str
    maximize: bool = False
    #: The settings that go to the reader.
    reading: tuple[str, ...] = ("format", "metric")
    #: What its model is trained for, if it takes one.
    model: str | None = None
    #: Of the instances that can be generated for it.
    families: tuple[str, ...] = ("er", "ba")


SOLVERS = {
    "lp": Solver("aspprice:read_graph", "gcp:fractional_color", "gcp.proof.verify:check_fractional", model="pricing"),
    "color": Solver("aspprice:read_graph", "gcp:color", "gcp.proof.variants:check_any_coloring", model="pricing"),
    "pack": Solver(
        "aspprice.io.cutting.cut_lists:read_cut_list",
        "aspprice:pack",
        "aspprice.problems.cutting.check:check_plan",
        reading=("instance", "columns", "sheet"),
        families=(),
    ),
    "vrp": Solver(
        "aspprice.io.routing.deliveries:read_deliveries",
        "aspprice:vrp",
        "aspprice.problems.vehicles.check:check_routes",
        reading=(*VRP_OPTIONS, "columns", "sheet"),
        model="routes",
        families=(),
    ),
    "solve": Solver(
        "aspprice.research.experiments.models:read_model",
        "aspprice.research.experiments.models:solve_model",
        "aspprice.research.experiments.models:check_any_solution",
        reading=(),
        model="blocks",
        families=(),
    ),
    "clique": Solver(
        "aspprice:read_graph",
        "aspprice.problems.clique.weights:solve_with_scheme",
        "aspprice.problems.clique.check:check_clique",
        True,
        model="clique",
    ),
    "tsp": Solver(
        "aspprice:read_tsp", "aspprice:tsp", "aspprice.problems.tours.check:check_tour", model="tsp", families=("tsp",)
    ),
    "op": Solver(
        "aspprice:read_op",
        "aspprice:orienteering",
        "aspprice.problems.tours.check:check_route",
        True,
        model="op",
        families=("op",),
    ),
}
#: Those whose predictions can be measured against a best solution.
STANDALONE = ("clique", "tsp", "op")
