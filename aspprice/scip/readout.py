"""Reads a solved master into a `MasterResult`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from aspprice.base.arrays import Floats
from aspprice.base.faults import PluginError
from aspprice.base.scip_models import unique_names
from aspprice.colgen.accuracy import Accuracy
from aspprice.colgen.formulation import Guarantee
from aspprice.kinds.column import ChosenColumn
from aspprice.scip.master import ScipMaster
from aspprice.scip.result import MasterResult
from aspprice.scip.solve import Solve

_UNDERCUT = 1e-5  # SCIP's tolerance on rows can take a solution this far below the optimum, relatively.


class Values(NamedTuple):
    """The values of all the master's columns, and of the user's variables."""

    columns: Floats
    own: Floats


def read_result(solve: Solve, interrupted: bool, error: BaseException | None) -> MasterResult:
    result, objective = _best_solution(solve, error)
    layout, guarantees = solve.layout, solve.layout.formulation.guarantees
    status, bound = _verdict(solve, objective)
    return replace(
        result,
        status=status or ("interrupted" if interrupted else result.status),
        bound=layout.for_user(bound) if math.isfinite(bound) else None,
        trusted=(Guarantee.USER in guarantees or solve.callbacks.were_used) and Guarantee.NONE not in guarantees,
    )


def without_claims(solve: Solve, error: BaseException) -> MasterResult:
    """The best solution alone, after an error that puts the bounds in doubt."""
    return replace(_best_solution(solve, error)[0], certified=False)


def _best_solution(solve: Solve, error: BaseException | None) -> tuple[MasterResult, float | None]:
    """A result with no bound, and its objective as the loop counts it."""
    master, model = solve.master, solve.master.model
    fields, objective = described(master, None), None
    if model.getNSols() and model.getStatus() != "unbounded":  # SCIP's point is then far out on a ray, and inexact.
        values = read_values(master, model.getBestSol(), master.variables)
        objective = master.objective.incumbent if master.formulation.shared else cost_of(master, values)
        fields = described(master, values) | {"objective": solve.layout.for_user(objective)}
    result = MasterResult(
        status="feasible" if model.getNSols() else "unknown",
        bound=None,
        history=tuple(solve.history),
        stages=solve.rounds.stages(),
        nodes=model.getNNodes() + solve.rounds.tree_nodes,
        seconds=model.getSolvingTime(),
        error=error,
        **_duals(solve),
        **fields,
    )
    return result, objective


def _duals(solve: Solve) -> dict[str, Any]:
    root, layout = solve.loop.root, solve.layout
    rows, best = layout.catalog.rows, root.plain_multipliers
    duals = best.duals if best else np.zeros(len(layout.rows)) if root.simplex_duals is None else root.simplex_duals
    signed = (rows.sign * duals[: len(layout.rows)] + 0.0).tolist()
    # For integer solutions, pricing leaves out the columns with more copies than a row can use.
    is_partial = solve.master.integer and any(kind.counts for kind in layout.formulation.kinds)
    is_partial |= bool(root.decisions.cuts) or math.isfinite(root.decisions.cutoff)
    return {
        "duals": dict(zip(rows.labels, signed)),
        "count_duals": tuple(signed[len(rows.labels) :]),
        "certified": bool(
            best and best.feasible and layout.formulation.guarantees == {Guarantee.EXACT} and not is_partial
        ),
    }


def _verdict(solve: Solve, objective: float | None) -> tuple[str | None, float]:
    """SCIP's status if our own bounds bear it out, and the bound. Values are the loop's."""
    accuracy, status = solve.layout.accuracy, solve.master.model.getStatus()
    if status == "unbounded":
        return status, -math.inf
    claimed = solve.master.objective.bound
    bound = solve.loop.bounds.overall(claimed)
    if status == "infeasible":  # Under an objective limit, it means that nothing beats the limit.
        proved = bound >= claimed or (math.isfinite(claimed) and accuracy.meets(claimed, bound))
        return (status, math.inf) if proved else (None, bound)
    if objective is None:
        return None, bound
    check_above(objective, bound, accuracy)
    proved = (status == "optimal" or solve.loop.ended) and accuracy.meets(objective, bound)
    return "optimal" if proved else None, min(bound, objective)


def check_above(objective: float, bound: float, accuracy: Accuracy) -> None:
    if objective < bound - _UNDERCUT * accuracy.size(objective):
        raise PluginError(
            f"a solution worth {objective:g} is below the proved bound of {bound:g}. Either your exact pricing has "
            "missed a column, or your `separate` or `branch` has cut off every optimum, or the solution meets the rows "
            "only within SCIP's tolerance: then scale the rows so that their sides and coefficients are nearer to 1"
        )


def read_values(master: ScipMaster, solution: Any, columns: Sequence[Any], own: Sequence[Any] | None = None) -> Values:
    """Read a solution without the solver's noise, which a large cost would magnify."""
    # A solution of the original problem, such as the user's own start, has no generated columns.
    generated = own is not None or solution.getOrigin() != pyscipopt.SCIP_SOLORIGIN.ORIGINAL
    values = np.maximum([solution[variable] if generated else 0.0 for variable in columns], 0)
    if columns and columns[0].vtype() != "CONTINUOUS":
        values = np.round(values)
    variables = master.formulation.own
    own_values = np.array([solution[x] for x in (master.layout.own if own is None else own)])
    own_values = np.where(variables.is_integer, np.round(own_values), own_values)
    return Values(values, np.clip(own_values, variables.least, variables.most) + 0.0)


def cost_of(master: ScipMaster, values: Values) -> float:
    """The objective of those values, as the loop counts it."""
    costs = master.columns.costs[: len(values.columns)] * values.columns
    return math.fsum([*costs[costs != 0], *master.formulation.own.costs * values.own])


def described(master: ScipMaster, values: Values | None) -> dict[str, Any]:
    """The fields of a `MasterResult` that a solution gives."""
    if values is None:
        return {"objective": None, "columns": (), "values": {}}
    layout, used = master.layout, np.flatnonzero(values.columns)
    columns = layout.catalog.decode(master.columns[used])
    return {
        "objective": layout.for_user(cost_of(master, values)),
        "columns": tuple(map(ChosenColumn.of, columns, values.columns[used].tolist())),
        "values": dict(zip(unique_names(layout.own), values.own.tolist())),
    }
