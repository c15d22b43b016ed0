"""The `generate` commands."""

from pathlib import Path
from typing import Literal

from cyclopts import App

from aspprice.base.lazy import load
from aspprice.base.names import PrizeScheme
from aspprice.cli.options import Count, Output, Seed

app = App(name="generate", help="Write a random instance.")

_GraphWeights = Literal["unit", "mod200"]


@app.command
def er(
    vertices: Count, density: float = 0.18, *, weights: _GraphWeights = "unit", seed: Seed = 0, output: Output = None
) -> None:
    """An Erdős-Rényi graph in DIMACS format.

    Args:
        vertices: How many.
        density: The share of all pairs that are edges.
        weights: `mod200` gives vertex i the weight i mod 200 + 1.
        seed: Seed of all random choices.
        output: The file to write; by default standard output.
    """
    _write(output, "er", vertices, seed, density=density, weights=weights)


@app.command
def ba(
    vertices: Count, density: float = 0.18, *, weights: _GraphWeights = "unit", seed: Seed = 0, output: Output = None
) -> None:
    """A Barabási-Albert graph in DIMACS format.

    Args:
        vertices: How many.
        density: The share of all pairs that are edges.
        weights: `mod200` gives vertex i the weight i mod 200 + 1.
        seed: Seed of all random choices.
        output: The file to write; by default standard output.
    """
    _write(output, "ba", vertices, seed, density=density, weights=weights)


@app.command
def tsp(cities: Count, *, seed: Seed = 0, output: Output = None) -> None:
    """Uniform points in the unit square, in TSPLIB format with unrounded distances.

    Args:
        cities: How many.
        seed: Seed of all random choices.
        output: The file to write; by default standard output.
    """
    _write(output, "tsp", cities, seed)


@app.command
def op(cities: Count, *, prizes: PrizeScheme = "uniform", seed: Seed = 0, output: Output = None) -> None:
    """Uniform points with prizes and a budget, in OPLib format with unrounded distances.

    Args:
        cities: How many.
        prizes: All 1, random, or growing with the distance from the depot.
        seed: Seed of all random choices.
        output: The file to write; by default standard output.
    """
    _write(output, "op", cities, seed, prizes=prizes)


def _write(output: Path | None, family: str, size: int, seed: int, **options: object) -> None:
    text = load("aspprice.research.generators.files:generate")(family, size, seed, **options)
    if output is None:
        print(text, end="", flush=True)
    else:
        load("aspprice.io.files:write_atomically")(output, text)
