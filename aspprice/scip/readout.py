"""Reads a solved master into a `MasterResult`."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.generation.bounds import Accuracy
from aspprice.scip.master import ScipMaster
from aspprice.scip.result import Column, MasterResult
from aspprice.scip.solve import Solve

_UNDERCUT = 1e-5  # SCIP's tolerance on rows can take a solution this far below the optimum, relatively.


class Solution(NamedTuple):
    columns: Floats
    own: Floats


def read_result(solve: Solve, interrupted: bool) -> MasterResult:
    master, driver = solve.master, solve.driver
    model, formulation = master.model, master.formulation
    fields, objective = described(master, None), None
    if model.getNSols() and model.getStatus() != "unbounded":  # SCIP's point is then far out on a ray, and inexact.
        solution = read_solution(master, model.getBestSol(), master.variables)
        objective = master.objective.incumbent if formulation.shared else cost_of(master, solution)
        fields = described(master, solution) | {"objective": objective + formulation.offset}
    status, bound = _verdict(solve, objective)
    duals, certified = driver.root_duals()
    return MasterResult(
        status=status or ("interrupted" if interrupted else "feasible" if model.getNSols() else "unknown"),
        bound=bound + formulation.offset if math.isfinite(bound) else None,
        duals=dict(zip(formulation.columns.graph.labels, duals.tolist())),
        certified=certified and formulation.columns.hereditary,
        trusted=formulation.columns.trusted,
        count_duals=tuple(duals[master.n :].tolist()),
        history=tuple(solve.history),
        stages=solve.rounds.stages(),
        nodes=model.getNNodes() + solve.rounds.stages().get("enumerated_tree", {}).get("nodes", 0),
        seconds=model.getSolvingTime(),
        **fields,
    )


def _verdict(solve: Solve, objective: float | None) -> tuple[str | None, float]:
    """SCIP's status if our own bounds bear it out, and the bound. Values are without the offset."""
    accuracy, status = solve.driver.accuracy, solve.master.model.getStatus()
    if status == "unbounded":
        return status, -math.inf
    claimed = solve.master.objective.bound
    bound = solve.driver.overall_bound(claimed)
    if status == "infeasible":  # Under an objective limit, it means that nothing beats the limit.
        proved = bound >= claimed or (math.isfinite(claimed) and accuracy.meets(claimed, bound))
        return (status, math.inf) if proved else (None, bound)
    if objective is None:
        return None, bound
    check_above(objective, bound, accuracy)
    proved = status == "optimal" and accuracy.meets(objective, bound)
    return status if proved else None, min(bound, objective)


def check_above(objective: float, bound: float, accuracy: Accuracy) -> None:
    if objective < bound - _UNDERCUT * accuracy.size(objective):
        raise RuntimeError(
            f"a solution worth {objective:g} is below the proved bound of {bound:g}, so it meets the rows only within "
            "SCIP's tolerance. Scale the rows so that their sides and coefficients are nearer to 1"
        )


def read_solution(
    master: ScipMaster, solution: Any, columns: Sequence[Any], own: Sequence[Any] | None = None
) -> Solution:
    """The values without the solver's noise, which a large cost would magnify."""
    # A solution of the original problem, such as the user's own start, has no generated columns.
    generated = own is not None or solution.getOrigin() != pyscipopt.SCIP_SOLORIGIN.ORIGINAL
    values = np.maximum([solution[variable] if generated else 0.0 for variable in columns], 0)
    if columns and columns[0].vtype() != "CONTINUOUS":
        values = np.round(values)
    variables = master.formulation.own
    own_values = np.array([solution[x] for x in (master.own_variables if own is None else own)])
    own_values = np.where(variables.whole, np.round(own_values), own_values)
    return Solution(values, np.clip(own_values, variables.least, variables.most) + 0.0)


def cost_of(master: ScipMaster, solution: Solution) -> float:
    """Without the offset."""
    formulation, used = master.formulation, np.flatnonzero(solution.columns)
    costs = formulation.columns.costs(master.columns[used]) * solution.columns[used]
    return math.fsum([*costs, *formulation.own.costs * solution.own])


def described(master: ScipMaster, solution: Solution | None) -> dict[str, Any]:
    """The fields of a `MasterResult` that a solution gives."""
    if solution is None:
        return {"objective": None, "columns": (), "values": {}}
    formulation, used = master.formulation, np.flatnonzero(solution.columns)
    sets, values = master.columns[used], solution.columns[used]
    kinds = formulation.columns.kinds_of(sets).tolist()
    return {
        "objective": cost_of(master, solution) + formulation.offset,
        "columns": tuple(map(Column.of, map(formulation.columns.labelled, sets), values.tolist(), kinds)),
        "values": {x.name: value for x, value in zip(master.own_variables, solution.own.tolist())},
    }
