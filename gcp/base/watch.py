"""Watches the column generation of one solve, over all parts of its graph: rounds, logs and exports."""

import logging
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

import aspprice
from aspprice import PricingProblem, Round, extension
from aspprice.extension import Ints, RoundLog, RoundStream, SideOutput, Tracker, check_writable
from gcp.base.variant import Variant

Target: TypeAlias = str | PathLike[str] | None


class Watch:
    def __init__(
        self,
        tracker: Tracker,
        variant: Variant,
        on_round: Callable[[Round], object] | None = None,
        log: Target = None,
        export_master: Target = None,
        export_pricing: Target = None,
    ) -> None:
        self.activity, self._tracker, self._variant = tracker.activity, tracker, variant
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
        values = {name: self._variant.unscaled(getattr(round, name)) for name in ("value", "bound", "incumbent")}
        self.rounds(round.updated(seconds=self._tracker.elapsed, **values))

    def stats(self) -> dict[str, Any]:
        return {"rounds": self.rounds.count, "stages": self.rounds.stages()}

    def on_pricing(self, origin: Ints) -> Callable[[PricingProblem], object] | None:
        if (export := self._export) is None:
            return None
        labels = [self._variant.graph.labels[v] for v in origin.tolist()]
        return lambda problem: export.write(problem, labels)

    @contextmanager
    def following(self, pricer: "aspprice.ASPPricer", origin: Ints) -> Iterator[None]:
        """Follow a pricer through its solve. Its model is freed afterwards, or the solve may outlast the clock."""
        self._master = origin, pricer.generated
        yield
        columns = pricer.generated() if self._master_path else []
        self._master = origin, lambda: columns

    def export_master(self, solution: Callable[[], Iterable[Collection[int]]], integer: bool) -> None:
        if (path := self._master_path) is None:
            return
        vertices: Ints = np.arange(self._variant.graph.n)
        columns = solution
        if self._master and self.rounds.count:
            vertices, columns = self._master
        else:
            logging.getLogger("aspprice").warning(
                "%s: no column generation ran, so it has the solution's columns", path
            )
        SideOutput()(lambda: extension.write_model(_covering_model(self._variant, vertices, columns(), integer), path))


def _covering_model(variant: Variant, vertices: Ints, columns: Iterable[Collection[int]], integer: bool) -> Any:
    import pyscipopt

    model = pyscipopt.Model("master")
    names = [_row_name(k, variant.graph.labels[v]) for k, v in enumerate(vertices.tolist())]
    rows = [model.addCons(pyscipopt.Expr() >= d, name) for d, name in zip(variant.demands[vertices].tolist(), names)]
    for k, column in enumerate(columns):
        cost = variant.unscaled(int(variant.costs[vertices[list(column)]].max(initial=0)))
        variable = model.addVar(f"column_{k}", "I" if integer else "C", obj=cost)
        for v in column:
            model.addCoefLinear(rows[v], variable, 1)
    return model


def _row_name(v: int, label: Hashable) -> str:
    """The formats allow few characters. A label that had to be changed gets a number, to stay unique."""
    plain = re.sub("[^A-Za-z0-9]", "_", str(label))[:100]
    return f"v_{plain}" if plain == str(label) else f"v{v}_{plain}"
