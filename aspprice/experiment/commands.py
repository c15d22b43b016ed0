"""The commands that an experiment can run."""

from typing import NamedTuple


class Solver(NamedTuple):
    """Import paths."""

    read: str
    solve: str
    check: str
    maximize: bool = False


SOLVERS = {
    "lp": Solver("aspprice:read_graph", "gcp:fractional_color", "gcp.proof.verify:check_fractional"),
    "color": Solver("aspprice:read_graph", "gcp:color", "gcp.proof.variants:check_any_coloring"),
    "clique": Solver(
        "aspprice:read_graph", "aspprice.clique.weights:solve_with_scheme", "aspprice.clique.verify:check_clique", True
    ),
    "tsp": Solver("aspprice:read_tsp", "aspprice:tsp", "aspprice.routing.verify:check_tour"),
    "op": Solver("aspprice:read_op", "aspprice:orienteering", "aspprice.routing.verify:check_route", True),
}
#: Those whose predictions can be measured against a best solution.
STANDALONE = ("clique", "tsp", "op")
