"""The `color` and `lp` commands."""

import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import gcp
from aspprice.cli.options import DEFAULT_READING, DEFAULT_SOLVING, GraphReading, Input, Solving

if TYPE_CHECKING:
    from aspprice import Graph


def color(
    graph: Input,
    /,
    *,
    method: Literal["auto", "bp"] = "auto",
    pricer: str = "asp",
    colors: int | None = None,
    initial: Path | None = None,
    precolored: Path | None = None,
    reading: GraphReading = DEFAULT_READING,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Color a graph with the fewest colors, and prove it.

    Args:
        graph: A graph file, or `-` for standard input.
        method: `auto` runs local search, branch-and-price and SAT side by side; `bp` leaves out SAT.
        pricer: asp, sssp, greedy, exact, aco, fastwclq, lscc, gurobi, or your own as `module:name`.
        colors: Only decide whether this many colors are enough.
        initial: Go on from an earlier result, or from rows of a vertex and its color.
        precolored: Rows of a vertex and the color that it must have.
    """
    from aspprice.cli.solving import Command, run
    from gcp.files import format_coloring, read_colors

    def solve(graph: "Graph", **shared: Any) -> "gcp.Coloring":
        start, fixed = (read_colors(path, graph) if path else None for path in (initial, precolored))
        return gcp.color(graph, method=method, pricer=pricer, colors=colors, initial=start, precolored=fixed, **shared)

    command = Command("colors", partial(_read, reading), solve, format_coloring, "gcp.plot:draw_coloring")
    return run(command, graph, options)


def lp(
    graph: Input, /, *, pricer: str = "asp", reading: GraphReading = DEFAULT_READING, options: Solving = DEFAULT_SOLVING
) -> int:
    """Compute the fractional chromatic number by column generation.

    Args:
        graph: A graph file, or `-` for standard input.
        pricer: asp, sssp, greedy, exact, aco, fastwclq, lscc, gurobi, or your own as `module:name`.
    """
    from aspprice.cli.solving import Command, run
    from gcp.files import format_columns

    solve = partial(gcp.fractional_color, pricer=pricer)
    read = partial(_read, reading)
    command = Command("value", read, solve, format_columns, "gcp.plot:draw_duals", seconds_a_label=2e-6)
    return run(command, graph, options)


def _read(reading: GraphReading, source: str) -> "Graph":
    graph = reading.read(source)
    if graph.weights is not None:
        logging.getLogger("aspprice").warning("%s: coloring ignores the vertex weights", source)
    return graph
