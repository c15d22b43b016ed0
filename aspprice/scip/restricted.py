"""The restricted master as a model of its own: a copy of the user's, with the generated columns in it.

A copy lacks the user's Python plugins, so each of its solutions must pass the user's model before it is used.
"""

import dataclasses
import tempfile
from os import PathLike
from pathlib import Path

import pyscipopt

from aspprice.base.clock import Clock
from aspprice.generation.bounds import Accuracy
from aspprice.io.files import write_atomically
from aspprice.scip.copies import Copy, copy_with
from aspprice.scip.master import ScipMaster
from aspprice.scip.readout import Solution, check_above, described, read_solution
from aspprice.scip.result import MasterResult


def solve(master: ScipMaster, relaxed: MasterResult, time_limit: float | None) -> MasterResult:
    if relaxed.status in ("infeasible", "unbounded"):
        return relaxed
    clock, copy = Clock(time_limit), _copy(master, "I", master.formulation.step(True) or master.formulation.least_price)
    solutions = _solutions(master, copy, clock)
    passed = next((solution for solution in solutions if master.accepts(*solution)), None)
    if solutions and passed is not solutions[0] and relaxed.values:
        # The LP's values of the user's variables have satisfied the user's handlers.
        copy.model.freeTransform()
        for variable, original in zip(copy.own, master.own_variables):
            copy.model.fixVar(variable, master.model.getVal(original))
        others = [s for s in _solutions(master, copy, clock) if master.accepts(*s)][:1]
        passed = min(filter(None, [passed, *others]), key=lambda s: described(master, s)["objective"], default=None)
    fields, seconds = described(master, passed), relaxed.seconds + clock.elapsed
    status, bound = _judged(master, fields["objective"], relaxed.bound)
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


def _judged(master: ScipMaster, objective: float | None, bound: float | None) -> tuple[str, float | None]:
    offset, accuracy = master.formulation.offset, Accuracy(master.formulation, integer=True)
    if bound is None:
        return "unknown" if objective is None else "feasible", None
    bound = accuracy.rounded(bound - offset - 1e-15 * abs(offset))
    if objective is None:
        return "unknown", bound + offset
    check_above(objective - offset, bound, accuracy)
    return "optimal" if accuracy.meets(objective - offset, bound) else "feasible", min(objective, bound + offset)


def _solutions(master: ScipMaster, copy: Copy, clock: Clock) -> list[Solution]:
    """Best first."""
    copy.model.setParam("limits/time", min(1e20, clock.remaining))
    copy.model.optimizeNogil()
    return [read_solution(master, solution, copy.columns, copy.own) for solution in copy.model.getSols()]


def _copy(master: ScipMaster, kind: str, unit: float | None = None) -> Copy:
    return copy_with(master.model, master.layout, master.own_variables, master.columns, kind, unit)
