"""The commands for the standalone problems."""

from functools import partial

import aspprice
from aspprice.cli.options import DEFAULT_READING, DEFAULT_SOLVING, Count, GraphReading, Input, Solving
from aspprice.names import CliqueMethod, Weights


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
    from aspprice.clique.weights import solve_with_scheme
    from aspprice.io.tables import format_rows

    solve = partial(
        solve_with_scheme, weights, exact=exact, complement=complement, method=method, iterations=iterations
    )
    command = Command(
        "weight",
        reading.read,
        solve,
        lambda r: format_rows([v] for v in r.clique),
        "aspprice.plot:draw_clique",
    )
    return run(command, graph, options)
