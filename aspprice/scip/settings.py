"""The SCIP settings that pricing needs. Most turn off what assumes that every column is known."""

import pyscipopt

_UNLIMITED = 10**8  # SCIP doubles it, and the largest int would overflow.

SETTINGS: dict[str, bool | int | float | str] = {
    # A restart would presolve the columns found so far as if they were all.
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
    # Columns in the LP must look less attractive than the pricer's tolerance.
    "numerics/dualfeastol": 1e-9,
    # Quick-start steepest edge needs a tenth of the default's pivots on degenerate covering LPs.
    "lp/pricing": "q",
    # theta caps a round; SCIP's own cap would drop columns.
    "pricing/maxvars": _UNLIMITED,
    "pricing/maxvarsroot": _UNLIMITED,
    # A solution that uses generated columns has no counterpart in the original problem.
    "misc/transsolsorig": False,
    # SCIP would notice Ctrl-C only between callbacks, so the pricer catches it.
    "misc/catchctrlc": False,
    # Depth first: each node's graph and LP are one decision away from the last.
    "nodeselection/dfs/stdpriority": 1_000_000,
}


def configure(model: pyscipopt.Model) -> None:
    # Presolve may rewrite the rows. Cuts add rows whose duals the pricer would miss. Heuristics
    # dive and probe with bounds on columns.
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setParams(SETTINGS)
