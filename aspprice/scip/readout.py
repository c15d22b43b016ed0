"""Reads a solved master into a `MasterResult`."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt

from aspprice import bitset
from aspprice.scip.generation import Generation
from aspprice.scip.master import Master
from aspprice.scip.result import Column, MasterResult, Round

_PROVED = ("optimal", "infeasible", "unbounded")
_TOLERANCE = 1e-6


def read_result(generation: Generation, history: tuple[Round, ...], interrupted: bool) -> MasterResult:
    master = generation.master
    model, formulation = master.model, master.formulation
    unproved = "interrupted" if interrupted else "feasible" if model.getNSols() else "unknown"
    status = model.getStatus() if model.getStatus() in _PROVED else unproved
    row_duals, count_duals = generation.root_duals
    bound = generation.dual_bound()
    if generation.root_certificate is not None:
        row_duals, count_duals = generation.root_certificate, np.zeros_like(count_duals)
        safe = generation.root_bound + formulation.offset
        bound = safe if not master.integer and model.getMaxDepth() <= 0 else max(bound, safe)
    solution = _solution(master, model, master.variables, formulation.own_variables)
    if status == "optimal" and generation.integral and not _meets(solution["objective"], bound, integral=True):
        status = unproved
    return MasterResult(
        status=status,
        bound=bound if math.isfinite(bound) and status not in ("infeasible", "unbounded") else None,
        duals=dict(zip(formulation.layout.labels, row_duals.tolist())),
        certified=generation.root_certificate is not None,
        count_duals=tuple(count_duals.tolist()),
        history=history,
        stages=generation.engine.stats(),
        nodes=model.getNNodes(),
        seconds=model.getSolvingTime(),
        **solution,
    )


def restricted_result(generation: Generation, relaxed: MasterResult, time_limit: float | None) -> MasterResult:
    """Solve a copy of the original problem, with the generated columns in it as integer variables."""
    if relaxed.status in ("infeasible", "unbounded"):
        return relaxed
    master = generation.master
    copy, columns, own_variables = _integer_copy(master)
    copy.setParam("limits/time", 1e20 if time_limit is None else min(1e20, time_limit))
    copy.optimizeNogil()
    solution = _solution(master, copy, columns, own_variables)
    bound, objective = relaxed.bound, solution["objective"]
    integral = master.formulation.has_integral_objective(integer_columns=True)
    if bound is not None and integral:
        bound = master.formulation.rounded_up(bound - _TOLERANCE * max(1, abs(bound)))
    status = "unknown" if objective is None else "optimal" if _meets(objective, bound, integral) else "feasible"
    seconds = relaxed.seconds + copy.getSolvingTime()
    return dataclasses.replace(relaxed, status=status, bound=bound, seconds=seconds, **solution)


def _meets(objective: float, bound: float | None, integral: bool) -> bool:
    return bound is not None and objective - bound <= (0.5 if integral else _TOLERANCE * max(1, abs(bound)))


def _integer_copy(master: Master) -> tuple[pyscipopt.Model, list[Any], list[Any]]:
    model, layout = master.model, master.formulation.layout
    copy = pyscipopt.Model(sourceModel=model, origcopy=True, enablepricing=False)
    copy.resetParams()
    copy.hideOutput()
    copy.setParam("misc/catchctrlc", False)
    # SCIP copies variables and constraints in their order, and names need not be unique.
    twin = {old.ptr(): new for old, new in zip(model.getVars(), copy.getVars(), strict=True)}
    twin |= {old.ptr(): new for old, new in zip(model.getConss(False), copy.getConss(False), strict=True)}
    costs = layout.costs_of(master.columns)
    columns = [copy.addVar(f"column_{k}", "I", obj=cost) for k, cost in enumerate(costs.tolist())]
    for variable, bits in zip(columns, master.columns):
        for row in [*(layout.rows[v] for v in bitset.members(bits)), *layout.count_rows]:
            copy.addCoefLinear(twin[row.ptr()], variable, 1.0)
    for row in copy.getConss(False):
        copy.setModifiable(row, False)
    return copy, columns, [twin[x.ptr()] for x in master.formulation.own_variables]


def _solution(master: Master, model: pyscipopt.Model, columns: Sequence[Any], own: Sequence[Any]) -> dict[str, Any]:
    if not model.getNSols():
        return {"objective": None, "columns": (), "values": {}}
    best = model.getBestSol()
    # A solution of the original problem, such as the user's own start, has no generated columns.
    generated = model is not master.model or best.getOrigin() != pyscipopt.SCIP_SOLORIGIN.ORIGINAL
    values = np.array([best[variable] if generated else 0.0 for variable in columns])
    if columns and columns[0].vtype() != "CONTINUOUS":
        values = np.round(values)
    chosen = [Column(master.labelled(master.columns[k]), float(values[k])) for k in np.flatnonzero(values > 0)]
    return {"objective": model.getSolObjVal(best), "columns": tuple(chosen), "values": {x.name: best[x] for x in own}}
