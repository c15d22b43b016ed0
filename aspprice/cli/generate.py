"""The `generate` commands."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from cyclopts import App

from aspprice.cli.options import Count, Output, Seed
from aspprice.lazy import load

app = App(name="generate", help="Write a random instance.")

_GraphWeights = Literal["unit", "mod200"]


@app.command
def er(
    vertices: Count,
    density: float = 0.18,
    *,
    weights: _GraphWeights = "unit",
    seed: Seed = 0,
    output: Output = None,
) -> None:
    """An Erdős-Rényi graph in DIMACS format."""
    _write_graph("erdos_renyi", vertices, density, weights, seed, output)


@app.command
def ba(
    vertices: Count,
    density: float = 0.18,
    *,
    weights: _GraphWeights = "unit",
    seed: Seed = 0,
    output: Output = None,
) -> None:
    """A Barabási-Albert graph in DIMACS format."""
    _write_graph("barabasi_albert", vertices, density, weights, seed, output)


def _write_graph(
    family: str, vertices: int, density: float, weights: str, seed: int, output: Path | None
) -> None:
    from aspprice.clique.weights import scheme_weights
    from aspprice.io.dimacs import format_dimacs

    graph = load(f"aspprice.generators:{family}")(vertices, density, seed)
    if weights != "unit":
        graph = replace(graph, weights=scheme_weights(graph, weights))
    _write(format_dimacs(graph, f"aspprice generate: {family}, density {density}, seed {seed}"), output)


def _write(text: str, output: Path | None) -> None:
    if output is None:
        print(text, end="", flush=True)
    else:
        load("aspprice.io.files:write_atomically")(output, text)
