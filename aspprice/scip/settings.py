"""The SCIP settings that pricing needs. Most turn off what assumes that every column is known."""

import logging
import re
from functools import cache
from typing import Any

import pyscipopt

from aspprice.base.scip_models import default_parameters

_UNLIMITED = 10**8  # SCIP doubles it, and the largest int would overflow.

SETTINGS: dict[str, bool | int | float | str] = {
    # Presolve may rewrite the rows, and a restart would take the columns found so far for all.
    "presolving/maxrounds": 0,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    # Reduced-cost fixing would put bounds on columns, whose duals the pricer cannot see.
    "propagating/maxrounds": 0,
    "propagating/maxroundsroot": 0,
    # Conflicts, symmetry and dual reductions reason about the known columns alone.
    "conflict/enable": False,
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    # Duals must be those of the objective as written, from an LP that was solved to its end.
    "misc/scaleobj": False,
    "lp/disablecutoff": 1,
    "lp/solvefreq": 1,
    "lp/solvedepth": -1,
    # Columns in the LP must look less attractive than the pricer's tolerance.
    "numerics/dualfeastol": 1e-9,
    # theta caps a round; SCIP's own cap would drop columns.
    "pricing/maxvars": _UNLIMITED,
    "pricing/maxvarsroot": _UNLIMITED,
    # A solution that uses generated columns has no counterpart in the original problem.
    "misc/transsolsorig": False,
    # SCIP would notice Ctrl-C only between callbacks, so the pricer catches it.
    "misc/catchctrlc": False,
}
#: For speed. The user may change these.
PREFERENCES: dict[str, int | str] = {
    # Quick-start steepest edge needs a tenth of the default's pivots on degenerate covering LPs.
    "lp/pricing": "q",
}
BRANCHING_PRIORITY = 10_000_000


def configure(model: pyscipopt.Model, kinds: int) -> None:
    """Set SCIP's parameters.

    With one kind, most nodes have the same bound, and depth first keeps each LP near the last.
    """
    order = "dfs" if kinds == 1 else "bfs"
    model.setParams(_required() | PREFERENCES | {f"nodeselection/{order}/stdpriority": 1_000_000})


def restore(model: pyscipopt.Model) -> None:
    """Make the settings again that `setPresolve`, `setEmphasis` and the like have undone."""
    undone = {name: value for name, value in _required().items() if model.getParam(name) != value}
    undone |= {name: value for name, value in _priorities().items() if model.getParam(name) >= BRANCHING_PRIORITY}
    if undone:
        model.setParams(undone)
        some = ", ".join(list(undone)[:3]) + ", ..." * (len(undone) > 3)
        logging.getLogger("aspprice").warning("pricing needs %s as attach_pricer set it, so that is restored", some)


def other_pricers(model: pyscipopt.Model) -> bool:
    return bool({name.split("/")[1] for name in model.getParams() if name.startswith("pricers/")} - {"aspprice"})


@cache
def _required() -> dict[str, Any]:
    """SCIP's own separators and heuristics are off, and the user's are left alone.

    Cuts would add rows whose duals the pricer misses. Heuristics dive and probe with bounds on columns.
    """
    plugins = re.compile(r"(heuristics|separating)/[^/]+/freq|constraints/[^/]+/sepafreq")
    return {name: -1 for name in default_parameters() if plugins.fullmatch(name)} | SETTINGS


@cache
def _priorities() -> dict[str, Any]:
    priority = re.compile(r"branching/[^/]+/priority")
    return {name: value for name, value in default_parameters().items() if priority.fullmatch(name)}
