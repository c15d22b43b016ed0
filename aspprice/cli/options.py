"""The options that commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter, validators

from aspprice.base.names import GraphFormat, Preset

if TYPE_CHECKING:
    from aspprice.base.graph import Graph

#: A file name, or `-` for standard input.
Input = Annotated[str, Parameter(allow_leading_hyphen=True)]
Seed = Annotated[int, Parameter(validator=validators.Number(gte=0))]
Count = Annotated[int, Parameter(validator=validators.Number(gte=1))]
Output = Annotated[Path | None, Parameter(alias="-o")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Solving:
    time_limit: float | None = None
    "Return the best result after this many seconds, counted from the start."
    seed: Seed = 0
    "Seed of all random choices."
    threads: Count | None = None
    "Cores to use; by default all, up to 8."
    preset: Preset = "default"
    "`paper` runs the method as published."
    model: Path | None = None
    "A trained model in place of the shipped one."
    json: bool = False
    "Print the result as one JSON object."
    output: Output = None
    "Write the result here: as JSON if the name ends in .json, or else the solution as text."
    plot: Path | None = None
    "Draw the solution and its bounds over time, to a .png or .svg file."
    quiet: Annotated[bool, Parameter(alias="-q")] = False
    "Show no progress."


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class GraphReading:
    format: GraphFormat = "auto"
    "The graph file's format; by default its content decides."
    ignore_edge_count: bool = False
    "Read a DIMACS file that has fewer edges than its header says."

    def read(self, source: str) -> "Graph":
        from aspprice.io.graphs import read_graph

        return read_graph(source, self.format, ignore_edge_count=self.ignore_edge_count)


DEFAULT_SOLVING, DEFAULT_READING = Solving(), GraphReading()
