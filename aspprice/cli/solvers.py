"""The commands for the standalone problems."""

from collections.abc import Callable
from functools import partial
from typing import Any

import aspprice
from aspprice.base.names import CliqueMethod, Metric, RoutingFormat, RoutingMethod, Weights
from aspprice.cli.options import (
    DEFAULT_READING,
    DEFAULT_SOLVING,
    DEFAULT_TABLE,
    Count,
    GraphReading,
    Input,
    Solving,
    TableReading,
)


def clique(
    graph: Input,
    /,
    *,
    exact: bool = False,
    complement: bool = False,
    weights: Weights = "file",
    method: CliqueMethod = "asp",
    iterations: Count | None = None,
    reading: GraphReading = DEFAULT_READING,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Find a maximum-weight clique.

    Args:
        graph: A graph file, or `-` for standard input.
        exact: Search until the clique is proved optimal.
        complement: Solve the complement, which finds a stable set.
        weights: The file's weights (1 where it has none), all 1, or `i mod 200 + 1` for vertex i.
        method: `sssp` predicts once, and `local` not at all. The others are the paper's baselines.
        iterations: Stop after this many; 40 if there is no time limit either.
    """
    from aspprice.cli.solving import Command, run
    from aspprice.io.writing import format_rows
    from aspprice.problems.clique.weights import solve_with_scheme

    def as_text(result: "aspprice.CliqueResult") -> str:
        return format_rows([v] for v in result.clique)

    settings: dict[str, Any] = {"weights": weights, "exact": exact, "complement": complement, "method": method}
    solve = partial(solve_with_scheme, iterations=iterations, **settings)
    command = Command(
        "weight",
        reading.read,
        solve,
        as_text,
        lambda result: (["vertex"], zip(result.clique)),
        "aspprice.problems.clique.plot:clique_panels",
        late_kernels=["aspprice.cli.exercises:exact_search"],
    )
    return run(command, graph, options, inputs=[reading.weights_file])


def tsp(
    file: Input,
    /,
    *,
    method: RoutingMethod = "asp",
    iterations: Count | None = None,
    format: RoutingFormat = "auto",
    metric: Metric | None = None,
    table: TableReading = DEFAULT_TABLE,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Find a short traveling salesman tour.

    Args:
        file: A TSPLIB file, a table of coordinates or a matrix of distances, or `-` for standard input.
        method: `sssp` predicts once, and `local` not at all. `scip` and `gurobi` are exact. `am` is the attention
            model, with its checkpoint as `--model`.
        iterations: Stop after this many; 12 if there is no time limit either, or 30 of pure sampling.
        format: The file's format; by default its content decides.
        metric: `sphere` takes coordinates for latitudes and longitudes, and measures in kilometers.
    """
    solve = partial(aspprice.tsp, method=method, iterations=iterations)
    return _route(
        "length", partial(aspprice.read_tsp, format=format, metric=metric, **vars(table)), solve, file, options
    )


def op(
    file: Input,
    /,
    *,
    budget: float | None = None,
    method: RoutingMethod = "asp",
    iterations: Count | None = None,
    format: RoutingFormat = "auto",
    metric: Metric | None = None,
    table: TableReading = DEFAULT_TABLE,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Find a round trip from the depot that collects a high prize within a budget.

    Args:
        file: An OPLib file or a table of coordinates and prizes, or `-` for standard input.
        budget: The longest route allowed, in place of the file's COST_LIMIT.
        method: `sssp` predicts once, and `local` not at all. `scip` and `gurobi` are exact. `am` is the attention
            model, with its checkpoint as `--model`.
        iterations: Stop after this many; 12 if there is no time limit either, or 30 of pure sampling.
        format: The file's format; by default its content decides.
        metric: `sphere` takes coordinates for latitudes and longitudes, and measures in kilometers.
    """

    def read(source: str) -> "aspprice.Cities":
        cities = aspprice.read_op(source, format, metric=metric, **vars(table)).with_prizes(budget=budget)
        if cities.budget is None:
            raise aspprice.InputError(source, "it gives no budget: pass --budget")
        return cities

    return _route("prize", read, partial(aspprice.orienteering, method=method, iterations=iterations), file, options)


def _route(noun: str, read: Callable[[str], Any], solve: Callable[..., Any], file: str, options: Solving) -> int:
    from aspprice.cli.solving import Command, run
    from aspprice.io.routing.tsplib import format_tour

    def as_table(result: "aspprice.TourResult") -> tuple[list[str], Any]:
        return ["stop", "city"], enumerate(result.tour, 1)

    draw = "aspprice.problems.tours.plot:trip_panels"
    return run(Command(noun, read, solve, lambda r: format_tour(r.tour, r.length), as_table, draw, 1e-5), file, options)
