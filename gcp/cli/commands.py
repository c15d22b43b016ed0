"""The `color` and `lp` commands."""

import logging
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cyclopts import Parameter

import gcp
from aspprice.extension import DEFAULT_READING, DEFAULT_SOLVING, Count, GraphReading, Input, Problem, Solving

if TYPE_CHECKING:
    from aspprice import Graph


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Generation:
    pricer: str = "asp"
    """asp, sssp, greedy, exact, aco, fastwclq, lscc, gurobi, or your own as `module:name`. It runs after the pool of
    earlier columns, and local search improves what it finds."""
    stages: str | None = None
    "Exactly these stages, such as `asp,local_search`, and then exact pricing."
    theta: Count | None = None
    "The most columns that a round adds."
    log: Path | None = None
    "Write a row to this CSV file after each round of column generation."
    export_master: Path | None = None
    "Write the last restricted master to this .lp or .mps file."
    export_pricing: Path | None = None
    "Write each pricing problem to this folder, as a weighted DIMACS file for `clique --complement`."


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Weighting:
    problem: Problem = "coloring"
    """In `max-coloring` a color costs the weight of its heaviest vertex. In `multicoloring` a vertex needs as many
    colors as its weight."""
    capacity: float | None = None
    "The most that the weights of one color's vertices add up to, such as the seats in a time slot."


_DEFAULT_GENERATION, _DEFAULT_WEIGHTING = Generation(), Weighting()
_LATE_KERNELS = (
    "gcp.cli.exercises:opening",
    "aspprice.cli.exercises:exact_search",
    "aspprice.cli.exercises:masters",
    "gcp.cli.exercises:local_search",
    "gcp.cli.exercises:later_searches",
    "aspprice.cli.exercises:listed_columns",
)


def color(
    graph: Input,
    /,
    *,
    method: Literal["auto", "bp"] = "auto",
    colors: int | None = None,
    initial: Path | None = None,
    precolored: Path | None = None,
    allowed: Path | None = None,
    scheduler: str | None = None,
    proof: Path | None = None,
    weighting: Weighting = _DEFAULT_WEIGHTING,
    generation: Generation = _DEFAULT_GENERATION,
    reading: GraphReading = DEFAULT_READING,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Color a graph with the fewest colors, and prove it.

    Args:
        graph: A graph file, or `-` for standard input.
        method: `auto` runs local search, branch-and-price and SAT side by side; `bp` leaves out SAT.
        colors: Only decide whether this many colors are enough.
        initial: Go on from an earlier result, or from rows of a vertex and its color.
        precolored: Rows of a vertex and the color that it must have, as a number or a name.
        allowed: Rows of a vertex and a color that it may take. A vertex with no row may take any color that is named.
        scheduler: The address of a Dask scheduler, whose workers share the tree of branch-and-price.
        proof: Write a certificate of the lower bound to this file, for `verify --proof`.
    """
    from aspprice.extension import Command, run
    from gcp.cli.files import format_coloring, read_colors, tabulate_coloring

    def solve(graph: "Graph", **shared: Any) -> "gcp.Coloring":
        read = partial(read_colors, graph=graph, columns=reading.color_columns())
        start = read(initial, columns={}, several=weighting.problem == "multicoloring") if initial else None
        return gcp.color(
            graph,
            method=method,
            colors=colors,
            initial=start,
            precolored=read(precolored) if precolored else None,
            allowed=read(allowed, several=True) if allowed else None,
            scheduler=scheduler,
            proof=proof,
            **vars(weighting),
            **vars(generation),
            **shared,
        )

    command = Command(
        "cost" if weighting.problem == "max-coloring" else "colors",
        partial(_read, reading, weighting),
        solve,
        format_coloring,
        tabulate_coloring,
        "gcp.cli.plot:coloring_panels",
        late_kernels=_LATE_KERNELS,
    )
    outputs = [generation.log, generation.export_master, proof]
    return run(command, graph, options, outputs, [precolored, allowed, reading.weights_file])


def lp(
    graph: Input,
    /,
    *,
    weighting: Weighting = _DEFAULT_WEIGHTING,
    generation: Generation = _DEFAULT_GENERATION,
    reading: GraphReading = DEFAULT_READING,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Compute the fractional chromatic number by column generation.

    Args:
        graph: A graph file, or `-` for standard input.
    """
    from aspprice.extension import Command, run
    from gcp.cli.files import format_columns, tabulate_columns

    solve = partial(gcp.fractional_color, **vars(weighting), **vars(generation))
    read = partial(_read, reading, weighting)
    command = Command(
        "value",
        read,
        solve,
        format_columns,
        tabulate_columns,
        "gcp.cli.plot:dual_panels",
        seconds_a_label=2e-6,
        late_kernels=_LATE_KERNELS,
    )
    return run(command, graph, options, [generation.log, generation.export_master])


def _read(reading: GraphReading, weighting: Weighting, source: str) -> "Graph":
    from aspprice.extension import ENROLLMENT_FORMATS

    graph = reading.read(source)
    if weighting != _DEFAULT_WEIGHTING or graph.capacity:
        if graph.weights is None:
            logging.getLogger("aspprice").warning("%s: it has no vertex weights, so each counts as 1", source)
    elif graph.weights is not None and graph.format not in ENROLLMENT_FORMATS:
        logging.getLogger("aspprice").warning("%s: coloring ignores the vertex weights", source)
    return graph
