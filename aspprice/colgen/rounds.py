"""The stream of rounds, which feeds the history, `on_round`, the log, the progress line and the reports."""

import csv
import math
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from types import MappingProxyType
from typing import Any, NamedTuple

from aspprice.base.errors import InputError
from aspprice.colgen.statistics import Statistics
from aspprice.io.files import SideOutput
from aspprice.io.writing import spreadsheet_text


class _Fields(NamedTuple):
    seconds: float
    #: SCIP's number of the node; the root is 1.
    node: int
    #: The restricted master's value, or infinity while it is infeasible.
    value: float
    #: The proved bound on the whole problem.
    bound: float
    #: The value of the best solution, or infinity.
    incumbent: float
    columns: int
    #: The stage that found the best column.
    stage: str


class TreeProgress(NamedTuple):
    """What a tree over listed columns has done since the last round."""

    nodes: int
    #: The share of the tree, if every two children were of one size.
    closed: float
    seconds: float
    work: float = 0.0


class Round(_Fields):
    """One round of column generation: a solve of the restricted master, and the pricing after it.

    It unpacks as its first seven attributes.

    Attributes:
        seconds: The time since the solve began.
        node: SCIP's number of the node. The root is 1.
        value: The restricted master's value, or infinity while it is infeasible.
        bound: The proved bound on the whole problem.
        incumbent: The value of the best solution, or infinity.
        columns: How many columns the round added.
        stage: The stage that found the best of them.
        reduced_cost: That of the best column seen, under the duals that were priced last. NaN if nothing was priced.
        master_seconds: The time in the master and in SCIP since the last round.
        pricing_seconds: The time in the stages since the last round.
        duals: Where the duals came from: "simplex" or "centered". It is "primal" if a heuristic has found a solution,
            and "enumeration" while a node is finished without pricing.
        stages: The calls, seconds and columns of each stage in this round.
        tree: During column enumeration, the `nodes` of its tree since the last round, and the share that is `closed`.

    Examples:
        >>> import gcp, networkx
        >>> rounds = []
        >>> result = gcp.fractional_color(networkx.mycielski_graph(4), on_round=rounds.append)
        >>> round(rounds[-1].value, 6)
        2.9
    """

    reduced_cost: float = math.nan
    master_seconds: float = 0.0
    pricing_seconds: float = 0.0
    duals: str = "simplex"
    stages: Mapping[str, Mapping[str, Any]] = MappingProxyType({})
    tree: TreeProgress | None = None

    def updated(self, **changes: Any) -> "Round":
        copy = Round(*(changes.pop(name, value) for name, value in zip(self._fields, self)))
        vars(copy).update(vars(self) | changes)
        return copy


class RoundStream:
    """Passes each round to its listeners, and keeps the totals."""

    def __init__(self, listeners: Iterable[Callable[[Round], object] | None]) -> None:
        self._listeners, self._totals = [listener for listener in listeners if listener], Statistics()
        self.count = 0
        self.tree_nodes = 0

    def __call__(self, round: Round) -> None:
        self.count += 1
        self.tree_nodes += round.tree.nodes if round.tree else 0
        self._totals.add(round.stages)
        for listener in self._listeners:
            listener(round)

    def stages(self) -> dict[str, dict[str, Any]]:
        return self._totals.entries()


class RoundLog:
    """A CSV file with a row for each round. Each is written at once, so a killed run keeps its log."""

    HEADINGS = (*Round._fields, "reduced_cost", "master_seconds", "pricing_seconds", "duals")

    def __init__(self, path: str | PathLike[str]) -> None:
        self._path, self._tries = path, SideOutput()
        self._write(self.HEADINGS, "w")

    def __call__(self, round: Round) -> None:
        self._tries(lambda: self._write([_cell(getattr(round, heading)) for heading in self.HEADINGS], "a"))

    def _write(self, row: Iterable[object], mode: str) -> None:
        try:
            with open(self._path, mode, newline="", encoding="utf-8") as file:
                csv.writer(file).writerow(row)
        except OSError as error:
            raise InputError(str(self._path), f"cannot be written: {error.strerror}") from None


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return "" if math.isnan(value) else f"{value:.12g}"
