"""The restricted master as a model of its own: a copy of the user's, with the generated columns in it.

A copy lacks the user's Python plugins, so each of its solutions must pass the user's model before it is used.
"""

import dataclasses
import math
import tempfile
from os import PathLike
from pathlib import Path

import pyscipopt

from aspprice.base.clock import Clock
from aspprice.base.scip_work import ClockedModel
from aspprice.colgen.accuracy import Accuracy
from aspprice.io.files import write_atomically
from aspprice.scip.copies import Copy, copy_with
from aspprice.scip.master import ScipMaster
from aspprice.scip.readout import Values, check_above, cost_of, described, read_values
from aspprice.scip.result import MasterResult


def solve(master: ScipMaster, relaxed: MasterResult, time_limit: float | Clock | None) -> MasterResult:
    if relaxed.status in ("infeasible", "unbounded"):
        return relaxed
    clock, accuracy = Clock(parent=Clock.of(time_limit)), Accuracy(master.formulation, integer=True)
    accuracy.observe(master.columns.costs)
    size = math.inf if relaxed.objective is None else relaxed.objective - master.layout.offset
    copy = _copy(master, "I", accuracy.step or accuracy.mip_unit(size))
    clocked = ClockedModel(copy.model, len(master.columns.matrix.rows))
    solutions = _solutions(master, copy, clocked, clock)
    passed = next((solution for solution in solutions if master.accepts(*solution)), None)
    if solutions and passed is not solutions[0] and relaxed.values:
        # The LP's values of the user's variables have satisfied the user's handlers.
        copy.model.freeTransform()
        for variable, original in zip(copy.own, master.layout.own):
            copy.model.fixVar(variable, master.model.getVal(original))
        others = [s for s in _solutions(master, copy, clocked, clock) if master.accepts(*s)][:1]
        passed = min(filter(None, [passed, *others]), key=lambda s: cost_of(master, s), default=None)
    fields, seconds = described(master, passed), relaxed.seconds + clock.elapsed
    status, bound = _judged(master, accuracy, passed, relaxed.bound)
    return dataclasses.replace(relaxed, status=status, bound=bound, seconds=seconds, **fields)


def write(master: ScipMaster, path: str | PathLike[str]) -> None:
    write_model(_copy(master, "I" if master.integer else "C").model, Path(path))


def check_model_name(path: Path) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise ValueError(f"a master is written as an .lp or an .mps file, not as {path.name}")


def write_model(model: pyscipopt.Model, path: Path) -> None:
    check_model_name(path)
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder) / f"master{path.suffix.lower()}"
        model.writeProblem(str(written), verbose=False)
        write_atomically(path, written.read_bytes())


def _judged(
    master: ScipMaster, accuracy: Accuracy, values: Values | None, bound: float | None
) -> tuple[str, float | None]:
    layout = master.layout
    if bound is None:
        return "unknown" if values is None else "feasible", None
    bound = accuracy.rounded(layout.catalog.rows.sign * (bound - layout.offset) - 1e-15 * abs(layout.offset))
    if values is None:
        return "unknown", layout.for_user(bound)
    check_above(objective := cost_of(master, values), bound, accuracy)
    return "optimal" if accuracy.meets(objective, bound) else "feasible", layout.for_user(min(objective, bound))


def _solutions(master: ScipMaster, copy: Copy, clocked: ClockedModel, clock: Clock) -> list[Values]:
    """Best first."""
    clocked.optimize(clock)
    return [read_values(master, solution, copy.columns, copy.own) for solution in copy.model.getSols()]


def _copy(master: ScipMaster, vtype: str, unit: float | None = None) -> Copy:
    return copy_with(master.model, master.layout, master.columns, vtype, unit)
