"""Watches the column generation of one solve, over all parts of its graph: rounds, logs and exports."""

import logging
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import aspprice
from aspprice import PricingProblem, Round, extension
from aspprice.extension import Ints, RoundLog, RoundStream, SideOutput, Tracker, check_writable

Target: TypeAlias = str | PathLike[str] | None


class Watch:
    def __init__(
        self,
        tracker: Tracker,
        labels: Sequence[Hashable],
        on_round: Callable[[Round], object] | None = None,
        log: Target = None,
        export_master: Target = None,
        export_pricing: Target = None,
    ) -> None:
        self.activity, self._tracker, self._labels = tracker.activity, tracker, labels
        self._master_path = Path(export_master) if export_master else None
        if self._master_path:
            extension.check_model_name(self._master_path)
            check_writable(self._master_path)
        self._export = extension.PricingExport(export_pricing) if export_pricing else None
        self.rounds = RoundStream([RoundLog(log) if log else None, on_round])
        #: The last master's vertices in the input graph, and a way to its columns.
        self._master: tuple[Ints, Callable[[], Iterable[Collection[Any]]]] | None = None

    def on_round(self, round: Round) -> None:
        self.activity.rounds += 1
        self.rounds(round.updated(seconds=self._tracker.elapsed))

    def stats(self) -> dict[str, Any]:
        return {"rounds": self.rounds.count, "stages": self.rounds.stages()}

    def on_pricing(self, origin: Ints) -> Callable[[PricingProblem], object] | None:
        if (export := self._export) is None:
            return None
        labels = [self._labels[v] for v in origin.tolist()]
        return lambda problem: export.write(problem, labels)

    @contextmanager
    def following(self, pricer: "aspprice.ASPPricer", origin: Ints) -> Iterator[None]:
        """Around a solve. Its model is freed afterwards, or the solve may outlast the clock."""
        self._master = origin, pricer.generated
        yield
        columns = pricer.generated() if self._master_path else []
        self._master = origin, lambda: columns

    def export_master(self, solution: Callable[[], Iterable[Collection[int]]], integer: bool) -> None:
        if (path := self._master_path) is None:
            return
        labels, columns = self._labels, solution
        if self._master and self.rounds.count:
            labels, columns = [labels[v] for v in self._master[0].tolist()], self._master[1]
        else:
            logging.getLogger("aspprice").warning(
                "%s: no column generation ran, so it has the solution's columns", path
            )
        SideOutput()(lambda: extension.write_model(_covering_model(labels, columns(), integer), path))


def _covering_model(labels: Sequence[Hashable], columns: Iterable[Collection[int]], integer: bool) -> Any:
    import pyscipopt

    model = pyscipopt.Model("master")
    rows = [model.addCons(pyscipopt.Expr() >= 1, _row_name(v, label)) for v, label in enumerate(labels)]
    for k, column in enumerate(columns):
        variable = model.addVar(f"column_{k}", "I" if integer else "C", obj=1)
        for v in column:
            model.addCoefLinear(rows[v], variable, 1)
    return model


def _row_name(v: int, label: Hashable) -> str:
    """The formats allow few characters. A label that had to be changed gets a number, to stay unique."""
    plain = re.sub("[^A-Za-z0-9]", "_", str(label))[:100]
    return f"v_{plain}" if plain == str(label) else f"v{v}_{plain}"
