"""The options that commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter, validators

from aspprice.base.names import Preset

if TYPE_CHECKING:
    from aspprice.data.graph import Graph

#: A file name, or `-` for standard input.
Input = Annotated[str, Parameter(allow_leading_hyphen=True)]
Seed = Annotated[int, Parameter(validator=validators.Number(gte=0))]
Count = Annotated[int, Parameter(validator=validators.Number(gte=1))]
Output = Annotated[Path | None, Parameter(alias="-o")]

_COLOR_ROLES = ("vertex", "color")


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
    model: str | None = None
    "A trained model in place of the shipped one, or `untrained` for the score that learning has to beat."
    json: bool = False
    "Print the result as one JSON object."
    output: Output = None
    "Write the result here: as JSON to a .json file, as a table to a .csv or .xlsx file, or else as text."
    plot: Path | None = None
    "Draw the solution and its bounds over time, to a .png or .svg file."
    quiet: Annotated[bool, Parameter(alias="-q")] = False
    "Show no progress, nor what was read."


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class TableReading:
    columns: str | None = None
    """The heading or the number of the column for each role, such as `student=RollNo,exam=Course`. A graph's roles are
    student, exam, exams (lists), one-exam, source and target; and for --allowed and --precolored, vertex and color. A
    city's are id, x, y, z, latitude, longitude and prize. A cut list's are length, inches, unit, allowance, quantity,
    times, extra, label and material. A delivery's are a city's, with demand, volume, earliest, latest, window, service
    and penalty. For both, `ignore` names the columns that do not matter."""
    sheet: str | None = None
    "The sheet of a workbook, if several hold tables."


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class GraphReading(TableReading):
    format: str = "auto"
    """By default the content decides. One of dimacs, edges, counted, matrix, adjlist, enrollments, groups,
    named-groups, class-lists, bppc, itc-events, itc-exams, konect, mtx, metis, pace, pajek, dot, json, graphml, gexf,
    gml, graph6, sparse6."""
    weights_file: Path | None = None
    "A file with a weight for each vertex."
    ignore_edge_count: bool = False
    "Read a file that has fewer edges than its header says."

    def read(self, source: str) -> "Graph":
        from aspprice.io.graphs.read import read_graph

        own = {role: heading for role, heading in self._all_columns().items() if role not in _COLOR_ROLES}
        options: dict[str, Any] = vars(self) | {"columns": own}
        return read_graph(source, **options)

    def color_columns(self) -> dict[str, str]:
        """The columns that are meant for the tables of allowed and precolored vertices."""
        return {role: heading for role, heading in self._all_columns().items() if role in _COLOR_ROLES}

    def _all_columns(self) -> dict[str, str]:
        from aspprice.io.graphs.read import ROLES
        from aspprice.io.tables.table import parse_columns

        return parse_columns(self.columns, (*ROLES, *_COLOR_ROLES))


DEFAULT_SOLVING, DEFAULT_TABLE, DEFAULT_READING = Solving(), TableReading(), GraphReading()
