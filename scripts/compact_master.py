"""Solves the compact model of an instance by SCIP or by GCG, and prints the outcome as JSON.

python scripts/compact_master.py scip|gcg FILE SECONDS
"""

import importlib
import json
import sys
from pathlib import Path

import textbook_models
from master_instances import read_instance


def main(solver: str, path: str, seconds: str) -> None:
    model = importlib.import_module("pygcgopt" if solver == "gcg" else "pyscipopt").Model()
    model.hideOutput()
    model.setParam("limits/time", float(seconds))
    linking, blocks = textbook_models.assignment(model, read_instance(Path(path)))
    if solver == "gcg":
        model.addDecompositionFromConss(linking, *blocks)
    model.optimize()
    objective = model.getPrimalbound() if model.getNSols() else None
    print(json.dumps({"status": model.getStatus(), "objective": objective, "bound": model.getDualbound()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
