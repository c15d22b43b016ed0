"""An experiment's records as arrays, indexed by method, instance and seed. NaN marks what is missing."""

from functools import cache
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.colgen.statistics import Statistics
from aspprice.research.experiments.commands import SOLVERS
from aspprice.research.experiments.precision import MAX_ITERATIONS
from aspprice.research.experiments.store import FINISHED, SOLVED, Record, Store

_GRID_POINTS = 60


class Study:
    def __init__(self, store: Store) -> None:
        self.plan = plan = store.plan()
        self.time_limit = float(plan["time_limit"])
        self.instances, self.methods, self.seeds = (
            list(dict.fromkeys(run[k] for run in plan["runs"])) for k in range(3)
        )
        shape = len(self.methods), len(self.instances), len(self.seeds)
        #: For each instance, -1 if it is maximized. A model has a sense of its own, which its records tell.
        self.sign = np.full((1, len(self.instances), 1), -1 if SOLVERS[plan["command"]].maximize else 1)
        self.status = np.full(shape, "missing", dtype=object)
        self.seconds, self.objective, self.bound, self.reference = np.full((4, *shape), np.nan)
        self.times = np.geomspace(self.time_limit / 1000, self.time_limit, _GRID_POINTS)
        #: The objective and the bound at each of `times`.
        self.curves = np.full((*shape, _GRID_POINTS, 2), np.nan)
        #: The objective and the average precision after each iteration.
        self.iterations = np.full((*shape, MAX_ITERATIONS, 2), np.nan)
        self.failures: list[tuple[str, str, int, str, str]] = []
        self.unproved_references: set[str] = set()
        self.versions: set[str] = set()
        #: For each method, the totals of its stages of column generation over all finished runs.
        self.stages = [Statistics() for _ in self.methods]
        self._load(store)

    def _load(self, store: Store) -> None:
        indices = [{name: k for k, name in enumerate(names)} for names in (self.methods, self.instances, self.seeds)]
        reference_of = cache(store.record)
        for instance, method, seed, key, reference_key in self.plan["runs"]:
            cell = tuple(index[name] for index, name in zip(indices, (method, instance, seed)))
            if (record := store.record(key)) is None:
                continue
            self.status[cell] = record["status"]
            if record["status"] not in FINISHED:
                self.failures.append((instance, method, seed, record["status"], record.get("message", "")[-300:]))
                continue
            self._add(cell, record)
            if reference_key and "objective" in (reference := reference_of(reference_key) or {}):
                self.reference[cell] = reference["objective"]
                self.unproved_references |= set() if reference["status"] == "optimal" else {instance}

    def _add(self, cell: Any, record: Record) -> None:
        for values, name in ((self.seconds, "seconds"), (self.objective, "objective"), (self.bound, "bound")):
            values[cell] = np.nan if record[name] is None else record[name]
        if record["stats"].get("input", {}).get("sense") == "maximize":
            self.sign[0, cell[1]] = -1
        history = np.array([[-np.inf, None, None], *record["history"]], dtype=np.float64)
        self.curves[cell] = history[np.searchsorted(history[:, 0], self.times, side="right") - 1, 1:]
        self.curves[cell][-1] = history[-1, 1:]
        if rows := record["iterations"][:MAX_ITERATIONS]:
            self.iterations[cell][: len(rows)] = np.array(rows, dtype=np.float64)
        self.stages[cell[0]].add(record["stats"].get("stages", {}))
        self.versions |= {f"{name} {version}" for name, version in record["stats"]["versions"].items()}

    @property
    def solved(self) -> np.ndarray:
        return np.isin(self.status, SOLVED)

    @property
    def charged_seconds(self) -> Floats:
        """Unsolved and failed runs count at the limit. Runs not yet done are NaN."""
        charged = np.where(self.solved, np.minimum(self.seconds, self.time_limit), self.time_limit)
        return np.where(self.status == "missing", np.nan, charged)

    @property
    def best(self) -> Floats:
        """Each instance's best value in any run or reference, shaped to broadcast."""
        values = np.fmin(self.sign * self.objective, self.sign * self.reference)
        return self.sign * np.fmin.reduce(values, axis=(0, 2), keepdims=True)

    def gaps(self, values: Floats) -> Floats:
        """Percent worse than the instance's best. `values` may have further axes."""
        best, sign = (own.reshape(own.shape + (1,) * (values.ndim - 3)) for own in (self.best, self.sign))
        return 100 * sign * (values - best) / np.where(best == 0, 1, np.abs(best))


def mean(values: Floats, axis: Any = None) -> Any:
    """The mean of what is not NaN, or NaN."""
    counts = (~np.isnan(values)).sum(axis=axis)
    return np.where(counts > 0, np.nansum(values, axis=axis) / np.maximum(counts, 1), np.nan)
